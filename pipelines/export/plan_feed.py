"""A plan as a GTFS feed. What the case's own feed had is kept, and what is missing is made from the case."""

import csv
import datetime
import io
import re
import zoneinfo
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from railweave.pipelines.export.feed_blocks import with_blocks
from railweave.pipelines.export.feed_source import Row, Source
from railweave.pipelines.export.feed_trips import FeedTrip, trips_of
from railweave.pipelines.export.staging import ExportError
from railweave.pipelines.gtfs.calendar import WEEKDAYS
from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.ingest.folder import read_files
from railweave.pipelines.ingest.problems import Problems, closest, listed, quoted
from railweave.pipelines.ingest.recognition import raw_table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.solver.evaluate.rosters import Roster
from railweave.solver.model.clock import DAILY
from railweave.solver.model.layouts import STATIONS
from railweave.solver.problem.period import Period, period_of
from railweave.sql.history import StoredPlan

_PLACEHOLDER_URL = "https://example.com"
_MOST_LISTED = 8
_Places = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class FeedFacts:
    """What a feed must say and a case does not. `coordinates` is a table of stations with lat and lon."""

    timezone: str | None = None
    start_date: datetime.date | None = None
    end_date: datetime.date | None = None
    coordinates: Path | None = None
    agency_url: str | None = None


def feed_files(
    stored: StoredPlan, rosters: Sequence[Roster], facts: FeedFacts, warn: Callable[[str], None]
) -> dict[str, str]:
    """Each file's text. Raises ExportError with all that is lacking."""
    source, period = Source(stored.scenario.tables.feed_files), period_of(stored.scenario)
    trips = trips_of(stored, source, warn)
    trips = with_blocks(trips, stored.plan, rosters if period.days == 1 and source.dates is None else None)
    stops, unplaced = _stops(stored, source, _read_places(facts.coordinates, stored, warn))
    facts = _completed(facts, source, period)
    calendar = _calendar(trips, period, facts)
    if lacking := _lacking(facts, unplaced, calendar):
        raise ExportError("\n  ".join(["A GTFS feed needs more than this plan has:", *lacking]))
    routes = source.routes({trip.row["route_id"] for trip in trips})
    ids = {"trip_id": {trip.row["trip_id"] for trip in trips}, "route_id": {route["route_id"] for route in routes}}
    tables = {
        "agency.txt": _agencies(stored.case_name, source, routes, facts, warn),
        "stops.txt": stops,
        "routes.txt": routes,
        "calendar.txt": calendar,
        "trips.txt": [trip.row for trip in trips],
        "stop_times.txt": [row for trip in trips for row in trip.stop_times()],
        **{name: source.rows_within(name, ids, warn) for name in ("transfers.txt", "attributions.txt")},
    }
    return {name: _csv(rows) for name, rows in tables.items() if rows} | source.unchanged_files()


def _completed(facts: FeedFacts, source: Source, period: Period) -> FeedFacts:
    """What was not given is the source's. Without an end, the feed runs for as long as the plan's period."""
    zones = (agency.get("agency_timezone") for agency in source.rows("agency.txt"))
    start, end = facts.start_date, facts.end_date
    imported_days = 0
    if start is None and source.dates:
        start, imported_days = source.dates[0], (source.dates[1] - source.dates[0]).days + 1
    if start and end is None:
        end = start + min(datetime.timedelta(max(period.days, imported_days) - 1), datetime.date.max - start)
    return replace(facts, timezone=facts.timezone or next(filter(None, zones), None), start_date=start, end_date=end)


def _stops(stored: StoredPlan, source: Source, given: _Places) -> tuple[list[Row], list[str]]:
    """The source's stops and those made for other stations, and the stations among the latter without coordinates."""
    stations = {station.code: station for station in stored.scenario.tables.stations}
    stops, unplaced = [], []
    for stop in source.rows("stops.txt"):
        place = given.get(source.station_of.get(stop["stop_id"], ""))
        stops.append(stop | _degrees(*place) if place else stop)
    for code, station in stations.items():
        if stop_id := source.new_stops.get(code):
            place = given.get(code, (station.lat, station.lon))
            unplaced += [code] if None in place else []
            stops.append({"stop_id": stop_id, "stop_name": station.name or code, **_degrees(*place)})
    return stops, unplaced


def _degrees(lat: float | None, lon: float | None) -> Row:
    return {"stop_lat": f"{lat or 0:.6f}", "stop_lon": f"{lon or 0:.6f}"}


