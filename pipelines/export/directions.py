"""Trains sorted into printed timetables: for each line and direction, its stations in order and its trains in order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.solver.model.plan import TimedTrain

_Visit = tuple[str, int]  # a station, and which of a loop's visits to it
_BRANCHES_UP_TO = 45  # stations, so that a line with its branches still fits a page


class Direction(NamedTuple):
    """Each train comes with the place in `stations` of each station on its path."""

    stations: Sequence[str]
    trains: Sequence[tuple[TimedTrain, Sequence[int]]]


def directions_of(trains: Iterable[TimedTrain]) -> Iterator[Direction]:
    """Each train is in one direction. The longest paths become the lines, and branches are listed within them."""
    by_path = defaultdict(list)
    for train in trains:
        by_path[train.stations].append(train)
    lines: list[tuple[list[_Visit], list[tuple[tuple[str, ...], bool]]]] = []
    for path in sorted(by_path, key=len, reverse=True):
        fits = (
            (len(merged) - len(line), number, backwards, merged)
            for number, (line, _) in enumerate(lines)
            for backwards in (False, True)
            if (merged := _merged(line, _visits(path, backwards)))
        )
        if fit := min(fits, default=None):
            _, number, backwards, merged = fit
            lines[number][0][:] = merged
            lines[number][1].append((path, backwards))
        else:
            lines.append((_visits(path, False), [(path, False)]))
    for line, paths in lines:
        for backwards, step in ((False, 1), (True, -1)):
            place = {visit: k for k, visit in enumerate(line[::step])}
            places = {path: [place[v] for v in _visits(path, own)[::step]] for path, own in paths if own == backwards}
            if places:
                yield _direction(line[::step], [(train, places[path]) for path in places for train in by_path[path]])


def _visits(path: Sequence[str], backwards: bool) -> list[_Visit]:
    seen: Counter[str] = Counter()
    visits = []
    for station in path[::-1] if backwards else path:
        seen[station] += 1
        visits.append((station, seen[station]))
    return visits


def _merged(line: list[_Visit], path: list[_Visit]) -> list[_Visit] | None:
    """The line with the path's other stations put in, if the two run the same way over two stations or more."""
    place = {visit: k for k, visit in enumerate(line)}
    shared = [place[visit] for visit in path if visit in place]
    added = len(path) - len(shared)
    if len(shared) < 2 or any(a > b for a, b in pairwise(shared)) or (added and len(line) + added > _BRANCHES_UP_TO):
        return None
    merged: list[_Visit] = []
    waiting: list[_Visit] = []
    taken = 0
    for visit in path:
        if visit in place:
            merged += [*line[taken : place[visit]], *waiting, visit]
            waiting, taken = [], place[visit] + 1
        else:
            waiting.append(visit)
    return [*merged, *waiting, *line[taken:]]


def _direction(line: Sequence[_Visit], trains: list[tuple[TimedTrain, list[int]]]) -> Direction:
    """Trains are ordered as if all of them had come from the top of the page."""
    minutes_from_top: dict[int, int] = {}
    at_top = {}
    for train, places in trains:
        times = dict(zip(places, train.departure_min, strict=True))
        known = next((place for place in places if place in minutes_from_top), places[0])
        at_top[train.name] = times[known] - minutes_from_top.get(known, 0)
        for place, minute in times.items():
            minutes_from_top.setdefault(place, minute - at_top[train.name])
    used = {place: row for row, place in enumerate(sorted(minutes_from_top))}
    ordered = sorted(trains, key=lambda item: (at_top[item[0].name], item[0].name))
    return Direction(
        [line[place][0] for place in used], [(train, [used[p] for p in places]) for train, places in ordered]
    )
