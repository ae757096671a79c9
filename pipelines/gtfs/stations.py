"""A feed's places, merged into stations by their names, their coordinates and the trains that turn there."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple

from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.gtfs.places import Place, km_between, without_platform
from railweave.pipelines.gtfs.routes import RailRoute
from railweave.pipelines.gtfs.trips import Trip
from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.problems import CaseError
from railweave.solver.model.case import Station

_SAME_NAME_KM, _LIKE_NAME_KM, _SAME_PLACE_KM = 0.5, 0.25, 0.04
_TERMINAL_KM = 0.5
_TERMINAL_IN_A_ROW_KM = 0.1  # two stops that one train calls at are otherwise neighbours on its line
_ONE_SIDED = 2  # an arrival platform has more than this many trains ending for each one that starts
_NEIGHBOURS_COMPARED = 20
_MOST_PLACES = 10 * limits.STATIONS  # no merging would bring more than these within the limit of stations
_SIDE = re.compile(
    r"[\s,(-]+(?:\d{1,2}[a-z]?|[a-z]|north|south|east|west|up|down"
    r"|arrivals?|departures?|ankunft|abfahrt|arrivée|départ)\)?$",
    re.I,
)


class Stations(NamedTuple):
    """`merged` has the places of each station that was merged by name or nearness.

    `terminals` are the pairs of an arrival and a departure stop that became one station.
    """

    of_stop: dict[str, Station]
    merged: list[list[Place]]
    terminals: list[tuple[Place, Place]]


def stations_of(
    place_of: Mapping[str, Place], trips: Sequence[Trip], same_vehicle: Iterable[tuple[Trip, Trip]]
) -> Stations:
    """`same_vehicle` has trips that the feed says one vehicle runs in a row."""
    for number, (mode, stops) in enumerate(dict.fromkeys((trip.route.mode, tuple(trip.stops)) for trip in trips)):
        for stop in stops:
            place_of[stop].modes.add(mode)
            place_of[stop].patterns.add(number)
    group_of = {place: [place] for place in place_of.values()}
    merged, terminals = [], []
    # A trip between just two places would be lost if they became one station.
    shuttles = {ends for trip in trips if len(ends := frozenset(place_of[stop] for stop in trip.stops)) == 2}
    if len(group_of) <= _MOST_PLACES:
        for a, b in (*_same_name(group_of), *_same_place(group_of)):
            if a.modes & b.modes and sum(place.is_parent for place in {*group_of[a], *group_of[b]}) <= 1:
                _merge(group_of, a, b, shuttles)
        merged = [list(group) for group in _distinct(group_of) if len(group) > 1]
        turns = [(place_of[a.stops[-1]], place_of[b.stops[0]]) for a, b in same_vehicle if a.stops and b.stops]
        for a, b in dict.fromkeys([*turns, *_one_sided(place_of, trips, group_of)]):
            if _is_one_terminal(a, b) and _merge(group_of, a, b, shuttles):
                terminals.append((a, b))
    groups = _distinct(group_of)
    if len(groups) > limits.STATIONS:
        raise CaseError(
            [f"stops.txt: the trains' stations are past the limit of {limits.STATIONS:,}. Choose fewer with --route."]
        )
    taken: set[str] = set()
    station_of: dict[Place, Station] = {}
    for group in groups:
        station_of |= dict.fromkeys(group, _station(group, taken))
    return Stations({stop: station_of[place] for stop, place in place_of.items()}, merged, terminals)


def _merge(group_of: dict[Place, list[Place]], a: Place, b: Place, apart: Collection[frozenset[Place]]) -> bool:
    """Returns whether two stations have become one. The pairs in `apart` never do."""
    one, other = group_of[a], group_of[b]
    if one is other or any(frozenset(pair) in apart for pair in product(one, other)):
        return False
    one += other
    group_of |= dict.fromkeys(other, one)
    return True


def _distinct(group_of: Mapping[Place, list[Place]]) -> list[list[Place]]:
    return list({id(group): group for group in group_of.values()}.values())


def _station(places: Iterable[Place], taken: set[str]) -> Station:
    group = sorted(places, key=lambda place: not place.is_parent)
    names, name = {place.name for place in group}, group[0].name
    if len(names) > 1 and not group[0].is_parent:
        bare = without_platform(name)
        name = _stem(name) if bare == name and len(set(map(_stem, names))) == 1 else bare
    known = [(place.lat, place.lon) for place in group if place.lat is not None and place.lon is not None]
    lat, lon = (round(fmean(degrees), 6) for degrees in zip(*known, strict=True)) if known else (None, None)
    return Station(unique_name(taken, name, group[0].stop_id), name[: limits.NAME_LENGTH], lat=lat, lon=lon)


def _one_sided(
    place_of: Mapping[str, Place], trips: Iterable[Trip], group_of: Mapping[Place, list[Place]]
) -> Iterator[tuple[Place, Place]]:
    """Each place where trains end but hardly start, with the nearest where it is the other way round.

    Trains are counted for each route and for each mode, as two routes may use the same two stops the opposite way.
    """
    ends: dict[RailRoute | str, Counter[Place]] = defaultdict(Counter)
    starts: dict[RailRoute | str, Counter[Place]] = defaultdict(Counter)
    for trip in trips:
        for counted_in in (trip.route, trip.mode) if trip.stops else ():
            trains = len(trip.starts or [0]) * len(trip.days)
            starts[counted_in][group_of[place_of[trip.stops[0]]][0]] += trains
            ends[counted_in][group_of[place_of[trip.stops[-1]]][0]] += trains
    for counted_in, ending in ends.items():
        starting = starts[counted_in]
        arrivals = {place: None for place, count in ending.items() if count > _ONE_SIDED * starting[place]}
        departures = {place: None for place, count in starting.items() if count > _ONE_SIDED * ending[place]}
        pairs = [
            (a, b)
            for pair in _near_pairs([*arrivals, *departures])
            for a, b in (pair, pair[::-1])
            if a in arrivals and b in departures and _is_one_terminal(a, b)
        ]
        for a, b in sorted(pairs, key=lambda pair: km_between(*pair) or 0):
            if a in arrivals or b in departures:
                arrivals.pop(a, None)
                departures.pop(b, None)
                yield a, b


def _is_one_terminal(a: Place, b: Place) -> bool:
    """Without coordinates, only the names can tell."""
    if (km := km_between(a, b)) is None:
        return _stem(a.name) == _stem(b.name)
    is_one_stop = a.patterns.isdisjoint(b.patterns) or _stem(a.name) == _stem(b.name)
    return km <= (_TERMINAL_KM if is_one_stop else _TERMINAL_IN_A_ROW_KM)


def _same_name(places: Iterable[Place]) -> Iterator[tuple[Place, Place]]:
    by_name = defaultdict(list)
    for place in places:
        by_name[re.sub(r"\W", "", without_platform(place.name).casefold()) or place.name].append(place)
    for namesakes in by_name.values():
        for a, b in _near_pairs(namesakes):
            if (km_between(a, b) or 0) <= _SAME_NAME_KM:
                yield a, b


def _same_place(places: Iterable[Place]) -> Iterator[tuple[Place, Place]]:
    """Two names for the two sides of one station. No train calls at both."""
    for a, b in _near_pairs([place for place in places if place.lat is not None]):
        km = km_between(a, b) or 0
        is_near = km <= _SAME_PLACE_KM or (km <= _LIKE_NAME_KM and _stem(a.name) == _stem(b.name))
        if is_near and a.patterns.isdisjoint(b.patterns):
            yield a, b


def _stem(name: str) -> str:
    """Without an ending that may tell a platform, but may as well tell another station: Terminal 2."""
    return _SIDE.sub("", name[: limits.NAME_LENGTH])


def _near_pairs(places: Sequence[Place]) -> Iterator[tuple[Place, Place]]:
    """Each place with its next few by latitude, which spares comparing all with all."""
    ordered = sorted(places, key=lambda place: place.lat or 0)
    for k, place in enumerate(ordered):
        for other in ordered[k + 1 : k + _NEIGHBOURS_COMPARED]:
            yield place, other
