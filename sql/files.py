"""The database file and the files beside it.

In DuckDB a reader shuts out a writer, and the reverse. So writers queue behind `FILE.lock` and open the file briefly;
readers use `FILE.snapshot`, a copy that is replaced in one step; and while another program holds the file, writes go
to `FILE.waiting`, a database of the same format, which the snapshot shows too and the next write empties.
"""

import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from hashlib import sha256
from os import utime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection
from filelock import FileLock, Timeout

from railweave.sql.errors import DatabaseError, NoDatabaseError, WriteError
from railweave.sql.schema import attach, connect, empty_tables, format_of, merge, migrate, newest_format

_PATIENCE_S = 2.0  # outlasts a client that only opens the file for one query
_COPY_TRIES = 5


class _HeldError(Exception):
    """Another DuckDB client has the file open. The message says which."""


def write(file: Path, rows: Connection) -> str | None:
    """Add the rows of `empty_tables()` to the file in one transaction, creating or migrating it first.

    Returns None, or if another program holds the file, a sentence that says so: the rows then wait beside it.
    """
    file = _resolved(file)
    try:
        _refuse_strangers(file)
        file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(_beside(file, "lock")):
            notice = _write_or_keep(file, rows)
            with suppress(OSError, duckdb.Error):  # the rows are safe, and a reader renews a stale snapshot
                _renew_snapshot(file, _beside(file, "snapshot"))
            return notice
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise _write_error(file, error) from error


def store_waiting(file: Path) -> str | None:
    """Store what waits beside the file. Returns None if nothing waits any more, or else who holds the file."""
    if not _beside(_resolved(file), "waiting").exists():
        return None
    with empty_tables() as nothing:
        return write(file, nothing)


@contextmanager
def reading(file: Path) -> Iterator[Connection]:
    """A read-only connection to all that is stored now. It blocks no writer, and sees no later write."""
    file = _resolved(file)
    if not _exists(file):
        raise NoDatabaseError(f"There is no database at {file} yet. `railweave run` plans the example and makes one.")
    with connect() as db:
        try:
            attach(db, _snapshot(file), "railweave", read_only=True)
        except (OSError, duckdb.Error) as error:
            raise DatabaseError(f"Cannot read {file}: {_cause(error)}.") from error
        db.execute("USE railweave")
        yield db


def last_change(file: Path) -> int:
    """A number that differs after each write, for keying a cache."""
    file = _resolved(file)
    return max(map(_changed_at, (file, _beside(file, "wal"), _beside(file, "waiting"), _beside(file, "waiting.wal"))))


def _write_or_keep(file: Path, rows: Connection) -> str | None:
    waiting = _beside(file, "waiting")
    give_up = time.monotonic() + (0 if waiting.exists() else _PATIENCE_S)
    while True:
        try:
            _add(file, rows, waiting)
        except _HeldError as holder:
            if time.monotonic() < give_up:
                time.sleep(0.1)
                continue
            if not waiting.exists():
                _renew_snapshot(file, _beside(file, "snapshot"))  # refuses a held file that is not ours
            _add(waiting, rows, None)
            return (
                f"{file} is held open by {holder}. New runs are kept in {waiting.name} beside it, "
                "and the first write after it is closed stores them."
            )
        _remove(waiting)
        return None


def _add(file: Path, rows: Connection, waiting: Path | None) -> None:
    if not _exists(file):
        _create(file)
    found = _inspect(file)
    with _attached(rows, file, "target"):
        migrate(rows, "target", found)
        if waiting and waiting.exists():
            _merge_file(rows, waiting, "target")
        merge(rows, "memory", "target")
        rows.execute("CHECKPOINT target")


def _merge_file(db: Connection, file: Path, target: str) -> None:
    with _attached(db, file, "waiting"):
        migrate(db, "waiting", format_of(db, "waiting", file))
        merge(db, "waiting", target)


def _create(file: Path) -> None:
    with _replacing(file) as draft, connect() as db:
        attach(db, draft, "draft")
        migrate(db, "draft", 0)
        db.execute("CHECKPOINT draft")


def _inspect(file: Path) -> int:
    """The file's format, found without writing to it."""
    with file.open("rb") as start:
        is_duckdb = start.read(12)[8:] == b"DUCK"
    if not is_duckdb:
        raise DatabaseError(f"{file} is not a railweave database. It was left as it is. Name another with --db.")
    try:
        with connect() as db, _attached(db, file, "found", read_only=True):
            return format_of(db, "found", file)
    except duckdb.Error as error:
        raise DatabaseError(
            f"{file} is damaged, or from a newer DuckDB: {_cause(error)}. It was left as it is. "
            "Restore a copy of it, or name another file with --db."
        ) from error


