"""The rail trips of one service day, as the feed gives them: stops by id, times in seconds."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from railweave.pipelines.gtfs.calendar import Calendar
from railweave.pipelines.gtfs.feed import Feed
from railweave.pipelines.gtfs.routes import RailRoute
from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import clean
from railweave.pipelines.ingest.problems import CaseError, Problems, quoted

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)


@dataclass(slots=True)
class Trip:
    """`rows` are its rows of stop_times.txt. A trip of frequencies.txt leaves at each of its `starts`."""

    trip_id: str
    short_name: str
    route: RailRoute
    block: str
    rows: list[int] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)
    arrivals: list[int | None] = field(default_factory=list)
    departures: list[int | None] = field(default_factory=list)
    starts: set[int] | None = None


def trips_of_day(feed: Feed, routes: Mapping[str, RailRoute], date: datetime.date) -> list[Trip]:
    listed = feed.read("trips.txt", ("route_id", "service_id", "trip_id"), ("trip_short_name", "block_id"), routes)
    services = set(listed["service_id"].unique())
    calendar = Calendar(feed, services)
    running = [service for service in services if calendar.runs(service, date)]
    if not running:
        dates = calendar.dates_near(date) if services else "trips.txt has no trip of these routes."
        raise CaseError([f"No rail trips run on {date}. {dates}"])
    today = listed.filter(pl.col("service_id").is_in(running))
    _refuse_too_many(today["trip_id"].n_unique())
    trips: dict[str, Trip] = {}
    for row, route_id, _, trip_id, short_name, block in today.iter_rows():
        trip = Trip(trip_id, clean(short_name), routes[route_id], block)
        if trips.setdefault(trip_id, trip) != trip:
            feed.problems.add(
                f"trips.txt, row {row}", f"trip_id {quoted(trip_id)} is a duplicate. Give each trip its own."
            )
    _add_frequencies(feed, trips)
    _add_stop_times(feed, trips)
    feed.problems.raise_any()
    return list(trips.values())


def _refuse_too_many(trips: int) -> None:
    if trips > limits.TRAINS:
        raise CaseError(
            [f"The day's rail trips are past the limit of {limits.TRAINS:,}. Choose fewer with --route or --agency."]
        )


def _add_frequencies(feed: Feed, trips: Mapping[str, Trip]) -> None:
    count = len(trips)
    for row in feed.rows("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"), among=trips):
        start, end = (
            _seconds(row[name] or " ", name, row["where"], feed.problems) for name in ("start_time", "end_time")
        )
        if not (headway := re.fullmatch(r"0*([1-9][0-9]{0,8})(\.0)?", row["headway_secs"])):
            feed.problems.add(
                row["where"], f"headway_secs {quoted(row['headway_secs'])} is no number above 0. Correct it."
            )
        elif start is not None and end is not None:
            if end < start:
                feed.problems.add(
                    row["where"], "end_time is before start_time. Write a time after midnight like 24:30:00."
                )
            trip = trips[row["trip_id"]]
            before = 1 if trip.starts is None else len(trip.starts)
            trip.starts = trip.starts or set()
            trip.starts.update(range(start, max(end, start + 1), int(headway[1])))
            _refuse_too_many(count := count + len(trip.starts) - before)


def _add_stop_times(feed: Feed, trips: Mapping[str, Trip]) -> None:
    times = ("arrival_time", "departure_time")
    calls = feed.read("stop_times.txt", ("trip_id", "stop_id", "stop_sequence", *times), among=trips)
    calls = calls.with_columns(place=pl.col("stop_sequence").cast(pl.Float64, strict=False))
    for row, text in calls.filter(~pl.col("place").is_finite().fill_null(False))["row", "stop_sequence"].iter_rows():
        feed.problems.add(f"stop_times.txt, row {row}", f"stop_sequence {quoted(text)} is not a number. Correct it.")
    seconds = {
        text: _seconds(text, column, f"stop_times.txt, row {row}", feed.problems)
        for column in times
        for row, text in calls["row", column].unique(column, keep="first", maintain_order=True).iter_rows()
    }
    stops: dict[str, str] = {}  # one object for each id, not one for each row
    for row, trip_id, stop, _, arrival, departure, _ in calls.sort("place", maintain_order=True).iter_rows():
        trip = trips[trip_id]
        trip.rows.append(row)
        trip.stops.append(stops.setdefault(stop, stop))
        trip.arrivals.append(seconds[arrival or departure])
        trip.departures.append(seconds[departure or arrival])


def _seconds(text: str, column: str, where: str, problems: Problems) -> int | None:
    if match := _TIME.fullmatch(text):
        seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
        if seconds <= limits.LATEST_MIN * 60:
            return seconds
    if text:
        problems.add(where, f"{column} {quoted(text)} is not a time within a week. Write it like 06:05:00 or 24:10:00.")
    return None
