"""Table 2: what a timetable does to the trains of each route."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, pvariance
from typing import NamedTuple

from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import TimedTrain

LONG_DWELL_MIN = 10


class RouteFigures(NamedTuple):
    """`homogeneity` is the variance of the gaps between departures, as a mean over the directions: 0 is even."""

    trains: int
    long_dwell: int
    extra_overtaking: int
    homogeneity: float


def route_figures(trains: Sequence[TimedTrain]) -> dict[str, RouteFigures]:
    """A train has extra overtaking if it is overtaken where it has no scheduled stop."""
    stays: dict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
    routes: dict[str, list[TimedTrain]] = defaultdict(list)
    for train in trains:
        routes[train.route].append(train)
        for k in _on_the_way(train):
            stays[train.stations[k - 1 : k + 2]].append((train.arrival_min[k], _dwell_min(train, k)))

    def is_overtaken(train: TimedTrain, k: int) -> bool:
        later = (((comes - train.arrival_min[k]) % DAY, stay) for comes, stay in stays[train.stations[k - 1 : k + 2]])
        return any(0 < gap < _dwell_min(train, k) - stay for gap, stay in later)

    return {
        route: RouteFigures(
            len(members),
            sum(any(_dwell_min(train, k) > LONG_DWELL_MIN for k in _on_the_way(train)) for train in members),
            sum(any(not train.stops[k] and is_overtaken(train, k) for k in _on_the_way(train)) for train in members),
            _homogeneity(members),
        )
        for route, members in routes.items()
    }


def _on_the_way(train: TimedTrain) -> range:
    return range(1, len(train.stations) - 1)


def _dwell_min(train: TimedTrain, k: int) -> int:
    return train.departure_min[k] - train.arrival_min[k]


def _homogeneity(trains: Sequence[TimedTrain]) -> float:
    departures = defaultdict(list)
    for train in trains:
        departures[train.direction].append(train.departure_min[0])
    return fmean(pvariance([b - a for a, b in pairwise(sorted(own))] or [0]) for own in departures.values())
