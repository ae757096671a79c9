"""The tables that came after release 0.1.0.

An older case may keep something else under their names. That stays unused.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from railweave.pipelines.ingest.cells import clean
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import Headings, is_remark
from railweave.pipelines.ingest.problems import CaseError, Problems, listed, quoted
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.solver.model.layouts import Layout

Records = TypeVar("Records")

_ROWS_TRIED = 10_000
_MOST_NAMED = 5  # columns


class _Trial(Problems):
    """Keeps the first problem, and tells nobody. Reading ends there if the trial `stops`."""

    def __init__(self, *, stops: bool) -> None:
        super().__init__()
        self.first: str | None = None
        self._stops = stops

    def add(self, where: str, what: str) -> None:
        self.first = self.first or what
        self.give_up()

    def give_up(self) -> None:
        if self._stops:
            super().give_up()


def read_added_table(
    raw: RawTable,
    layout: Layout,
    problems: Problems,
    is_ours: Callable[[Table], bool],
    records_of: Callable[[Table], Records],
) -> Records | None:
    """None if the table holds something else. `records_of` checks the rows, and refuses those that are wrong.

    It holds something else if none of its rows can be read and `is_ours` finds no telling cell, or if it has both a
    problem and columns of its own, as a crew's duties have.
    """
    # Once the table is taken for ours, a column in it that cannot be read is an error.
    layout = replace(layout, columns=tuple(replace(column, added=False) for column in layout.columns))
    head, trial = replace(raw, cells=raw.cells.head(_ROWS_TRIED)), _Trial(stops=False)
    tried = read_table(head, layout, trial)
    if tried and trial.first and tried.broken.issuperset(tried.row_numbers) and not is_ours(tried):
        problems.warn(raw.source, f"is not used, as none of its rows can be read as {layout.name}: {trial.first}")
        return None
    if (own := _own_columns(raw, layout)) and (problem := _first_problem(head, layout, records_of)):
        problems.warn(
            raw.source,
            f"is not used. It is taken for a table of your own, as it has {listed([*map(quoted, own)], _MOST_NAMED)} "
            f"among its columns, and cannot be read as {layout.name}: {problem}",
        )
        return None
    if (table := read_table(raw, layout, problems)) is None:
        return None
    records = records_of(table)
    if 2 * len(table.broken) > len(table.row_numbers):
        problems.warn(raw.source, "most of its rows are wrong. If it holds something else, give it another name.")
    return records


def _own_columns(raw: RawTable, layout: Layout) -> list[str]:
    """The headings that are neither the table's nor those of remarks. None count if all may be misnamed ones."""
    header = [text for text in map(clean, raw.header) if text and not is_remark(text)]
    required = [column.name for column in layout.columns if column.required]
    matches = Headings(layout.name, [column.name for column in layout.columns]).match(header, required)
    places = {match.place for match in matches.values()}
    unknown = [text for place, text in enumerate(header) if place not in places]
    return unknown if len(unknown) > len(set(required) - matches.keys()) else []


def _first_problem(raw: RawTable, layout: Layout, records_of: Callable[[Table], object]) -> str | None:
    trial = _Trial(stops=True)
    with suppress(CaseError):
        if table := read_table(raw, layout, trial):
            records_of(table)
    return trial.first
