"""The paths of trips and empty runs along a corridor."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from railweave.dashboard.charts.paths import DAY, Call, Corridor, TrainPath
from railweave.dashboard.database import query
from railweave.dashboard.wording import WEEKDAYS


def paths_on(corridor: Corridor, run_id: str, day: int = 1) -> list[TrainPath]:
    """The trips and empty runs of a day of the period, in order of time.

    A train that turns back, or leaves the corridor and joins it again, has several paths.
    """
    paths = [*_trips(corridor, run_id, day), *_empty_runs(corridor, run_id, day)]
    return sorted(paths, key=lambda path: (path.start_min, path.train))


def neighbours_on(corridor: Corridor, run_id: str, day: int) -> list[TrainPath]:
    """In a week, the paths of the day before and of the day after, with their times on this day's clock."""
    others = {day_after(day, days): days * DAY for days in (-1, 1)}
    return [path.moved(minutes) for other, minutes in others.items() for path in paths_on(corridor, run_id, other)]


def day_after(day: int, days: int, period_days: int = len(WEEKDAYS)) -> int:
    return (day - 1 + days) % period_days + 1


def _units_of_trips(run_id: str, day: int) -> dict[str, tuple[int, ...]]:
    """By train, for those that take units on this day."""
    found = query(
        "SELECT train, list(unit ORDER BY unit) FROM rosters WHERE run_id = ? AND trip_day = ? GROUP BY train",
        run_id,
        day,
    )
    return {train: tuple(units) for train, units in found.rows()}


def _trips(corridor: Corridor, run_id: str, day: int) -> Iterator[TrainPath]:
    trains = query(
        """SELECT train, route, class AS train_class, coalesce(shift_min, 0) AS shift_min, from_station, to_station,
                  departure_min, arrival_min
           FROM trains WHERE run_id = ? AND list_contains(days, ?)""",
        run_id,
        day,
    ).rows_by_key("train", named=True, include_key=True, unique=True)
    calls = query(
        """SELECT train, seq, station, arrival_min, departure_min, is_stop
           FROM timetable WHERE run_id = ? AND list_contains(?, station) ORDER BY train, seq""",
        run_id,
        list(corridor.km),
    )
    units, place = _units_of_trips(run_id, day), corridor.places
    for train, rows in groupby(calls.rows(), key=lambda row: row[0]):
        if train in trains:
            for is_down, stretch in _stretches([Call(*row[1:]) for row in rows], place):
                yield TrainPath(**trains[train], day=day, units=units.get(train, ()), is_down=is_down, calls=stretch)


def _empty_runs(corridor: Corridor, run_id: str, day: int) -> Iterator[TrainPath]:
    """Those in this day's rosters, on their clock. Runs with the same stations and times are one coupled movement."""
    movements = query(
        """WITH empty_runs AS (
               SELECT train, day, min(departure_min) AS leaves_min, max(arrival_min) - leaves_min AS travel_min,
                      arg_min(station, seq) AS from_station, arg_max(station, seq) AS to_station,
                      list(station ORDER BY seq) AS stations,
                      [minute - leaves_min FOR minute IN list(arrival_min ORDER BY seq)] AS arrivals,
                      [minute - leaves_min FOR minute IN list(departure_min ORDER BY seq)] AS departures
               FROM empty_timetable WHERE run_id = $1 GROUP BY train, day, position, leg
           )
           SELECT min(e.train), list_sort(list(DISTINCT unit)), start_min, stations, arrivals, departures
           FROM empty_runs e JOIN rosters r USING (from_station, to_station)
           WHERE run_id = $1 AND period_day = $2 AND kind = 'empty run' AND end_min - start_min = travel_min
               AND (1440 * (e.day - period_day) + leaves_min - start_min)
                   % (SELECT 1440 * period_days FROM runs WHERE run_id = $1) = 0
           GROUP BY start_min, stations, arrivals, departures""",
        run_id,
        day,
    )
    place = corridor.places
    for train, units, start_min, stations, arrivals, departures in movements.rows():
        calls = [
            Call(seq, station, arrival, departure, is_stop=None in (arrival, departure))
            for seq, (station, arrival, departure) in enumerate(zip(stations, arrivals, departures, strict=True), 1)
            if station in place
        ]
        ends = stations[0], stations[-1], 0, arrivals[-1]
        for is_down, stretch in _stretches(calls, place):
            path = TrainPath(f"Empty after {train}", "", "", 0, day, tuple(units), *ends, is_down, stretch, True)
            yield path.moved(start_min)


def _stretches(calls: Sequence[Call], place: Mapping[str, int]) -> Iterator[tuple[bool, tuple[Call, ...]]]:
    def step(section: tuple[Call, Call]) -> int:
        here, there = section
        return place[there.station] - place[here.station] if there.seq == here.seq + 1 else 0

    for direction, grouped in groupby(pairwise(calls), key=step):
        if abs(direction) == 1:
            sections = list(grouped)
            yield direction == 1, (sections[0][0], *(there for _, there in sections))
