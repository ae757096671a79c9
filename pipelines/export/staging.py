"""Output that appears whole or not at all, and replaces nothing unasked."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


class ExportError(Exception):
    """Something cannot be written. The message says why, and what to do."""

    exit_status = 2


def is_taken(target: Path) -> bool:
    """An empty folder is free to be written to."""
    return any(target.iterdir()) if target.is_dir() else target.exists()


@contextmanager
def staged_file(target: Path, force: bool = False) -> Iterator[Path]:
    """A path to write to. It becomes `target` if all goes well."""
    if target.is_dir():
        raise ExportError(f"{target} is a folder, but a file is to be written. Name a file.")
    _refuse_taken(target, force)
    with _scratch(target) as scratch:
        yield scratch / target.name
        (scratch / target.name).replace(target)


@contextmanager
def staged_folder(target: Path, force: bool = False, is_stale: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """A folder to write files to. They move to `target` if all goes well.

    Other files there stay, except those that would be mistaken for a part of the output (`is_stale`).
    """
    if target.exists() and not target.is_dir():
        raise ExportError(f"{target} is a file, but a folder is to be written. Name a folder.")
    _refuse_taken(target, force)
    with _scratch(target) as scratch:
        folder = scratch / target.resolve().name
        folder.mkdir()
        yield folder
        if not target.exists():
            folder.rename(target)
            return
        names = {file.name for file in folder.iterdir()}
        if blocked := [name for name in names if (target / name).is_dir()]:
            raise ExportError(f"{target / blocked[0]} is a folder, but a file is to be written. Move it away.")
        for old in list(target.iterdir()):
            if is_stale and old.is_file() and old.name not in names and is_stale(old):
                old.unlink()
        for name in names:
            (folder / name).replace(target / name)


def _refuse_taken(target: Path, force: bool) -> None:
    if is_taken(target) and not force:
        raise ExportError(f"{target} is there already. Name another, or add --force to overwrite it.")


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    """A folder on the target's own disk, from which a move is instant."""
    try:
        beside = target if target.is_dir() else target.parent
        beside.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".railweave-", dir=beside))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise ExportError(f"{target} cannot be written ({error.strerror or error}). Choose another place.") from error
