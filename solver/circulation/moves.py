"""Proposals that keep the number of units: swap two successors, place a depot visit, or stable a unit elsewhere."""

from railweave.solver.circulation.changes import try_change
from railweave.solver.circulation.connections import (
    Connection,
    connection_after,
    connection_between,
    connection_by,
    with_periods,
)
from railweave.solver.circulation.layout import NONE, Circulation
from railweave.solver.circulation.swaps import share_periods
from railweave.solver.jit.draws import RandomState, allowance, chance, one_of
from railweave.solver.jit.kernel import Ints, Records, small_step, step
from railweave.solver.jit.period import of_period
from railweave.solver.jit.worklist import Worklist
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.connections import NO_DEPOT, UNREACHABLE, ConnectionTimes
from railweave.solver.problem.weights import CostWeights

# At a busy terminal, most partners come from this many positions around the same time. The rest come from any time.
NEARBY_POSITIONS = 48
ANY_TIME_SHARE = 0.3
# The search for that time stops when it is down to this many positions.
BISECTED_POSITIONS = 6
# Where units may run empty, this share of the partners comes from the whole fleet.
WHOLE_FLEET_SHARE = 0.15
# Where a connection begins or ends at a depot, a visit is made there with this chance, and otherwise at any depot.
OWN_DEPOT_SHARE = 0.85
# The shares of all proposals that change only a visit, and that move a visit to another connection.
VISIT_SHARE, MOVED_VISIT_SHARE = 0.12, 0.05
# Such a proposal drops a visit that is there with this chance. A dropped visit moves to one of so many connections.
DROP_SHARE = 0.7
VISIT_REACH = 4
# A swap draws a style between 0 and 1. Below the first of these numbers the two visits stay with the arriving units,
# and below the second with the next trips. Below the third, a connection gets a visit if that costs no further period.
# Above it, a connection gets a visit by chance.
STAY_WITH_ARRIVAL, STAY_WITH_DEPARTURE, VISIT_IF_FREE = 0.2, 0.4, 0.8
EVEN_CHANCE = 0.5
# Where units may be stabled elsewhere, this share of the proposals changes only that.
STABLING_SHARE = 0.15


