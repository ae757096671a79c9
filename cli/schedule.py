"""`railweave schedule`."""

import traceback
from pathlib import Path
from typing import Annotated

import typer

from railweave.cli import batch_options as shared
from railweave.cli.options import DEFAULT_DB, Db
from railweave.cli.output import print_error, printable, stderr, stdout, warn
from railweave.cli.stopping import clean_stop


def schedule(
    cases: Annotated[list[Path], typer.Argument(metavar="CASE...", help="Folders of tables, or workbooks.")],
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When: minute, hour, day, month and weekday, in quotes.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as Asia/Shanghai.  [default: this machine's]")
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
) -> None:
    """Run batches on a schedule, until stopped.

    Each batch reads the files afresh. Without PREFECT_API_URL, this starts a Prefect server and prints the address of
    its UI.

    \b
    Example, at 02:30 every night:
      railweave schedule my-line --cron "30 2 * * *" --changed-only
    """
    shared.check_numbers(seconds, iterations, seed, workers, threads)
    with clean_stop("The schedule is stopped. Finished runs are kept.", exit_status=0):
        from railweave.cli.batch_report import plan_and_report
        from railweave.pipelines import CaseError, read_case
        from railweave.pipelines.batch.options import BatchError, Machines, Options, chosen_methods, chosen_scenarios
        from railweave.pipelines.batch.schedule import checked_schedule, serve
        from railweave.pipelines.batch.server import Server
        from railweave.pipelines.batch.steps import vet_database
        from railweave.pipelines.batch.warm_start import WarmStarts

        options = Options(
            tuple(scenario or ()), tuple(method or ()), seconds, iterations, seed, changed_only, start_from, delays
        )
        machines = Machines(workers, threads, dask)
        when = checked_schedule(cases, db, cron, timezone)
        chosen_methods(options.methods)
        WarmStarts(db, start_from)  # what is wrong with the options should show now, not in the night
        vet_database(db)
        for case in cases:
            try:
                chosen_scenarios(read_case(case, warn=lambda _: None), options.scenarios)
            except (CaseError, BatchError) as error:
                warn(f"{case} is left out of every batch until it is mended.\n{error}")

        def plan(case: Path, server: Server) -> bool:
            try:
                plan_and_report(read_case(case, warn), options, db, machines, server)
            except Exception as error:  # whatever one case does, the others and the schedule go on
                is_explained = hasattr(error, "exit_status") or isinstance(error, OSError)
                print_error(f"{case} was not planned.\n{error if is_explained else traceback.format_exc()}")
                return False
            stdout.print()
            return True

        stderr.print("Starting Prefect.")
        serve(when, plan, say=lambda line: stderr.print(printable(line)))
