"""A file or sheet as a spreadsheet would show it: cells of text, none of them understood yet."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import DecimalMark, key
from railweave.pipelines.ingest.problems import Problems, closest, quoted

HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True)
class Grid:
    """`cells` has the rows below the header, and a column of text for each of `header`, named by its place.

    `usual_mark` is the decimal mark to assume where no number in the table shows it.
    """

    source: str
    header: Sequence[str]
    header_row: int
    cells: pl.DataFrame
    usual_mark: DecimalMark
    is_sheet: bool = False

    def where(self, row: int | None = None) -> str:
        return f"{self.source}, row {row or self.header_row}"


def find_header(rows: Iterable[Sequence[str]], names: Collection[str]) -> tuple[float, int]:
    """How well the likeliest header among the first rows fits these column names, and its place."""
    best = 0.0, 0
    for place, row in enumerate(islice(rows, HEADER_WITHIN_ROWS)):
        keys = {key(cell) for cell in row[: limits.COLUMNS] if 0 < len(cell) <= limits.NAME_LENGTH}
        fit = sum(1 if name in names else 0.4 if closest(name, names, 0.8) else 0 for name in keys)
        if fit > best[0]:
            best = fit, place
    return best


def no_header(names: Collection[str]) -> str:
    return f"no row names the columns. Begin the table with a header such as: {', '.join(names)}."


def csv_grid(text: str, file: str, names: Collection[str], problems: Problems) -> Grid | None:
    """The table in a text whose header has some of `names`."""
    text = re.sub(r"\Asep=.\n|^```\w* *$", "", text.replace("\0", "").rstrip("\x1a"), flags=re.M) + "\n"
    heads = {separator: _first_rows(text, separator) for separator in ",;\t|"}
    fits = {separator: find_header(rows, names) for separator, rows in heads.items()}
    separator = max(fits, key=lambda separator: fits[separator][0])
    fit, place = fits[separator]
    if not fit:
        problems.add(f"{file}, row 1", no_header(names))
        return None
    header = heads[separator][place]
    if len(header) > limits.COLUMNS or len(header) * text.count("\n") > limits.CELLS:
        problems.add(
            file,
            f"is past the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells. Delete what is not needed.",
        )
        return None
    body = _body(text, file, separator, place + 1, len(header), problems)
    if body is None:
        return None
    schema = dict.fromkeys(map(str, range(len(header))), pl.String)
    # The first line stands for the header, and tells polars the width.
    cells = pl.read_csv(
        (separator.join(schema) + "\n" + body).encode(), separator=separator, schema=schema, truncate_ragged_lines=True
    )
    return Grid(file, header, place + 1, cells, "." if separator == "," else None)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    try:
        rows = csv.reader(io.StringIO(text[:100_000]), delimiter=separator, skipinitialspace=True)
        return list(islice(rows, HEADER_WITHIN_ROWS))
    except csv.Error:
        return []


def _body(text: str, file: str, separator: str, header_row: int, width: int, problems: Problems) -> str | None:
    """The rows below the header, quoted by the book: polars would misread a quote that was typed by hand."""
    if '"' not in text and not re.search(
        rf"^(?:[^{separator}\n]*+[{separator}]){{{width}}}.*?[^{separator}\s]", text, re.M
    ):
        return text.split("\n", header_row)[-1]
    text = re.sub(rf'" +(?=[{separator}\n])', '"', text)
    lines = (line[0] for line in re.finditer(r".*\n", text))
    body, row = io.StringIO(), header_row
    writer = csv.writer(body, delimiter=separator, lineterminator="\n")
    try:
        list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), header_row))
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            row += 1
            if any(cell.strip() for cell in cells[width:]):
                problems.add(
                    f"{file}, row {row}",
                    f"has {len(cells)} cells, but the header has {width}. "
                    f"Put a value that holds {'a tab' if separator.isspace() else quoted(separator)} in quotes.",
                )
            writer.writerow(cells[:width])
    except csv.Error:
        problems.add(f"{file}, row {row + 1}", 'a quote (") opens a cell but does not close it. Add one, or delete it.')
        return None
    return body.getvalue()
