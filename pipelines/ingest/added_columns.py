"""The timetable's columns passes and series, whose names a case of release 0.1.0 may well use for something else.

Nearly any column of ticks reads as passes, and any text as a series. So their cells alone cannot show that they mean
something else, and they stay unused if anything in them does not fit the trains.
"""

from collections.abc import Iterator

from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import Headings
from railweave.pipelines.ingest.problems import quoted
from railweave.pipelines.ingest.table import Table

OFTEN_THE_PLANNERS = ("passes", "series")


def set_aside_own_columns(raw: RawTable, table: Table) -> None:
    """`table` is a list of stops, whose trains have their rows in running order."""
    headed = Headings("timetable", OFTEN_THE_PLANNERS).match(raw.header, ())
    for name, misfits, unset in (("passes", _passes_at_an_end, False), ("series", _changes_of_series, None)):
        if name in headed and any(table.values[name]) and (misfit := next(misfits(table), None)):
            place, cause = misfit
            table.problems.warn(
                table.where(table.row_numbers[place]),
                f"column {quoted(name)} is taken for one of your own, and is not used, as train "
                f"{quoted(table.values['train'][place])} {cause}. If that is a slip, correct it.",
            )
            table.values[name] = [unset] * len(table.row_numbers)
    if "series" in headed and (names := table.names("series")):
        table.problems.tell(
            table.source,
            f"the trains of one series, such as {quoted(next(iter(names)))}, move by the same minutes. "
            "If the column means something else, give it another name.",
        )


def _passes_at_an_end(table: Table) -> Iterator[tuple[int, str]]:
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    for place, train in enumerate(table.values["train"]):
        if train is not None:
            first.setdefault(train, place)
            last[train] = place
    for place in sorted({*first.values(), *last.values()}):
        if table.values["passes"][place]:
            yield place, "would begin or end with a passing time"


def _changes_of_series(table: Table) -> Iterator[tuple[int, str]]:
    first: dict[str, str | None] = {}
    for place, (train, series) in enumerate(zip(table.values["train"], table.values["series"], strict=True)):
        if train is not None and series not in (None, first.setdefault(train, series)):
            yield place, f"has {quoted(series)} here, but not on its first row"
