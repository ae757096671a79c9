"""Writing to the database and reading it, so that neither waits for the other.

In DuckDB a reader shuts out a writer, and the reverse. So writers queue behind `FILE.lock` and open the file briefly,
and readers use `FILE.snapshot` (snapshot.py). While another program holds the file, writes go to `FILE.waiting`. That
is a database of the same format, which the snapshot shows too and the next write empties.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection
from filelock import FileLock, Timeout

from railweave.sql import disk, snapshot
from railweave.sql.disk import HeldError, beside
from railweave.sql.errors import DatabaseError, NoDatabaseError
from railweave.sql.schema import attach, connect, empty_tables, merge, migrate

_PATIENCE_SECONDS = 2.0  # This outlasts a client that only opens the file for one query.
_RETRY_SECONDS = 0.1
# A large file's snapshot may be a minute behind. This leaves half of that for copying it.
_RENEW_AFTER_SECONDS = 30.0
# After any of these the rows are still safe, and a reader renews a stale snapshot.
_SNAPSHOT_FAULTS = (OSError, duckdb.Error, HeldError)


def write(file: Path, rows: Connection) -> str | None:
    """Add the rows of `empty_tables()` to the file in one transaction, creating or migrating it first.

    Returns None, or if another program holds the file, a sentence that says so: the rows then wait beside it.
    """
    file = disk.resolved(file)
    with _as_write_error(file), many_writes(file) as renewal:
        disk.refuse_foreign_file(file)
        file.parent.mkdir(parents=True, exist_ok=True)
        if snapshot.is_large(file):
            renewal.claim()
        with FileLock(beside(file, "lock")):
            if snapshot.is_being_copied(file):
                _add(beside(file, "waiting"), rows, None)
                notice = None
            else:
                notice = _write_or_keep(file, rows)
            if snapshot.is_large(file):
                renewal.note_write()
            else:
                with suppress(*_SNAPSHOT_FAULTS):
                    snapshot.renew_small(file, is_complete=not beside(file, "waiting").exists())
        return notice


def store_waiting(file: Path) -> str | None:
    """Store what waits beside the file. Returns who holds the file, if that is why something still waits."""
    if not beside(disk.resolved(file), "waiting").exists():
        return None
    with empty_tables() as nothing:
        return write(file, nothing)


@contextmanager
def many_writes(file: Path) -> Iterator["_Renewal"]:
    """In here a large file's snapshot is renewed twice a minute and at the end, instead of by every write.

    So what is read in here may lack the last writes, but has everything from before the first.
    """
    file = disk.resolved(file)
    with _registry:
        renewal = _renewals.setdefault(file, _Renewal(file))
        renewal.users += 1
    try:
        yield renewal
    finally:
        with _registry:
            renewal.users -= 1
            if is_last := not renewal.users:
                del _renewals[file]
        if is_last:
            renewal.finish()


@contextmanager
def reading(file: Path) -> Iterator[Connection]:
    """A read-only connection to all that is stored now. It blocks no writer, and sees no later write."""
    file = disk.resolved(file)
    _require_database(file)
    with connect() as db:
        try:
            try:
                attach(db, snapshot.readable_snapshot(file), "railweave", read_only=True)
            except duckdb.IOException:  # On Windows the snapshot is missing for a moment as it is replaced.
                attach(db, snapshot.readable_snapshot(file), "railweave", read_only=True)
        except HeldError as holder:
            raise DatabaseError(f"Cannot read {file} while {holder} holds it open. Close it there.") from holder
        except (OSError, duckdb.Error) as error:
            raise DatabaseError(f"Cannot read {file}: {disk.cause(error)}.") from error
        db.execute("USE railweave")
        yield db


@contextmanager
def sole_use(file: Path) -> Iterator[None]:
    """Nobody writes to the file or copies it meanwhile. It is migrated, and has no log and no runs that wait."""
    _require_database(file)
    with _as_write_error(file):
        disk.refuse_foreign_file(file)
        is_large = snapshot.is_large(file)
        with FileLock(beside(file, "copying")) if is_large else nullcontext(), FileLock(beside(file, "lock")):
            try:
                with empty_tables() as nothing:
                    _add_patiently(file, nothing, _PATIENCE_SECONDS)
                yield
            except HeldError as holder:
                raise DatabaseError(f"{file} is held open by {holder}. Close it there, and try again.") from holder
            with suppress(*_SNAPSHOT_FAULTS):
                snapshot.renew_small(file)


@contextmanager
def _as_write_error(file: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise disk.write_error(file, error) from error


def _require_database(file: Path) -> None:
    if not disk.exists(file):
        raise NoDatabaseError(f"There is no database at {file} yet. `railweave run` plans the example and makes one.")


class _Renewal:
    """This process's duty to renew the snapshot of a large file."""

    def __init__(self, file: Path) -> None:
        self.users = 0
        self._file = file
        self._renewing = FileLock(beside(file, "renewing"), thread_local=False)
        self._has_written = False
        self._finished = threading.Event()
        self._lock = threading.Lock()

    def claim(self) -> None:
        """Tell readers to leave the snapshot to this process. What a killed writer left out of it goes in first."""
        with self._lock:
            if not self._renewing.is_locked:
                if not self._has_written:
                    with suppress(*_SNAPSHOT_FAULTS):
                        snapshot.readable_snapshot(self._file)
                with suppress(Timeout):  # Another writer renews it already.
                    self._renewing.acquire(timeout=0)

    def note_write(self) -> None:
        if not self._has_written:
            self._has_written = True
            threading.Thread(target=self._keep_renewing, daemon=True).start()

    def finish(self) -> None:
        self._finished.set()
        try:
            if self._has_written:
                self._renew()
        finally:
            self._renewing.release()

    def _keep_renewing(self) -> None:
        """This also takes in the writes of other processes, as readers leave those to the holder of `FILE.renewing`."""
        while not self._finished.wait(_RENEW_AFTER_SECONDS):
            self._renew()

    def _renew(self) -> None:
        file = self._file
        with suppress(*_SNAPSHOT_FAULTS, DatabaseError), FileLock(beside(file, "copying")):
            if beside(file, "waiting").exists():
                with suppress(HeldError), FileLock(beside(file, "lock")), empty_tables() as nothing:
                    _add_patiently(file, nothing, 0)
            snapshot.renew_large(file)


