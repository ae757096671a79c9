"""The rows of the depot_hours table, held against the stations, each other and the scenarios."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from railweave.pipelines.ingest.added_tables import read_added_table
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.case import DepotHours, Scenario
from railweave.solver.model.clock import DAILY, DAY, DAY_NAMES, clock
from railweave.solver.model.layouts import DEPOT_HOURS
from railweave.solver.problem.period import Period, day_starts_min


@dataclass(frozen=True)
class DepotRows:
    """The sound rows by their numbers, and the table that they stand in."""

    table: Table
    records: Mapping[int, DepotHours]


def read_depot_hours(
    raw: RawTable, stations: Table | None, classes: Table | None, problems: Problems
) -> DepotRows | None:
    return read_added_table(raw, DEPOT_HOURS, problems, _gives_a_time, lambda table: _rows(table, stations, classes))


def _rows(table: Table, stations: Table | None, classes: Table | None) -> DepotRows:
    table.refer("station", stations, "station")
    table.refer("fleet", classes, "fleet")
    has_depot = dict(zip(stations.values["station"], stations.values["depot"], strict=True)) if stations else {}
    records: dict[int, DepotHours] = {}
    for row, cells in table:
        if row in table.broken:
            continue
        if (cells["opens"] is None) != (cells["closes"] is None):
            empty = "opens" if cells["opens"] is None else "closes"
            table.refuse(row, f"{empty} is empty. Give both opens and closes, or neither for the whole day.")
            continue
        if has_depot.get(cells["station"]) is False:
            table.problems.warn(
                table.where(row), f"is not used, as {quoted(cells['station'])} has no depot. Set depot to yes."
            )
        records[row] = DEPOT_HOURS.record_of(cells)
    for row, (other, minute) in _overlaps(records, Period(len(DAILY))).items():
        on_day = "" if records[row].days == records[other].days == DAILY else f"on {DAY_NAMES[minute // DAY]} "
        table.refuse(
            row,
            f"the hours of {quoted(records[row].station)} overlap those of row {other}, {on_day}at "
            f"{clock(minute % DAY)}. Let one end where the other begins, or give each row its own fleet.",
        )
    return DepotRows(table, {row: record for row, record in records.items() if row not in table.broken})


def check_depot_hours(rows: DepotRows, scenarios: Sequence[Scenario]) -> None:
    """What the settings make of the hours: a weekday that is planned alone, and the length of a visit."""
    by_weekday = defaultdict(list)
    for scenario in scenarios:
        by_weekday[scenario.settings.day].append(scenario)
    for weekday, alike in by_weekday.items():
        if weekday is not None:
            _check_weekday(rows, weekday, alike)
    _warn_of_short_hours(rows, scenarios)


def _gives_a_time(table: Table) -> bool:
    return bool(table.names("opens") or table.names("closes") or table.names("days").keys() - {DAILY})


def _check_weekday(rows: DepotRows, weekday: int, scenarios: Sequence[Scenario]) -> None:
    table, day = rows.table, DAY_NAMES[weekday - 1]
    for row, (other, minute) in _overlaps(rows.records, Period(1, weekday)).items():
        table.refuse(
            row,
            f"scenario {quoted(scenarios[0].name)} plans {day} as a day that repeats, and then these hours overlap "
            f"those of row {other} at {clock(minute)}. Shorten one of the two, or plan the whole week.",
        )
    open_depots = {record.station for record in rows.records.values() if weekday in record.days}
    for depot in dict.fromkeys(record.station for record in rows.records.values()):
        if depot not in open_depots and (scenario := next(_using(depot, scenarios), None)):
            table.problems.warn(
                table.source,
                f"{quoted(depot)} has no hours on {day}, so it takes no visits in scenario {quoted(scenario.name)}.",
            )


def _warn_of_short_hours(rows: DepotRows, scenarios: Sequence[Scenario]) -> None:
    all_fleets = {kind.fleet for scenario in scenarios[:1] for kind in scenario.tables.classes}
    for row, record in rows.records.items():
        if record.span_min is None:
            continue
        open_min = record.span_min[1] - record.span_min[0]
        fleets = [record.fleet] if record.fleet else all_fleets
        using = list(_using(record.station, scenarios)) if fleets else []
        if using and all(s.settings.for_fleet("maintenance_min", fleet) > open_min for s in using for fleet in fleets):
            rows.table.problems.warn(
                rows.table.where(row),
                f"no visit fits into these {open_min:,} min, as maintenance_min is longer. A visit lies within the "
                "hours of one row, so join rows that follow each other.",
            )


def _using(depot: str, scenarios: Sequence[Scenario]) -> Iterator[Scenario]:
    return (s for s in scenarios if s.settings.maintenance and depot not in s.settings.closed_depots)


def _overlaps(records: Mapping[int, DepotHours], period: Period) -> dict[int, tuple[int, int]]:
    """For each row that overlaps an earlier one that a fleet could also use: that row, and a minute of both."""
    groups: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for row, record in records.items():
        groups[record.station, record.fleet].append(row)
    found: dict[int, tuple[int, int]] = {}
    for (station, fleet), own in groups.items():
        usable = own + (groups.get((station, None), []) if fleet else [])
        open_until, open_row = 0, 0
        for opens, closes, row in sorted(_spans(records, usable, period)):
            if opens < open_until:
                found.setdefault(max(row, open_row), (min(row, open_row), opens))
            if closes > open_until:
                open_until, open_row = closes, row
    return dict(sorted(found.items()))


def _spans(records: Mapping[int, DepotHours], rows: Collection[int], period: Period) -> Iterator[tuple[int, int, int]]:
    """When each row opens and closes within the period. Hours that pass the period's end are cut in two."""
    for row in rows:
        opens, closes = records[row].span_min or (0, DAY)
        for day in period.days_of(records[row].days):
            begins = (day_starts_min(day) + opens) % period.minutes
            ends = begins + closes - opens
            yield begins, min(ends, period.minutes), row
            if ends > period.minutes:
                yield 0, ends - period.minutes, row
