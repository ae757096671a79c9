"""The options that `run` and `schedule` share."""

import math
from typing import Annotated

import typer

from railweave.cli.output import fail

_LARGEST = 2**31 - 1

Scenarios = Annotated[
    list[str] | None,
    typer.Option("--scenario", metavar="NAME", help="Only this scenario, or all of this sweep. May be repeated."),
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="NAME", help="May be repeated.  [default: sequential and coordinated]"),
]
Seconds = Annotated[
    float | None,
    typer.Option(metavar="N", help="Wall time of each run.  [default: 10 for the example, more for larger cases]"),
]
Iterations = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Rounds of search instead of seconds: the same seed and threads give the same plan."
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the search.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Scenarios side by side.  [default: 1, or what the cluster has room for]"),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads of each run.  [default: the cores, shared out]")
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")]
ChangedOnly = Annotated[
    bool, typer.Option("--changed-only", help="Reuse the stored runs of whatever is unchanged, and plan only the rest.")
]
StartFrom = Annotated[
    str | None,
    typer.Option("--from", metavar="RUN_ID|best", help="Start from this stored plan, or each run from its own best."),
]
Delays = Annotated[bool, typer.Option("--delays", help="Simulate delays on each plan, as `railweave delays` does.")]


def check_numbers(
    seconds: float | None, iterations: int | None, seed: int, workers: int | None, threads: int | None
) -> None:
    if seconds is not None and iterations is not None:
        fail("--seconds and --iterations are two kinds of budget. Give one of them.")
    if seconds is not None and not (math.isfinite(seconds) and 0 < seconds <= _LARGEST):
        fail(f"--seconds must be a number above 0, not {seconds:g}.")
    for option, value, least, most in (
        ("--iterations", iterations, 1, _LARGEST),
        ("--seed", seed, 0, _LARGEST),
        ("--workers", workers, 1, 10_000),
        ("--threads", threads, 1, 1024),
    ):
        if value is not None and not least <= value <= most:
            fail(f"{option} must be between {least} and {most:,}, not {value}.")