_renewals: dict[Path, _Renewal] = {}
_registry = threading.Lock()


def _write_or_keep(file: Path, rows: Connection) -> str | None:
    waiting = beside(file, "waiting")
    try:
        _add_patiently(file, rows, 0 if waiting.exists() else _PATIENCE_SECONDS)
    except HeldError as holder:
        if not waiting.exists() and not snapshot.is_large(file):
            with suppress(HeldError):
                snapshot.renew_small(file)  # This refuses a held file that is not ours.
        _add(waiting, rows, None)
        return (
            f"{file} is held open by {holder}. New runs are kept in {waiting.name} beside it, "
            "and the first write after it is closed stores them."
        )
    return None


def _add_patiently(file: Path, rows: Connection, seconds: float) -> None:
    """Add these rows and those that wait. Raises a HeldError if the file does not come free in time."""
    waiting, give_up = beside(file, "waiting"), time.monotonic() + seconds
    disk.remove(beside(file, "draft"))  # A killed prune leaves this behind.
    while True:
        try:
            _add(file, rows, waiting)
            disk.remove(waiting)
            return
        except HeldError:
            if time.monotonic() >= give_up:
                raise
            time.sleep(_RETRY_SECONDS)


def _add(file: Path, rows: Connection, waiting: Path | None) -> None:
    if not disk.exists(file):
        _create(file)
    found = disk.inspect(file, db=rows)
    with disk.attached(rows, file, "target"):
        migrate(rows, "target", found)
        if waiting and waiting.exists():
            disk.merge_file(rows, waiting, "target")
        merge(rows, "memory", "target")
        rows.execute("CHECKPOINT target")


def _create(file: Path) -> None:
    with disk.scratch(beside(file, "draft")) as draft:
        with connect() as db:
            attach(db, draft, "draft")
            migrate(db, "draft", 0)
            db.execute("CHECKPOINT draft")
        disk.put_in_place(draft, file)
