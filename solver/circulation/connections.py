"""One connection: what it needs and what it costs. It may be too short, at a price."""

from typing import NamedTuple

from railweave.solver.circulation.layout import NONE, Circulation
from railweave.solver.jit.kernel import Floats, Records, small_step, wide
from railweave.solver.jit.period import of_period, whole_periods
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem import connections
from railweave.solver.problem.connections import NO_DEPOT, UNREACHABLE
from railweave.solver.problem.weights import CostWeights

# Being short at all counts as this many minutes more, so that the last minute is worth finding too.
SHORT_EXTRA_MIN = 3

least_connection = small_step(connections.least_connection)


class Connection(NamedTuple):
    """From `position` to `next`. `least` is UNREACHABLE if no unit can make it, or a bond forbids it."""

    position: int
    next: int
    depot: int
    stabled_at: int
    periods: int
    least: int
    km_before: float
    km_after: float


@small_step
def connection_by(
    position: int, successor: int, depot: int, stabled_at: int, split: bool, joined: bool, circulation: Circulation
) -> Connection:
    """The shortest connection that keeps the rules."""
    here, there = circulation.positions[position], circulation.positions[successor]
    times = circulation.times
    needs = least_connection(here.fleet, here.destination, there.origin, depot, split, joined, times, stabled_at)
    least = wide(needs.minutes)
    periods = -whole_periods(there.departure - here.arrival - least, circulation.rules.period_min)
    if there.bound_trip != NONE:
        periods = wide(there.bound_periods)
        if there.through_min != NONE:
            least = wide(there.through_min) if depot == NO_DEPOT and stabled_at == NONE else UNREACHABLE
        if there.bound_trip != here.trip:
            least = UNREACHABLE
    km_before, km_after = needs.first_run_km, needs.second_run_km
    if stabled_at != NONE:
        km_before, km_after = km_before + km_after, 0.0
    return Connection(position, successor, depot, stabled_at, periods, least, km_before, km_after)


@small_step
def connection_between(position: int, successor: int, depot: int, circulation: Circulation) -> Connection:
    """The same, as if no unit were split off or joined."""
    return connection_by(position, successor, depot, NONE, False, False, circulation)


@small_step
def connection_after(position: int, positions: Records) -> Connection:
    p = positions[position]
    successor, depot, stabled_at = wide(p.next), wide(p.depot), wide(p.stabled_at)
    return Connection(position, successor, depot, stabled_at, wide(p.periods), wide(p.least), p.km_before, p.km_after)


@small_step
def with_periods(c: Connection, periods: int) -> Connection:
    return Connection(c.position, c.next, c.depot, c.stabled_at, periods, c.least, c.km_before, c.km_after)


@small_step
def depot_day(connection: Connection, circulation: Circulation) -> int:
    """The row of `depot_days` in which its visit counts (C5), or NONE."""
    if connection.depot == NO_DEPOT:
        return NONE
    return connection.depot * circulation.rules.period_days + circulation.positions[connection.position].day


@small_step
def connect(connection: Connection, circulation: Circulation) -> None:
    here = circulation.positions[connection.position]
    if here.depot != NO_DEPOT:
        circulation.depot_days[here.depot * circulation.rules.period_days + here.day].visits -= 1
    if connection.depot != NO_DEPOT:
        circulation.depot_days[depot_day(connection, circulation)].visits += 1
    here.next, here.depot, here.stabled_at = connection.next, connection.depot, connection.stabled_at
    here.periods, here.least = connection.periods, connection.least
    here.km_before, here.km_after = connection.km_before, connection.km_after
    circulation.positions[connection.next].previous = connection.position


@small_step
def spare_min(connection: Connection, circulation: Circulation) -> int:
    """Negative if the unit is not ready in time."""
    leaves = circulation.positions[connection.next].departure + connection.periods * circulation.rules.period_min
    return leaves - circulation.positions[connection.position].arrival - connection.least


@small_step
def summed_to(minute: int, summed: Floats) -> float:
    """From prices that are summed up to each minute of one period, their sum up to any minute."""
    period_min = len(summed) - 1
    return summed[of_period(minute, period_min)] + whole_periods(minute, period_min) * summed[period_min]


@small_step
def timing_cost(
    terminal: int,
    departure: int,
    spare: int,
    weights: CostWeights,
    parameters: SearchParameters,
    circulation: Circulation,
) -> float:
    """For a unit that is ready `spare` minutes before a departure from the terminal."""
    cost = weights.buffer * max(0, circulation.rules.buffer_min - max(0, spare))
    if spare < 0:
        short, summed = SHORT_EXTRA_MIN - spare, circulation.short_price[terminal]
        cost += parameters.short_floor * short + summed_to(departure + short, summed) - summed_to(departure, summed)
    return cost


@small_step
def priced_cost(
    connection: Connection, weights: CostWeights, parameters: SearchParameters, circulation: Circulation
) -> float:
    """What the search weighs: the connection's own cost and the price of being short, but not its periods."""
    there, spare = circulation.positions[connection.next], spare_min(connection, circulation)
    cost = timing_cost(there.origin_terminal, there.departure, spare, weights, parameters, circulation)
    cost += weights.empty_km * (connection.km_before + connection.km_after)
    return cost if connection.depot == NO_DEPOT else cost + weights.visit * parameters.visit_share


@small_step
def true_cost(connection: Connection, weights: CostWeights, circulation: Circulation) -> float:
    """What a connection that is long enough adds to the plan's cost, its periods aside."""
    cost = weights.buffer * max(0, circulation.rules.buffer_min - spare_min(connection, circulation))
    cost += weights.empty_km * (connection.km_before + connection.km_after)
    return cost + weights.visit * (connection.depot != NO_DEPOT)
