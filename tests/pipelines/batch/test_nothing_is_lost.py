"""What may befall a batch, done to the real command."""

import os
import resource
import signal
import socket
import sys
from pathlib import Path

import duckdb
import pytest

from tests.batches import Running, attempts, rows, sabotage, shuttle, wait_until

pytestmark = pytest.mark.slow

RUN = ("run", "line", "--iterations", 200)
ALL_RUNS = "SELECT scenario, method, status FROM runs ORDER BY ALL"
FIRST = [("first", "coordinated", "finished"), ("first", "sequential", "finished")]
SECOND = [("second", "coordinated", "finished"), ("second", "sequential", "finished")]


@pytest.fixture
def db(tmp_path):
    shuttle(tmp_path / "line", "first", "second")
    return tmp_path / "railweave.duckdb"


@pytest.fixture
def shared(prefect_server):
    return {"PREFECT_API_URL": prefect_server.api_url}


@pytest.fixture
def gate(tmp_path):
    """The scenario `second` is solved only once the file `go` is there."""
    return sabotage(tmp_path / "site", second="wait_for('go')")


def wait_at_gate(run, folder):
    run.wait_until(lambda: attempts(folder / "site", "second"))


def test_kill_9_in_mid_write_leaves_whole_runs_and_no_process(railweave, tmp_path, db, gate):
    (scratch := tmp_path / "scratch").mkdir()
    with Running(tmp_path, *RUN, env=gate | {"TMPDIR": str(scratch)}) as run:
        wait_at_gate(run, tmp_path)
        assert len(run.survivors()) == 2  # its own Prefect server, and a worker
        (tmp_path / "go").touch()
        while run.process.poll() is None and str(db) not in [file.path for file in run.process.open_files()]:
            pass
        run.process.kill()
        assert run.wait() == -signal.SIGKILL
        run.leaves_nothing_behind()
    assert not list(scratch.iterdir())
    assert set(FIRST) <= set(rows(db, ALL_RUNS)) <= {*FIRST, *SECOND}
    assert rows(db, "SELECT DISTINCT count(train) FROM runs LEFT JOIN connections USING (run_id) GROUP BY run_id") == [
        (4,)
    ]
    resumed = railweave(*RUN, "--changed-only")
    assert resumed.returncode == 0, resumed.stderr
    assert rows(db, ALL_RUNS) == FIRST + SECOND


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly_and_keeps_the_finished_runs(tmp_path, db, gate, stop):
    with Running(tmp_path, *RUN, env=gate) as run:
        wait_at_gate(run, tmp_path)
        os.killpg(run.process.pid, stop)
        assert run.wait() == 128 + stop
        run.leaves_nothing_behind()
        assert run.output.splitlines()[-2:] == [
            "second, sequential: 200 iterations left",
            "Stopped. Finished runs are kept, and --changed-only plans the rest.",
        ]
    assert rows(db, ALL_RUNS) == FIRST


def test_ctrl_c_while_prefect_starts_is_as_clean(tmp_path, db):
    with Running(tmp_path, *RUN) as run:
        run.wait_until(lambda: len(run.children()) == 2)
        os.killpg(run.process.pid, signal.SIGINT)
        assert run.wait() == 130
        run.leaves_nothing_behind()
        assert "Traceback" not in run.output


def test_two_first_starts_on_one_database_store_all_runs_while_it_is_read(tmp_path, db):
    kernels = os.environ.get("NUMBA_CACHE_DIR") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "railweave")
    new_user = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": str(Path(kernels).expanduser())}
    with Running(tmp_path, *RUN, env=new_user) as one, Running(tmp_path, *RUN, env=new_user) as other:
        one.wait_for("Planning")
        seen = []
        wait_until(
            lambda: seen.append(len(rows(db, ALL_RUNS))) or None not in (one.process.poll(), other.process.poll())
        )
        assert (one.wait(), other.wait()) == (0, 0), one.output + other.output
    assert seen == sorted(seen)
    assert rows(db, ALL_RUNS) == sorted(2 * (FIRST + SECOND))


