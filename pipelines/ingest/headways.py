"""The rows of the headways table."""

from collections.abc import Iterator

from railweave.pipelines.ingest.added_tables import read_added_table
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.case import Headway
from railweave.solver.model.layouts import HEADWAYS


def read_headways(raw: RawTable, stations: Table | None, problems: Problems) -> tuple[Headway, ...]:
    return (
        read_added_table(raw, HEADWAYS, problems, _names_an_event, lambda table: (*_headways(table, stations),)) or ()
    )


def _headways(table: Table, stations: Table | None) -> Iterator[Headway]:
    table.refer("station", stations, "station")
    first_rows: dict[tuple[str | None, str, str], int] = {}
    for row, cells in table:
        if row in table.broken:
            continue
        headway: Headway = HEADWAYS.record_of(cells)
        events = f"{headway.first} then {headway.second}"
        if (other := first_rows.setdefault((headway.station, headway.first, headway.second), row)) != row:
            place = quoted(headway.station) if headway.station else "all stations"
            table.refuse(row, f"{events} at {place} is a duplicate of row {other}. Delete one of the two.")
            continue
        if {headway.first, headway.second} == {"arrive", "depart"}:
            table.problems.warn(
                table.where(row),
                f"{events} is not used. A headway lies between two trains that enter one section (depart or pass), "
                "or two that leave it (arrive or pass).",
            )
        yield headway


def _names_an_event(table: Table) -> bool:
    return bool(table.names("first") or table.names("second"))
