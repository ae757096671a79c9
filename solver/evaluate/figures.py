"""A plan's figures, worked out from its times and connections alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import pvariance

from railweave.solver.model.plan import Connection, Figures, TimedTrain
from railweave.solver.problem.fleets import units_cost
from railweave.solver.problem.headways import least_gap_min
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import Passage, SectionKey, passages_of
from railweave.solver.problem.workings import workings_of

Span = tuple[int, int]


def figures_of(problem: Problem, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> Figures:
    """`cost` is that of a day. All other figures except `units` are sums over the trips of the period."""
    settings = problem.settings
    workings = workings_of(problem, trains, connections)
    units = fleet_units(problem, trains, connections)
    travel_min = sum(train.travel_min * len(train.days) for train in trains)
    unevenness = float(sum(_unevenness(problem, trains, day) for day in range(1, problem.period.days + 1)))
    overtakings = _overtakings(trains, problem.period.minutes)
    visits = sum(connection.maintenance_at is not None for connection in connections)
    empty_km = float(sum(working.empty_km for working in workings))
    shifts = [abs(train.shift_min) for train in trains if train.shift_min for _ in train.days]
    missing_buffer_min = _missing_headway_buffer_min(problem, trains)
    missing_buffer_min += sum(max(0, settings.buffer_min - working.spare_min) for working in workings)
    cost_of_period = (
        settings.travel_cost * travel_min
        + settings.unevenness_cost * unevenness
        + settings.overtaking_cost * overtakings
        + settings.maintenance_cost * visits
        + settings.empty_km_cost * empty_km
        + settings.shift_cost * sum(shifts)
        + settings.moved_train_cost * len(shifts)
        + settings.buffer_cost * missing_buffer_min
    )
    return Figures(
        units=sum(units.values()),
        travel_min=travel_min,
        connection_min=sum(connection.minutes for connection in connections),
        unevenness=unevenness,
        overtakings=overtakings,
        maintenance_visits=visits,
        empty_km=empty_km,
        shift_min=sum(shifts),
        missing_buffer_min=missing_buffer_min,
        cost=units_cost(problem.stocks, units) + cost_of_period / problem.period.days,
        moved_trains=len(shifts),
    )


def fleet_units(problem: Problem, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> dict[str, int]:
    """The units of each of the problem's fleets: the minutes that its rotations take, divided by the period."""
    by_name = {train.name: train for train in trains}
    minutes = dict.fromkeys(problem.fleets, 0)
    for connection in connections:
        train = by_name[connection.train]
        minutes[problem.fleet_of_class[train.train_class]] += train.travel_min + connection.minutes
    return {fleet: total // problem.period.minutes for fleet, total in minutes.items()}


def _unevenness(problem: Problem, trains: Sequence[TimedTrain], day: int) -> float:
    departures: dict[tuple[str, ...], list[int]] = {
        (origin, second): [] if problem.settings.slots else [*hours]
        for (own_day, origin, second), hours in problem.scheme_hours.items()
        if own_day == day
    }
    for train in trains:
        if train.stations[:2] in departures and day in train.days:
            departures[train.stations[:2]].append(train.departure_min[0])
    all_gaps = [[b - a for a, b in pairwise(sorted(minutes))] for minutes in departures.values()]
    return sum(pvariance(gaps) for gaps in all_gaps if len(gaps) > 1)


def _overtakings(trains: Sequence[TimedTrain], period_min: int) -> int:
    stays: dict[tuple[str, ...], list[Span]] = defaultdict(list)
    for train, midnight in _trips(trains):
        for k in range(1, len(train.stations) - 1):
            stay = midnight + train.arrival_min[k], midnight + train.departure_min[k]
            stays[train.stations[k - 1 : k + 2]].append(stay)
    return sum(comes > 0 > goes for spans in stays.values() for *_, comes, goes in _close_pairs(spans, 0, period_min))


def _missing_headway_buffer_min(problem: Problem, trains: Sequence[TimedTrain]) -> int:
    """Over each pair of trips on each section: the buffer, less what the pair has beyond its least gap."""
    buffer_min, rules = problem.settings.buffer_min, problem.section_rules
    if not buffer_min:
        return 0
    users: dict[SectionKey, list[tuple[Span, Passage]]] = defaultdict(list)
    for train, midnight in _trips(trains):
        for k, passage in enumerate(passages_of(train.arrival_min, train.departure_min)):
            span = midnight + train.departure_min[k], midnight + train.arrival_min[k + 1]
            users[train.stations[k], train.stations[k + 1]].append((span, passage))
    missing_min, within = 0, rules.longest_headway_min + buffer_min
    for section, found in users.items():
        spans, passages = zip(*found, strict=True)
        for ahead, behind, on_entering, on_leaving in _close_pairs(spans, within, problem.period.minutes):
            headways = rules.headways(section, passages[ahead], passages[behind])
            spare_min = on_entering - least_gap_min(on_leaving - on_entering, headways)
            missing_min += max(0, buffer_min - max(0, spare_min))
    return missing_min


def _trips(trains: Sequence[TimedTrain]) -> Iterator[tuple[TimedTrain, int]]:
    """Each train on each of its days, with the minute of the period at which that day begins."""
    return ((train, day_starts_min(day)) for train in trains for day in train.days)


def _close_pairs(spans: Sequence[Span], within: int, period_min: int) -> Iterator[tuple[int, int, int, int]]:
    """Every pair of spans that may swap order or come `within` minutes of each other.

    Yields their places in `spans`, the earlier first, and the gaps between their starts and between their ends.
    """
    ordered = sorted((start % period_min, end - start, place) for place, (start, end) in enumerate(spans))
    shortest = min(length for _, length, _ in ordered)
    for k, (start, length, place) in enumerate(ordered):
        for step in range(k + 1, k + len(ordered)):
            other, other_length, other_place = ordered[step % len(ordered)]
            gap = other + period_min * (step // len(ordered)) - start
            if gap >= min(within + length - shortest, period_min // 2):
                break
            yield place, other_place, gap, gap + other_length - length
