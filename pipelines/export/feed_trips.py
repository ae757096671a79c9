"""A plan's trains as the trips of a feed: the source's own rows with new times, or rows made from the case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from railweave.pipelines.export.feed_source import Row, Source
from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.gtfs.trips import nearest_minute, seconds_of
from railweave.pipelines.ingest.problems import quoted
from railweave.solver.model.clock import clock
from railweave.solver.model.plan import TimedTrain
from railweave.sql.history import StoredPlan

# For a row of stop_times.txt, its arrival and departure in seconds. It is empty where the feed gives no time.
Times = list[int]


@dataclass(eq=False)
class FeedTrip:
    """`row` is that of trips.txt, and `stops` are those of stop_times.txt, each with its `times`.

    `trains` has the plan's train for each day of the period. A trip that `keeps_id` is one that the source had.
    """

    row: Row
    stops: Sequence[Row]
    times: list[Times]
    keeps_id: bool
    trains: dict[int, str] = field(default_factory=dict)

    @property
    def days(self) -> tuple[int, ...]:
        return tuple(sorted(self.trains))

    def stop_times(self) -> Iterator[Row]:
        for stop, times in zip(self.stops, self.times, strict=True):
            arrival, departure = map(_time, times) if times else ("", "")
            yield stop | {"trip_id": self.row["trip_id"], "arrival_time": arrival, "departure_time": departure}


def trips_of(stored: StoredPlan, source: Source, warn: Callable[[str], None]) -> list[FeedTrip]:
    """Trains that came from one trip of the source, and still have the same times, are one trip again."""
    names = {station.code: station.name or station.code for station in stored.scenario.tables.stations}
    known = {train.name: rows for train in stored.plan.trains if (rows := source.trip_of(train.name))}
    routes = {
        train.train_class: known[train.name][0]["route_id"] for train in stored.plan.trains if train.name in known
    }
    trips: dict[str, FeedTrip] = {}
    taken, changed = source.trip_ids(), []
    for train in sorted(stored.plan.trains, key=lambda train: train.departure_min[0]):
        if train.name not in known:
            route_id = routes.get(train.train_class) or source.new_route_id(f"{train.route} {train.train_class}")
            row = {"route_id": route_id, "service_id": "", "trip_id": train.name, "trip_short_name": train.name}
            trip = FeedTrip(row | {"trip_headsign": names[train.stations[-1]]}, *_own_stops(train, source), False)
            is_new_id = True
        else:
            row, stops, start = known[train.name]
            is_new_id = start is not None
            trip_id = row["trip_id"] if start is None else f"{row['trip_id']}_{_time(start).replace(':', '')}"
            if times := _new_times(train, stops, start, source.station_of):
                trip = FeedTrip(row | {"trip_id": trip_id}, stops, times, True)
            else:
                changed.append(train.name)
                trip = FeedTrip(row | {"trip_id": trip_id, "shape_id": ""}, *_own_stops(train, source), True)
        trip_id = trip.row["trip_id"]
        same = trips.get(trip_id)
        if same and trip.keeps_id and same.times == trip.times and same.trains.keys().isdisjoint(train.days):
            trip = same
        elif same or (is_new_id and trip_id in taken):
            trip.row["trip_id"] = unique_name(taken, trip_id)
        taken.add(trip.row["trip_id"])
        trips[trip.row["trip_id"]] = trip
        trip.trains |= dict.fromkeys(train.days, train.name)
    added = [train.name for train in stored.plan.trains if train.name not in known] if source.dates else []
    for trains, what in (
        (added, "were not imported, so they get new ids"),
        (changed, "have other stops than the feed"),
    ):
        if trains:
            warn(
                f"Some trains {what} ({len(trains):,}, such as {quoted(trains[0])}). "
                "Their stop times have no platform, pickup_type or drop_off_type from the feed."
            )
    return list(trips.values())


def _own_stops(train: TimedTrain, source: Source) -> tuple[list[Row], list[Times]]:
    places = [place for place, stops in enumerate(train.stops) if stops]
    blank = dict.fromkeys(("trip_id", "arrival_time", "departure_time"), "")
    return (
        [blank | {"stop_id": source.stop_id(train.stations[k]), "stop_sequence": str(k + 1)} for k in places],
        [[60 * train.arrival_min[k], 60 * train.departure_min[k]] for k in places],
    )


def _new_times(
    train: TimedTrain, stops: Sequence[Row], start: int | None, station_of: Mapping[str, str]
) -> list[Times] | None:
    """The source's times, each moved by whole minutes to the plan's. None if the train no longer has these stops."""
    times = [_times(stop) for stop in stops]
    if not (timed := [k for k, own in enumerate(times) if own]):
        return None
    if start is not None:
        later = start - times[timed[0]][1]
        times = [[second + later for second in own] for own in times]
    # Consecutive rows at one station are one call of the train.
    calls = [
        (station, list(rows))
        for station, rows in groupby(range(timed[0], timed[-1] + 1), key=lambda k: station_of.get(stops[k]["stop_id"]))
    ]
    if not (places := _places(train, [station for station, _ in calls])):
        return None
    now = 0
    for place, (_, rows) in zip(places, calls, strict=True):
        if not (own := [times[k] for k in rows if times[k]]):
            continue
        is_first, is_last = place == 0, place == places[-1]
        arrives_later = 60 * (train.arrival_min[place] - nearest_minute(own[-1][0] if is_last else own[0][0]))
        leaves_later = 60 * (train.departure_min[place] - nearest_minute(own[0][1] if is_first else own[-1][1]))
        for each in own:
            each[0] = now = max(now, each[0] + (leaves_later if is_first else arrives_later))
            each[1] = now = max(now, each[1] + (arrives_later if is_last else leaves_later))
    return times


def _places(train: TimedTrain, stations: Sequence[str | None]) -> list[int] | None:
    """Where on its path the train makes these stops, if it stands nowhere else.

    Another stop at which it does not stand is skipped, as older exports list the stations that it passes as stops.
    """
    places: list[int] = []
    last = len(train.stations) - 1
    for place, station in enumerate(train.stations):
        wanted = len(places) < len(stations) - 1 or (len(places) == len(stations) - 1 and place == last)
        if wanted and train.stops[place] and station == stations[len(places)]:
            places.append(place)
        elif place in (0, last) or train.departure_min[place] > train.arrival_min[place]:
            return None
    return places if len(places) == len(stations) else None


def _times(stop: Row) -> Times:
    given = [seconds for name in ("arrival_time", "departure_time") if (seconds := seconds_of(stop[name])) is not None]
    return given[:1] + given[-1:]


def _time(seconds: int) -> str:
    return f"{clock(seconds // 60)}:{seconds % 60:02d}"