@pytest.mark.parametrize("comes_free", [True, False])
def test_a_held_file_gets_its_runs_once_it_is_free(railweave, tmp_path, db, shared, comes_free):
    gates = sabotage(tmp_path / "site", first="wait_for('held')", second="wait_for('go')")
    with Running(tmp_path, *RUN, env=shared | gates) as run:
        run.wait_until(lambda: attempts(tmp_path / "site", "first"))
        with duckdb.connect(db) as holder:
            (tmp_path / "held").touch()
            wait_at_gate(run, tmp_path)
            assert f"(PID {os.getpid()})" in run.output
            if comes_free:
                holder.close()
            (tmp_path / "go").touch()
            assert run.wait() == 0
    if not comes_free:
        assert railweave(*RUN, "--changed-only").stderr.count("unchanged") == 4
    with duckdb.connect(db, read_only=True) as client:
        assert client.execute(ALL_RUNS).fetchall() == FIRST + SECOND


def test_a_run_that_raises_or_dies_is_retried_then_stored_as_failed(railweave, tmp_path, db):
    shuttle(tmp_path / "line", "raises", "dies", "stumbles", "first")
    env = sabotage(
        tmp_path / "site",
        raises="raise ValueError('a broken rail')",
        dies="os.kill(os.getpid(), 9)",
        stumbles="os.path.exists('once') or os.mkdir('once') or os.kill(os.getpid(), 9)",
    )
    ended = railweave(*RUN, "--method", "sequential", "--workers", 2, env=env)
    assert ended.returncode == 1
    assert "Traceback" not in ended.stderr
    stored = {name: rest for name, *rest in rows(db, "SELECT scenario, status, message FROM runs")}
    assert {name: (status, len(attempts(tmp_path / "site", name))) for name, (status, _) in stored.items()} == {
        "raises": ("failed", 2),
        "dies": ("failed", 2),
        "stumbles": ("finished", 2),
        "first": ("finished", 1),
    }
    assert "ValueError: a broken rail" in stored["raises"][1]
    assert "SIGKILL" in stored["dies"][1]


def test_a_file_that_is_no_database_is_refused_before_prefect_is_imported(railweave, tmp_path, db):
    db.write_text("minutes of the meeting")
    ended = railweave(*RUN, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert ended.returncode == 2
    assert "is not a railweave database" in ended.stderr
    assert "prefect" not in [line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()]
    assert db.read_text() == "minutes of the meeting"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["line", db.name]


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
def test_a_full_disk_ends_the_batch_with_a_message_and_keeps_what_was_stored(tmp_path, db, shared, gate):
    with Running(tmp_path, *RUN, env=shared | gate) as run:
        wait_at_gate(run, tmp_path)
        resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, (2000, 2000))
        (tmp_path / "go").touch()
        assert run.wait() == 1
        assert "the disk is full" in run.output.splitlines()[-1]
        assert "Traceback" not in run.output
        run.leaves_nothing_behind()
    assert rows(db, ALL_RUNS) == FIRST


def test_a_server_that_does_not_answer_is_named(railweave, db):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}/api"
        ended = railweave(*RUN, env={"PREFECT_API_URL": f"http://user:secret@{address}"})
    assert ended.returncode == 2
    assert f"No Prefect server can be used at http://{address}" in ended.stderr
    assert "secret" not in ended.stderr
    assert "Traceback" not in ended.stderr


def test_it_needs_no_home_and_asks_no_proxy(tmp_path, db):
    (tmp_path / "file").touch()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        env = {
            "HOME": str(tmp_path / "file" / "home"),
            "PREFECT_HOME": str(tmp_path / "file" / "home" / ".prefect"),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
            "http_proxy": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "no_proxy": "",
            "NO_PROXY": "",
        }
        with Running(tmp_path, *RUN, env=env) as run:
            assert run.wait() == 0, run.output
            assert "Warning" not in run.output
    assert rows(db, ALL_RUNS) == FIRST + SECOND
