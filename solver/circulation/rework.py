"""A change that bears on more than the two connections: on coupled units, or on the room that schedules take up."""

from railweave.solver.circulation.connections import (
    Connection,
    connect,
    connection_after,
    connection_by,
    priced_cost,
    with_periods,
)
from railweave.solver.circulation.coupling import enlist_coupled, recouple, same_way, siblings
from railweave.solver.circulation.layout import Circulation, Rework
from railweave.solver.circulation.maintenance import interval_of, mark_interval, overdue_min
from railweave.solver.circulation.swaps import depot_days_of, depots_cost, is_allowed, rotations_cost
from railweave.solver.circulation.timing import place_schedule
from railweave.solver.jit.draws import RandomState, chance
from railweave.solver.jit.kernel import Ints, small_step, step, wide
from railweave.solver.jit.worklist import Worklist, clear, enlist
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.connections import NO_DEPOT
from railweave.solver.problem.weights import CostWeights
from railweave.solver.room.schedules import copy_schedule, load_schedule, restore_schedule

# The chance that the units which are coupled to a unit make its change too.
FORMATION_SHARE = 0.7


@small_step
def needs_rework(one: Connection, other: Connection, circulation: Circulation, rework: Rework) -> bool:
    coupled = False
    for position in (one.position, one.next, other.position, other.next):
        coupled |= len(siblings(position, circulation)) > 1
    return coupled or rework.room.rules.limited


@step
def _connections_cost(
    affected: Ints, weights: CostWeights, parameters: SearchParameters, circulation: Circulation
) -> float:
    cost = 0.0
    for position in affected:
        here = circulation.positions[position]
        cost += priced_cost(connection_after(position, circulation.positions), weights, parameters, circulation)
        cost += here.forbidden_couplings * (parameters.clash_floor + here.coupling_price)
    return cost


@step
def _overdue_cost(affected: Ints, floor: float, circulation: Circulation, counted: Worklist) -> float:
    """The price of all the maintenance intervals that these connections are in, begin or end."""
    cost = 0.0
    clear(counted)
    for position in affected:
        here = circulation.positions[position]
        for side in range(1 + (here.depot != NO_DEPOT)):
            interval = interval_of(here.next if side else position, circulation)
            if not counted.listed[interval.first]:
                enlist(interval.first, counted)
                cost += overdue_min(interval, circulation) * (floor + interval.price)
    return cost


@step
def _connect_both(one: Connection, other: Connection, floor: float, circulation: Circulation) -> float:
    """Returns the change in the prices of depots and rotations."""
    days = depot_days_of(one, other, circulation)
    change = rotations_cost(one, other, circulation) - depots_cost(days, circulation.depot_days, floor)
    connect(one, circulation)
    connect(other, circulation)
    return change + depots_cost(days, circulation.depot_days, floor)


@step
def _following(
    model: Connection, position: int, successor: int, circulation: Circulation, rework: Rework
) -> Connection:
    """The connection with which a coupled unit follows the model's."""
    periods = model.periods + rework.saved[position].periods - rework.saved[model.position].periods
    return with_periods(
        connection_by(position, successor, model.depot, model.stabled_at, False, False, circulation), periods
    )


@step
def _take_formations_along(
    one: Connection, other: Connection, floor: float, circulation: Circulation, rework: Rework
) -> float:
    """Units that went the way of a changed connection follow it. In a swap they do so in pairs, while both have any."""
    positions, saved, change = circulation.positions, rework.saved, 0.0
    swaps = one.next != saved[one.position].next
    if one.position != other.position and saved[one.position].trip == saved[other.position].trip:
        return 0.0
    partners = siblings(other.position, circulation)
    partner = partners.start
    for side in range(1 if swaps or one.position == other.position else 2):
        model = other if side else one
        for position in siblings(model.position, circulation):
            if position == model.position or not same_way(position, model.position, saved):
                continue
            mine = theirs = _following(model, position, positions[position].next, circulation, rework)
            if swaps:
                while partner < partners.stop and (
                    partner == other.position or not same_way(partner, other.position, saved)
                ):
                    partner += 1
                if partner == partners.stop:
                    break
                mine = _following(one, position, positions[partner].next, circulation, rework)
                theirs = _following(other, partner, positions[position].next, circulation, rework)
                partner += 1
            if is_allowed(mine, circulation) and is_allowed(theirs, circulation):
                change += _connect_both(mine, theirs, floor, circulation)
    return change


@step
def _try_schedules(
    affected: Ints, allowed: float, parameters: SearchParameters, circulation: Circulation, rework: Rework
) -> bool:
    """Give the connections new schedules if those cost no more than `allowed` above the old ones."""
    room = rework.room
    for position in affected:
        copy_schedule(position, room.schedules, room.saved)
        allowed += load_schedule(position, -1, parameters, room)
    for position in affected:
        if allowed >= 0:
            allowed -= place_schedule(position, parameters, circulation, room)
    for position in affected[: len(affected) * (allowed < 0)]:
        restore_schedule(position, room.saved, parameters, room)
    return allowed >= 0


@step
def try_with_rework(
    one: Connection,
    other: Connection,
    allowed: float,
    weights: CostWeights,
    parameters: SearchParameters,
    circulation: Circulation,
    rework: Rework,
    touched: Worklist,
    rng: RandomState,
) -> bool:
    positions, floor, limited = circulation.positions, parameters.clash_floor, rework.room.rules.limited
    clear(rework.affected)
    enlist_coupled(one.position, circulation, rework.affected)
    enlist_coupled(other.position, circulation, rework.affected)
    affected, overdue, faulty = rework.affected.items[: rework.affected.size[0]], False, False
    for position in affected:
        rework.saved[position] = positions[position]
        overdue |= positions[position].overdue + positions[positions[position].next].overdue > 0
        faulty |= limited and rework.room.schedules.rows[position].faulty > 0
    change = -_connections_cost(affected, weights, parameters, circulation)
    if overdue:
        change -= _overdue_cost(affected, parameters.overdue_floor, circulation, rework.intervals)
    change += _connect_both(one, other, floor, circulation)
    if circulation.rules.coupled:
        if chance(rng) < FORMATION_SHARE:
            change += _take_formations_along(one, other, floor, circulation, rework)
        for position in affected:
            recouple(position, circulation)
    change += _connections_cost(affected, weights, parameters, circulation)
    # Only a schedule that breaks a rule can become cheaper.
    new_overdue_cost = 0.0
    if circulation.rules.maintenance and (faulty or change <= allowed):
        new_overdue_cost = _overdue_cost(affected, parameters.overdue_floor, circulation, rework.intervals)
    accepted = change + new_overdue_cost <= allowed
    if limited and (accepted or faulty):
        accepted = _try_schedules(affected, allowed - change - new_overdue_cost, parameters, circulation, rework)
    for position in affected:
        if not accepted:
            connect(connection_after(position, rework.saved), circulation)
            positions[position].forbidden_couplings = rework.saved[position].forbidden_couplings
            continue
        for end in (position, wide(positions[position].next)):
            enlist(end, touched)
            if overdue or new_overdue_cost:
                mark_interval(end, circulation)
    return accepted
