"""Opening, copying and replacing a database's files, on every system."""

import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from uuid import uuid4

import duckdb
from duckdb import DuckDBPyConnection as Connection

from railweave.sql.errors import DatabaseError, WriteError
from railweave.sql.schema import attach, connect, format_of, merge, migrate

# Windows lets nobody read a file that a DuckDB client may write, and nobody replace a file that is open.
IS_WINDOWS = sys.platform == "win32"
_UNNAMED_HOLDER = "another DuckDB client"
_RENAME_TRIES, _RENAME_PAUSE_SECONDS = 20, 0.1


class HeldError(Exception):
    """Another DuckDB client has the file open. The message says which."""


def resolved(file: Path) -> Path:
    file = Path(file).expanduser().resolve()
    if file.exists() and not file.is_file():
        raise DatabaseError(f"{file} is not a file. Name a file with --db, such as railweave.duckdb.")
    return file


def exists(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def beside(file: Path, suffix: str) -> Path:
    return file.with_name(f"{file.name}.{suffix}")


def changed_at(*files: Path) -> int:
    """When the last of these files was changed, in nanoseconds. It is 0 if none of them exists."""
    times = [0]
    for file in files:
        with suppress(FileNotFoundError):
            times.append(file.stat().st_mtime_ns)
    return max(times)


def is_shut(file: Path) -> bool:
    """Does another program keep this one from even reading the file?"""
    if IS_WINDOWS:
        try:
            file.open("rb").close()
        except PermissionError:
            return True
    return False


def inspect(file: Path, shown: Path | None = None, db: Connection | None = None) -> int:
    """The file's format, found without writing to it. Messages call the file `shown`. A `db` saves making one."""
    shown = shown or file
    if not is_shut(file):  # Otherwise attaching it fails below, and DuckDB may know who holds it.
        with file.open("rb") as start:
            if start.read(12)[8:] != b"DUCK":
                raise DatabaseError(
                    f"{shown} is not a railweave database. It was left as it is. Name another with --db."
                )
    try:
        with nullcontext(db) if db else connect() as using, attached(using, file, "found", read_only=True):
            return format_of(using, "found", shown)
    except duckdb.Error as error:
        raise DatabaseError(
            f"{shown} is damaged, or from a newer DuckDB: {cause(error).replace(str(file), str(shown))}. "
            "It was left as it is. Restore a copy of it, or name another file with --db."
        ) from error


def refuse_foreign_file(file: Path) -> None:
    """Nothing is put beside a file that is not ours. Once it has a lock, it is only opened under that."""
    if exists(file) and not beside(file, "lock").exists():
        with suppress(HeldError):
            inspect(file)


@contextmanager
def attached(db: Connection, file: Path, name: str, *, read_only: bool = False) -> Iterator[None]:
    try:
        attach(db, file, name, read_only=read_only)
    except duckdb.Error as error:
        if held := re.search(r"(?:lock is held|already open) in\s+(.+?\(PID \d+\)(?: by user [^\s.]+)?)", str(error)):
            raise HeldError(held[1]) from error
        # Windows gives its reason in the user's language, so only DuckDB's own words are looked for.
        is_refused = IS_WINDOWS and "Cannot open file" in str(error) and file.exists() and _is_writable(file)
        if is_refused or re.search("Could not set lock|file handle conflict", str(error)):
            raise HeldError(_UNNAMED_HOLDER) from error
        raise
    try:
        yield
    except BaseException:
        for undo in ("ROLLBACK", "USE memory", f"DETACH {name}"):
            with suppress(duckdb.Error):
                db.execute(undo)
        raise
    db.execute(f"DETACH {name}")


def merge_file(db: Connection, file: Path, target: str) -> None:
    """Add the rows of a file, which is migrated first, to an attached database."""
    with attached(db, file, "waiting"):
        migrate(db, "waiting", format_of(db, "waiting", file))
        merge(db, "waiting", target)


def put_in_place(draft: Path, file: Path) -> None:
    """Replace the file in one step. On Windows a virus scanner may have either of them open for a moment."""
    beside(file, "wal").unlink(missing_ok=True)  # An old log does not belong to the new file.
    for tries_left in reversed(range(_RENAME_TRIES if IS_WINDOWS else 1)):
        try:
            draft.replace(file)
            return
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(_RENAME_PAUSE_SECONDS)


def put_in_place_despite_readers(draft: Path, file: Path) -> None:
    """Windows will not replace a file that DuckDB has open, but it lets that file be renamed and then deleted."""
    if IS_WINDOWS:
        with suppress(PermissionError):
            draft.replace(file)
            return
        with suppress(OSError):
            file.rename(beside(file, f"old-{uuid4().hex[:8]}"))
    put_in_place(draft, file)
    if IS_WINDOWS:
        for old in [other for other in file.parent.iterdir() if other.name.startswith(f"{file.name}.old-")]:
            with suppress(OSError):
                old.unlink()


@contextmanager
def scratch(file: Path) -> Iterator[Path]:
    remove(file)
    try:
        yield file
    finally:
        remove(file)


def remove(file: Path) -> None:
    file.unlink(missing_ok=True)
    beside(file, "wal").unlink(missing_ok=True)


def cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).splitlines()[0].rstrip(".")


def write_error(file: Path, error: Exception) -> WriteError:
    if re.search("No space left|quota exceeded|File too large|not enough space", str(error)):
        return WriteError(
            f"Cannot write {file}: the disk is full. What was stored is safe. Free some space, and run again."
        )
    return WriteError(f"Cannot write {file}: {cause(error)}. What was stored is safe. Name another file with --db.")


def _is_writable(file: Path) -> bool:
    return bool(file.stat().st_mode & stat.S_IWUSR)
