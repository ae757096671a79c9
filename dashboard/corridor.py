"""The line that a diagram shows: a way through the network, and the trains' paths along it."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise

import streamlit as st

from railweave.dashboard.address import choose, choose_or_not
from railweave.dashboard.charts.paths import Call, Corridor, TrainPath
from railweave.dashboard.database import query

Way = tuple[str, ...]
Tracks = Mapping[str, Mapping[str, float]]


def pick_corridor(run_id: str, trains: Collection[str] = ()) -> Corridor:
    """Lists for its two ends. It starts as the line on which these trains, or all, run the most km."""
    names = station_names(run_id)
    tracks = _tracks(run_id)
    usual = _usual_way(tracks, _traffic(run_id, trains), list(names))
    has_rings = _has_rings(tracks)
    columns = st.columns(3 if has_rings else 2)
    with columns[0]:
        start = choose("From", "from", {code: names[code] for code in names if code in tracks}, usual[0])
    ways = _ways_from(tracks, start)
    within_reach = {code: names[code] for code in names if code in ways and code != start}
    farthest = next(reversed(ways))
    with columns[1]:
        end = choose("To", "to", within_reach, usual[-1] if usual[-1] in within_reach else farthest)
    way = usual if (start, end) == (usual[0], usual[-1]) else ways[end]
    if has_rings:
        with columns[2]:
            via = choose_or_not("Via", "via", within_reach, empty="Any")
        if via and via not in way:
            way = _way_via(tracks, start, via, end) or way
    km = accumulate((tracks[a][b] for a, b in pairwise(way)), initial=0.0)
    return Corridor(dict(zip(way, km, strict=True)), names)


def station_names(run_id: str) -> dict[str, str]:
    """By code, in the case's order. A name that two stations share is followed by the code."""
    return dict(
        query(
            """SELECT station, CASE WHEN name IS NULL THEN station WHEN count(*) OVER (PARTITION BY name) = 1 THEN name
                                    ELSE name || ' (' || station || ')' END
               FROM input_stations WHERE run_id = ? ORDER BY place""",
            run_id,
        ).rows()
    )


def paths_on(corridor: Corridor, run_id: str) -> list[TrainPath]:
    """In order of time. A train that turns back, or leaves the corridor and joins it again, has several."""
    rows = query(
        """SELECT train, route, class AS train_class, coalesce(t.shift_min, 0) AS shift_min, unit,
                  from_station, to_station, trains.departure_min, trains.arrival_min,
                  seq, station, t.arrival_min AS comes_min, t.departure_min AS goes_min, is_stop
           FROM timetable t JOIN trains USING (run_id, train, route, class)
           WHERE run_id = ? AND list_contains(?, station) ORDER BY train, seq""",
        run_id,
        list(corridor.km),
    )
    place = {station: k for k, station in enumerate(corridor.km)}
    paths = [
        TrainPath(**dict(zip(rows.columns, train, strict=False)), is_down=is_down, calls=calls)
        for train, of_train in groupby(rows.rows(), key=lambda row: row[:9])
        for is_down, calls in _stretches([Call(*row[9:]) for row in of_train], place)
    ]
    return sorted(paths, key=lambda path: (path.start_min, path.train))


def _stretches(calls: Sequence[Call], place: Mapping[str, int]) -> Iterator[tuple[bool, tuple[Call, ...]]]:
    def step(section: tuple[Call, Call]) -> int:
        here, there = section
        return place[there.station] - place[here.station] if there.seq == here.seq + 1 else 0

    for direction, grouped in groupby(pairwise(calls), key=step):
        if abs(direction) == 1:
            sections = list(grouped)
            yield direction == 1, (sections[0][0], *(there for _, there in sections))


def _tracks(run_id: str) -> Tracks:
    sections = query("SELECT from_station, to_station, km FROM input_sections WHERE run_id = ?", run_id).rows()
    tracks: dict[str, dict[str, float]] = defaultdict(dict)
    for a, b, km in sections:
        tracks[a][b] = km
        tracks[b].setdefault(a, km)
    return dict(tracks)


def _traffic(run_id: str, trains: Collection[str]) -> Counter[Way]:
    """How many trains take each way."""
    ways = query(
        """SELECT list(station ORDER BY seq) FROM timetable
           WHERE run_id = $1 AND (len($2::VARCHAR[]) = 0 OR list_contains($2, train)) GROUP BY train ORDER BY train""",
        run_id,
        list(trains),
    )
    return Counter(map(tuple, ways.to_series().to_list()))


def _usual_way(tracks: Tracks, traffic: Counter[Way], order: Sequence[str]) -> Way:
    """Of ways with equal train-km the longest, so that a plain line is shown whole."""
    load: Counter[frozenset[str]] = Counter()
    for way, trains in traffic.items():
        load.update({frozenset(section): trains for section in pairwise(way)})

    def train_km(way: Way) -> tuple[float, int]:
        return round(sum(load[frozenset((a, b))] * tracks[a][b] for a, b in pairwise(way)), 3), len(way)

    best = max((_until_it_returns(way) for way in traffic), key=train_km, default=tuple(tracks)[:1])
    far_end = max(_ways_from(tracks, best[0]).values(), key=train_km)[-1]
    best = max([*_ways_from(tracks, far_end).values(), best], key=train_km)
    return best if order.index(best[0]) < order.index(best[-1]) else best[::-1]


def _until_it_returns(way: Way) -> Way:
    return way[: next((k for k, station in enumerate(way) if station in way[:k]), len(way))]


def _ways_from(tracks: Tracks, start: str, avoiding: Collection[str] = ()) -> dict[str, Way]:
    """The shortest way to each station within reach, the nearest first."""
    ways: dict[str, Way] = {}
    heap: list[tuple[float, Way]] = [(0.0, (start,))]
    while heap:
        km, way = heapq.heappop(heap)
        if way[-1] not in ways:
            ways[way[-1]] = way
            for there, length in tracks[way[-1]].items():
                if there not in ways and there not in avoiding:
                    heapq.heappush(heap, (round(km + length, 6), (*way, there)))
    return ways


def _way_via(tracks: Tracks, start: str, via: str, end: str) -> Way | None:
    first = _ways_from(tracks, start, avoiding=[end]).get(via)
    second = first and _ways_from(tracks, via, avoiding=first).get(end)
    return first + second[1:] if first and second else None


def _has_rings(tracks: Tracks) -> bool:
    """Without one, each part of a network has one section fewer than it has stations."""
    left, parts = set(tracks), 0
    while left:
        left -= _ways_from(tracks, left.pop()).keys()
        parts += 1
    return sum(map(len, tracks.values())) // 2 > len(tracks) - parts
