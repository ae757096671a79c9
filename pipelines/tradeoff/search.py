"""The searches that draw a curve, and how they share one budget."""

import math
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from railweave.pipelines.replanning import Effort, change_of, least_change, recirculated
from railweave.pipelines.tradeoff.curve import Curve
from railweave.solver import NoPlanError, Plan, solve
from railweave.solver.model.case import Scenario
from railweave.solver.problem.simplicity import is_simple
from railweave.solver.solve import compile_kernels, default_seconds

# Each stage gets this share of the budget that is left when it begins.
_BASELINE_SHARE, _FEWEST_SHARE, _DOWN_SHARE, _UP_SHARE = 0.08, 0.25, 0.3, 0.75
_WITHOUT_MAINTENANCE_SHARE, _DOWN_AGAIN_SHARE = 0.25, 0.55
_LEAST_SECONDS = 0.01
# A step is worth searching with this share of a run's default seconds, or with so many iterations.
_STEP_SHARE_OF_A_RUN, _STEP_ITERATIONS = 0.2, 50
_FEWEST_STEPS = 5  # that are searched on any budget, with the two ends
_NARROWEST_SHIFT_MIN = 3
_ANY_UNITS = 1_000_000


class SharedBudget:
    """Seconds are read off the clock, so a search that ends early or late passes that on. Iterations are counted."""

    def __init__(self, whole: Effort) -> None:
        self._whole, self._searches = whole, 0
        self._deadline = time.monotonic() + (whole.seconds or 0)
        self._iterations_left = whole.iterations or 0

    @property
    def is_spent(self) -> bool:
        return self._iterations_left <= 0 if self._whole.iterations else time.monotonic() >= self._deadline

    def steps_afforded(self, scenario: Scenario) -> int:
        if self._whole.iterations:
            return self._iterations_left // _STEP_ITERATIONS
        return int((self._deadline - time.monotonic()) / (_STEP_SHARE_OF_A_RUN * default_seconds(scenario)))

    def take(self, share: float) -> Effort:
        """This share of what is left, but never nothing. Each search gets a seed of its own."""
        effort = self._whole._replace(seed=self._whole.seed + self._searches)
        self._searches += 1
        if not effort.iterations:
            return effort._replace(seconds=max(_LEAST_SECONDS, share * (self._deadline - time.monotonic())))
        iterations = max(1, round(share * self._iterations_left))
        self._iterations_left -= iterations
        return effort._replace(iterations=iterations)

    def in_turn(self, share: float, steps: list[int]) -> Iterator[tuple[int, Effort]]:
        """Equal parts of this share for the steps, for as long as the budget lasts."""
        part = share / max(1, len(steps))
        for done, step in enumerate(steps):
            if not self.is_spent:
                yield step, self.take(part / (1 - done * part))


def search_curve(scenario: Scenario, effort: Effort, tell: Callable[[str], None]) -> tuple[Curve, list[int]]:
    """Also returns the steps' units, from the baseline's down. Raises NoPlanError if the scenario has no plan."""
    compile_kernels(("sequential", "coordinated"), [scenario])
    curve, budget = Curve(scenario), SharedBudget(effort)
    most = _add_baseline(curve, budget, tell)
    if most > curve.units_bound:
        _add_fewest(curve, budget, curve.best(most))
    tell(f"The baseline needs {most:,} units, and the fewest found are {curve.fewest_units:,}.")
    skipped = _skipped_steps(curve.fewest_units, most, max(_FEWEST_STEPS, budget.steps_afforded(scenario)))
    if skipped:
        tell("The budget is too small to search every step, so evenly spaced ones are searched.")
    # On the way down a step starts from the one above, and has to gain units. On the way up it starts from the best
    # plan that it has, and has to give up changes.
    for units, part in budget.in_turn(_DOWN_SHARE, _open_steps(curve, most - 1, skipped)[::-1]):
        _add_from_the_step_above(curve, units, part)
    if scenario.settings.maintenance and not scenario.tables.scheme and is_simple(scenario):
        for units, part in budget.in_turn(_WITHOUT_MAINTENANCE_SHARE, _open_steps(curve, most, skipped)):
            with suppress(NoPlanError):
                curve.add(_by_way_of_no_maintenance(scenario, units, part, curve.best(units)))
    # A step keeps the shifts that it began with, so a new start from the step above often beats more work on its best.
    if not scenario.tables.scheme:
        for units, part in budget.in_turn(_DOWN_AGAIN_SHARE, _open_steps(curve, most - 1, skipped)[::-1]):
            _add_from_the_step_above(curve, units, part)
    for units, part in budget.in_turn(_UP_SHARE, _open_steps(curve, most, skipped)):
        with suppress(NoPlanError):
            curve.add(least_change(scenario, units, part, curve.best(units)))
        if curve.fewest_for_same_change(units) == units:
            tell(f"{units:,} units: the least change found is {change_of(scenario, curve.best(units).figures):,.0f}.")
    with_own_plan = {curve.best(units).figures.units for units in curve.step_units(most, skipped)}
    for units, part in budget.in_turn(1, sorted(with_own_plan)):
        if cheaper := recirculated(scenario, plan := curve.best(units), part):
            curve.add_parts(plan.trains, cheaper.connections)
    return curve, curve.step_units(most, skipped)


