import signal

import pytest

from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.batch.schedule import checked_schedule
from tests.batches import Running, rows, sabotage, shuttle


@pytest.mark.parametrize(
    ("cron", "timezone", "message"),
    [
        ("nightly", None, "Give five fields"),
        ("61 * * * *", None, "bad minute"),
        ("0 0 30 2 *", None, "bad day-of-month"),
        ("0 2 * * *", "Asia/Shangai", 'Did you mean "Asia/Shanghai"'),
    ],
)
def test_a_schedule_that_can_never_be_due_is_refused(tmp_path, cron, timezone, message):
    with pytest.raises(BatchError, match=message):
        checked_schedule([tmp_path], tmp_path / "runs.duckdb", cron, timezone)


@pytest.mark.slow
def test_a_schedule_plans_then_skips_then_plans_an_edit_and_never_piles_up(tmp_path):
    db, case = tmp_path / "railweave.duckdb", shuttle(tmp_path / "line", "base")
    (shuttle(tmp_path / "broken", "base") / "stations.csv").unlink()
    # The third batch lasts until the next one has come due.
    env = sabotage(tmp_path / "site", late="method == 'sequential' and time.sleep(61 - time.time() % 60)")
    options = ["--cron", "* * * * *", "--timezone", "Asia/Taipei", "--iterations", 200, "--changed-only"]
    with Running(tmp_path, "schedule", "broken", "line", *options, env=env) as schedule:
        assert "Prefect" in schedule.page()
        schedule.wait_for("See the plans", times=2)
        shuttle(case, "base", toml="turnaround_min = 17\n[scenarios.late]\n")
        schedule.wait_for("See the plans", times=3)
        schedule.wait_until(lambda: "do not pile up" in schedule.output.rpartition("See the plans")[2])
        schedule.process.send_signal(signal.SIGTERM)
        assert schedule.wait() == 0
        schedule.leaves_nothing_behind()
        assert schedule.output.count("broken was not planned") >= 3
        assert "Traceback" not in schedule.output
    assert rows(db, "SELECT runs, reused_runs FROM batches ORDER BY started_at")[:3] == [(2, 0), (2, 2), (4, 0)]
    assert rows(db, "SELECT units_saved FROM savings WHERE scenario = 'base'")[:3] == [(1,), (1,), (0,)]
