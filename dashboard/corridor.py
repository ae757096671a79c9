"""Choosing the line that a diagram shows."""

from collections.abc import Collection, Mapping
from itertools import accumulate, pairwise

import networkx as nx
import streamlit as st

from railweave.dashboard.address import choose, choose_or_not
from railweave.dashboard.charts.paths import Closure, Corridor
from railweave.dashboard.database import query
from railweave.dashboard.network import (
    Line,
    busiest_line,
    line_of_most_trains,
    line_via,
    lines_from,
    station_names,
    tracks_of,
    traffic_of,
)
from railweave.dashboard.wording import plain

# The names under which the address holds a line.
LINE = ("from", "to", "via")


def pick_corridor(run_id: str, trains: Collection[str] = ()) -> Corridor:
    """Lists for its two ends. It starts as the line on which these trains, or all, run the most km."""
    names, tracks, traffic = station_names(run_id), tracks_of(run_id), traffic_of(run_id, trains)
    busiest = busiest_line(tracks, traffic, list(names))
    has_rings = not nx.is_forest(tracks)
    columns = st.columns(3 if has_rings else 2)
    with columns[0]:
        start = choose("From", "from", {code: names[code] for code in names if code in tracks}, busiest[0])
    lines = lines_from(tracks, start)
    within_reach = {code: names[code] for code in names if code in lines and code != start}
    with columns[1]:
        end = choose("To", "to", within_reach, busiest[-1] if busiest[-1] in within_reach else next(reversed(lines)))
    is_busiest = (start, end) == (busiest[0], busiest[-1])
    line = busiest if is_busiest else line_of_most_trains(traffic, start, end) or lines[end]
    if has_rings:
        with columns[2]:
            via = choose_or_not("Via", "via", within_reach, empty="Any")
        if via and via not in line:
            if other_line := line_via(tracks, start, via, end):
                line = other_line
            else:
                st.caption(plain(f"No line between these ends was found through {names[via]}, so Via is not used."))
    return _corridor(run_id, tracks, line, names)


def _corridor(run_id: str, tracks: nx.Graph, line: Line, names: Mapping[str, str]) -> Corridor:
    sections = list(pairwise(line))
    km = accumulate((tracks[a][b]["km"] for a, b in sections), initial=0.0)
    rows = query("SELECT from_station, to_station, closed_min FROM input_sections WHERE run_id = ?", run_id).rows()
    # The reverse of a section shares its hours, unless it has a row of its own.
    hours = {(b, a): closed for a, b, closed in rows} | {(a, b): closed for a, b, closed in rows}
    closures = []
    for a, b in sections:
        by_direction = {None: hours[a, b]} if hours[a, b] == hours[b, a] else {True: hours[a, b], False: hours[b, a]}
        closures += [Closure(a, b, span[0], span[1], is_down) for is_down, span in by_direction.items() if span]
    single_track = tuple((a, b) for a, b in sections if tracks[a][b]["single_track"])
    return Corridor(dict(zip(line, km, strict=True)), names, single_track, tuple(closures))
