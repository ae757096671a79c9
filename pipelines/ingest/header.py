"""A sheet's header found, and the cells below it."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple

import polars as pl

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import DecimalMark
from railweave.pipelines.ingest.headings import Headings
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.pipelines.ingest.sheet import Sheet, csv_fault

HEADER_WITHIN_ROWS = 50
_UNIT = re.compile(r"[(\[](?:km|km/h|min|hh:mm)[)\]]")


@dataclass(frozen=True)
class RawTable:
    """`cells` has the rows below the header, and a column of text for each of `header`, named by its place.

    `usual_mark` is the decimal mark to assume where no number in the table shows it. A table that was made from a
    timetable grid has its trains in running order, and `origins` names the cell that each row came from. What
    describes a whole train stands in other cells, which `column_origins` names for each such column. `column_noun` is
    what the sheet's reader would call one of these columns.
    """

    source: str
    header: Sequence[str]
    header_row: int
    cells: pl.DataFrame
    usual_mark: DecimalMark
    is_sheet: bool = False
    origins: Sequence[str] | None = None
    column_origins: Mapping[str, Sequence[str]] = field(default_factory=dict)
    column_noun: str = "column"

    def where(self, row: int | None = None) -> str:
        return self.source if self.origins else f"{self.source}, row {row or self.header_row}"


class Header(NamedTuple):
    fit: float
    separator: str
    row: int
    cells: Sequence[str]


def find_header(sheet: Sheet, headings: Headings) -> Header:
    """The likeliest header among the first rows. Its `fit` is 0 if no row names a column."""
    best = Header(0, ",", 1, ())
    for separator in sheet.separators:
        for row, cells in enumerate(sheet.first_rows(separator, HEADER_WITHIN_ROWS), start=1):
            if (fit := headings.fit(cells)) > best.fit:
                best = Header(fit, separator, row, cells)
    return _with_second_row(best, sheet, headings) if best.fit else best


def _with_second_row(header: Header, sheet: Sheet, headings: Headings) -> Header:
    """Below a header may stand its units, another language, or the parts of a heading such as Time."""
    *_, last = rows = sheet.first_rows(header.separator, header.row + 1)
    texts = [text for text in last[: limits.COLUMNS] if text.strip()] if len(rows) > header.row else []
    named = sum(bool(headings.meanings(text)) for text in texts)
    units = sum(bool(_UNIT.fullmatch(text.strip())) for text in texts)
    if named + units < len(texts) or (not units and not 1 < named == len(set(texts))):
        return header
    pairs = zip_longest(header.cells, last, fillvalue="")
    cells = [below if headings.meanings(below) and not headings.meanings(above) else above for above, below in pairs]
    return header._replace(row=header.row + 1, cells=cells)


def table_below(header: Header, sheet: Sheet, problems: Problems) -> RawTable | None:
    is_sheet, separator = sheet.width is not None, header.separator
    width = len(header.cells) if sheet.width is None else min(sheet.width, limits.COLUMNS)
    if width > limits.COLUMNS or width * sheet.text.count("\n") > limits.CELLS:
        problems.add(
            sheet.source,
            f"is past the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells. Delete what is not needed.",
        )
        return None
    if sheet.width and sheet.width > width:
        problems.warn(sheet.source, f"its columns after the first {width:,} are not used.")
    body = sheet.text.split("\n", header.row)[-1] if is_sheet else _body(sheet, header, problems)
    if body is None:
        return None
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    # The first line stands for the header, and tells polars the width.
    cells = pl.read_csv(
        (separator.join(schema) + "\n" + body).encode(), separator=separator, schema=schema, truncate_ragged_lines=True
    )
    names = [*header.cells, *[""] * width][:width]
    return RawTable(sheet.source, names, header.row, cells, sheet.usual_mark(separator), is_sheet)


def _body(sheet: Sheet, header: Header, problems: Problems) -> str | None:
    """The rows below the header, quoted by the book: polars would misread a quote that was typed by hand."""
    text, separator, width = sheet.text, header.separator, len(header.cells)
    row_too_wide = rf"\n(?:[^{separator}\n]*+[{separator}]){{{width}}}.*?[^{separator}\s]"
    if '"' not in text and not re.search(row_too_wide, text):
        return text.split("\n", header.row)[-1]
    text = re.sub(rf'" ++(?=[{separator}\n])', '"', text)
    lines = (line[0] for line in re.finditer(r".*\n", text))
    body, row = io.StringIO(), header.row
    writer = csv.writer(body, delimiter=separator, lineterminator="\n")
    try:
        list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), header.row))
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            row += 1
            if len(cells) > width and any(cell.strip() for cell in cells[width:]):
                problems.add(
                    f"{sheet.source}, row {row}",
                    f"has {len(cells)} cells, but the header has {width}. "
                    f"Put a value that holds {'a tab' if separator.isspace() else quoted(separator)} in quotes.",
                )
            writer.writerow(cells[:width])
    except csv.Error as error:
        problems.add(f"{sheet.source}, row {row + 1}", csv_fault(error))
        return None
    return body.getvalue()
