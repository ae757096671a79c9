"""`railweave schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from railweave.cli import batch_options as shared
from railweave.cli.options import DEFAULT_DB, Db, Encoding
from railweave.cli.output import tell, warn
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
    encoding: Encoding = None,
) -> None:
    """Run batches on a schedule, until stopped.

    Each batch reads the files afresh. Unless Prefect's settings name a server, this starts one and prints the address
    of its UI.

    \b
    Example, at 02:30 every night:
      railweave schedule my-line --cron "30 2 * * *" --changed-only
    """
    shared.check_numbers(seconds, iterations, seed, workers, threads)
    with clean_stop("The schedule is stopped. Finished runs are kept.", exit_status=0):
        from railweave.pipelines import CaseError, read_case
        from railweave.pipelines.batch import options as choices
        from railweave.pipelines.batch.server import named_api_url, prepare_for_prefect
        from railweave.pipelines.batch.steps import vet_database
        from railweave.pipelines.batch.warm_start import WarmStarts
        from railweave.pipelines.ingest.encoding import check_encoding

        prepare_for_prefect()
        named_api_url()  # Settings that Prefect cannot read get their message here, and not in the imports below.
        from railweave.cli.scheduled_batch import plan_cases
        from railweave.pipelines.batch.cron import checked_cron
        from railweave.pipelines.batch.schedule import serve

        # Whatever is wrong with the options should show now, and not in the night.
        names = tuple(scenario or ()), tuple(method or ())
        options = choices.Options(*names, seconds, iterations, seed, changed_only, start_from, delays, encoding)
        if encoding is not None:
            check_encoding(encoding)
        machines = choices.Machines(workers, threads, dask)
        when = checked_cron(cron, timezone)
        choices.chosen_methods(options.methods)
        WarmStarts(db, start_from)
        vet_database(db)
        for case in cases:
            try:
                choices.chosen_scenarios(read_case(case, lambda _: None, encoding=encoding), options.scenarios)
            except (CaseError, choices.BatchError) as error:
                warn(f"{case} is left out of every batch until it is mended.\n{error}")

        tell("Starting Prefect.")
        parameters = {
            "cases": [str(case.absolute()) for case in cases],
            "db": str(db.expanduser().absolute()),
            "options": choices.flow_parameters(options, machines),
            "timezone": when.timezone,
        }
        serve(plan_cases, parameters, when, tell)
