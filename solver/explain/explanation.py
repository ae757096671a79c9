"""The parts of an explanation, put together."""

from railweave.solver.explain.near_misses import near_misses_of
from railweave.solver.explain.peak import peak_of
from railweave.solver.explain.results import Explanation
from railweave.solver.explain.shares import shares_of
from railweave.solver.explain.trials import Tools, Trials
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Plan
from railweave.solver.problem.wording import counted, listed


def explain(scenario: Scenario, plan: Plan, tools: Tools) -> Explanation:
    """For a valid plan. A change is said to free a unit only if the check finds no fault in the changed plan."""
    worked = WorkedPlan(scenario, plan)
    near_misses = near_misses_of(worked, Trials(worked, tools)) if plan.connections else ()
    spare_units = sum(each.remedies[0].units_freed for each in near_misses if each.remedies and not each.misses)
    return Explanation(
        units=plan.figures.units,
        units_bound=plan.units_bound,
        fleets=plan.fleets,
        peak=peak_of(worked),
        shares=shares_of(worked, spare_units),
        near_misses=near_misses,
        bound_text=_bound_in_words(plan),
    )


def _bound_in_words(plan: Plan) -> str:
    units, bound = plan.figures.units, plan.units_bound
    if bound >= units:
        return f"The bound proves that no plan of this scenario has fewer than {counted(units, 'unit')}."
    text = (
        f"It is not proven that this plan has the fewest units. The bound only shows that every plan of this scenario "
        f"needs at least {bound:,}, which is {units - bound:,} fewer."
    )
    if proven := [fleet.fleet for fleet in plan.fleets if fleet.units_bound >= fleet.units]:
        text += f" The number is proven for {'fleets' if proven[1:] else 'fleet'} {listed(proven)}."
    return text
