"""A feed's files, read block by block, so that only the rows that are wanted are ever held."""

import csv
import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import polars as pl

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.encoding import decode
from railweave.pipelines.ingest.problems import CaseError, Problems, listed, quoted
from railweave.pipelines.ingest.source_feed import ZIP_ERRORS

BLOCK_BYTES = 8 * limits.MB
_MOST_LINES_OF_A_ROW = 100
_MOST_LINES_OF_A_BLOCK = 1_000_000  # with more, they are blank, and would take far more memory than bytes


class TooManyRowsError(CaseError):
    """A file has more wanted rows than may be held."""


class Feed:
    """`headers` has the columns of each file that has been read."""

    def __init__(self, files: dict[str, Callable[[], IO[bytes]]], problems: Problems) -> None:
        self.files, self.problems = files, problems
        self.headers: dict[str, list[str]] = {}

    def read(
        self,
        file: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        among: Collection[str] | None = None,
        *,
        whole: bool = False,
    ) -> pl.DataFrame:
        """These columns as trimmed text, and each row's number. `among` are the wanted values of the first column.

        With `whole`, the file's other columns follow. A file that is not there has no rows.
        """
        names = [*required, *optional]
        parts, held = [], 0
        try:
            for block in self._blocks(file, required, names, among, whole) if file in self.files else ():
                parts.append(block)
                if (held := held + block.height) > limits.TIMETABLE_ROWS:
                    remedy = "Choose fewer routes with --route or --agency."
                    raise TooManyRowsError(
                        [f"{file}: is past the limit of {limits.TIMETABLE_ROWS:,} rows to be read. {remedy}"]
                    )
        except ZIP_ERRORS as error:
            raise CaseError(
                [f"{file}: cannot be read, as it is damaged or locked ({error}). Get the feed anew."]
            ) from None
        return pl.concat(parts) if parts else pl.DataFrame(schema={"row": pl.Int64, **dict.fromkeys(names, pl.String)})

    def rows(
        self, file: str, required: Sequence[str], optional: Sequence[str] = (), among: Collection[str] | None = None
    ) -> Iterator[dict[str, Any]]:
        """As `read`, row by row, each with `where` it stands."""
        frame = self.read(file, required, optional, among)
        return frame.with_columns(where=pl.format(f"{file}, row {{}}", "row")).iter_rows(named=True)

    def _blocks(
        self, file: str, required: Sequence[str], names: Sequence[str], among: Collection[str] | None, whole: bool
    ) -> Iterator[pl.DataFrame]:
        header: list[str] = []
        wanted = None if among is None else pl.Series(list(among), dtype=pl.String).implode()
        row = 2
        with self.files[file]() as stream:
            while data := stream.read(BLOCK_BYTES):
                data = self._utf8(data + _rest_of_row(stream, data, file), file)
                if not header:
                    line, _, data = data.removeprefix(b"\xef\xbb\xbf").lstrip().partition(b"\n")
                    if not line:
                        return
                    header = _header(line.decode(), required, file)
                    self.headers[file] = [name for name in dict.fromkeys(header) if name not in ("", "row")]
                    names = list(dict.fromkeys([*names, *self.headers[file]])) if whole else names
                places = {name: header.index(name) for name in names if name in header}
                if not places or (among is not None and names[0] not in places and "" not in among):
                    return
                cells = _cells(data, len(header), sorted(places.values()), f"{file}, after row {row - 1}")
                texts = {name: pl.col(str(place)).fill_null("").str.strip_chars() for name, place in places.items()}
                numbered = cells.with_columns(row=pl.int_range(row, row + pl.len(), dtype=pl.Int64))
                if wanted is not None and names[0] in places:
                    numbered = numbered.filter(texts[names[0]].is_in(wanted))
                numbered = numbered.filter(pl.any_horizontal(text != "" for text in texts.values()))
                yield numbered.select("row", *(texts.get(name, pl.lit("")).alias(name) for name in names))
                row += cells.height

    def _utf8(self, data: bytes, file: str) -> bytes:
        try:
            data.decode()
        except UnicodeDecodeError:
            text = decode(data, file, self.problems)
            self.problems.raise_any()
            return (text or "").encode()
        return data if b"\n" in data else data.replace(b"\r", b"\n")


def _header(line: str, required: Sequence[str], file: str) -> list[str]:
    """The columns' names, without the quotes, padding and line end that may surround them."""
    cells = re.findall(r'(\s*"[^"]*"\s*|[^,]*),', line + ",")
    header = [key(cell.replace('"', "")) for cell in cells[: limits.COLUMNS]]
    if missing := [name for name in required if name not in header]:
        raise CaseError(f"{file}, row 1: column {quoted(name)} is missing. Add it, after a comma." for name in missing)
    return header


def _rest_of_row(stream: IO[bytes], block: bytes, file: str) -> bytes:
    """What is missing from the block's last row, which may have line ends within quotes."""
    rest, quotes = b"", block.count(b'"')
    for _ in range(_MOST_LINES_OF_A_ROW):
        line = stream.readline(limits.MB)
        if len(line) == limits.MB:
            raise CaseError(
                [f"{file}: has a row that is past the limit of 1 MB, so it is no table. Get the feed anew."]
            )
        rest, quotes = rest + line, quotes + line.count(b'"')
        if not line or quotes % 2 == 0:
            break
    return rest


