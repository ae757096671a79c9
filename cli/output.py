"""What the commands print: results to standard output, the rest to standard error, and users' text as it was typed."""

import io
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from numbers import Number
from typing import NoReturn

import typer
from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

stdout = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
stderr = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_GAP = "  "
_NARROWEST_TEXT, _WIDEST_PARAGRAPH = 24, 100
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_FIGURE = re.compile(r"[-+−]?[\d,.]*\s?%?")


def set_up_streams() -> None:
    """No station's name may end a command or come out garbled, whatever the system's code page.

    A Windows console takes any character. A pipe or a file there would get the code page, so it gets UTF-8 instead.
    """
    is_utf_8 = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if is_utf_8 else stream.encoding, errors="backslashreplace")


def tell(message: str) -> None:
    """A line of progress."""
    stderr.print(printable(message))


def warn(message: str) -> None:
    stderr.print(Text.assemble(("Warning: ", "yellow"), printable(message)))


def print_error(message: str) -> None:
    stderr.print(Text.assemble(("Error: ", "bold red"), printable(message)))


def fail(message: str, status: int = 2) -> NoReturn:
    """End the command: with status 2 for bad input or usage, 1 for work that failed."""
    print_error(message)
    raise typer.Exit(status)


def printable(text: str) -> str:
    """Control characters, which a terminal would obey, spelled out. Line ends stay."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def print_paragraph(text: str, label: str = "") -> None:
    """On a terminal it wraps, with its lines indented past the label. In a pipe it stays one line, for grep."""
    text = label + printable(text)
    if stdout.is_terminal:
        width = min(stdout.width, _WIDEST_PARAGRAPH)
        text = textwrap.fill(text, width, subsequent_indent=" " * len(label), break_on_hyphens=False)
    stdout.print(text)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, figures to the right. None is an empty cell, and a heading may hold line ends.

    Nothing is ever cut. In a pipe a row is one line. On a terminal long texts wrap, and a table that is still too
    wide is printed as one block a row.
    """
    values = list(rows)
    cells = [[_cell(value) for value in row] for row in values]
    headings = [printable(heading) for heading in headings]
    figures = [all(_is_figure(row[k]) for row in values) for k in range(len(headings))]
    widths = [max(map(_width, column)) for column in zip(headings, *cells, strict=True)]
    if stdout.is_terminal and not _squeeze(widths, figures) and cells:
        _print_blocks(headings, cells)
        return
    stdout.print(_lines(headings, widths, figures), style="bold")
    stdout.print(_GAP.join("-" * width for width in widths), style="dim")
    stdout.file.writelines(_lines(row, widths, figures) + "\n" for row in cells)
    stdout.file.flush()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, datetime):
        return f"{value.astimezone() if value.tzinfo else value:%Y-%m-%d %H:%M:%S}"
    return printable(str(value))


def _is_figure(value: object) -> bool:
    return (
        value in (None, "") or isinstance(value, Number) or (isinstance(value, str) and bool(_FIGURE.fullmatch(value)))
    )


def _width(cell: str) -> int:
    return max(map(cell_len, cell.split("\n")))


def _squeeze(widths: list[int], figures: Sequence[bool]) -> bool:
    """Narrow the widest text columns until the table fits the terminal, if it can."""
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - stdout.width
    texts = [k for k, width in enumerate(widths) if not figures[k] and width > _NARROWEST_TEXT]
    if excess > sum(widths[k] - _NARROWEST_TEXT for k in texts):
        return False
    for _ in range(excess):
        widths[max(texts, key=widths.__getitem__)] -= 1
    return True


def _wrapped(cell: str, width: int) -> list[str]:
    if _width(cell) <= width:
        return cell.split("\n")
    lines = [line for paragraph in cell.split("\n") for line in textwrap.wrap(paragraph, width)]
    return [part for line in lines for part in chop_cells(line, width)]


def _lines(row: Sequence[str], widths: Sequence[int], figures: Sequence[bool]) -> str:
    columns = [_wrapped(cell, width) for cell, width in zip(row, widths, strict=True)]
    lines = []
    for k in range(max(map(len, columns))):
        parts = []
        for column, width, is_figure in zip(columns, widths, figures, strict=True):
            text = column[k] if k < len(column) else ""
            padding = " " * (width - cell_len(text))
            parts.append(padding + text if is_figure else text + padding)
        lines.append(_GAP.join(parts).rstrip())
    return "\n".join(lines)


def _print_blocks(headings: Sequence[str], cells: Sequence[Sequence[str]]) -> None:
    labels = [heading.replace("\n", " ") for heading in headings]
    width = max(map(cell_len, labels))
    for k, row in enumerate(cells):
        if k:
            stdout.print()
        for label, cell in zip(labels, row, strict=True):
            stdout.print(Text.assemble((label, "bold"), " " * (width - cell_len(label)), _GAP, cell))
