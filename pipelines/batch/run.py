"""The flow, as a command calls it: checked first, and with a Prefect server found or started for it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from railweave import sql
from railweave.pipelines.batch.caller import Caller, calling
from railweave.pipelines.batch.options import BatchError, Machines, Options, flow_parameters
from railweave.pipelines.batch.outcome import BatchOutcome, Watcher
from railweave.pipelines.batch.server import connected, named_api_url, prepare_for_prefect
from railweave.pipelines.batch.steps import Batch, refuse_unusable, vet_database
from railweave.pipelines.batch.workers import start_workers
from railweave.solver.model.case import Case


def run_batches(
    requests: Sequence[tuple[Case, Options]], db: Path, machines: Machines, watcher: Watcher
) -> list[BatchOutcome]:
    """One batch for each case and its options, in turn, on one set of workers.

    Whatever is wrong with the options or the database is raised before Prefect's server and the flow start.
    """
    batches = [Batch(case, options, db, watcher) for case, options in requests]
    refuse_unusable(db)
    watcher.starts()
    prepare_for_prefect()
    # The workers load their kernels, and the database is made ready, while this thread imports Prefect.
    with sql.many_writes(db), closing(start_workers(batches, machines, watcher)) as workers:
        with ThreadPoolExecutor(1) as background:
            vetting = background.submit(vet_database, db)
            named_api_url()
            vetting.result()
        with connected() as server, server.blamed_if_lost():
            return [
                call_flow(Caller(watcher, case, workers), case.path, str(db), flow_parameters(options, machines))
                for case, options in requests
            ]


def call_flow(caller: Caller, case: str, db: str, parameters: dict[str, Any]) -> BatchOutcome:
    """Failed runs are part of the outcome here, while they make the flow run fail in Prefect."""
    from prefect.exceptions import Abort, CancelledRun

    from railweave.pipelines.batch.tasks import CANCELLED, RunsFailedError
    from railweave.pipelines.flows import plan_case

    # A flow run that is cancelled after its last solve is aborted when it tries to complete.
    with calling(caller), suppress(RunsFailedError, CancelledRun, Abort):
        plan_case(case, db, **parameters)
    if caller.outcome is None:
        raise BatchError(CANCELLED, exit_status=1)
    return caller.outcome
