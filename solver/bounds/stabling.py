"""The proof that more units must stand at a station than it has room for (rule C9)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from railweave.solver.bounds.passages import arrival_window
from railweave.solver.jit.kernel import Ints
from railweave.solver.problem.period import Period, day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.trains import Train
from railweave.solver.problem.wording import counted, moment, station_name


def full_stabling(problem: Problem) -> Iterator[str]:
    """It takes for granted that the terminals are balanced, unless units may run empty."""
    ends: dict[str, dict[str, list[Train]]] = defaultdict(lambda: defaultdict(list))
    for train in problem.trains:
        for station in dict.fromkeys((train.stations[0], train.stations[-1])):
            if train.units and problem.stations[station].stabling is not None:
                ends[station][train.fleet].append(train)
    settings = problem.settings
    for station, fleets in ends.items():
        room = problem.stations[station].stabling or 0
        standing = np.sum([_standing(problem, station, trains) for trains in fleets.values()], axis=0)
        if standing.max() > room:
            elsewhere = "" if settings.empty_runs else "let units go elsewhere with empty_runs = true, "
            hours = _hours_of_peak(standing, 0 if settings.empty_runs else settings.stabling_min, problem.period)
            yield (
                f"at {station_name(problem, station)}, {counted(standing.max(), 'unit')} must stand {hours}, and "
                f"there is room for {room}. Raise its stabling, {elsewhere}or let short stays pass with stabling_min."
            )
        for train in (train for trains in fleets.values() for train in trains if train.units > room):
            if train.stations[0] != station and _may_leave_at_once(problem, station):
                continue
            if (stay_min := _shortest_stay_min(problem, station, train.fleet)) > settings.stabling_min:
                yield (
                    f"at {station_name(problem, station)}, {counted(train.units, 'unit')} of train {train.name} must "
                    f"stand for at least {stay_min} min, and there is room for {room}. "
                    "Raise its stabling, or let short stays pass with stabling_min."
                )


def _standing(problem: Problem, station: str, trains: Sequence[Train]) -> Ints:
    """For each minute of the period, the least number of one fleet's units whose stay there takes room."""
    period, short_min = problem.period, problem.settings.stabling_min
    stay_min = _shortest_stay_min(problem, station, trains[0].fleet)
    arriving = [(train, arrival_window(train)) for train in trains if train.stations[-1] == station]
    leaving = [(train, (train.earliest_min, train.latest_min)) for train in trains if train.stations[0] == station]
    if not problem.settings.empty_runs:
        # The stock at the start of the period must last until the arrivals have caught up with the departures.
        surely_gone = _units_by(((train, last) for train, (_, last) in leaving), period)
        perhaps_ready = _units_by(((train, first + stay_min) for train, (first, _) in arriving), period)
        surely_come = _units_by(((train, last) for train, (_, last) in arriving), period)
        perhaps_leaving = _units_by(((train, first - short_min) for train, (first, _) in leaving), period)
        return np.maximum(0, (surely_gone - perhaps_ready).max() + surely_come - perhaps_leaving)
    if stay_min <= short_min:
        return np.zeros(period.minutes, np.int64)
    after_arrival = [(train, last, first + stay_min) for train, (first, last) in arriving]
    if _may_leave_at_once(problem, station):
        after_arrival = []
    before_departure = [(train, last - stay_min, first) for train, (first, last) in leaving]
    return np.maximum(_units_during(after_arrival, period), _units_during(before_departure, period))


def _may_leave_at_once(problem: Problem, station: str) -> bool:
    """A unit that runs empty to a depot elsewhere needs no turnaround first (rule C3)."""
    return problem.settings.empty_runs and any(depot != station for depot in problem.depots)


def _shortest_stay_min(problem: Problem, station: str, fleet: str) -> int:
    stays_min = [problem.turnaround_min(station, fleet)]
    stays_min += [link.least_min for link in problem.links if link.replaces_turnaround and link.station == station]
    if station in problem.depots:
        stays_min.append(problem.fleets[fleet].maintenance_min)
    return min(stays_min)


def _units_by(events: Iterable[tuple[Train, int]], period: Period) -> Ints:
    """For each minute of the period, the units whose event has taken place, counted from one trip of each train on."""
    change = np.zeros(period.minutes, np.int64)
    for train, minute in events:
        for day in train.days:
            laps, within = divmod(day_starts_min(day) + minute, period.minutes)
            change[within] += train.units
            change[0] -= laps * train.units
    return np.cumsum(change)


def _units_during(spans: Sequence[tuple[Train, int, int]], period: Period) -> Ints:
    spans = [(train, start, end) for train, start, end in spans if start < end]
    begun = _units_by(((train, start) for train, start, _ in spans), period)
    return begun - _units_by(((train, end) for train, _, end in spans), period)


def _hours_of_peak(standing: Ints, longer_min: int, period: Period) -> str:
    """The longest time for which the most units stand. Those of its last minute stay `longer_min` more."""
    lower = np.flatnonzero(standing < standing.max())
    if not len(lower):
        return "at all hours"
    lengths = np.diff(lower, append=lower[0] + period.minutes) - 1
    start = int(lower[lengths.argmax()]) + 1
    end = start + int(lengths.max()) + longer_min
    return f"from {moment(start % period.minutes, period)} to {moment(end % period.minutes, period)}"
