"""The connections of an edited plan: the planner's choices, with their minutes worked out again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from railweave.pipelines.export.timetable_sheets import next_trains_text
from railweave.pipelines.ingest.cells import clean
from railweave.pipelines.ingest.problems import quoted, suggestion
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.verify.paths import past_midnight, use_station_codes
from railweave.pipelines.verify.printed_timetables import NextTrain
from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import Connection, TimedTrain
from railweave.sql.history import StoredPlan

# One unit of one trip: its train, day and position.
UnitTrip = tuple[str, int, int]


def edited_connections(
    table: Table, next_trains: Mapping[str, NextTrain], trains: Mapping[str, TimedTrain], original: StoredPlan
) -> list[Connection]:
    """Without their empty runs, and in the original's order. `trains` has the edited times."""
    # A train that was deleted from the timetable is for the checks to find, so connections may still name it.
    known = {train.name: train for train in original.plan.trains} | dict(trains)
    use_station_codes(table, ["maintenance_at", "stabled_at"], original.scenario.tables.stations)
    use_day_numbers(table, ["day", "next_day"], original.plan.period_days)
    for column in ("train", "next_train"):
        unknown = [name for name in table.names(column) if name not in known]
        refused = {n: f"{column} {quoted(n)} is not a train of the run. {suggestion(n, known)}" for n in unknown}
        table.refuse_values(column, table.values[column], refused)
    rows = {row: cells for row, cells in table if row not in table.broken}
    _take_next_trains(table, rows, next_trains, known, original)
    connections = [_connection(table, row, cells, known, original.plan.period_days) for row, cells in rows.items()]
    places = {(c.train, c.day, c.position): place for place, c in enumerate(original.plan.connections)}
    return sorted(_with_positions(connections), key=lambda c: places.get((c.train, c.day, c.position), len(places)))


def use_day_numbers(table: Table, columns: list[str], period_days: int) -> None:
    """The reader gives a tuple of weekdays, and a trip has one day."""
    remedy = "Write one like Tue, or 2." if period_days > 1 else "Write 1, as this plan is of one day."
    for column in columns:
        wrong = [days for days in table.names(column) if days[1:] or days[0] > period_days]
        refused = dict.fromkeys(wrong, f"{column} is not one day of the plan. {remedy}")
        table.refuse_values(column, table.values[column], refused)
        table.values[column] = [days and days[0] for days in table.values[column]]


def _take_next_trains(
    table: Table,
    rows: Mapping[int, dict[str, Any]],
    next_trains: Mapping[str, NextTrain],
    known: Mapping[str, TimedTrain],
    original: StoredPlan,
) -> None:
    """A workbook also shows each train's next train below its times. An edit there counts for all of its trips."""
    exported = {name: clean(text) for name, text in next_trains_text(original.plan).items()}
    edits = {name: cell for name, cell in next_trains.items() if cell.text not in ("", exported.get(name, cell.text))}
    before = {(c.train, c.day, c.position): c.next_train for c in original.plan.connections}
    for row, cells in rows.items():
        if not (cell := edits.get(cells["train"])) or cell.text == cells["next_train"]:
            continue
        if cell.text not in known:
            table.problems.add(
                cell.where,
                f"next train {quoted(cell.text)} is not a train of the run. Name one train here. "
                "Single days and units are edited on the sheet Connections.",
            )
        elif cells["next_train"] != before.get((cells["train"], cells["day"], cells["position"])):
            other = f"{quoted(cell.text)} in {cell.where}"
            table.refuse(row, f"next_train {quoted(cells['next_train'])} differs from {other}. Write the same in both.")
        else:
            cells.update(next_train=cell.text, next_day=None, next_position=None)


def _connection(
    table: Table, row: int, cells: Mapping[str, Any], trains: Mapping[str, TimedTrain], period_days: int
) -> Connection:
    """It ends when the next train first leaves by the clock, plus the whole periods in its `minutes`.

    So a turnaround that was cut too short is a fault, and not a unit that waits until tomorrow.
    """
    train, following, period_min = trains[cells["train"]], trains[cells["next_train"]], period_days * DAY

    def wait_min(next_day: int) -> int:
        return int(DAY * (next_day - cells["day"]) + following.departure_min[0] - train.arrival_min[-1]) % period_min

    next_day = cells["next_day"] or min(following.days, key=wait_min)
    starts = cells["maintenance_start"]
    if starts is not None and cells["maintenance_at"] is None:
        table.problems.warn(table.where(row), "maintenance_start is not used, as maintenance_at is empty.")
        starts = None
    return Connection(
        train.name,
        following.name,
        wait_min(next_day) + cells["minutes"] // period_min * period_min,
        cells["maintenance_at"],
        cells["day"],
        cells["position"],
        next_day,
        cells["next_position"] or 0,
        None if starts is None else past_midnight(starts, train.arrival_min[-1]),
        stabled_at=cells["stabled_at"],
    )


def _with_positions(connections: list[Connection]) -> Iterator[Connection]:
    """A `next_position` of 0 was left empty, and becomes the first that is free."""
    taken = defaultdict(set)
    for connection in connections:
        taken[connection.next_train, connection.next_day].add(connection.next_position)
    for connection in connections:
        of_trip = taken[connection.next_train, connection.next_day]
        position = connection.next_position or next(number for number in count(1) if number not in of_trip)
        of_trip.add(position)
        yield replace(connection, next_position=position)
