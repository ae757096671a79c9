"""Weigh a change of two connections against all that it bears on, and make it if it is cheap enough."""

from railweave.solver.circulation.connections import Connection, connect, connection_after, priced_cost
from railweave.solver.circulation.layout import Circulation, Rework
from railweave.solver.circulation.maintenance import mark_interval, overdue_cost
from railweave.solver.circulation.rework import needs_rework, try_with_rework
from railweave.solver.circulation.swaps import depot_days_of, depots_cost, is_allowed, rotations_cost
from railweave.solver.jit.draws import RandomState
from railweave.solver.jit.kernel import step
from railweave.solver.jit.worklist import Worklist, enlist
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.weights import CostWeights


@step
def try_change(
    one: Connection,
    other: Connection,
    allowed: float,
    weights: CostWeights,
    parameters: SearchParameters,
    circulation: Circulation,
    rework: Rework | None,
    touched: Worklist,
    rng: RandomState,
) -> bool:
    """Replace the connections after two positions (or one, given twice) if that costs no more than `allowed`."""
    if not (is_allowed(one, circulation) and is_allowed(other, circulation)):
        return False
    if rework is not None:  # noqa: SIM102 (numba leaves the branch out only if the test stands alone)
        if needs_rework(one, other, circulation, rework):
            return try_with_rework(one, other, allowed, weights, parameters, circulation, rework, touched, rng)
    return _try_alone(one, other, allowed, weights, parameters, circulation, touched)


@step
def _try_alone(
    one: Connection,
    other: Connection,
    allowed: float,
    weights: CostWeights,
    parameters: SearchParameters,
    circulation: Circulation,
    touched: Worklist,
) -> bool:
    positions = circulation.positions
    was_one, was_other = connection_after(one.position, positions), connection_after(other.position, positions)
    change = priced_cost(one, weights, parameters, circulation) - priced_cost(was_one, weights, parameters, circulation)
    if one.position != other.position:
        change += priced_cost(other, weights, parameters, circulation) - priced_cost(
            was_other, weights, parameters, circulation
        )
    days = depot_days_of(one, other, circulation)
    change -= depots_cost(days, circulation.depot_days, parameters.clash_floor)
    ends = one.position, one.next, other.position, other.next
    overdue = positions[ends[0]].overdue | positions[ends[1]].overdue | positions[ends[2]].overdue
    overdue |= positions[ends[3]].overdue
    if overdue:
        change -= overdue_cost(one.position, other.position, parameters.overdue_floor, circulation)
    if change - circulation.rotation_price[0] * (one.next != was_one.next) > allowed:
        return False
    change += rotations_cost(one, other, circulation)
    connect(one, circulation)
    connect(other, circulation)
    change += depots_cost(days, circulation.depot_days, parameters.clash_floor)
    new_overdue_cost = 0.0
    if circulation.rules.maintenance and change <= allowed:
        new_overdue_cost = overdue_cost(one.position, other.position, parameters.overdue_floor, circulation)
    if change + new_overdue_cost > allowed:
        connect(was_one, circulation)
        connect(was_other, circulation)
        return False
    for position in ends:
        enlist(position, touched)
        if overdue or new_overdue_cost:
            mark_interval(position, circulation)
    return True
