"""The Prefect flow of a batch. It only wires the steps of `Batch`; import it inside `quiet_prefect`."""

import re
from contextlib import suppress
from functools import partial

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.runtime import task_run
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from railweave.pipelines.batch.comparison import compare
from railweave.pipelines.batch.job import Job, Solved
from railweave.pipelines.batch.outcome import BatchOutcome
from railweave.pipelines.batch.steps import Batch
from railweave.pipelines.batch.workers import Workers

_RETRIES = 1

# Plans live in DuckDB, not in Prefect. They are passed quoted, or Prefect would search every train for futures.
step = partial(task, cache_policy=NO_CACHE, persist_result=False)


class _RunsFailedError(Exception):
    """Turns the flow run red in Prefect. The failures themselves are stored, and are part of the outcome."""


def run_flow(batch: Batch, workers: Workers) -> None:
    @flow(
        name="railweave batch",
        flow_run_name="{case}",
        task_runner=ThreadPoolTaskRunner(max_workers=workers.count),
        persist_result=False,
    )
    def plan_case(case: str) -> None:
        try:
            ingest(batch)
            if batch.options.changed_only:
                reuse_unchanged(batch)
            for planned in as_completed([plan_scenario.submit(batch, workers, *chain) for chain in batch.chains()]):
                planned.result()
        except BaseException:
            workers.close()  # or the flow would wait for the runs in progress
            raise
        if batch.options.delays:
            simulate_delays(batch)
        publish(batch)
        if failed := [result.run_id for result in batch.outcome().results if result.status == "failed"]:
            raise _RunsFailedError(f"Failed runs: {', '.join(failed)}")

    with suppress(_RunsFailedError):
        plan_case(batch.case.name)


@step()
def ingest(batch: Batch) -> None:
    batch.ingest()


@step()
def reuse_unchanged(batch: Batch) -> None:
    batch.reuse_unchanged()


@step(task_run_name="{scenario}")
def plan_scenario(batch: Batch, workers: Workers, scenario: str, methods: tuple[str, ...]) -> None:
    for method in methods:
        job = batch.job(scenario, method, workers.threads)
        state = solve(batch, workers, scenario, method, quote(job), return_state=True)
        store(batch, scenario, method, quote(job), quote(state.result(raise_on_failure=False)))


@step(task_run_name="{scenario}: solve {method}", retries=_RETRIES)
def solve(batch: Batch, workers: Workers, scenario: str, method: str, job: Job) -> Solved:
    try:
        return workers.solve(job, lambda progress: batch.watcher.advances(job, progress))
    except Exception as error:
        if task_run.run_count <= _RETRIES:
            batch.watcher.warn(f"{scenario}, {method} failed: {error}. Trying again.")
        raise


@step(task_run_name="{scenario}: check and store {method}")
def store(batch: Batch, scenario: str, method: str, job: Job, solved: Solved | Exception) -> None:
    result = batch.store(job, solved)
    get_run_logger().info("%s, %s: run %s is %s.", scenario, method, result.run_id, result.status)


@step()
def simulate_delays(batch: Batch) -> None:
    batch.simulate_delays()


@step()
def publish(batch: Batch) -> None:
    batch.finish()
    outcome = batch.outcome()
    create_markdown_artifact(_markdown(outcome), key="savings", description=f"Batch {outcome.batch_id}")


def _markdown(outcome: BatchOutcome) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~#!:@])", r"\\\1", " ".join(text.split()))

    table = compare(outcome)
    lines = [f"| {' | '.join(map(plain, row))} |" for row in (table.headings, *table.rows)]
    lines.insert(1, "|---" * len(table.headings) + "|")
    return "\n\n".join([plain(table.title), "\n".join(lines), *map(plain, [table.legend, *table.notes])])