def _refuse_strangers(file: Path) -> None:
    """Nothing is put beside a file that is not ours. Once it has a lock, it is only opened under that."""
    if _exists(file) and not _beside(file, "lock").exists():
        with suppress(_HeldError):
            _inspect(file)


@contextmanager
def _attached(db: Connection, file: Path, name: str, *, read_only: bool = False) -> Iterator[None]:
    try:
        attach(db, file, name, read_only=read_only)
    except duckdb.Error as error:
        if held := re.search(r"(?:lock is held|already open) in\s+(.+?\(PID \d+\)(?: by user [^\s.]+)?)", str(error)):
            raise _HeldError(held[1]) from error
        if re.search("Could not set lock|file handle conflict|used by another process", str(error)):
            raise _HeldError("another DuckDB client") from error
        raise
    try:
        yield
    except BaseException:
        for undo in ("ROLLBACK", "USE memory", f"DETACH {name}"):
            with suppress(duckdb.Error):
                db.execute(undo)
        raise
    db.execute(f"DETACH {name}")


def _snapshot(file: Path) -> Path:
    """A copy that is up to date, or while a write is under way, as it was before that."""
    snapshot = _beside(file, "snapshot")
    if _is_current(snapshot, file):
        return snapshot
    _refuse_strangers(file)
    try:
        with FileLock(_beside(file, "lock"), timeout=0 if _is_readable(snapshot) else -1):
            if not _is_current(snapshot, file):
                _renew_snapshot(file, snapshot)
    except Timeout:
        pass
    except (OSError, duckdb.Error):  # the folder is read-only or full
        snapshot = Path(_private_folder().name, sha256(bytes(file)).hexdigest())
        with FileLock(_beside(snapshot, "lock")):
            if not _is_current(snapshot, file):
                _renew_snapshot(file, snapshot)
    return snapshot


def _is_current(snapshot: Path, file: Path) -> bool:
    return _changed_at(snapshot) == last_change(file) and _is_readable(snapshot)


def _is_readable(snapshot: Path) -> bool:
    try:
        return _inspect(snapshot) == newest_format()
    except (OSError, DatabaseError, _HeldError):
        return False


def _renew_snapshot(file: Path, snapshot: Path) -> None:
    """Copy the file, bring the copy up to date, and give it the time of the last change that it holds."""
    waiting = _beside(file, "waiting")
    with _replacing(snapshot) as draft, connect() as db:
        change = _copy(file, draft)
        try:
            found = _inspect(draft)
        except DatabaseError as error:
            raise DatabaseError(str(error).replace(str(draft), str(file))) from error
        with _attached(db, draft, "draft"):
            migrate(db, "draft", found)
            if waiting.exists():
                with _scratch(_beside(draft, "waiting")) as copy:
                    _copy(waiting, copy)
                    _merge_file(db, copy, "draft")
            db.execute("CHECKPOINT draft")
        utime(draft, ns=(change, change))


def _copy(file: Path, copy: Path) -> int:
    """Copy a database with its log, which a killed writer or a holder leaves, at a moment when neither changes."""
    for _ in range(_COPY_TRIES):
        change = last_change(file)
        _remove(copy)
        shutil.copyfile(file, copy)
        copy.chmod(file.stat().st_mode | 0o600)
        with suppress(FileNotFoundError):
            shutil.copyfile(_beside(file, "wal"), _beside(copy, "wal"))
        if change == last_change(file):
            return change
    raise OSError("another program keeps writing to it")


@contextmanager
def _replacing(file: Path) -> Iterator[Path]:
    with _scratch(_beside(file, "draft")) as draft:
        yield draft
        _beside(file, "wal").unlink(missing_ok=True)  # an old log does not belong to the new file
        draft.replace(file)


@contextmanager
def _scratch(file: Path) -> Iterator[Path]:
    _remove(file)
    try:
        yield file
    finally:
        _remove(file)


@cache
def _private_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="railweave-")


def _remove(file: Path) -> None:
    file.unlink(missing_ok=True)
    _beside(file, "wal").unlink(missing_ok=True)


def _resolved(file: Path) -> Path:
    file = Path(file).expanduser().resolve()
    if file.exists() and not file.is_file():
        raise DatabaseError(f"{file} is not a file. Name a file with --db, such as railweave.duckdb.")
    return file


def _exists(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _beside(file: Path, suffix: str) -> Path:
    return file.with_name(f"{file.name}.{suffix}")


def _changed_at(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except FileNotFoundError:
        return 0


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).splitlines()[0].rstrip(".")


def _write_error(file: Path, error: Exception) -> WriteError:
    if re.search("No space left|quota exceeded|File too large", str(error)):
        return WriteError(
            f"Cannot write {file}: the disk is full. What was stored is safe. Free some space, and run again."
        )
    return WriteError(f"Cannot write {file}: {_cause(error)}. What was stored is safe. Name another file with --db.")
