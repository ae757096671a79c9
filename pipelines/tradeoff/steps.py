"""A scenario's curve, searched and stored as one batch with a run for each step."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from railweave import sql
from railweave.pipelines.batch.options import BatchError, chosen_scenarios
from railweave.pipelines.batch.steps import vet_database
from railweave.pipelines.ingest.problems import listed
from railweave.pipelines.replanning import Effort
from railweave.pipelines.tradeoff.search import search_curve
from railweave.solver import NoPlanError, Plan
from railweave.solver.model.case import Case, Scenario
from railweave.solver.search.budget import usable_cores
from railweave.solver.solve import default_seconds

METHOD = "tradeoff"
# Without a budget, a curve gets that of so many runs.
_DEFAULT_RUNS = 6
_SCENARIOS_SHOWN = 8


class Step(NamedTuple):
    """A step whose plan has failed the checks is stored without it, and its `receipt` says why."""

    plan: Plan
    receipt: sql.Receipt


class Tradeoff(NamedTuple):
    """The steps run from the baseline's units down. Those that are `left_out` have no plan of their own."""

    batch_id: str
    scenario: Scenario
    steps: list[Step]
    units_bound: int
    left_out: list[int]


def plan_tradeoff(
    case: Case, name: str | None, db: Path, effort: Effort, tell: Callable[[str], None], warn: Callable[[str], None]
) -> Tradeoff:
    """`name` may be left out if the case has one scenario. Raises a BatchError if it is unknown, or has no plan."""
    name = _one_scenario(case, name)
    vet_database(db)
    scenario = case.scenarios[name]
    if effort.seconds is None and effort.iterations is None:
        effort = effort._replace(seconds=_DEFAULT_RUNS * default_seconds(scenario))
    effort = effort._replace(threads=effort.threads or usable_cores())
    budget = f"{effort.iterations:,} iterations" if effort.iterations else f"{effort.seconds:g} s"
    tell(f"Planning the curve of {case.name}, scenario {name}, within {budget}.")
    started_at, clock = datetime.now(UTC), time.monotonic()
    try:
        curve, counts = search_curve(scenario, effort, tell)
    except NoPlanError as no_plan:
        raise BatchError(f"Scenario {name} has no plan ({no_plan.status}). {no_plan}", exit_status=1) from None
    seconds = (time.monotonic() - clock) / len(counts)

    batch, steps = sql.begin_batch(db, replace(case, scenarios={name: scenario})), []
    request = sql.Request(batch.case.scenarios[name], METHOD, *effort)
    with sql.many_writes(db):
        for units in counts:
            if plan := curve.step(units):
                outcome = sql.Outcome(started_at, seconds, plan)
                steps.append(Step(plan, sql.store_run(batch, replace(request, step=units), outcome)))
            else:
                warn(f"There is no step for {units:,} units: fewer need no more change, and leave no room for a spare.")
    is_held = any(step.receipt.held_notice for step in steps)
    for notice in filter(None, (batch.name_warning, sql.store_waiting(db) if is_held else None)):
        warn(notice)
    left_out = [units for units in range(counts[-1], counts[0]) if units not in counts]
    return Tradeoff(batch.batch_id, scenario, steps, curve.units_bound, left_out)


def _one_scenario(case: Case, name: str | None) -> str:
    names = chosen_scenarios(case, [] if name is None else [name])
    if len(names) > 1:
        some = listed(names, _SCENARIOS_SHOWN)
        raise BatchError(f"A curve is for one scenario. Give --scenario one of these: {some}.")
    return names[0]
