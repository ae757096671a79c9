"""The snapshot of a large file. Every file counts as large here."""

from pathlib import Path

import duckdb
import pytest
from filelock import FileLock

from railweave.sql import disk, many_writes, schema, snapshot
from tests.batches import wait_until
from tests.sql.plans import rows
from tests.sql.test_files import begin, in_the_file_itself

BATCHES = "SELECT count(*) FROM _store.batches"


@pytest.fixture(autouse=True)
def copies(file, monkeypatch):
    """The files that are copied from now on. The snapshot is up to date."""
    monkeypatch.setattr(snapshot, "LARGE_BYTES", 0)
    rows(file, BATCHES)
    copied, copy = [], snapshot._copy
    monkeypatch.setattr(snapshot, "_copy", lambda source, target: copied.append(source) or copy(source, target))
    return copied


def in_the_snapshot(file):
    with schema.connect() as db, disk.attached(db, Path(f"{file}.snapshot"), "copy", read_only=True):
        return db.sql("SELECT count(*) FROM copy._store.batches").fetchall()


def test_many_writes_cost_one_copy_at_their_end_even_while_they_are_read(file, copies):
    with many_writes(file):
        begin(file)
        begin(file)
        assert (rows(file, BATCHES), copies) == ([(1,)], [])
    assert (in_the_snapshot(file), copies) == ([(3,)], [file])


def test_a_single_write_leaves_it_up_to_date(file):
    begin(file)
    assert in_the_snapshot(file) == [(2,)]


def test_it_catches_up_while_a_batch_runs(file, monkeypatch):
    monkeypatch.setattr("railweave.sql.files._RENEW_AFTER_SECONDS", 0.1)
    with many_writes(file):
        for batches in (2, 3):
            begin(file)
            wait_until(lambda batches=batches: in_the_snapshot(file) == [(batches,)])


def test_a_write_does_not_wait_for_a_copy_that_is_under_way(file):
    with many_writes(file):
        with FileLock(f"{file}.copying"):
            assert begin(file).held_notice is None
        assert in_the_file_itself(file, BATCHES) == [(1,)]
    assert in_the_file_itself(file, BATCHES) == in_the_snapshot(file) == [(2,)]
    assert not Path(f"{file}.waiting").exists()


def test_a_reader_renews_what_a_killed_writer_left_behind(file):
    with duckdb.connect(file) as db:
        db.execute("INSERT INTO _store.batches SELECT * REPLACE ('b2' AS batch_id) FROM _store.batches")
    assert in_the_snapshot(file) == [(1,)]
    assert rows(file, BATCHES) == in_the_snapshot(file) == [(2,)]