@small_step
def _around(minute: int, first: int, end: int, circulation: Circulation, arrivals: bool, rng: RandomState) -> int:
    """One of `members[first:end]`, mostly one that runs near the minute."""
    members, period_min = circulation.members[first:end], circulation.rules.period_min
    if len(members) <= 2 * NEARBY_POSITIONS or chance(rng) < ANY_TIME_SHARE:
        return members[one_of(len(members), rng)]
    low, high = 0, len(members)
    while high - low > BISECTED_POSITIONS:
        middle = (low + high) // 2
        member = circulation.positions[members[middle]]
        if of_period(member.arrival if arrivals else member.departure, period_min) < of_period(minute, period_min):
            low = middle
        else:
            high = middle
    return members[(low + one_of(NEARBY_POSITIONS, rng) - NEARBY_POSITIONS // 2) % len(members)]


@step
def partner_of(position: int, circulation: Circulation, rng: RandomState) -> int:
    """A position of the same fleet whose successor this one might take; itself if there is none."""
    here = circulation.positions[position]
    there = circulation.positions[here.next]
    if there.bound_trip != NONE:
        # Only another unit of the same trip can take over a bond.
        first, end = circulation.first_position[here.trip], circulation.first_position[here.trip + 1]
        return first + one_of(end - first, rng)
    at_arrival, draw = chance(rng) < EVEN_CHANCE, chance(rng)
    terminal = circulation.terminals[here.destination_terminal if at_arrival else there.origin_terminal]
    first, end, arrivals = terminal.first_departure, terminal.end_departure, False
    if (draw < EVEN_CHANCE and terminal.end_arrival > terminal.first_arrival) or first == end:
        first, end, arrivals = terminal.first_arrival, terminal.end_arrival, True
    if circulation.rules.empty_runs and draw < WHOLE_FLEET_SHARE:
        first, end, arrivals = terminal.first_peer, terminal.end_peer, True
    partner = _around(here.arrival if at_arrival else there.departure, first, end, circulation, arrivals, rng)
    return partner if arrivals else circulation.positions[partner].previous


@step
def _depot_between(position: int, successor: int, circulation: Circulation, rng: RandomState) -> int:
    """A depot on the way, if there is one: mostly at either end, and otherwise the nearest of a few."""
    here, there = circulation.positions[position].destination, circulation.positions[successor].origin
    places = circulation.places
    end = here if chance(rng) < EVEN_CHANCE else there
    if places[end].visits_a_day == 0:
        end = here + there - end
    if not circulation.rules.empty_runs or (places[end].visits_a_day and chance(rng) < OWN_DEPOT_SHARE):
        return end if places[end].visits_a_day else NO_DEPOT
    return _nearest_of_a_few(here, there, circulation.depots, circulation.times, rng)


@step
def _nearest_of_a_few(here: int, there: int, places: Ints, times: ConnectionTimes, rng: RandomState) -> int:
    best, best_km = NONE, 0.0
    for _ in range(1 + one_of(len(places), rng)):
        place = places[one_of(len(places), rng)]
        km = times.empty_km[here, place] + times.empty_km[place, there]
        if times.empty_min[0, here, place] != UNREACHABLE and (best == NONE or km < best_km):
            best, best_km = place, km
    return best


@step
def _stabled(connection: Connection, place: int, circulation: Circulation) -> Connection:
    """The connection by way of this place in place of any other, or the direct one if the place is one of its ends."""
    here, there = circulation.positions[connection.position], circulation.positions[connection.next]
    if place == here.destination or place == there.origin:
        place = NONE
    stabled = connection_by(connection.position, connection.next, NO_DEPOT, place, False, False, circulation)
    return with_periods(stabled, connection.periods)


@step
def _stabled_after_swap(connection: Connection, circulation: Circulation, rng: RandomState) -> Connection:
    """By chance, it goes by way of the place where its own unit was stabled, or that of its next trip."""
    positions = circulation.positions
    place = positions[
        connection.position if chance(rng) < EVEN_CHANCE else positions[connection.next].previous
    ].stabled_at
    return _stabled(connection, place, circulation) if place != NONE and connection.depot == NO_DEPOT else connection


@small_step
def _swapped(
    position: int, successor: int, style: float, kept: int, circulation: Circulation, rng: RandomState
) -> Connection:
    """One of the two new connections of a swap. `kept` is the depot of the visit that it may take over."""
    depot = kept
    if circulation.rules.visits_help and style > STAY_WITH_DEPARTURE:
        wanted = style < VISIT_IF_FREE or chance(rng) < EVEN_CHANCE
        depot = _depot_between(position, successor, circulation, rng) if wanted else NO_DEPOT
    connection = connection_between(position, successor, depot, circulation)
    if depot != NO_DEPOT and STAY_WITH_DEPARTURE < style < VISIT_IF_FREE:
        plain = connection_between(position, successor, NO_DEPOT, circulation)
        if plain.periods < connection.periods:
            return plain
    return connection


@step
def _with_visit(position: int, depot: int, circulation: Circulation) -> Connection:
    here = circulation.positions[position]
    return with_periods(connection_between(position, here.next, depot, circulation), here.periods)


@step
def _next_visit(position: int, positions: Records) -> int:
    """The position that ends the maintenance interval after this one's connection."""
    member = positions[position].next
    while positions[member].depot == NO_DEPOT and member != position:
        member = positions[member].next
    return member


@step
def propose_change(
    position: int,
    weights: CostWeights,
    parameters: SearchParameters,
    circulation: Circulation,
    touched: Worklist,
    rng: RandomState,
) -> None:
    """Draw one change to the connection after the position, and make it if the Metropolis rule accepts it."""
    positions, kind = circulation.positions, chance(rng)
    here = positions[position]
    if circulation.rules.visits_help and kind < VISIT_SHARE:
        drops = here.depot != NO_DEPOT and chance(rng) < DROP_SHARE
        depot = NO_DEPOT if drops else _depot_between(position, here.next, circulation, rng)
        if depot == here.depot:
            return
        one = other = _with_visit(position, depot, circulation)
        if kind < MOVED_VISIT_SHARE:
            # The visit moves here from the end of the interval, or from here to a later connection.
            partner = _next_visit(position, positions)
            for _ in range(one_of(VISIT_REACH, rng) if drops else 0):
                partner = positions[partner].previous
            moved = _depot_between(partner, positions[partner].next, circulation, rng) if drops else NO_DEPOT
            if partner != position:
                other = _with_visit(partner, moved, circulation)
    elif len(circulation.stabling_places) and kind > 1 - STABLING_SHARE:
        ends, places = (here.destination, positions[here.next].origin), circulation.stabling_places
        place = places[one_of(len(places), rng)]
        if chance(rng) < EVEN_CHANCE:
            place = _nearest_of_a_few(ends[0], ends[1], places, circulation.times, rng)
        goes_direct = here.stabled_at != NONE and chance(rng) < EVEN_CHANCE
        one = other = _stabled(connection_after(position, positions), NONE if goes_direct else place, circulation)
        if one.stabled_at == here.stabled_at and one.depot == here.depot:
            return
    else:
        partner = partner_of(position, circulation, rng)
        if partner == position:
            return
        style, kept = chance(rng), (positions[partner].depot, here.depot)
        if style < STAY_WITH_ARRIVAL:
            kept = kept[1], kept[0]
        one = _swapped(position, positions[partner].next, style, kept[0], circulation, rng)
        other = _swapped(partner, here.next, style, kept[1], circulation, rng)
        one, other = share_periods(one, other, circulation, rng)
        if here.stabled_at != NONE or positions[partner].stabled_at != NONE:
            one, other = _stabled_after_swap(one, circulation, rng), _stabled_after_swap(other, circulation, rng)
    if one.least != UNREACHABLE and other.least != UNREACHABLE:
        allowed = allowance(parameters.connection_temperature, rng)
        try_change(one, other, allowed, weights, parameters, circulation, circulation.rework, touched, rng)
