"""A run's stations and sections as a graph, and the lines through it."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import networkx as nx

from railweave.dashboard.database import query

Line = tuple[str, ...]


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


def tracks_of(run_id: str) -> nx.Graph:
    """An edge for each section, with its `km` and whether it is `single_track`."""
    sections = query(
        """SELECT arg_min(from_station, place), arg_min(to_station, place), arg_min(km, place), bool_or(single_track)
           FROM input_sections WHERE run_id = ?
           GROUP BY least(from_station, to_station), greatest(from_station, to_station) ORDER BY min(place)""",
        run_id,
    )
    return nx.Graph((a, b, {"km": km, "single_track": is_single}) for a, b, km, is_single in sections.rows())


def traffic_of(run_id: str, trains: Collection[str] = ()) -> Counter[Line]:
    """How many of these trains, or of all, run along each sequence of stations."""
    lines = query(
        """SELECT list(station ORDER BY seq) FROM timetable
           WHERE run_id = $1 AND (len($2::VARCHAR[]) = 0 OR list_contains($2, train)) GROUP BY train ORDER BY train""",
        run_id,
        list(trains),
    )
    return Counter(map(tuple, lines.to_series().to_list()))


def busiest_line(tracks: nx.Graph, traffic: Counter[Line], order: Sequence[str]) -> Line:
    """The line with the most train-km. Of equal ones it is the longest, so that a plain line is shown whole."""
    train_km: Counter[tuple[str, str]] = Counter()
    for line, trains in traffic.items():
        for a, b in pairwise(line):
            train_km[a, b] = train_km[b, a] = train_km[a, b] + trains * tracks[a][b]["km"]

    def weight(line: Line) -> tuple[float, int]:
        return round(sum(train_km[section] for section in pairwise(line)), 3), len(line)

    best = max((_until_it_returns(line) for line in traffic), key=weight, default=tuple(tracks)[:1])
    far_end = max(lines_from(tracks, best[0]).values(), key=weight)[-1]
    best = max([*lines_from(tracks, far_end).values(), best], key=weight)
    return best if order.index(best[0]) < order.index(best[-1]) else best[::-1]


def line_of_most_trains(traffic: Counter[Line], start: str, end: str) -> Line | None:
    """The line that most trains take between two stations, in either direction. None if no train serves both."""
    parts: Counter[Line] = Counter()
    for line, trains in traffic.items():
        if start in line and end in line:
            first, last = line.index(start), line.index(end)
            part = line[first : last + 1] if first < last else line[last : first + 1][::-1]
            if len(set(part)) == len(part):
                parts[part] += trains
    return max(parts, key=parts.__getitem__, default=None)


def lines_from(tracks: nx.Graph, start: str, avoiding: Collection[str] = ()) -> dict[str, Line]:
    """The shortest line to each station within reach, the nearest first."""
    km, lines = nx.single_source_dijkstra(
        tracks, start, weight=lambda _, there, section: None if there in avoiding else section["km"]
    )
    return {station: tuple(lines[station]) for station in km}


def line_via(tracks: nx.Graph, start: str, via: str, end: str) -> Line | None:
    first = lines_from(tracks, start, avoiding=[end]).get(via)
    second = first and lines_from(tracks, via, avoiding=first).get(end)
    return first + second[1:] if first and second else None


def _until_it_returns(line: Line) -> Line:
    return line[: next((k for k, station in enumerate(line) if station in line[:k]), len(line))]
