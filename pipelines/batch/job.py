"""One solve, as it is sent to a worker: it needs no file and no database."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from railweave import solver
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import NoPlanError, Plan, Progress
from railweave.solver.solve import compile_kernels

Listener = Callable[[Progress], None]

COMPILING = "Compiling the solver. This takes a minute or two, and is kept for later runs of this kind of case."


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    method: str
    seconds: float | None
    iterations: int | None
    seed: int
    threads: int
    baseline: Plan | None = None
    start: Plan | None = None
    start_run_id: str | None = None


@dataclass(frozen=True)
class Solved:
    result: Plan | NoPlanError
    started_at: datetime
    seconds: float


def solve_job(tell: Listener, job: Job) -> Solved:
    """The first report of progress says that compiling is over, and that the budget has begun."""
    compile_kernels([job.method], [job.scenario])
    tell(Progress(None if job.seconds is None else 0, 0, None, None))
    started_at, clock = datetime.now(UTC), time.monotonic()
    result: Plan | NoPlanError
    try:
        result = solver.solve(
            job.scenario,
            job.method,
            seconds=job.seconds,
            iterations=job.iterations,
            seed=job.seed,
            threads=job.threads,
            progress=tell,
            baseline=job.baseline,
            start=job.start,
        )
    except NoPlanError as no_plan:
        result = no_plan
    return Solved(result, started_at, time.monotonic() - clock)


def announce_compiling(tell: Callable[[str], None]) -> None:
    """From now on, tell `COMPILING` when this process first compiles a kernel rather than load it from the cache."""
    from numba.core import event

    class Announcer(event.Listener):
        has_told = False

        def on_start(self, started: event.Event) -> None:
            # numba compiles small helpers of its own in every process.
            if not self.has_told and started.data["dispatcher"].py_func.__module__.startswith("railweave."):
                self.has_told = True
                tell(COMPILING)

        def on_end(self, ended: event.Event) -> None:
            pass

    event.register("numba:compile", Announcer())


@dataclass(frozen=True)
class WarmUp:
    """The methods and the scenarios that a worker may be sent. They decide which kernels it compiles or loads."""

    methods: tuple[str, ...]
    scenarios: tuple[Scenario, ...]


def prepare_worker(tell: Callable[[str], None], warm_up: WarmUp) -> None:
    """Load the kernels of all jobs, and all else that the first needs, while the command is still starting Prefect."""
    from railweave.solver.small_cases import load_model

    announce_compiling(tell)
    compile_kernels(warm_up.methods, warm_up.scenarios)
    load_model(warm_up.scenarios[0])
