"""A case's folder: its files checked for size, and decoded."""

import re
from collections.abc import Collection
from pathlib import Path

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.encoding import decode, legacy_sample
from railweave.pipelines.ingest.problems import Problems
from railweave.pipelines.ingest.sheet import Sheet, file_sheet
from railweave.pipelines.ingest.workbook import WORKBOOK_SUFFIXES

_TEXT_SUFFIXES = {"csv", "tsv", "txt", "toml"}
_SPARE_LINES = 100  # for a header, titles and notes
# What systems, spreadsheets and railweave itself leave in a folder.
_NOT_THE_USERS = re.compile(r"[.~].*|thumbs\.db|desktop\.ini|.*\.duckdb\b.*", re.IGNORECASE)


def text_stem(file: str) -> str | None:
    """The name of a text file without its suffix. Notepad may have put .txt after the real one."""
    parts = file.split(".")
    while parts[1:] and key(parts[-1]) in _TEXT_SUFFIXES:
        parts.pop()
    return stem if (stem := ".".join(parts)) != file else None


class Folder:
    """`titles` are its files and its folders of tables. `stems` gives the text files without their suffixes."""

    noun, suffix = "file", ".csv"

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.name, self._encoding = path, path.name, encoding
        files = sorted(path.iterdir(), key=lambda file: (key(file.suffix) == ".txt", file.name))
        self.titles = [
            file.name
            for file in files
            if not _NOT_THE_USERS.fullmatch(file.name)
            and (text_stem(file.name) or not file.is_dir() or _has_tables(file))
        ]
        self._samples: dict[str, bytes] = {}
        self.stems: dict[str, str] = {}
        seen = set()
        for title in self.titles:
            # Beside stations.csv, a stations.txt is a note or a part of a feed.
            if (stem := text_stem(title)) and not (key(stem) in seen and title.lower().endswith(".txt")):
                self.stems[title] = stem
                seen.add(key(stem))

    def title_of(self, table: str) -> str:
        return table + self.suffix

    def read(self, titles: Collection[str], problems: Problems) -> dict[str, Sheet]:
        """Those that can be read. The text of one that is empty is empty."""
        return read_files([self.path / title for title in titles], problems, self._encoding, self._samples)


def _has_tables(folder: Path) -> bool:
    return any(file.suffix.lower() in (".csv", *WORKBOOK_SUFFIXES) for file in folder.glob("*"))


def read_files(
    files: Collection[Path], problems: Problems, encoding: str | None = None, samples: dict[str, bytes] | None = None
) -> dict[str, Sheet]:
    """`samples` has the `legacy_sample` of each file that was read from the folder before, and gains those of these."""
    contents = {file.name: data for file in files if (data := _read(file, problems)) is not None}
    samples = {} if samples is None else samples
    samples |= {name: legacy_sample(data) for name, data in contents.items()}
    neighbours = b" ".join(samples.values())
    sheets = {}
    for name in list(contents):
        text = decode(contents.pop(name), name, problems, neighbours, encoding)
        if text is not None and _is_within_limits(text, name, problems):
            sheets[name] = file_sheet(name, text) if text.strip() else Sheet(name, "")
    return sheets


def _read(file: Path, problems: Problems) -> bytes | None:
    try:
        if not file.is_file():
            problems.add(file.name, "is a folder or a broken link. Put the file itself here.")
            return None
        if file.stat().st_size > limits.TABLE_BYTES:
            problems.add(file.name, f"is past the limit of {limits.TABLE_BYTES // limits.MB} MB. Split the case.")
            return None
        data = file.read_bytes()
    except OSError as error:
        problems.add(file.name, f"cannot be read ({error.strerror}). Close it in other programs, and check its rights.")
        return None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        problems.add(file.name, 'is a workbook under another name. Open it, and save it as "CSV UTF-8".')
    elif max(data.count(b"\n"), data.count(b"\r")) > limits.TIMETABLE_ROWS + _SPARE_LINES:
        problems.add(file.name, f"is past the limit of {limits.TIMETABLE_ROWS:,} rows. Split the case.")
    elif max(map(data.count, b",;\t|")) > limits.CELLS:
        problems.add(file.name, f"is past the limit of {limits.CELLS:,} cells. Delete what is not needed.")
    else:
        return data
    return None


def _is_within_limits(text: str, file: str, problems: Problems) -> bool:
    start = 0
    while len(text) - start > limits.LINE_LENGTH:
        if (end := text.rfind("\n", start, start + limits.LINE_LENGTH + 1)) < 0:
            where = f"{file}, line {text.count(chr(10), 0, start) + 1}"
            problems.add(where, f"is past the limit of {limits.LINE_LENGTH:,} characters. Shorten it.")
            return False
        start = end + 1
    return True
