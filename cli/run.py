"""`railweave run`."""

from pathlib import Path
from typing import Annotated

import typer

from railweave.cli import batch_options as shared
from railweave.cli.options import DEFAULT_DB, Db, Encoding
from railweave.cli.output import stderr, warn
from railweave.cli.stopping import clean_stop


def run(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="A folder of tables, or a workbook.  [default: the example]")
    ] = None,
    db: Db = DEFAULT_DB,
    scenario: shared.Scenarios = None,
    method: shared.Methods = None,
    seconds: shared.Seconds = None,
    iterations: shared.Iterations = None,
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    threads: shared.Threads = None,
    dask: shared.Dask = None,
    changed_only: shared.ChangedOnly = False,
    start_from: shared.StartFrom = None,
    delays: shared.Delays = False,
    encoding: Encoding = None,
) -> None:
    """Plan a case, store the plans, and show the EMUs saved.

    Exit status: 0 done, 1 a scenario has no plan or a run failed (the others are stored), 2 bad input or usage.

    \b
    Examples:
      railweave run
      railweave run my-line --scenario base --seconds 60
      railweave run my-line --workers 2 --changed-only
    """
    shared.check_numbers(seconds, iterations, seed, workers, threads)
    with clean_stop("Stopped. Finished runs are kept, and --changed-only plans the rest."):
        from railweave.pipelines.batch.child import collect_garbage_rarely

        collect_garbage_rarely()
        from railweave.cli.batch_report import plan_and_report
        from railweave.pipelines import read_case
        from railweave.pipelines.batch.options import Machines, Options
        from railweave.pipelines.ingest import example_path

        names = tuple(scenario or ()), tuple(method or ())
        options = Options(*names, seconds, iterations, seed, changed_only, start_from, delays, encoding)
        if case is None:
            stderr.print("No case was named, so this is the bundled example: a real line, with made-up trains.")
        read = read_case(case or example_path(), warn, encoding=encoding)
        outcome = plan_and_report(read, options, db, Machines(workers, threads, dask))
    if not outcome.complete:
        raise typer.Exit(1)
