"""Every method on every scenario of the corridor, as one batch per seed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from railweave.pipelines.batch.options import BASELINE, COORDINATED, Machines, Options
from railweave.pipelines.batch.outcome import Result, Watcher
from railweave.pipelines.batch.run import run_batches
from railweave.solver.model.case import Case
from railweave.solver.model.plan import Plan
from railweave.solver.search.budget import usable_cores

INITIAL, ORDINARY, MD_AS, AS = "paper-initial", "paper-ordinary", "paper-md-as", "paper-as"
COMPARED = (INITIAL, ORDINARY, MD_AS, BASELINE, COORDINATED)
BASE, NO_SLOTS = "base", "base-no-slots"


@dataclass(frozen=True)
class Experiments:
    """`runs` are keyed by scenario, method and seed. Each had `seconds`, or else `iterations`, on one thread."""

    case: Case
    seconds: float | None
    iterations: int | None
    seeds: range
    batch_ids: tuple[str, ...]
    runs: Mapping[tuple[str, str, int], Result]

    @property
    def budget(self) -> str:
        return f"{self.iterations:,} iterations" if self.seconds is None else f"{self.seconds:g} s"

    @property
    def without_plan(self) -> list[str]:
        return [
            f"{scenario}, {method}, seed {seed}: no plan ({run.status}): {run.message}"
            for (scenario, method, seed), run in self.runs.items()
            if not run.plan
        ]

    def plans(self, scenario: str, method: str) -> dict[int, Plan]:
        """By seed, of the runs that found one."""
        return {seed: plan for seed in self.seeds if (plan := self.runs[scenario, method, seed].plan)}

    def pairs(self, scenario: str, method: str, other: str) -> Iterator[tuple[Plan, Plan]]:
        """The two methods' plans, for each seed with which both found one."""
        others = self.plans(scenario, other)
        return ((plan, others[seed]) for seed, plan in self.plans(scenario, method).items() if seed in others)


def run_experiments(
    case: Case, db: Path, seconds: float | None, iterations: int | None, seeds: range, watcher: Watcher
) -> Experiments:
    """AS and MD-AS differ only where a scenario has no slots, so a second batch per seed holds those two runs."""
    base = case.scenarios[BASE]
    no_slots = replace(base, name=NO_SLOTS, settings=replace(base.settings, slots=False))
    orders = [
        (planned, Options(methods=methods, seconds=seconds, iterations=iterations, seed=seed))
        for seed in seeds
        for planned, methods in ((replace(case, scenarios={NO_SLOTS: no_slots}), (MD_AS, AS)), (case, COMPARED))
    ]
    outcomes = run_batches(orders, db, Machines(workers=usable_cores(), threads=1), watcher)
    runs = {
        (result.scenario, result.method, options.seed): result
        for (_, options), outcome in zip(orders, outcomes, strict=True)
        for result in outcome.results
    }
    return Experiments(case, seconds, iterations, seeds, tuple(outcome.batch_id for outcome in outcomes), runs)
