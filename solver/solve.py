"""The table of methods, and what happens around each of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import NoPlanError, Plan, Progress
from railweave.solver.problem.simplicity import is_simple
from railweave.solver.problem.trains import scaled_count
from railweave.solver.search.budget import Budget, usable_cores

if TYPE_CHECKING:
    from railweave.solver.search.task import Method, Task

# Named rather than imported, since importing a kernel imports numba.
_METHODS = {
    "coordinated": "railweave.solver.search.planning:coordinated",
    "sequential": "railweave.solver.search.planning:sequential",
    "current": "railweave.solver.search.planning:current",
    "paper-initial": "railweave.solver.paper.methods:initial",
    "paper-md-as": "railweave.solver.paper.methods:md_as",
    "paper-as": "railweave.solver.paper.methods:plain_as",
    "paper-ordinary": "railweave.solver.paper.methods:ordinary",
}
METHODS = tuple(_METHODS)
# The method whose plan each of these may be given as its baseline.
_BASELINES = {"coordinated": "sequential", "sequential": "current"}


def solve(
    scenario: Scenario,
    method: str = "coordinated",
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    baseline: Plan | None = None,
    start: Plan | None = None,
) -> Plan:
    """The best plan that the method finds within `seconds` or `iterations`. Raises NoPlanError if there is none.

    With `iterations`, the same `seed` and `threads` give the same plan. `progress` is called about twice a second.
    `baseline` is a plan of the scenario that the method adopts rather than end dearer: the sequential plan for
    `coordinated`, and the current one for `sequential`. `start` is an earlier plan to begin from; the case may have
    changed since.
    """
    from railweave.solver.bounding import RunBound
    from railweave.solver.problem.problem import Problem
    from railweave.solver.search.task import Task
    from railweave.solver.small_cases import load_model

    if method not in _METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if seconds is not None and iterations is not None:
        raise ValueError("give seconds or iterations, not both")
    if any(value is not None and not value > 0 for value in (seconds, iterations, threads)):
        raise ValueError("seconds, iterations and threads must be above 0")
    compile_kernels([method], [scenario])
    load_model(scenario)
    budget = Budget(None if iterations else seconds or default_seconds(scenario), iterations)
    problem = Problem(scenario)
    threads = threads or usable_cores()
    with RunBound(problem, budget, threads) as bound:
        task = Task(problem, bound.quick, budget, seed, threads, progress, start)
        _refuse_if_hopeless(method, task)
        bound.before_search()
        plan = _no_dearer_than(baseline, method, task) if method in _BASELINES and baseline else _run(method, task)
        return bound.given_to(plan)


def default_seconds(scenario: Scenario) -> float:
    """Ten seconds for 50 to 250 trains; less for fewer, more for more."""
    rows = scenario.tables.scheme
    trains = sum(scaled_count(row, scenario.settings) * (1 + (row.direction == "both")) for row in rows)
    trains += len(scenario.tables.timetable)
    return float(max(2, min(trains // 5, 10), min(round(trains / 250) * 10 * (1 + (trains > 375)), 600)))


def compile_kernels(methods: Iterable[str], scenarios: Iterable[Scenario] = ()) -> None:
    """Compile ahead, or load from the cache, so that no budget pays for it.

    The search is compiled once for simple scenarios and once for all others. Without `scenarios` it is the first.
    """
    from railweave.solver.rehearsal import rehearse_bound, rehearse_method

    scenarios = list(scenarios)
    needs = {(is_simple(scenario), scenario.settings.empty_runs) for scenario in scenarios} or {(True, True)}
    for method, (simple, empty_runs) in product(methods, needs):
        own = _method("sequential" if method == "current" else method)
        rehearse_method(own, simple or method.startswith("paper"), empty_runs)
    if any(scenario.tables.timetable and scenario.settings.max_shift_min for scenario in scenarios):
        rehearse_bound()


def _method(name: str) -> "Method":
    method: Method = resolve_name(_METHODS[name])
    return method


def _run(method: str, task: "Task") -> Plan:
    from railweave.solver.small_cases import settled

    return _method(method)(task) if method.startswith("paper") else settled(_method(method), method, task)


def _refuse_if_hopeless(method: str, task: "Task") -> None:
    from railweave.solver.bounds.duties import broken_duty
    from railweave.solver.bounds.obstacles import obstacle

    problem = task.problem
    if method == "current" and (problem.tables.scheme or not problem.tables.duties):
        message = "The method current needs a case with duties, and without a scheme."
        raise NoPlanError("unsupported", message, task.units_bound)
    reason = obstacle(problem)
    if not reason and problem.may_shift and method in ("sequential", "current"):
        reason = (found := obstacle(problem.as_published())) and f"at the published times, {found}"
    if not reason and method == "current":
        reason = broken_duty(problem.as_run_today())
    if reason:
        raise NoPlanError("infeasible", reason, task.units_bound)


def _no_dearer_than(baseline: Plan, method: str, task: "Task") -> Plan:
    adopted = f"so this is the {_BASELINES[method]} plan."
    if method == "coordinated" and task.problem.no_train_can_move:
        return replace(baseline, note=f"No train can move, {adopted}")
    try:
        plan = _run(method, task)
    except NoPlanError:
        return replace(baseline, note=f"The search found no plan of its own, {adopted}")
    if plan.figures.cost > baseline.figures.cost:
        return replace(baseline, note=f"The search found nothing cheaper, {adopted}")
    return plan
