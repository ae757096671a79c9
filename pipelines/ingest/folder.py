"""A case's folder: its files found by name, decoded and cut into cells."""

from collections.abc import Collection, Mapping
from pathlib import Path

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.encoding import decode, legacy_sample
from railweave.pipelines.ingest.grid import Grid, csv_grid
from railweave.pipelines.ingest.problems import Problems, closest, quoted
from railweave.pipelines.ingest.scenario_files import Blocks, toml_blocks

_TEXT_SUFFIXES = {"csv", "tsv", "txt", "toml"}


def table_name(file: Path) -> str | None:
    """The table that a file of this name would hold. Notepad may have put .txt after the real suffix."""
    name, *suffixes = map(key, file.name.split("."))
    return name if suffixes and _TEXT_SUFFIXES.issuperset(suffixes) else None


def case_files(folder: Path, names: Collection[str], problems: Problems) -> dict[str, Path]:
    """The file of each of `names` that has one."""
    files: dict[str, Path] = {}
    strangers = {}
    for file in sorted(folder.iterdir(), key=lambda file: (key(file.suffix) == ".txt", file.name)):
        name = table_name(file)
        if name is None or name not in names:
            strangers[file.name] = key(file.name.partition(".")[0])
        elif name in files and key(file.suffix) == ".txt":
            problems.warn(quoted(file.name), f"this file is not read, as {files[name].name} holds the {name}.")
        elif files.setdefault(name, file) != file:
            problems.add(
                file.name, f"{files[name].name} is there too, and only one can hold the {name}. Remove the other."
            )
    for stranger, name in strangers.items():
        if near := closest(name, [name for name in names if name not in files], 0.8):
            suffix = "toml" if near == "scenarios" else "csv"
            problems.warn(quoted(stranger), f"this file is not read. Did you mean to save it as {near}.{suffix}?")
    return files


def read_folder(
    files: Mapping[str, Path], headers: Mapping[str, Collection[str]], problems: Problems
) -> tuple[dict[str, Grid], Blocks | None]:
    """The tables that could be read, and the scenarios if they are in TOML. `headers` has each table's columns."""
    contents = {name: data for name, file in files.items() if (data := _read(name, file, problems)) is not None}
    neighbours = b" ".join(map(legacy_sample, contents.values()))
    grids, blocks = {}, None
    for name in list(contents):
        file = files[name].name
        text = decode(contents.pop(name), file, problems, neighbours)
        if text is None:
            continue
        if name == "scenarios" and not file.lower().endswith((".csv", ".tsv")):
            blocks = toml_blocks(text, file, problems)
            if not text.strip():
                problems.warn(file, "is empty, so there is one scenario, base, with the built-in settings.")
        elif not text or text.isspace():
            problems.add(file, "is empty. Save the table again, or delete the file if the case does without it.")
        elif grid := csv_grid(text, file, headers[name], problems):
            grids[name] = grid
    return grids, blocks


def _read(name: str, file: Path, problems: Problems) -> bytes | None:
    most = limits.SCENARIOS_BYTES if name == "scenarios" else limits.TABLE_BYTES
    try:
        if not file.is_file():
            problems.add(file.name, "is a folder or a broken link. Put the file itself here.")
            return None
        if file.stat().st_size > most:
            problems.add(file.name, f"is past the limit of {most // limits.MB} MB. Split the case.")
            return None
        data = file.read_bytes()
    except OSError as error:
        problems.add(file.name, f"cannot be read ({error.strerror}). Close it in other programs, and check its rights.")
        return None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        problems.add(file.name, 'is a workbook under another name. Open it, and save it as "CSV UTF-8".')
    elif max(data.count(b"\n"), data.count(b"\r")) > limits.TIMETABLE_ROWS + 100:
        problems.add(file.name, f"is past the limit of {limits.TIMETABLE_ROWS:,} rows. Split the case.")
    else:
        return data
    return None
