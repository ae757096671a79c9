"""Nothing is lost, and what is not ours is not touched."""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock

from railweave.sql import DatabaseError, NoDatabaseError, begin_batch, load_plan, reading, schema, store_waiting
from tests.sql.plans import case_of, rows, shuttle, store

ROOT = Path(__file__).parents[2]
HOLD = (
    "import duckdb, sys; db = duckdb.connect(sys.argv[1], sys.argv[2] == 'True'); print(flush=True); sys.stdin.read()"
)
WHOLE_RUNS = """SELECT run_id, (SELECT count(*) FROM timetable t WHERE t.run_id = r.run_id) = 6
                    AND (SELECT count(DISTINCT unit) FROM rosters u WHERE u.run_id = r.run_id) = units FROM runs r"""


def begin(file):
    return begin_batch(file, case_of(shuttle()[0]))


def in_the_file_itself(file, query):
    with duckdb.connect(file, read_only=True) as db:
        return db.sql(query).fetchall()


@contextmanager
def held(file, read_only=False):
    command = [sys.executable, "-c", HOLD, file, str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder


def writer(file, *arguments):
    command = [sys.executable, "-m", "tests.sql.writer", file, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def spreadsheet(file):
    file.write_text("station,name\nA,Aston\n")


def someone_elses(file):
    file.unlink()
    duckdb.connect(file).execute("CREATE TABLE runs AS SELECT 1 AS km").close()


def newer(file):
    duckdb.connect(file).execute("INSERT INTO _store.migrations VALUES (999, '2099-01-01')").close()


def cut_short(file):
    file.write_bytes(file.read_bytes()[:20_000])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (spreadsheet, "is not a railweave database"),
        (someone_elses, "is a DuckDB file, but not a railweave database"),
        (newer, "has format 999, from a newer railweave"),
        (cut_short, "is damaged"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_untouched(file, make, message):
    make(file)
    before = file.read_bytes()
    with pytest.raises(DatabaseError, match=message):
        begin(file)
    with pytest.raises(DatabaseError, match=message):
        rows(file, "FROM runs")
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_reading_makes_no_database(tmp_path):
    with pytest.raises(NoDatabaseError, match="railweave run"):
        rows(tmp_path / "none.duckdb", "FROM runs")
    assert not list(tmp_path.iterdir())


def test_an_older_file_is_read_as_it_is_and_migrated_by_the_next_write(file, monkeypatch):
    sql_files, later = schema.sql_files, {"999_notes": "CREATE TABLE _store.notes (run_id VARCHAR)"}
    monkeypatch.setattr(schema, "sql_files", lambda name: sql_files(name) | (later if name == "migrations" else {}))
    before = file.read_bytes()
    assert rows(file, "SELECT count(*) FROM runs ANTI JOIN _store.notes USING (run_id)") == [(2,)]
    assert file.read_bytes() == before
    begin(file)
    assert in_the_file_itself(file, "SELECT count(*) FROM runs ANTI JOIN _store.notes USING (run_id)") == [(2,)]


def test_readers_and_writers_do_not_wait_for_each_other(file):
    with reading(file) as db:
        store(begin(file), *shuttle(3))
        assert db.sql("SELECT count(*) FROM runs").fetchall() == [(2,)]
        with FileLock(f"{file}.lock"):
            file.touch()
            assert rows(file, "SELECT count(*) FROM runs") == [(3,)]


def test_a_file_put_in_the_place_of_another_is_read_and_not_the_old_snapshot(file, tmp_path):
    begin(tmp_path / "new" / "empty.duckdb")
    assert rows(file, "SELECT count(*) FROM runs") == [(2,)]
    shutil.copy2(tmp_path / "new" / "empty.duckdb", file)
    assert rows(file, "SELECT count(*) FROM runs") == [(0,)]


def test_a_file_is_read_where_nothing_can_be_written_beside_it(file):
    Path(f"{file}.lock").mkdir()  # unlike a folder's permissions, this also stops root
    assert rows(file, "SELECT units_saved FROM savings") == [(1,)]
    assert not Path(f"{file}.snapshot").exists()


@pytest.mark.parametrize("read_only", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_runs_wait_beside_a_held_file_and_are_stored_when_it_comes_free(file, read_only):
    with held(file, read_only) as holder:
        batch = begin(file)
        assert f"(PID {holder.pid})" in batch.held_notice
        receipt = store(batch, *shuttle(4))
        assert receipt.held_notice == batch.held_notice == store_waiting(file)
        assert load_plan(file, receipt.run_id).plan == shuttle(4)[1]
    assert store_waiting(file) is None
    assert [whole for _, whole in in_the_file_itself(file, WHOLE_RUNS)] == [True] * 3
    assert not Path(f"{file}.waiting").exists()


def test_no_runs_wait_beside_a_held_file_that_is_not_ours(file, monkeypatch):
    monkeypatch.setattr("railweave.sql.files._PATIENCE_SECONDS", 0)
    someone_elses(file)
    with held(file), pytest.raises(DatabaseError, match=r"plans\.duckdb is a DuckDB file, but not"):
        begin(file)
    assert not Path(f"{file}.waiting").exists()


@pytest.mark.slow
def test_two_writers_store_all_their_runs_while_a_reader_sees_only_whole_ones(tmp_path):
    file = tmp_path / "plans.duckdb"
    with writer(file, 4) as one, writer(file, 4) as other:
        printed = [one.stdout.readline().strip()]
        while one.poll() is None or other.poll() is None:
            assert all(whole for _, whole in rows(file, WHOLE_RUNS))
        printed += one.stdout.read().split() + other.stdout.read().split()
    assert (one.returncode, other.returncode, len(printed)) == (0, 0, 8)
    assert sorted(in_the_file_itself(file, WHOLE_RUNS)) == [(run_id, True) for run_id in sorted(printed)]


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["wal", "snapshot.draft"])
@pytest.mark.parametrize("later_s", [0, 0.03])
def test_a_writer_killed_in_mid_write_leaves_whole_runs(file, moment, later_s):
    with writer(file, 1000) as killed:
        stored = killed.stdout.readline().strip()
        while killed.poll() is None and not Path(f"{file}.{moment}").exists():
            time.sleep(0.0005)
        time.sleep(later_s)
        killed.kill()
    assert killed.returncode == -9
    seen = dict(rows(file, WHOLE_RUNS))
    assert seen[stored] and all(seen.values())
    added = store(begin(file), *shuttle(3)).run_id
    assert dict(in_the_file_itself(file, WHOLE_RUNS)) == seen | {added: True}
    assert sorted(path.suffix for path in file.parent.iterdir()) == [".duckdb", ".lock", ".snapshot"]


@pytest.mark.slow
@pytest.mark.parametrize("largest_bytes", [1_000, 100_000])  # too little for the log; enough for the log alone
def test_a_full_disk_gets_a_message_and_loses_nothing(file, largest_bytes):
    with writer(file, 1, largest_bytes) as stopped:
        message = stopped.stderr.read()
    assert (
        message == f"Cannot write {file}: the disk is full. What was stored is safe. Free some space, and run again.\n"
    )
    assert len(rows(file, WHOLE_RUNS)) >= 2
    store(begin(file), *shuttle(3))
    assert all(whole for _, whole in in_the_file_itself(file, WHOLE_RUNS))
