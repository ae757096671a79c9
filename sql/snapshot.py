"""`FILE.snapshot`, the copy of the database that readers open. It bears the time of the last change that it holds.

A small file is copied by each write, under the writers' lock. A large file takes seconds to copy, so two more locks
spare everyone the wait. Whoever copies it holds `FILE.copying`, and writers meanwhile put their rows in
`FILE.waiting`. A writer that will renew the snapshot shortly holds `FILE.renewing`, and readers leave the work to it.
"""

import shutil
import tempfile
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from hashlib import sha256
from os import utime
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from railweave.sql import disk
from railweave.sql.disk import HeldError, beside, changed_at
from railweave.sql.errors import DatabaseError
from railweave.sql.schema import connect, migrate, newest_format

# Copying a file of this size takes a small part of the time that checking and storing a run does.
LARGE_BYTES = 50_000_000
_COPY_TRIES = 5
# Added to the time of a snapshot that was made without a look at the file, so that it is made again once that is free.
_UNSEEN_NS = 1000


def last_change(file: Path) -> int:
    """A number that differs after each write."""
    file = disk.resolved(file)
    return changed_at(file, beside(file, "wal"), beside(file, "waiting"), beside(file, "waiting.wal"))


def is_large(file: Path) -> bool:
    return file.exists() and file.stat().st_size > LARGE_BYTES


def is_being_copied(file: Path) -> bool:
    return is_large(file) and _is_taken(beside(file, "copying"))


def readable_snapshot(file: Path) -> Path:
    """A copy that is up to date, or else one that a writer is about to renew."""
    snapshot = beside(file, "snapshot")
    if _is_current(snapshot, file):
        return snapshot
    disk.refuse_foreign_file(file)
    may_be_behind = _is_readable(snapshot)
    try:
        if not is_large(file):
            with FileLock(beside(file, "lock"), timeout=0 if may_be_behind else -1):
                renew_small(file)
        elif not (may_be_behind and _is_taken(beside(file, "renewing"))):
            with FileLock(beside(file, "copying")):
                renew_large(file)
    except Timeout:
        pass
    except (OSError, duckdb.Error):  # The folder is read-only or full.
        snapshot = Path(_private_folder().name, sha256(bytes(file)).hexdigest())
        with FileLock(beside(snapshot, "lock")):
            _renew(file, snapshot, nullcontext())
    return snapshot


def renew_small(file: Path, is_complete: bool = False) -> None:
    """Call this with the writers' lock. A file that `is_complete` was just written, so its copy needs no work."""
    _renew(file, beside(file, "snapshot"), nullcontext(), is_complete)


def renew_large(file: Path) -> None:
    """Call this with the lock `FILE.copying`. It takes the writers' lock only for moments."""
    _renew(file, beside(file, "snapshot"), FileLock(beside(file, "lock")))


def _renew(file: Path, snapshot: Path, no_writers: AbstractContextManager[Any], is_complete: bool = False) -> None:
    """Copy the file with its log, which a killed writer or a holder leaves, and bring the copy up to date."""
    for _ in range(_COPY_TRIES):
        with no_writers:
            if _is_current(snapshot, file):
                return
            before = changed_at(file, beside(file, "wal"))
            source = _last_known(file) if disk.is_shut(file) else file
        with disk.scratch(beside(snapshot, "draft")) as draft, disk.scratch(beside(snapshot, "old")) as old:
            _copy(source, draft)
            # Deleting a large file takes time too. With this second name, that happens after the lock is given back.
            if is_large(snapshot) and not disk.IS_WINDOWS:
                with suppress(OSError):
                    old.hardlink_to(snapshot)
            with no_writers:
                if before == changed_at(file, beside(file, "wal")):
                    change = last_change(file) + _UNSEEN_NS * (source != file)
                    if not is_complete:
                        _complete(draft, file)
                    utime(draft, ns=(change, change))
                    disk.put_in_place_despite_readers(draft, snapshot)
                    return
    raise OSError("another program keeps writing to it")


def _last_known(file: Path) -> Path:
    """What stands in for a file that cannot be read while it is held."""
    if not (snapshot := beside(file, "snapshot")).exists():
        raise HeldError("another program")
    return snapshot


def _complete(draft: Path, file: Path) -> None:
    """Take in the copy's log, migrate it, and add the runs that wait."""
    found, waiting = disk.inspect(draft, shown=file), beside(file, "waiting")
    if found == newest_format() and not waiting.exists() and not beside(draft, "wal").exists():
        return
    with connect() as db, disk.attached(db, draft, "draft"):
        migrate(db, "draft", found)
        if waiting.exists():
            with disk.scratch(beside(draft, "waiting")) as copy:
                _copy(waiting, copy)
                disk.merge_file(db, copy, "draft")
        db.execute("CHECKPOINT draft")


def _copy(file: Path, copy: Path) -> None:
    shutil.copyfile(file, copy)
    copy.chmod(file.stat().st_mode | 0o600)
    with suppress(FileNotFoundError):
        shutil.copyfile(beside(file, "wal"), beside(copy, "wal"))


def _is_current(snapshot: Path, file: Path) -> bool:
    lead = changed_at(snapshot) - last_change(file)
    return (lead == 0 or (lead == _UNSEEN_NS and disk.is_shut(file))) and _is_readable(snapshot)


def _is_readable(snapshot: Path) -> bool:
    try:
        return disk.inspect(snapshot) == newest_format()
    except (OSError, DatabaseError, HeldError):
        return False


def _is_taken(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@cache
def _private_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="railweave-", ignore_cleanup_errors=True)
