"""Proofs that units cannot be maintained (rules C4, C5 and C10)."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from railweave.solver.bounds.links import gap_range_min
from railweave.solver.model.network import shortest_paths
from railweave.solver.problem.depots import depot_windows
from railweave.solver.problem.groups import TrainGroup, least_visits
from railweave.solver.problem.links import TimedLink
from railweave.solver.problem.problem import Problem, Trip
from railweave.solver.problem.trains import Train
from railweave.solver.problem.wording import listed, moment, of_fleet, on_day, opening_hours, period_name, station_name

# A limit counts as broken only by more than rounding could add, in km or in minutes.
_ROUNDING = 1e-5

Edge = tuple[str, str, float]


class _DepotReach(NamedTuple):
    """By terminal: the least km, or minutes, that a unit has run on leaving it, and has still to run on arriving."""

    since_visit: dict[str, float]
    until_visit: dict[str, float]

    def round_trip(self, train: Train) -> float:
        return self.since_visit[train.stations[0]] + self.until_visit[train.stations[-1]]


class _Interval(NamedTuple):
    """The least km, or minutes, that a unit has run since its visit, and the trains that through links gave it."""

    length: float
    trains: tuple[str, ...]


def broken_maintenance(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    if problem.settings.maintenance:
        yield from _missing_depots(problem, groups)
        yield from _long_intervals(problem, groups)
        yield from _full_depots(problem, groups)


def _missing_depots(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    for group in groups:
        if not group.depots and group.unsuited_depots:
            yield _short_openings(problem, group)
        elif not group.depots:
            where = "on their network" if problem.settings.empty_runs else "at one of these terminals"
            may_run_empty = ", set empty_runs = true" if problem.depots and not problem.settings.empty_runs else ""
            yield (
                f"no open depot is within reach of the trains{of_fleet(group.fleet)} between "
                f"{listed(group.terminals)}. Open a depot {where}{may_run_empty}, or set maintenance = false."
            )


def _short_openings(problem: Problem, group: TrainGroup) -> str:
    fleet, period = problem.fleets[group.fleet], problem.period
    openings = [
        (window.closes_min - window.opens_min, depot, window.opens_min, window.closes_min % period.minutes)
        for depot in group.unsuited_depots
        for window in depot_windows(depot, fleet, problem.tables.depot_hours, period)
        if window.closes_min is not None
    ]
    trains = f"the trains{of_fleet(fleet.name)} between {listed(group.terminals)}"
    if not openings:
        return (
            f"{trains} reach only {listed(group.unsuited_depots)}, where depot_hours has no hours for their fleet. "
            "Add a row for it, or set maintenance = false."
        )
    minutes, depot, opens, closes = max(openings, key=lambda opening: opening[0])
    return (
        f"no depot within reach of {trains} is open long enough for a visit of {fleet.maintenance_min} min. The "
        f"longest opening is {minutes} min, at {station_name(problem, depot)} from {moment(opens, period)} to "
        f"{moment(closes, period)}. Widen its depot_hours, or lower maintenance_min."
    )


def _long_intervals(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    """An interval is what a unit runs between two visits. It holds a train, or a chain of through links."""
    tracks = [(a, b, section.km) for (a, b), section in problem.network.sections.items()]
    by_track = _reach(problem.depots, tracks, tracks) if problem.settings.empty_runs else None
    for group in groups:
        fleet, runs = problem.fleets[group.fleet], [(*_ends(train), train.km) for train in group.trains]
        reach_km, reach_min = by_track or _reach(group.depots, runs, runs), _reach_min(problem, group)
        limit_km, limit_hours = f"maintenance_km is {fleet.maintenance_km:g}", f"{fleet.maintenance_hours:g}"
        most_km, most_min = fleet.maintenance_km + _ROUNDING, fleet.maintenance_hours * 60 + _ROUNDING
        for train in group.trains:
            if (km := reach_km.round_trip(train) + train.km) > most_km:
                detour = ", or open a depot nearer to its ends" if train.km <= fleet.maintenance_km else ""
                yield (
                    f"train {train.name} takes its unit at least {km:g} km from depot to depot, and {limit_km}. "
                    f"Raise maintenance_km{detour}."
                )
            if (minutes := reach_min.round_trip(train) + train.quickest_travel_min) > most_min:
                yield (
                    f"train {train.name} keeps its unit at least {minutes:g} min from a depot, and maintenance_hours "
                    f"is {limit_hours}. Raise maintenance_hours."
                )
        for trip, interval in _through_intervals(problem, group, reach_km, in_km=True):
            if interval.length > most_km:
                yield (
                    f"the through links of {listed(interval.trains)}{on_day(trip.day, problem.period)} take a unit at "
                    f"least {interval.length:g} km from depot to depot, and {limit_km}. "
                    "Raise maintenance_km, or take a link out."
                )
        for trip, interval in _through_intervals(problem, group, reach_min, in_km=False):
            if interval.length > most_min:
                yield (
                    f"the through links of {listed(interval.trains)}{on_day(trip.day, problem.period)} keep a unit at "
                    f"least {interval.length:g} min from a depot, and maintenance_hours is {limit_hours}. "
                    "Raise maintenance_hours, or take a link out."
                )


def _through_intervals(
    problem: Problem, group: TrainGroup, reach: _DepotReach, in_km: bool
) -> Iterator[tuple[Trip, _Interval]]:
    """For each trip with a through link, the least that its most worn unit runs from depot to depot.

    Each link is given the least worn units of its first trip. Trips on a circle of links are passed over.
    """
    names = {train.name for train in group.trains}
    onward: dict[Trip, list[tuple[Trip, TimedLink]]] = defaultdict(list)
    awaited = Counter[Trip]()
    for trip, next_trip, link in problem.through_trips():
        if problem.trains[trip.train].name in names:
            onward[trip].append((next_trip, link))
            awaited[next_trip] += 1
    coming: dict[Trip, list[_Interval]] = defaultdict(list)
    ready = deque(trip for trip in onward if not awaited[trip])
    while ready:
        trip = ready.popleft()
        train = problem.trains[trip.train]
        others = [_Interval(reach.since_visit[train.stations[0]], ())] * (train.units - len(coming[trip]))
        own = train.km if in_km else train.quickest_travel_min
        intervals = sorted(_Interval(length + own, (*trains, train.name)) for length, trains in coming[trip] + others)
        yield trip, intervals[-1]._replace(length=intervals[-1].length + reach.until_visit[train.stations[-1]])
        for next_trip, link in onward.get(trip, ()):
            gap = 0 if in_km else max(problem.least_link_min(link), gap_range_min(problem, link)[0])
            coming[next_trip] += [_Interval(length + gap, trains) for length, trains in intervals[: link.units]]
            awaited[next_trip] -= 1
            if not awaited[next_trip]:
                ready.append(next_trip)


def _reach_min(problem: Problem, group: TrainGroup) -> _DepotReach:
    """The minutes that count against maintenance_hours. Empty runs from and to a depot do not."""
    if problem.settings.empty_runs:
        return _DepotReach(dict.fromkeys(group.terminals, 0), dict.fromkeys(group.terminals, 0))
    stay_min = {terminal: problem.turnaround_min(terminal, group.fleet) for terminal in group.terminals}
    for link in problem.links:
        if link.replaces_turnaround and link.station in stay_min:
            stay_min[link.station] = min(stay_min[link.station], link.least_min)
    runs = [(*_ends(train), train.quickest_travel_min) for train in group.trains]
    outward = ((a, b, minutes + stay_min[b]) for a, b, minutes in runs)
    homeward = ((a, b, stay_min[a] + minutes) for a, b, minutes in runs)
    return _reach(group.depots, outward, homeward)


def _reach(depots: Sequence[str], outward: Iterable[Edge], homeward: Iterable[Edge]) -> _DepotReach:
    return _DepotReach(_distances(depots, outward), _distances(depots, ((b, a, length) for a, b, length in homeward)))


def _distances(starts: Sequence[str], edges: Iterable[Edge]) -> dict[str, float]:
    neighbours = defaultdict(list)
    for a, b, length in dict.fromkeys(edges):
        neighbours[a].append((b, length))
    return {station: reached.length for station, reached in shortest_paths(starts, neighbours).items()}


def _full_depots(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    """Each group alone, the groups that have the same depots, and all groups together."""
    sharing: dict[tuple[str, ...], list[TrainGroup]] = defaultdict(list)
    for group in groups:
        sharing[group.depots].append(group)
    needs = {id(group): least_visits(problem, group) for group in groups}
    for together in chain(sharing.values(), [groups], ([group] for group in groups)):
        depots = tuple(dict.fromkeys(depot for group in together for depot in group.depots))
        visits = sum(needs[id(group)] for group in together)
        by_day = [_visits_offered(problem, together, depot) for depot in depots]
        by_hours = [_visits_in_hours(problem, together, depot) for depot in depots]
        if visits <= (offered := sum(map(min, by_day, by_hours))):
            continue
        fleets = {group.fleet for group in together}
        whose = of_fleet(together[0].fleet) if len(fleets) == 1 < len(problem.fleets) else ""
        if visits > sum(by_day):
            on_their_days = " on the days on which they run" * (problem.period.days > 1)
            limit = f"depot_visits allows {sum(by_day)}{on_their_days}. Raise depot_visits"
        else:
            hours = listed([opening_hours(problem, depot) for depot in depots])
            limit = f"the tracks have room for {offered} ({hours}). Widen the depot_hours or raise their tracks"
            if offered < sum(by_hours):
                limit = f"depot_visits and {limit} or depot_visits"
        yield (
            f"the {period_name(problem.period)}'s trains{whose} need at least {visits} depot visits at "
            f"{listed(depots)}, where {limit}, open another depot, or raise maintenance_km and maintenance_hours."
        )


def _visits_in_hours(problem: Problem, groups: Sequence[TrainGroup], depot: str) -> float:
    """A window that several fleets share holds most visits if all are those of the quickest."""
    most: dict[tuple[int | None, int], float] = {}
    for fleet in {group.fleet for group in groups if depot in group.depots}:
        for window in problem.depot_windows[depot, fleet]:
            visits = window.most_visits(problem.fleets[fleet].maintenance_min, problem.period)
            most[window.row, window.opens_min] = max(visits, most.get((window.row, window.opens_min), 0))
    return sum(most.values())


def _visits_offered(problem: Problem, groups: Sequence[TrainGroup], depot: str) -> float:
    """A visit counts on the day of the trip before it. So only days on which a unit can get there offer any."""
    if (visits_a_day := problem.stations[depot].depot_visits) is None:
        return math.inf
    arriving = Counter[int]()
    for train in (train for group in groups if depot in group.depots for train in group.trains):
        if problem.settings.empty_runs or train.stations[-1] == depot:
            arriving.update(dict.fromkeys(train.days, train.units))
    return sum(min(visits_a_day, units) for units in arriving.values())


def _ends(train: Train) -> tuple[str, str]:
    return train.stations[0], train.stations[-1]
