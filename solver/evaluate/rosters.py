"""A plan's circulation as each unit works it: rotations, cut into days.

A rotation that takes n periods needs n units. Each works one period of it, a day or a week from Monday to Sunday, and
then takes over from the next unit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import Connection, EmptyRun, Plan, TimedTrain
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.workings import workings_of

# Rosters are cut into days at a quiet minute of the night, by preference in the dead of it.
_NIGHT = range(6 * 60)
_DEAD_OF_NIGHT = 3 * 60


@dataclass(frozen=True, slots=True)
class Leg:
    """A train, an empty run, a depot visit (`maintenance`), or a day without any (`idle`).

    Km and hours since maintenance are those at the leg's end, as rule C4 counts them, and for a visit those with which
    the unit came in; None in a rotation without visits. `stand_min` is the time from the end of a train or an empty
    run to the unit's next move. `spare_min` is what a train's connection has beyond its least time.

    A train's `trip_day` and `position` name its connection. A train that leaves in the small hours ends the roster of
    the day before its `trip_day`.
    """

    kind: str
    train: str | None
    from_station: str
    to_station: str
    start_min: int
    end_min: int
    km: float = 0.0
    km_since_maintenance: float | None = None
    hours_since_maintenance: float | None = None
    stand_min: int | None = None
    spare_min: int | None = None
    trip_day: int | None = None
    position: int | None = None


@dataclass(frozen=True, slots=True)
class Roster:
    """One unit's work on one day of the period. `day` is the day of its rotation. All numbers count from 1."""

    rotation: int
    unit: int
    day: int
    fleet: str
    legs: tuple[Leg, ...]
    period_day: int = 1


