"""Trips turned into the runs of single trains: stations for stops, blank times filled, frequencies spelled out."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.gtfs.places import km_between
from railweave.pipelines.gtfs.trips import Trip, nearest_minute
from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.problems import CaseError, Problems, quoted
from railweave.solver.model.case import Call, Station
from railweave.solver.model.clock import DAY, clock

_DAY_SECONDS = DAY * 60
_LONGEST_BEFORE_A_TIME = 70  # of a name, so that the time is not cut off with the rest


@dataclass(slots=True, eq=False)
class Run:
    """A train of the case. `start` is the second at which it leaves, if its trip is one of frequencies.txt.

    `measured_km` has the length of each leg by the feed's own distances, or None; it is empty if there are none.
    """

    name: str
    trip: Trip
    calls: tuple[Call, ...]
    days: frozenset[int]
    measured_km: tuple[float | None, ...] = ()
    start: int | None = None
    units: int = 1

    @property
    def origin(self) -> str:
        return self.calls[0].station

    @property
    def terminus(self) -> str:
        return self.calls[-1].station

    @property
    def leaves(self) -> int:
        return self.calls[0].departure_min

    @property
    def arrives(self) -> int:
        return self.calls[-1].arrival_min

    @property
    def block(self) -> str:
        """The trains of one trip of frequencies.txt cannot all be run by one vehicle."""
        return self.trip.block if self.start is None else ""


class _Stop(NamedTuple):
    station: str
    arrival: int
    departure: int
    km: float | None


def days_later(days: frozenset[int], later: int) -> frozenset[int]:
    """The weekdays that come so many days after these."""
    return frozenset((day - 1 + later) % 7 + 1 for day in days) if later % 7 else days


def runs_of(trips: Sequence[Trip], station_of: Mapping[str, Station], problems: Problems) -> list[Run]:
    """In order of departure. A train is named by its trip_short_name if no other has it, or else by its trip_id."""
    if sum(len(trip.stops) * len(trip.starts or [0]) for trip in trips) > limits.TIMETABLE_ROWS:
        raise CaseError(
            [f"The trains' stops are past the limit of {limits.TIMETABLE_ROWS:,}. Choose fewer with --route."]
        )
    short_names = Counter(trip.short_name for trip in trips)
    taken: set[str] = set()
    runs = []
    for trip in trips:
        stops = _merge_repeats(list(_timed_stops(trip, station_of, problems)))
        if len(stops) < 2:
            problems.warn(
                "stop_times.txt", f"trip {quoted(trip.trip_id)} has times at fewer than two stations, and is left out."
            )
            continue
        if stops[-1].arrival - stops[0].departure >= limits.TRAVEL_MIN * 60:
            problems.add(
                f"stop_times.txt, row {trip.rows[-1]}",
                f"trip {quoted(trip.trip_id)} is past the limit of {limits.TRAVEL_MIN // DAY} days. Correct its times.",
            )
        name = trip.short_name if trip.short_name and short_names[trip.short_name] == 1 else trip.trip_id
        measured_km = tuple(_leg_km(a, b) for a, b in pairwise(stops)) if trip.distances else ()
        for start in sorted(trip.starts or [stops[0].departure]):
            calls = _calls(stops, start - stops[0].departure)
            if calls[-1].arrival_min == calls[0].departure_min:
                problems.warn("stop_times.txt", f"trip {quoted(trip.trip_id)} takes under a minute, and is given one.")
                calls[-1] = Call(calls[-1].station, calls[-1].arrival_min + 1, calls[-1].arrival_min + 1)
            wanted = f"{name[:_LONGEST_BEFORE_A_TIME]} {clock(calls[0].departure_min)}" if trip.starts else name
            own_start, units = start if trip.starts else None, 0 if trip.is_bus else 1
            runs.append(Run(unique_name(taken, wanted), trip, tuple(calls), trip.days, measured_km, own_start, units))
    if not runs:
        problems.add("stop_times.txt", "no rail trip has times at two stations. Get the feed anew.")
    problems.raise_any()
    return sorted(runs, key=lambda run: run.leaves)


def _leg_km(a: _Stop, b: _Stop) -> float | None:
    return b.km - a.km if a.km is not None and b.km is not None and b.km > a.km else None


def _timed_stops(trip: Trip, station_of: Mapping[str, Station], problems: Problems) -> Iterator[_Stop]:
    """A blank time is filled in by distance."""
    stations = [station_of[stop] for stop in trip.stops]
    distances = trip.distances or [None] * len(stations)
    now, before = 0, None
    for place, times in enumerate(zip(trip.arrivals, trip.departures, strict=True)):
        if times[0] is None or times[1] is None:
            if place in (0, len(stations) - 1):
                _warn(trip, place, "has no time at its end, so it runs only between its timed stops", problems)
            continue
        arrival = _not_before(now, times[0], trip, place, problems)
        if before is not None and place > before + 1:
            untimed = [_Stop(stations[k].code, 0, 0, distances[k]) for k in range(before, place + 1)]
            legs = zip(pairwise(untimed), pairwise(stations[before : place + 1]), strict=True)
            along = list(accumulate(_leg_km(*stops) or km_between(*ends) or 1 for stops, ends in legs))
            for stop, km in zip(untimed[1:-1], along, strict=False):
                passes = now + round((arrival - now) * km / along[-1])
                yield stop._replace(arrival=passes, departure=passes)
        now, before = _not_before(arrival, times[1], trip, place, problems), place
        yield _Stop(stations[place].code, arrival, now, distances[place])


def _not_before(now: int, time: int, trip: Trip, place: int, problems: Problems) -> int:
    """Some feeds start again at 00:00:00 after midnight."""
    while now - time >= _DAY_SECONDS // 2:
        time += _DAY_SECONDS
    if time < now:
        _warn(trip, place, "goes back in time, so the time before is kept", problems)
    return max(now, time)


def _warn(trip: Trip, place: int, what: str, problems: Problems) -> None:
    problems.warn(f"stop_times.txt, row {trip.rows[place]}", f"trip {quoted(trip.trip_id)} {what}.")


def _merge_repeats(stops: Sequence[_Stop]) -> list[_Stop]:
    """Calls in a row at one station become one. The trip still starts and ends when it did."""
    merged: list[_Stop] = []
    for stop in stops:
        if merged and merged[-1].station == stop.station:
            merged[-1] = merged[-1]._replace(departure=stop.departure)
        else:
            merged.append(stop)
    if merged:
        merged[0] = merged[0]._replace(arrival=stops[0].departure, departure=stops[0].departure)
        merged[-1] = merged[-1]._replace(arrival=stops[-1].arrival, departure=stops[-1].arrival)
    return merged


def _calls(stops: Sequence[_Stop], later: int) -> list[Call]:
    return [
        Call(stop.station, nearest_minute(stop.arrival + later), nearest_minute(stop.departure + later))
        for stop in stops
    ]