def _cells(data: bytes, width: int, places: list[int], where: str) -> pl.DataFrame:
    """The columns at these places. Where polars does not find a row on each line, the quotes need a closer look."""
    data = data if data.endswith(b"\n") else data + b"\n"
    if data.count(b"\n") > _MOST_LINES_OF_A_BLOCK:
        data = re.sub(rb"\n[\s,]*\n", b"\n", data)
    names = [str(place) for place in range(width)]
    wanted = [names[place] for place in places]
    if b', "' not in data:
        try:
            content = ",".join(names).encode() + b"\n" + data
            cells = pl.read_csv(content, infer_schema=False, columns=wanted, truncate_ragged_lines=True)
            if cells.height == data.count(b"\n"):
                return cells
        except pl.exceptions.PolarsError:
            pass
    lines = io.StringIO(data.decode().replace("\0", ""), newline="")
    unclosed = CaseError([f'{where}: a quote (") opens a cell but does not close it. Add one, or delete it.'])
    rows = []
    try:
        for row in csv.reader(lines, skipinitialspace=True):
            if any("\n" in cell and cell.count(",") >= width - 1 for cell in row):
                raise unclosed
            rows.append([row[place] if place < len(row) else "" for place in places])
    except csv.Error:
        raise unclosed from None
    return pl.DataFrame(rows, schema=dict.fromkeys(wanted, pl.String), orient="row")


@contextmanager
def open_feed(path: Path, problems: Problems) -> Iterator[Feed]:
    """A zip file or a folder. The feed's files may lie in a folder within it, or in the one zip file within a zip."""
    if path.is_dir():
        files = [file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file()]
        yield _feed(
            path, {file.as_posix(): (file.stat().st_size, partial(file.open, "rb")) for file in files}, problems
        )
        return
    if not path.exists():
        raise CaseError([f"{path}: there is no such feed. Name a GTFS zip file, or its unpacked folder."])
    with ExitStack() as stack:
        try:
            archive = stack.enter_context(zipfile.ZipFile(path))
            if inner := _inner_zip(path, archive):
                # Within a compressed file, each step backwards would unpack it from its start.
                unpacked = stack.enter_context(tempfile.TemporaryFile())
                with archive.open(inner) as packed:
                    shutil.copyfileobj(packed, unpacked)
                archive = stack.enter_context(zipfile.ZipFile(unpacked))
        except CaseError:
            raise
        except (*ZIP_ERRORS, ValueError):
            remedy = "Name a GTFS zip file, or its folder."
            raise CaseError([f"{path}: is no zip file, or a damaged one. {remedy}"]) from None
        members = {item.filename: (item.file_size, partial(archive.open, item)) for item in archive.infolist()}
        yield _feed(path, members, problems)


def _inner_zip(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo | None:
    """The zip file that holds the feed, if this one has only been wrapped round it."""
    files = [item for item in archive.infolist() if not item.filename.startswith("__MACOSX")]
    if any(item.filename.lower().endswith("stop_times.txt") for item in files):
        return None
    zips = [item for item in files if item.filename.lower().endswith(".zip")]
    if zips[1:]:
        names = listed([quoted(item.filename) for item in zips], 10)
        raise CaseError([f"{path}: holds several zip files, {names}. Unpack it, and name the one with the trains."])
    _refuse_too_large(path, sum(item.file_size for item in zips))
    return next(iter(zips), None)


def _refuse_too_large(path: Path, size: int) -> None:
    if size > limits.FEED_BYTES:
        raise CaseError(
            [f"{path}: is past the limit of {limits.FEED_BYTES // limits.MB:,} MB unpacked. Use a regional feed."]
        )


def _feed(path: Path, members: dict[str, tuple[int, Any]], problems: Problems) -> Feed:
    """`members` has each file's size, and what opens it."""
    paths = {PurePosixPath(name.replace("\\", "/").lower()): member for name, member in members.items()}
    homes = sorted(
        {file.parent for file in paths if file.name in ("stop_times.txt", "trips.txt")},
        key=lambda home: len(home.parts),
    )
    if homes[1:] and len(homes[0].parts) == len(homes[1].parts):
        raise CaseError([f"{path}: holds several feeds. Unpack it if need be, and name the folder of one."])
    files = {
        file.name: member
        for file, member in paths.items()
        if homes and file.parent == homes[0] and file.suffix == ".txt"
    }
    _refuse_too_large(path, sum(size for size, _ in files.values()))
    missing = [name for name in ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt") if name not in files]
    if "calendar.txt" not in files and "calendar_dates.txt" not in files:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        raise CaseError(
            [f"{path}: is no whole GTFS feed, as it lacks {', '.join(missing)}. Name the feed as it was published."]
        )
    return Feed({name: opener for name, (_, opener) in files.items()}, problems)
