"""A batch's progress on standard error: live on a terminal, plain lines in a log."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from railweave.cli.output import counted, printable, stderr, tell, warn
from railweave.pipelines.batch.job import COMPILING, Job
from railweave.pipelines.batch.outcome import Result, Watcher
from railweave.solver.model.plan import Progress

_LOG_EVERY_SECONDS = 30
_STARTING = "Starting Prefect and the solver."


class ProgressDisplay(Watcher):
    def __init__(self) -> None:
        self._is_live = stderr.is_terminal and not stderr.is_dumb_terminal
        self._lock = threading.Lock()
        self._running: dict[tuple[str, str], tuple[Job, Progress]] = {}
        self._logged_at: dict[tuple[str, str], float] = {}
        self._done = self._total = 0
        self._has_started = self._is_compiling = False
        self._spinner = Spinner("dots")

    @contextmanager
    def shown(self) -> Iterator[None]:
        live = Live(console=stderr, get_renderable=self._picture, transient=True, redirect_stdout=False)
        with live if self._is_live else nullcontext():
            yield

    def warn(self, message: str) -> None:
        warn(message)

    def starts(self) -> None:
        if not self._is_live:
            tell(_STARTING)

    def compiles(self) -> None:
        if not self._is_compiling:
            self._is_compiling = True
            tell(COMPILING)

    def begins(self, case_name: str, scenarios: int, methods: tuple[str, ...]) -> None:
        self._total += scenarios * len(methods)
        tell(f"Planning {case_name}: {counted(scenarios, 'scenario')} by {', '.join(methods)}.")

    def advances(self, job: Job, progress: Progress) -> None:
        run, now = (job.scenario.name, job.method), time.monotonic()
        with self._lock:
            self._has_started = True
            self._running[run] = job, progress
            if not self._is_live and now - self._logged_at.get(run, -math.inf) >= _LOG_EVERY_SECONDS:
                best = f", {_best(progress)}" if run in self._logged_at else ""
                self._logged_at[run] = now
                tell(f"{run[0]}, {run[1]}: {_left(job, progress)}{best}")

    def ends(self, result: Result) -> None:
        run = result.scenario, result.method
        with self._lock:
            self._done += 1
            self._running.pop(run, None)
            self._logged_at.pop(run, None)
            done = self._done
        found = counted(result.plan.figures.units, "unit") if result.plan else f"no plan ({result.status})"
        tell(f"[{done}/{self._total}] {run[0]}, {run[1]}: {found}{', unchanged' * result.reused}")

    def _picture(self) -> RenderableType:
        with self._lock:
            running = list(self._running.values())
        lines = Table.grid(padding=(0, 2))
        for job, progress in running:
            name = Text(printable(f"{job.scenario.name}, {job.method}"), no_wrap=True, overflow="ellipsis")
            bar = ProgressBar(total=1, completed=_share_done(job, progress), width=16)
            lines.add_row(name, bar, Text(_left(job, progress), no_wrap=True), Text(_best(progress), no_wrap=True))
        before = "Compiling." if self._is_compiling else _STARTING
        self._spinner.text = Text(f"{self._done} of {self._total} runs done" if self._has_started else before)
        return Group(lines, self._spinner) if running else self._spinner


def _share_done(job: Job, progress: Progress) -> float:
    return (progress.seconds or 0) / job.seconds if job.seconds else progress.iterations / (job.iterations or 1)


def _left(job: Job, progress: Progress) -> str:
    if job.seconds:
        return f"{max(0, math.ceil(job.seconds - (progress.seconds or 0)))} s left"
    return f"{max(0, (job.iterations or 0) - progress.iterations):,} iterations left"


def _best(progress: Progress) -> str:
    return "no plan yet" if progress.units is None else f"best so far {counted(progress.units, 'unit')}"
