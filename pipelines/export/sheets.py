"""Workbooks made to be read and printed. A text is always written as text, so no name becomes a formula."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter

from railweave.solver.model.clock import DAY

Style = dict[str, Any]

TITLE: Style = {"bold": True, "font_size": 14}
NOTE: Style = {"italic": True, "font_color": "#595959"}
HEADER: Style = {"bold": True, "bg_color": "#1F3864", "font_color": "white", "valign": "vcenter", "text_wrap": True}
TEXT: Style = {"num_format": "@"}
TIME: Style = {"num_format": "[hh]:mm"}
WRAPPED: Style = {"text_wrap": True, "valign": "top"}
RIGHT: Style = {"align": "right"}
BOLD: Style = {"bold": True}
WHOLE: Style = {"num_format": "#,##0"}
TENTHS: Style = {"num_format": "#,##0.0"}
RULE: Style = {"top": 1, "top_color": "#BFBFBF"}

POINTS_A_LINE = 15
COLUMNS_UPRIGHT = 8  # a table with more is printed in landscape

_A4 = 9
_LONGEST_TITLE = 31
_WIDEST_COLUMN = 60
_DIGITS_A_LETTER, _PADDING = 1.1, 2  # A column's width is counted in digits.
_MOST_LINES = 27  # a row is at most 409 points high


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}
        self._titles: set[str] = set()

    def sheet(self, name: str, landscape: bool = False) -> "Sheet":
        """A new sheet, as wide as the printed page. Its name is made one that spreadsheets allow."""
        allowed = re.sub(r"[\[\]:*?/\\]", " ", name)[:_LONGEST_TITLE].strip("' ")
        title, number = allowed, 1
        while title.casefold() in self._titles:
            number += 1
            title = f"{allowed[: _LONGEST_TITLE - 5]} {number}"
        self._titles.add(title.casefold())
        page = self._workbook.add_worksheet(title)
        page.set_paper(_A4)
        page.set_margins(0.5, 0.5, 0.6, 0.7)
        page.set_footer("&L&A&RPage &P of &N")
        page.fit_to_pages(1, 0)
        if landscape:
            page.set_landscape()
        return Sheet(self, page)

    def format(self, style: Style) -> Any:
        if (name := frozenset(style.items())) not in self._formats:
            self._formats[name] = self._workbook.add_format(style)
        return self._formats[name]


class Sheet:
    """Rows are written from the top down. `page` is XlsxWriter's worksheet."""

    def __init__(self, book: Book, page: Any) -> None:
        self.book, self.page = book, page
        self.rows = 0

    def add(self, cells: Iterable[Any] = (), styles: Style | Sequence[Style] | None = None) -> None:
        """A row, with one style or one for each cell. A number in the style of a time is in minutes."""
        for column, value in enumerate(cells):
            style = styles[column] if isinstance(styles, Sequence) else styles or {}
            if isinstance(value, bool):
                value = "yes" if value else "no"
            if value is None:
                self.page.write_blank(self.rows, column, None, self.book.format(style) if style else None)
            elif isinstance(value, str):
                self.page.write_string(self.rows, column, value, self.book.format(style))
            else:
                is_time = style.get("num_format") == TIME["num_format"]
                self.page.write_number(self.rows, column, value / DAY if is_time else value, self.book.format(style))
        self.rows += 1

    def add_header(self, names: Sequence[str], styles: Sequence[Style] | None = None) -> None:
        """A row that stays in view, and is repeated on each printed page."""
        self.page.repeat_rows(self.rows)
        self.page.freeze_panes(self.rows + 1, 0)
        self.add(names, [HEADER | style for style in styles] if styles else HEADER)

    def set_widths(self, widths: Iterable[float]) -> None:
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)


def width_of(texts: Iterable[Any], most: int = _WIDEST_COLUMN) -> int:
    """The width of a column for these texts. A Chinese or Japanese character counts as two letters."""
    return min(most, max((_width(str(text or "")) for text in set(texts)), default=_PADDING))


def _width(text: str) -> int:
    return round(_DIGITS_A_LETTER * sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)) + _PADDING


def height_of(texts: Iterable[str], width: int) -> int:
    """The points that a row needs for texts that wrap at this width. Not every spreadsheet works that out."""
    lines = (sum(math.ceil(_width(line) / width) for line in text.splitlines()) for text in texts)
    return POINTS_A_LINE * min(_MOST_LINES, max(1, *lines))


@contextmanager
def new_book(file: Path) -> Iterator[Book]:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    yield Book(workbook)
    workbook.close()
    file.write_bytes(content.getvalue())
