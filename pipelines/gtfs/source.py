"""The part of a feed that was imported, kept with the case so that a plan can be exported under the feed's own ids."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from railweave.pipelines.gtfs.calendar import Period
from railweave.pipelines.gtfs.feed import Feed, TooManyRowsError
from railweave.pipelines.gtfs.runs import Run
from railweave.pipelines.gtfs.trips import Service
from railweave.solver.model.case import FeedFile, Station

# These three say what became of the feed's trips, stops and calendar. They are never exported.
TRAINS, STATIONS, DATES = "railweave_trains.txt", "railweave_stations.txt", "railweave_dates.txt"
# These columns name rows of files that are not kept.
_DROPPED = ("pickup_booking_rule_id", "drop_off_booking_rule_id")


def kept_rows(
    feed: Feed, service: Service, stop_ids: Collection[str], shapes: pl.DataFrame | None
) -> tuple[FeedFile, ...]:
    """The trips' rows, and those that they refer to or that refer only to them, with all of their columns."""
    trips = service.trip_rows.unique("trip_id", keep="first", maintain_order=True)
    if shapes is None and "shapes.txt" in feed.files:
        trips = trips.with_columns(shape_id=pl.lit(""))
    routes = feed.read("routes.txt", ("route_id",), ("agency_id",), set(trips["route_id"]), whole=True)
    agencies = feed.read("agency.txt", (), ("agency_id",), whole=True)
    if "" not in routes["agency_id"] and agencies.height > 1:
        agencies = agencies.filter(pl.col("agency_id").is_in(routes["agency_id"].implode()))
    stops = feed.read("stops.txt", ("stop_id",), ("level_id",), stop_ids, whole=True)
    keys = (agencies["agency_id"], routes["route_id"], stops["stop_id"], trips["trip_id"])
    ids = {column.name: column for column in keys}
    frames = {
        "agency.txt": agencies,
        "stops.txt": stops,
        "routes.txt": routes,
        "trips.txt": trips,
        "stop_times.txt": service.stop_time_rows,
        "shapes.txt": shapes,
        "levels.txt": feed.read("levels.txt", (), ("level_id",), set(stops["level_id"]), whole=True),
        "feed_info.txt": feed.read("feed_info.txt", (), whole=True),
        "transfers.txt": _about(feed, "transfers.txt", "from_stop_id", ids),
        "attributions.txt": _about(feed, "attributions.txt", "trip_id", ids),
    }
    return tuple(
        FeedFile(name, _text(frame.select(pl.col(column) for column in feed.headers[name] if column not in _DROPPED)))
        for name, frame in frames.items()
        if frame is not None and frame.height
    )


def correspondence(runs: Sequence[Run], station_of: Mapping[str, Station], period: Period) -> tuple[FeedFile, ...]:
    """Each train's trip, each stop's station, and the dates."""
    trains = {
        "train": [run.name for run in runs],
        "trip_id": [run.trip.trip_id for run in runs],
        "start_seconds": ["" if run.start is None else str(run.start) for run in runs],
    }
    stations = {"stop_id": list(station_of), "station": [station.code for station in station_of.values()]}
    dates = {"first": [period.first.isoformat()], "last": [period.last.isoformat()]}
    files = {TRAINS: trains, STATIONS: stations, DATES: dates}
    return tuple(FeedFile(name, _text(pl.DataFrame(columns))) for name, columns in files.items())


def _about(feed: Feed, file: str, first: str, ids: Mapping[str, pl.Series]) -> pl.DataFrame | None:
    """The rows that name nothing but what is kept. `first` is the column by which they are sifted as they are read."""
    try:
        rows = feed.read(file, (), (first,), {"", *ids[first.removeprefix("from_")]}, whole=True)
    except TooManyRowsError:
        feed.problems.warn(file, "has too many rows to be kept, so an exported feed will be without it.")
        return None
    for column in rows.columns:
        if (values := ids.get(column.removeprefix("from_").removeprefix("to_"))) is not None:
            rows = rows.filter((pl.col(column) == "") | pl.col(column).is_in(values.implode()))
    return rows


def _text(frame: pl.DataFrame) -> str:
    """Polars would put an empty text in quotes."""
    return frame.select(pl.all().replace("", None)).write_csv()