def rosters_of(problem: Problem, plan: Plan) -> list[Roster]:
    """One for each unit of a valid plan and each day of the period. A leg belongs to the day on which it starts."""
    cut, period = quietest_minute(plan.trains), problem.period
    trains = {train.name: train for train in plan.trains}
    workings = workings_of(problem, plan.trains, plan.connections)
    spare_min = {connection: working.spare_min for connection, working in zip(plan.connections, workings, strict=True)}
    leaves = {
        c: cut + (day_starts_min(c.day) + trains[c.train].departure_min[0] - cut) % period.minutes
        for c in plan.connections
    }
    rosters: list[Roster] = []
    for rotation, connections in enumerate(_rotations(leaves), start=1):
        fleet = problem.fleet_of_class[trains[connections[0].train].train_class]
        legs: list[Leg] = []
        now = leaves[connections[0]]
        for connection in connections:
            train = trains[connection.train]
            legs += _legs(problem, fleet, train, connection, spare_min[connection], now - train.departure_min[0])
            now += train.travel_min + connection.minutes
        rotation_min = now - legs[0].start_min
        legs = _with_stands(legs, rotation_min)
        if connections[-1].maintenance_at is not None:
            legs = _with_km_and_hours(legs)
        for day, legs_of_day in enumerate(_days(legs, max(period.days, rotation_min // DAY), cut)):
            unit = len(rosters) // period.days + 1
            rosters.append(Roster(rotation, unit, day + 1, fleet, legs_of_day, day % period.days + 1))
    return rosters


def quietest_minute(trains: Sequence[TimedTrain]) -> int:
    """The minute before 06:00 with the fewest units under way over all days; of equal ones, that nearest to 03:00."""
    change = [0] * DAY
    for train in trains:
        units, leaves = train.units * len(train.days), train.departure_min[0] % DAY
        midnights, arrives = divmod(leaves + train.travel_min, DAY)
        change[0] += midnights * units
        change[leaves] += units
        change[arrives] -= units
    under_way = list(accumulate(change))
    return min(_NIGHT, key=lambda minute: (under_way[minute], abs(minute - _DEAD_OF_NIGHT)))


def _rotations(leaves: Mapping[Connection, int]) -> Iterator[list[Connection]]:
    """Each cycle of connections. It starts with its earliest trip that follows a depot visit, or else its earliest.

    `leaves` has the minute at which each connection's first trip leaves.
    """
    left = {(c.train, c.day, c.position): c for c in leaves}
    after_visit = {(c.next_train, c.next_day, c.next_position) for c in leaves if c.maintenance_at is not None}
    for unit in sorted(left, key=lambda unit: (unit not in after_visit, leaves[left[unit]], unit)):
        cycle = []
        while unit in left:
            cycle.append(left.pop(unit))
            unit = cycle[-1].next_train, cycle[-1].next_day, cycle[-1].next_position
        if cycle:
            yield cycle


def _legs(
    problem: Problem, fleet: str, train: TimedTrain, connection: Connection, spare_min: int, midnight: int
) -> Iterator[Leg]:
    """A trip, and what its unit does until the next. `midnight` is that of the trip's day on the rotation's clock."""

    def move(kind: str, name: str | None, run: TimedTrain | EmptyRun, km: float) -> Leg:
        times = midnight + run.departure_min[0], midnight + run.arrival_min[-1]
        return Leg(kind, name, run.stations[0], run.stations[-1], *times, km)

    def empty_runs(leg: int) -> Iterator[Leg]:
        for run in connection.empty_runs:
            if run.leg == leg:
                yield move("empty run", None, run, round(problem.network.km(run.stations), 6))

    trip = move("train", train.name, train, problem.network.km(train.stations))
    yield replace(trip, spare_min=spare_min, trip_day=connection.day, position=connection.position)
    yield from empty_runs(1)
    if (depot := connection.maintenance_at) is not None and connection.maintenance_start_min is not None:
        starts = midnight + connection.maintenance_start_min
        yield Leg("maintenance", None, depot, depot, starts, starts + problem.fleets[fleet].maintenance_min)
    yield from empty_runs(2)


def _with_stands(legs: Sequence[Leg], rotation_min: int) -> list[Leg]:
    next_move, backwards = legs[0].start_min + rotation_min, []
    for leg in reversed(legs):
        if leg.kind == "maintenance":
            backwards.append(leg)
        else:
            backwards.append(replace(leg, stand_min=next_move - leg.end_min))
            next_move = leg.start_min
    return backwards[::-1]


def _with_km_and_hours(legs: Sequence[Leg]) -> list[Leg]:
    """The rotation ends with a visit, and perhaps the empty run from it, whose km count towards the first trains."""
    km, hours, counted = legs[-1].km, 0.0, []
    first_departure = None
    for leg in legs:
        km += leg.km
        if leg.kind == "train":
            first_departure = leg.start_min if first_departure is None else first_departure
            hours = (leg.end_min - first_departure) / 60
        counted.append(replace(leg, km_since_maintenance=round(km, 6), hours_since_maintenance=hours))
        if leg.kind == "maintenance":
            km, hours, first_departure = 0.0, 0.0, None
    return counted


def _days(legs: Sequence[Leg], count: int, cut: int) -> Iterator[tuple[Leg, ...]]:
    """Cut a rotation into `count` days. Legs that start after its last day belong to its first days again.

    A day without legs is idle.
    """
    days: list[list[Leg]] = [[] for _ in range(count)]
    for leg in sorted(legs, key=lambda leg: leg.start_min < cut + count * DAY):
        day = (leg.start_min - cut) // DAY
        days[day % count].append(replace(leg, start_min=leg.start_min - day * DAY, end_min=leg.end_min - day * DAY))
    last = next(legs_of_day[-1] for legs_of_day in reversed(days) if legs_of_day)
    for legs_of_day in days:
        last = legs_of_day[-1] if legs_of_day else _idle_after(last, cut)
        yield tuple(legs_of_day) or (last,)


def _idle_after(leg: Leg, cut: int) -> Leg:
    idle = Leg("idle", None, leg.to_station, leg.to_station, cut, cut + DAY)
    if leg.kind == "maintenance":
        return replace(idle, km_since_maintenance=0.0, hours_since_maintenance=0.0)
    return replace(
        idle, km_since_maintenance=leg.km_since_maintenance, hours_since_maintenance=leg.hours_since_maintenance
    )