def _add_from_the_step_above(curve: Curve, units: int, effort: Effort) -> None:
    """A search that may move trains far often frees its unit by a large move, and then misses the small one.

    So it is first held to the largest move of the step above, and then to twice that.
    """
    scenario, start = curve.scenario, curve.above(units)
    widest_min = scenario.settings.max_shift_min
    narrow_min = max(_NARROWEST_SHIFT_MIN, *(abs(train.shift_min or 0) for train in start.trains))
    limits = [limit for limit in (narrow_min, 2 * narrow_min) if limit < widest_min and not scenario.tables.scheme]
    for limit in (*limits, widest_min):
        held = replace(scenario, settings=replace(scenario.settings, max_shift_min=limit))
        with suppress(NoPlanError):
            plan = least_change(held, units, _one_of(len(limits) + 1, effort), start)
            if limit == widest_min:
                curve.add(plan)
            else:
                curve.add_parts(plan.trains, plan.connections)


def _one_of(parts: int, effort: Effort) -> Effort:
    seconds, iterations = effort.seconds, effort.iterations
    return effort._replace(seconds=seconds and seconds / parts, iterations=iterations and math.ceil(iterations / parts))


def _by_way_of_no_maintenance(scenario: Scenario, units: int, effort: Effort, start: Plan) -> Plan:
    """Without maintenance, the search can choose many shifts at once. The visits mostly fit into such a plan."""
    half = _one_of(2, effort)
    relaxed = replace(scenario, settings=replace(scenario.settings, maintenance=False))
    return least_change(scenario, units, half, least_change(relaxed, units, half, start))


def _add_baseline(curve: Curve, budget: SharedBudget, tell: Callable[[str], None]) -> int:
    """Returns its units. Where the published times have no plan, the plan with the least change takes its place."""
    try:
        plan = solve(curve.scenario, "sequential", **budget.take(_BASELINE_SHARE)._asdict())
    except NoPlanError as no_plan:
        tell(f"The method sequential has no plan, so the curve starts from the least change that gives one. {no_plan}")
        plan = least_change(curve.scenario, _ANY_UNITS, budget.take(_FEWEST_SHARE))
    curve.add(plan)
    return plan.figures.units


def _add_fewest(curve: Curve, budget: SharedBudget, baseline: Plan) -> None:
    """The search begins anew. On a large network it may find no plan in its time, and then starts from the baseline."""
    for start in (None, baseline):
        with suppress(NoPlanError):
            curve.add(least_change(curve.scenario, 0, budget.take(_FEWEST_SHARE), start))
            return


def _skipped_steps(fewest: int, most: int, searched: int) -> set[int]:
    """All but so many evenly spaced numbers of units, of which two are the ends."""
    return set(range(fewest, most)) - {fewest + round(k * (most - fewest) / (searched - 1)) for k in range(searched)}


def _open_steps(curve: Curve, most: int, skipped: Collection[int]) -> list[int]:
    """From the fewest units up, those whose best plan still has some change."""
    steps = (units for units in range(curve.fewest_units, most + 1) if units not in skipped)
    return [units for units in steps if change_of(curve.scenario, curve.best(units).figures) > 0]