def _calendar(trips: Iterable[FeedTrip], period: Period, facts: FeedFacts) -> list[Row]:
    """A service for each set of weekdays. Gives the trips their service_id, which is the source's if that fits."""
    services: dict[tuple[str, tuple[int, ...]], str] = {}
    taken: set[str] = set()
    for trip in trips:
        weekdays = trip.days if period.days > 1 else (period.weekday,) if period.weekday else DAILY
        in_words = "daily" if weekdays == DAILY else "-".join(WEEKDAYS[day - 1][:3] for day in weekdays)
        wanted = trip.row.get("service_id") or in_words
        if (wanted, weekdays) not in services:
            services[wanted, weekdays] = unique_name(taken, wanted, in_words) if wanted in taken else wanted
            taken.add(wanted)
        trip.row["service_id"] = services[wanted, weekdays]
    dates = {"start_date": facts.start_date, "end_date": facts.end_date}
    return [
        {
            "service_id": service_id,
            **{name: str(int(day in weekdays)) for day, name in enumerate(WEEKDAYS, start=1)},
            **{column: date.isoformat().replace("-", "") for column, date in dates.items() if date},
        }
        for (_, weekdays), service_id in services.items()
    ]


def _agencies(
    case_name: str, source: Source, routes: Iterable[Row], facts: FeedFacts, warn: Callable[[str], None]
) -> list[Row]:
    """Without the source's, each agency that the routes name is called after the case."""
    agencies = source.rows("agency.txt") or [
        {"agency_id": agency_id, "agency_name": case_name}
        for agency_id in dict.fromkeys(route.get("agency_id", "") for route in routes)
    ]
    if facts.agency_url is None and not all(agency.get("agency_url") for agency in agencies):
        warn(f"GTFS requires an agency_url, so it is {_PLACEHOLDER_URL}. Give the real one with --agency-url.")
    return [
        agency
        | {
            "agency_url": facts.agency_url or agency.get("agency_url") or _PLACEHOLDER_URL,
            "agency_timezone": facts.timezone or "",
        }
        for agency in agencies
    ]


def _read_places(file: Path | None, stored: StoredPlan, warn: Callable[[str], None]) -> _Places:
    if file is None:
        return {}
    problems = Problems(warn)
    sheet = read_files([file], problems).get(file.name)
    raw = raw_table(sheet, "stations", problems) if sheet else None
    table = read_table(raw, STATIONS, problems) if raw else None
    problems.raise_any()
    places = {cells["station"]: (cells["lat"], cells["lon"]) for _, cells in table or ()}
    codes = {station.code for station in stored.scenario.tables.stations}
    unknown = [quoted(code) for code in places if code not in codes]
    problems.unused(file.name, "station", unknown, "The run has no such station.")
    return {code: place for code, place in places.items() if None not in place}


def _lacking(facts: FeedFacts, unplaced: Sequence[str], calendar: Sequence[Row]) -> list[str]:
    lacking = []
    if unplaced:
        some = listed(unplaced, _MOST_LISTED)
        lacking.append(
            f"The coordinates of {some}. Add --coordinates FILE, a CSV file with columns station, lat and lon."
        )
    if facts.timezone is None:
        lacking.append("The time zone. Add --timezone ZONE, such as Europe/Berlin.")
    elif facts.timezone not in (zones := zoneinfo.available_timezones()):
        near = closest(facts.timezone, zones) or "Europe/Berlin"
        lacking.append(f"A time zone that is known, which {quoted(facts.timezone)} is not. Write it like {near}.")
    if facts.start_date is None:
        lacking.append("The dates. Add --start-date YYYY-MM-DD, and --end-date for more than one day.")
    elif facts.end_date and facts.end_date < facts.start_date:
        lacking.append("An --end-date that is not before --start-date.")
    elif calendar and not _has_service(calendar, facts.start_date, facts.end_date or facts.start_date):
        lacking.append("Dates on which a train of the plan runs. Give a later --end-date.")
    if facts.agency_url is not None and not re.fullmatch(r"https?://\S+", facts.agency_url):
        lacking.append("An --agency-url that begins with https:// or http://.")
    return lacking


def _has_service(calendar: Sequence[Row], start: datetime.date, end: datetime.date) -> bool:
    days = range(min((end - start).days + 1, len(WEEKDAYS)))
    weekdays = [WEEKDAYS[(start.weekday() + day) % len(WEEKDAYS)] for day in days]
    return any(service[weekday] == "1" for service in calendar for weekday in weekdays)


def _csv(rows: Sequence[Row]) -> str:
    """Names are not escaped: a feed is read by programs, not by spreadsheets."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({column: None for row in rows for column in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
