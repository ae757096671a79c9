"""The stations and times in the rows of a train or an empty run."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from railweave.pipelines.export.timetable_sheets import station_labels
from railweave.pipelines.ingest.problems import quoted, suggestion
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.case import Station
from railweave.solver.model.clock import DAY

# A row's number, and its cells by column.
Row = tuple[int, Mapping[str, Any]]


class TimedPath(NamedTuple):
    stations: tuple[str, ...]
    arrival_min: tuple[int, ...]
    departure_min: tuple[int, ...]


def use_station_codes(table: Table, columns: Sequence[str], stations: Sequence[Station]) -> None:
    """A cell may have a station's code, or the name that a workbook shows. Any other is refused."""
    codes = {label: code for code, label in station_labels(stations).items()} | {s.code: s.code for s in stations}
    for column in columns:
        unknown = [name for name in table.names(column) if name not in codes]
        refused = {
            name: f"{column} {quoted(name)} is not a station of the run. {suggestion(name, codes)}" for name in unknown
        }
        table.refuse_values(column, table.values[column], refused)
        table.values[column] = [codes.get(name) for name in table.values[column]]


def past_midnight(minute: int, earlier: int) -> int:
    """As in a case, a time that is 12 hours or more before the one ahead of it has passed midnight."""
    return minute + DAY * max(0, (earlier - minute + DAY // 2) // DAY)


def timed_path(table: Table, rows: Sequence[Row], whose: str, not_before: int = 0) -> TimedPath | None:
    """None if a row is refused. A smaller step back in time is kept, as it is for the checks to find."""
    for row, cells in rows:
        if cells["arrival"] is None and cells["departure"] is None and row not in table.broken:
            table.refuse(row, f"{whose} has no time here. Write one.")
    if any(row in table.broken for row, _ in rows):
        return None
    if len(rows) == 1:
        table.refuse(rows[0][0], f"{whose} has only one station. Put its others back, or correct its name.")
        return None
    minutes, now = [], not_before
    for place, (_, cells) in enumerate(rows):
        given = [time for time in (cells["arrival"], cells["departure"]) if time is not None]
        # At the two ends only the departure and the arrival count.
        for time in (given[0 if place else -1], given[-1 if place < len(rows) - 1 else 0]):
            minutes.append(now := past_midnight(time, now))
    return TimedPath(tuple(cells["station"] for _, cells in rows), tuple(minutes[::2]), tuple(minutes[1::2]))
