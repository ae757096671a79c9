"""The tables held against each other, and turned into the solver's."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from railweave.pipelines.ingest.added_tables import read_added_table
from railweave.pipelines.ingest.depot_hours import DepotRows, read_depot_hours
from railweave.pipelines.ingest.duties import duties_of
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headways import read_headways
from railweave.pipelines.ingest.km_posts import (
    SECTION_KM,
    STATIONS_WITH_POSTS,
    check_order_of_posts,
    has_km_posts,
    sections_between_posts,
)
from railweave.pipelines.ingest.links import links_of
from railweave.pipelines.ingest.problems import Problems, closest, quoted
from railweave.pipelines.ingest.published import published_trains
from railweave.pipelines.ingest.rows import filled_rows
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.pipelines.ingest.timetable_parts import read_timetable
from railweave.solver.model.case import DutyRow, Link, Route, SchemeRow, Section, Station, Tables, TrainClass
from railweave.solver.model.layouts import (
    CLASSES,
    DUTIES,
    LAYOUTS,
    LINKS,
    ROUTES,
    RUN_PREFIX,
    SCHEME,
    SECTIONS,
    STATIONS,
)
from railweave.solver.model.network import Network


@dataclass(frozen=True)
class Draft:
    """The rows that are sound, while others may have problems. `scheme_rows` says where each scheme row stands."""

    tables: Tables
    network: Network
    scheme_rows: Sequence[str]
    stations: Table | None
    classes: Table | None
    depot_rows: DepotRows | None = None


def read_tables(raw_tables: Mapping[str, RawTable], timetables: Sequence[RawTable], problems: Problems) -> Draft:
    """`timetables` are the parts of the timetable, and `raw_tables` has the other tables by name."""

    def read(name: str) -> Table | None:
        names = classes.names("class") if name == "sections" and classes else ()
        layout = STATIONS_WITH_POSTS if name == "stations" and by_posts else LAYOUTS[name]
        return read_table(raw_tables[name], layout, problems, names) if name in raw_tables else None

    # A template leaves the header of the sections behind.
    has_sections = "sections" in raw_tables and filled_rows(raw_tables["sections"], False, Problems()).height > 0
    by_posts = not has_sections and has_km_posts(raw_tables.get("stations"))
    stations, classes = read("stations"), read("classes")
    sound_stations = tuple(_stations(stations)) if stations else ()
    sound_classes = tuple(_classes(classes)) if classes else ()
    sections = None if by_posts else read("sections")
    tracks = tuple(_sections(sections, stations)) if sections else ()
    if by_posts and stations:
        tracks = sections_between_posts(stations)
    for table in (stations, classes, sections):
        if table and not table.row_numbers:
            problems.add(table.source, "has no rows below its header. Fill it in.")
    legs = _Legs(Network(tracks), sections.source if sections and tracks else None)
    routes = read("routes")
    sound_routes = tuple(_routes(routes, stations, classes, legs)) if routes else ()
    scheme = read("scheme")
    rows = dict(_scheme(scheme, routes, classes)) if scheme else {}
    timetable = read_timetable(timetables, stations, classes, legs.network, problems)
    trains = tuple(published_trains(timetable, legs.network, legs.check)) if timetable else ()
    runnable = {(route.name, route.train_class) for route in sound_routes}
    kinds = {kind.name for kind in sound_classes}
    rows = {
        at: row for at, row in rows.items() if (row.route, row.train_class) in runnable and row.train_class in kinds
    }
    tables = Tables(sound_stations, tracks, sound_classes, sound_routes, tuple(rows.values()), trains)
    if by_posts and stations:
        check_order_of_posts(stations, tables)
    tables = _with_links_and_duties(tables, raw_tables, timetable, stations, problems)
    if raw := raw_tables.get("headways"):
        tables = replace(tables, headways=read_headways(raw, stations, problems))
    depot_rows = None
    if (raw := raw_tables.get("depot_hours")) and (depot_rows := read_depot_hours(raw, stations, classes, problems)):
        tables = replace(tables, depot_hours=tuple(depot_rows.records.values()))
    return Draft(tables, legs.network, tuple(rows), stations, classes, depot_rows)


def _with_links_and_duties(
    tables: Tables,
    raw_tables: Mapping[str, RawTable],
    timetable: Table | None,
    stations: Table | None,
    problems: Problems,
) -> Tables:
    trains = {train.name: train for train in tables.timetable}
    fleets = {kind.name: kind.fleet for kind in tables.classes}
    names = timetable.names("train") if timetable and raw_tables.keys() & {"links", "duties"} else {}

    def names_a_train(table: Table) -> bool:
        return any(name in names for column in ("train", "next_train") for name in table.values.get(column, ()))

    def links(table: Table) -> tuple[Link, ...]:
        table.refer("train", timetable, "train")
        table.refer("next_train", timetable, "train")
        if table.row_numbers and tables.scheme and not (timetable and timetable.row_numbers):
            table.refuse_rows(
                table.row_numbers, "a link ties two published trains, and the case has none. Add them, or delete it."
            )
        table.refer("station", stations, "station")
        return tuple(links_of(table, trains, fleets))

    def duties(table: Table) -> tuple[DutyRow, ...]:
        table.refer("train", timetable, "train")
        if table.row_numbers and tables.scheme:
            table.problems.warn(table.source, "is not used, as the method current plans only cases without a scheme.")
        return duties_of(table, trains, fleets)

    if raw := raw_tables.get("links"):
        tables = replace(tables, links=read_added_table(raw, LINKS, problems, names_a_train, links) or ())
    if raw := raw_tables.get("duties"):
        tables = replace(tables, duties=read_added_table(raw, DUTIES, problems, names_a_train, duties) or ())
    return tables


class _Legs:
    """Checks each pair of consecutive stops once. Without a `source` of sections, none can be checked."""

    def __init__(self, network: Network, source: str | None) -> None:
        self.network, self._source = network, source
        self._joined: dict[tuple[str, str, str], bool] = {}

    def check(self, table: Table, row: int, start: str, goal: str) -> bool:
        if (leg := (table.source, start, goal)) not in self._joined:
            path = self.network.path(start, goal)
            self._joined[leg] = path is not None
            if path is None and self._source:
                table.refuse(
                    row,
                    f"no track joins {quoted(start)} and {quoted(goal)}. Add the missing section to {self._source}.",
                )
            elif path and self.network.has_equal_paths(start, goal):
                table.problems.warn(
                    table.where(row),
                    f"several paths from {quoted(start)} to {quoted(goal)} are equally short. Trains take "
                    f"{quoted(' > '.join(path))}; a stop on another path, or a change of km, would choose that one.",
                )
        return self._joined[leg]


def _stations(table: Table) -> Iterator[Station]:
    table.refuse_duplicates("station")
    for row, cells in table:
        if cells["depot_visits"] and cells["depot"] is False:
            table.problems.warn(
                table.where(row), "depot_visits is not used, as the station has no depot. Set depot to yes."
            )
        if row not in table.broken:
            yield STATIONS.record_of(cells)


def _classes(table: Table) -> Iterator[TrainClass]:
    table.refuse_duplicates("class")
    for row, cells in table:
        if row not in table.broken:
            yield CLASSES.record_of(cells)


def _sections(table: Table, stations: Table | None) -> Iterator[Section]:
    """A broken row still joins what it was meant to join, or every train over it would be one more problem."""
    table.take_codes("from_station", stations)
    table.take_codes("to_station", stations)
    typed = list(zip(table.values["from_station"], table.values["to_station"], strict=True))
    table.refuse_duplicates("from_station", "to_station")
    table.refer("from_station", stations, "station")
    table.refer("to_station", stations, "station")
    _warn_of_one_way_single_track(table)
    codes = stations.names("station") if stations else {}
    for (row, cells), ends in zip(table, typed, strict=True):
        start, end = (name if name is None or name in codes else closest(name, codes) or name for name in ends)
        if ends[0] is not None and ends[0] == ends[1]:
            table.refuse(row, f"the section leads from {quoted(start)} to itself. Name two different stations.")
        elif start and end:
            runs = {
                name.removeprefix(RUN_PREFIX): run for name, run in cells.items() if name.startswith(RUN_PREFIX) and run
            }
            km = cells["km"] or SECTION_KM.least
            yield SECTIONS.record_of(cells, from_station=start, to_station=end, km=km, run_min=runs)


def _warn_of_one_way_single_track(table: Table) -> None:
    single = {(cells["from_station"], cells["to_station"]): row for row, cells in table if cells["single_track"]}
    for row, cells in table if single else ():
        if cells["single_track"] is False and (other := single.get((cells["to_station"], cells["from_station"]))):
            table.problems.warn(
                table.where(row), f"is single track too, as its reverse in row {other} is. Set single_track alike."
            )


def _routes(table: Table, stations: Table | None, classes: Table | None, legs: _Legs) -> Iterator[Route]:
    table.refuse_duplicates("route", "class")
    table.refer("class", classes, "class")
    unknown = _refuse_unknown_stops(table, stations) if stations else ()
    for row, cells in table:
        stops = cells["stops"] or ()
        for start, goal in pairwise(stops):
            if start == goal:
                table.refuse(
                    row, f"stop {quoted(start)} comes twice in a row. Delete one; a loop needs a stop on the way."
                )
            elif start not in unknown and goal not in unknown and not legs.check(table, row, start, goal):
                table.broken.add(row)
        if row not in table.broken:
            yield ROUTES.record_of(cells)


def _refuse_unknown_stops(routes: Table, stations: Table) -> Collection[str]:
    """One problem for each, however many routes stop there."""
    codes, rows = stations.names("station"), defaultdict(list)
    for row, cells in routes:
        for stop in dict.fromkeys(cells["stops"] or ()):
            if codes and stop not in codes:
                rows[stop].append(row)
    for stop, numbers in rows.items():
        routes.refuse_rows(numbers, f"stop {stations.lacks('station', stop)}")
    return rows.keys()


def _scheme(table: Table, routes: Table | None, classes: Table | None) -> Iterator[tuple[str, SchemeRow]]:
    table.refer("route", routes, "route")
    table.refer("class", classes, "class")
    known = set(zip(routes.values["route"], routes.values["class"], strict=True)) if routes else set()
    if routes and not routes.row_numbers and table.row_numbers:
        table.problems.add(
            routes.source, f"has no rows below its header. Give the stops of the routes in {table.source}."
        )
    first: dict[SchemeRow, int] = {}
    for row, cells in table:
        route, kind = cells["route"], cells["class"]
        if routes and known and route and kind and not known & {(route, kind), (route, None), (None, kind)}:
            table.refuse(
                row,
                f"route {quoted(route)} has no stops for class {quoted(kind)}. Add such a row to {routes.source}.",
            )
        if row not in table.broken:
            found = SCHEME.record_of(cells)
            if first.setdefault(found, row) != row:
                table.problems.warn(
                    table.where(row), f"is a duplicate of row {first[found]}. The trains of both will run."
                )
            yield table.where(row), found
