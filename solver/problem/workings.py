"""How each connection of a plan is worked: what it needs, and when its empty runs and its depot visit take place."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass, replace

from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import Connection, EmptyRun, TimedTrain
from railweave.solver.problem.connections import LeastConnection, connection_times
from railweave.solver.problem.problem import Problem

# Where a unit arrives, where it makes for first, and where it leaves with its next train.
Itinerary = tuple[str, str, str]


@dataclass(frozen=True, slots=True)
class Working:
    """`connection` has all its times: those that it was given, and the rest as early as they can be.

    `least_min` is what rules C2 to C9 ask of it. The unit's trip is `split` if its units do not all go the same way,
    and the next is `joined` if they did not all come so. A unit that goes `through` is bound to do so by a link.
    """

    connection: Connection
    least_min: int
    empty_km: float
    split: bool
    joined: bool
    through: bool

    @property
    def spare_min(self) -> int:
        return self.connection.minutes - self.least_min


def workings_of(problem: Problem, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> list[Working]:
    """One for each connection, in their order. Raises ValueError if no track leads where a unit must go."""
    timed = {train.name: train for train in trains}
    through = {
        (problem.trains[trip.train].name, trip.day, problem.trains[following.train].name, following.day): link
        for trip, following, link in problem.through_trips()
    }
    itineraries = [_itinerary(c, timed) for c in connections]
    problem = _reaching(problem, itineraries)
    onward, inward = defaultdict(set), defaultdict(set)
    for c in connections:
        movement = _movement(c)
        onward[c.train, c.day].add(movement)
        inward[c.next_train, c.next_day].add(movement)
    workings = []
    for c, (here, via, there) in zip(connections, itineraries, strict=True):
        fleet = problem.fleet_of_class[timed[c.train].train_class]
        split, joined = len(onward[c.train, c.day]) > 1, len(inward[c.next_train, c.next_day]) > 1
        least = _least(problem, c, fleet, (here, via, there), split, joined)
        stays = here == via == there and c.maintenance_at is None
        link = through.get((c.train, c.day, c.next_train, c.next_day)) if stays and c.minutes < DAY else None
        arrives = timed[c.train].arrival_min[-1]
        with_times = c if stays else _with_times(problem, c, fleet, (here, via, there), arrives, least)
        least_min = problem.least_link_min(link) if link else least.minutes
        empty_km = least.first_run_km + least.second_run_km
        workings.append(Working(with_times, least_min, empty_km, split, joined, link is not None))
    return workings


def _itinerary(connection: Connection, timed: dict[str, TimedTrain]) -> Itinerary:
    here, there = timed[connection.train].stations[-1], timed[connection.next_train].stations[0]
    return here, connection.maintenance_at or connection.stabled_at or there, there


def _movement(c: Connection) -> Hashable:
    """Units stay coupled if they go to the same trip, by the same station and with empty runs at the same times."""
    times = tuple((run.departure_min[:-1], run.arrival_min[1:]) for run in c.empty_runs)
    return c.train, c.day, c.next_train, c.next_day, c.maintenance_at, c.stabled_at, times


def _reaching(problem: Problem, itineraries: Sequence[Itinerary]) -> Problem:
    """The problem with times for these itineraries. A plan that was edited by hand may go where no search would."""
    used = dict.fromkeys(station for itinerary in itineraries for station in itinerary)
    may_run = problem.settings.empty_runs or all(len(set(itinerary)) == 1 for itinerary in itineraries)
    if may_run and used.keys() <= set(problem.places):
        return problem
    if unknown := [station for station in used if station not in problem.stations]:
        raise ValueError(f"there is no station {unknown[0]}")
    wider = copy(problem)
    wider.settings = replace(problem.settings, empty_runs=True)
    wider.places = tuple(dict.fromkeys((*problem.places, *used)))
    wider.place_numbers = {name: number for number, name in enumerate(wider.places)}
    places = [problem.stations[name] for name in wider.places]
    wider.connection_times = connection_times(places, list(problem.fleets.values()), problem.network, True)
    return wider


def _least(
    problem: Problem, connection: Connection, fleet: str, itinerary: Itinerary, split: bool, joined: bool
) -> LeastConnection:
    here, via, there = itinerary
    if connection.maintenance_at is None and via != there:
        least = problem.least_stabled_connection(fleet, here, via, there, split, joined)
    else:
        least = problem.least_connection(fleet, here, there, connection.maintenance_at, split, joined)
    if least is None:
        raise ValueError(f"no unit can get from {' to '.join(dict.fromkeys(itinerary))}")
    return least


def _with_times(
    problem: Problem,
    connection: Connection,
    fleet: str,
    itinerary: Itinerary,
    arrives: int,
    least: LeastConnection,
) -> Connection:
    """A step that was given a later time delays the steps after it by as much."""
    runs = {run.leg: run for run in connection.empty_runs}

    def delay_after(leg: int, earliest: int) -> int:
        start, goal = itinerary[leg - 1 : leg + 1]
        if start == goal or (route := problem.empty_route(fleet, start, goal)) is None:
            return 0
        times = tuple(earliest + minute for minute in route.reached_min)
        return max(0, runs.setdefault(leg, EmptyRun(leg, route.stations, times, times)).arrival_min[-1] - times[-1])

    delay = delay_after(1, arrives + least.first_run_leaves)
    starts = connection.maintenance_start_min
    if connection.maintenance_at is not None:
        earliest = arrives + least.visit_starts
        starts = earliest + delay if starts is None else starts
        delay = starts - earliest
    delay_after(2, arrives + least.second_run_leaves + delay)
    return replace(connection, maintenance_start_min=starts, empty_runs=tuple(runs[leg] for leg in sorted(runs)))
