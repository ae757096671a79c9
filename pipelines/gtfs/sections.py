"""The tracks, worked out from where trains stop. A leg between two stops is a section unless others cover it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from railweave.pipelines.gtfs.buses import BUS
from railweave.pipelines.gtfs.groups import Groups
from railweave.pipelines.gtfs.legs import Leg, legs_of
from railweave.pipelines.gtfs.runs import Run
from railweave.solver.model.case import Section, Station
from railweave.solver.model.clock import DAY
from railweave.solver.model.network import shortest_paths

_DETOUR = 1.35  # a line of stations is seldom longer than this times the straight line
_LOOP_DETOUR = 1.05  # the leg that closes a loop is only covered by a path that is hardly longer
_MEASURED_DETOUR = 1.08  # two measurements of one track differ, as trains stop at different points of a station
_FAR_QUICKER, _QUICKER = 0.5, 0.75  # shares of the time that the stopping trains are under way
_OLD_LINE_KMH, _UPGRADED_LINE_KMH = 160, 200  # the most that a train averages on a line with stopping trains


class Tracks(NamedTuple):
    """`fast_lines` are the sections that lie beside a slower line, and `measured` those with the feed's own length.

    `networks` joins the stations of each mode, as (mode, station), that its own tracks connect.
    """

    sections: list[Section]
    fast_lines: list[Section]
    measured: list[Section]
    networks: Groups[tuple[str, str]]


def tracks_of(runs: Sequence[Run], stations: Mapping[str, Station]) -> Tracks:
    legs, legs_at = legs_of(runs, stations)
    passages = _Passages(runs)
    neighbours: dict[str, dict[str, list[tuple[str, float]]]] = defaultdict(lambda: defaultdict(list))
    networks: Groups[tuple[str, str]] = Groups()
    joined: Groups[str] = Groups()
    kept, fast = set(), set()
    for leg in sorted(legs, key=lambda leg: (leg.mode == BUS, leg.stopping_km > 0 and not leg.closes_loop, leg.km)):
        # A road is only a section where nothing else leads, or trains would take it as a short cut.
        if leg.mode == BUS and joined.leader(leg.start) == joined.leader(leg.goal):
            continue
        if networks.leader((leg.mode, leg.start)) == networks.leader((leg.mode, leg.goal)):
            tree = shortest_paths([leg.goal], neighbours[leg.mode], leg.start)
            if (other_km := tree[leg.start].length) <= _longest_cover_km(leg):
                path = [leg.start]
                while (following := tree[path[-1]].previous) is not None:
                    path.append(following)
                if not _has_own_line(leg, path, [legs_at[leg.mode, a][b] for a, b in pairwise(path)], passages):
                    continue
                # Trains take the shortest path, so the new line must not be the longer one.
                leg.km = min(leg.km, round(other_km - 0.01, 2))
                fast.add(leg)
        kept.add(leg)
        neighbours[leg.mode][leg.start].append((leg.goal, leg.km))
        neighbours[leg.mode][leg.goal].append((leg.start, leg.km))
        networks.join((leg.mode, leg.start), (leg.mode, leg.goal))
        joined.join(leg.start, leg.goal)
    distinct = {frozenset((leg.start, leg.goal)): leg for leg in legs if leg in kept}
    sections = {leg: Section(leg.start, leg.goal, leg.km) for leg in distinct.values()}
    return Tracks(
        sections=list(sections.values()),
        fast_lines=[section for leg, section in sections.items() if leg in fast],
        measured=[section for leg, section in sections.items() if leg.measured],
        networks=networks,
    )


def _longest_cover_km(leg: Leg) -> float:
    """How long a path over other sections may be, and still be the way that the leg's trains go."""
    if leg.closes_loop:
        return _LOOP_DETOUR * leg.km
    return _MEASURED_DETOUR * leg.km if leg.measured else _DETOUR * max(leg.km, leg.stopping_km)


class _Passages:
    """When trains enter and leave each leg. Few feeds need that, so it is gathered when it is first asked for."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = runs

    @cached_property
    def _times(self) -> dict[tuple[str, str, str], list[int]]:
        times: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        for run in self._runs:
            for a, b in pairwise(run.calls):
                times[run.trip.mode, a.station, b.station] += a.departure_min, b.arrival_min
        return times

    def of(self, mode: str, start: str, goal: str) -> np.ndarray:
        return np.array(self._times.get((mode, start, goal), ()), dtype=int).reshape(-1, 2)


def _has_own_line(leg: Leg, path: Sequence[str], beside: Sequence[Leg], passages: _Passages) -> bool:
    """Are the leg's trains too fast to be on the slower line along this path?"""
    share = leg.minutes / max(sum(slow.minutes for slow in beside), 1)
    kmh = sum(slow.km for slow in beside) * 60 / (leg.minutes + 1)
    if share < _FAR_QUICKER and kmh > _UPGRADED_LINE_KMH:
        return True
    is_fast = kmh > _OLD_LINE_KMH or (leg.is_high_speed and not any(slow.is_high_speed for slow in beside))
    if share >= (_QUICKER if is_fast else _FAR_QUICKER):
        return False
    return any(_passes_on_open_line(leg.mode, path[::step], beside[::step], passages) for step in (1, -1))


def _passes_on_open_line(mode: str, path: Sequence[str], beside: Sequence[Leg], passages: _Passages) -> bool:
    """Would a train that runs this path without a stop pass another between two stations?"""
    along = list(accumulate((slow.km for slow in beside), initial=0.0))
    for leaves, arrives in passages.of(mode, path[0], path[-1]):
        passes = [leaves + (arrives - leaves) * km / along[-1] for km in along]
        for (start, goal), (enters, exits) in zip(pairwise(path), pairwise(passes), strict=True):
            slow = passages.of(mode, start, goal)
            behind = (enters - slow[:, 0]) % DAY
            if np.any((behind > 0) & (behind + exits - enters < slow[:, 1] - slow[:, 0])):
                return True
    return False
