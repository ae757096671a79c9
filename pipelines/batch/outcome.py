"""What a batch gives back, and what it tells while it runs."""

from dataclasses import dataclass

from railweave.pipelines.batch.job import Job
from railweave.solver.delays.results import Simulation
from railweave.solver.model.plan import Plan, Progress
from railweave.solver.model.settings import Settings


@dataclass(frozen=True)
class Result:
    """A run of the batch: solved now, or `reused` from an earlier one. Only a finished run has a plan."""

    run_id: str
    scenario: str
    method: str
    status: str
    message: str | None
    plan: Plan | None
    units_bound: int | None
    reused: bool = False
    start_run_id: str | None = None
    delays: Simulation | None = None
    settings: Settings | None = None


@dataclass(frozen=True)
class BatchOutcome:
    """`results` come by scenario, then by method. The `optional` methods ran unasked, and may be without a plan."""

    batch_id: str
    case_name: str
    results: tuple[Result, ...]
    optional: tuple[str, ...] = ()

    @property
    def required(self) -> list[Result]:
        return [result for result in self.results if result.method not in self.optional]

    @property
    def complete(self) -> bool:
        return all(result.plan for result in self.required)


class Watcher:
    """Hears how a batch goes, from several threads. This one ignores it all."""

    def warn(self, message: str) -> None:
        pass

    def starts(self) -> None:
        """The options and the database have been checked. Prefect's server and the workers start next."""

    def compiles(self) -> None:
        """A worker has found no compiled solver in the cache."""

    def begins(self, case_name: str, scenarios: int, methods: tuple[str, ...]) -> None:
        pass

    def advances(self, job: Job, progress: Progress) -> None:
        pass

    def ends(self, result: Result) -> None:
        pass
