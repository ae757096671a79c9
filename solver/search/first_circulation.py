"""The circulation that the search begins from: the best for the given times, maintenance and room aside."""

from railweave.solver.circulation.flow import connect_by_flow
from railweave.solver.circulation.formations import FormationFlow
from railweave.solver.circulation.free_units import keep_bonds
from railweave.solver.circulation.stock import stock_units
from railweave.solver.model.plan import NoPlanError
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import listed, of_fleet
from railweave.solver.search.task import Task
from railweave.solver.search.working_plan import WorkingPlan

# The integer programs for coupled units may take this share of the time that is left, and at least so many seconds.
FORMATIONS_SHARE, LEAST_FORMATIONS_SECONDS = 0.6, 3.0
# Where the search will rework their result anyway, their share is this.
REWORKED_FORMATIONS_SHARE = 0.15


def is_plain_flow(plan: WorkingPlan, problem: Problem) -> bool:
    """Whether only time and empty km count, so that the circulation found here cannot be bettered at its times."""
    rules = plan.search.circulation.rules
    has_visits = rules.maintenance or rules.visits_help
    return not (has_visits or rules.single_rotation or plan.search.weights.buffer or problem.limits_room)


def connect_exactly(plan: WorkingPlan, task: Task) -> bool:
    """Give the plan that circulation. Returns whether it is surely the best."""
    problem, circulation, km_price = task.problem, plan.search.circulation, plan.search.weights.empty_km
    successors, free = keep_bonds(circulation)
    exact = not len(free.arriving) or connect_by_flow(free, circulation, km_price, task.budget.overrun, successors)
    with_free_units = set(circulation.positions["fleet"][free.arriving].tolist())
    coupled = {train.fleet for train in problem.trains if train.units > 1}
    fleets = [name for name, number in problem.fleet_numbers.items() if name in coupled and number in with_free_units]
    share = (
        FORMATIONS_SHARE if is_plain_flow(plan, problem) and problem.no_train_can_move else REWORKED_FORMATIONS_SHARE
    )
    for done, fleet in enumerate(fleets):
        seconds = task.budget.seconds_left()
        if seconds is not None:
            seconds = max(seconds * share, LEAST_FORMATIONS_SECONDS) / (len(fleets) - done)
        verdict = FormationFlow(problem.fleet_numbers[fleet], free, circulation, km_price).connect(seconds, successors)
        # The program takes a trip with a duty for split even if its other units could go the same way.
        if verdict == "infeasible" and not problem.keeps_duties:
            raise NoPlanError("infeasible", _no_coupling(fleet, task), task.units_bound)
        exact &= verdict == "optimal" and not problem.keeps_duties
    plan.connect(successors)
    return exact and not (fleets and (stock_units(circulation) < circulation.stocks["owned"]).any())


def _no_coupling(fleet: str, task: Task) -> str:
    problem = task.problem
    ends = (
        train.stations[end] for train in problem.trains if train.fleet == fleet and train.units > 1 for end in (0, -1)
    )
    stations = [code for code in dict.fromkeys(ends) if not problem.stations[code].coupling]
    return (
        f"the coupled trains{of_fleet(fleet)} cannot all get their units unless some are split or joined at "
        f"{listed(stations)}. Allow coupling there, or give the trains that meet there the same number of units."
    )
