"""The steps in the flow's order, without Prefect."""

from dataclasses import replace

import pytest

from railweave.pipelines import read_case
from railweave.pipelines.batch import workers
from railweave.pipelines.batch.job import solve_job
from railweave.pipelines.batch.options import BatchError, Machines, Options
from railweave.pipelines.batch.outcome import Watcher
from railweave.pipelines.batch.steps import Batch
from railweave.pipelines.ingest import example_path
from tests.batches import rows, shuttle


@pytest.fixture
def db(tmp_path):
    return tmp_path / "runs.duckdb"


@pytest.fixture
def case(tmp_path):
    return shuttle(tmp_path / "line", "base")


def plan(case, db, **options):
    """The batch's results by method, and the jobs that it had to solve."""
    batch = Batch(read_case(case), Options(**{"iterations": 200} | options), db, Watcher())
    batch.ingest()
    if batch.options.changed_only:
        batch.reuse_unchanged()
    jobs = {}
    for scenario, methods in batch.chains():
        for method in methods:
            jobs[method] = batch.job(scenario, method, threads=1)
            batch.store(batch.check(jobs[method], solve_job(lambda _: None, jobs[method])))
    return {result.method: result for result in batch.outcome().results}, jobs


def test_a_killed_batch_is_resumed_with_its_stored_baseline(case, db):
    first, _ = plan(case, db, methods=("sequential",))
    second, jobs = plan(case, db, changed_only=True)
    assert list(jobs) == ["coordinated"]
    assert jobs["coordinated"].baseline.connections == first["sequential"].plan.connections
    assert rows(db, "SELECT sequential_run_id, coordinated_run_id, units_saved FROM savings")[-1] == (
        first["sequential"].run_id,
        second["coordinated"].run_id,
        1,
    )


def test_only_a_change_is_planned_again(case, db):
    def is_planned(**options):
        return bool(plan(case, db, methods=("sequential",), changed_only=True, **options)[1])

    assert [is_planned(), is_planned(), is_planned(seed=1), is_planned(iterations=100)] == [True, False, True, True]
    shuttle(case, "base", toml="turnaround_min = 21\n")
    assert is_planned()


def test_sequential_starts_from_its_own_plan_when_a_coordinated_one_is_named(case, db):
    cold, _ = plan(case, db)
    warm, jobs = plan(case, db, start_from=cold["coordinated"].run_id, iterations=1)
    assert {method: job.start_run_id for method, job in jobs.items()} == {m: run.run_id for m, run in cold.items()}
    assert all(warm[method].plan.figures.cost <= cold[method].plan.figures.cost for method in cold)
    assert rows(db, "SELECT warm_start FROM savings") == [(False,), (True,)]


def test_from_best_starts_cold_where_a_method_has_no_plan_of_its_own(case, db):
    first, _ = plan(case, db, methods=("coordinated",), start_from="best")
    _, jobs = plan(case, db, start_from="best")
    assert jobs["sequential"].start is None
    assert jobs["coordinated"].start_run_id == first["coordinated"].run_id


def test_a_plan_of_another_railway_is_refused_as_a_start(case, db):
    results, _ = plan(case, db, methods=("sequential",))
    with pytest.raises(BatchError, match="do not run in beijing-shanghai"):
        Batch(read_case(example_path()), Options(start_from=results["sequential"].run_id), db, Watcher())


def test_a_plan_that_breaks_a_rule_is_no_result_and_no_baseline(case, db):
    batch = Batch(read_case(case), Options(iterations=200), db, Watcher())
    batch.ingest()
    job = batch.job("base", "sequential", threads=1)
    solved = solve_job(lambda _: None, job)
    broken = replace(solved.result, connections=solved.result.connections[1:])
    result = batch.store(batch.check(job, replace(solved, result=broken)))
    assert (result.status, result.plan) == ("failed", None)
    assert batch.job("base", "coordinated", threads=1).baseline is None


def test_the_workers_warm_up_with_and_without_empty_runs(tmp_path, db, monkeypatch):
    case = shuttle(tmp_path / "line", "base", toml="empty_runs = true\n[scenarios.without]\nempty_runs = false\n")
    monkeypatch.setattr(workers, "LocalWorkers", lambda _count, _threads, warm_up, _on_compiling: warm_up)
    warm_up = workers.start_workers([Batch(read_case(case), Options(), db, Watcher())], Machines(), Watcher())
    assert {scenario.settings.empty_runs for scenario in warm_up.scenarios} == {True, False}
