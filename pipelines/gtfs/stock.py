"""The rolling stock that a route needs, as far as its operator, its type, its tracks and its speed tell."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, starmap
from statistics import median
from typing import NamedTuple

from railweave.pipelines.gtfs.buses import BUS
from railweave.pipelines.gtfs.courses import Courses
from railweave.pipelines.gtfs.groups import Groups
from railweave.pipelines.gtfs.runs import Run
from railweave.solver.model.case import Call

_MAIN_LINE_TURNAROUND_MIN, _URBAN_TURNAROUND_MIN = 10, 5
_SPEED_GAP = 2  # routes this many times as fast as all the slower ones have other stock
_STOP_MIN = 2  # what a stop costs a train, with braking and starting
_HIGH_SPEED_KMH = 150  # from stop to stop, which stock for 160 km/h does not reach
_HIGH_SPEED_LEAD = 1.4  # high-speed routes are only set apart if they are this many times as fast as the others
_SPEED_STEP_KMH, _SLOWEST_KMH, _FASTEST_KMH = 5, 10, 350
_TYPE_NAMES = {
    5: "cable tram",
    12: "monorail",
    101: "high-speed",
    102: "long-distance",
    103: "inter-regional",
    105: "sleeper",
    106: "regional",
    109: "suburban",
}


class Stock(NamedTuple):
    """`network` is one of its stations. `speed_rank` counts from 0, for the slowest stock that is alike in the rest."""

    agency: str
    mode: str
    route_type: int
    network: str
    speed_rank: int = 0

    @property
    def kind(self) -> str:
        return BUS if self.mode == BUS else _TYPE_NAMES.get(self.route_type, self.mode)


def usual_turnaround_min(mode: str) -> int:
    return _MAIN_LINE_TURNAROUND_MIN if mode == "rail" else _URBAN_TURNAROUND_MIN


def _of_fastest_tenth(speeds: Iterable[float]) -> float:
    """The speed that the fastest tenth reach."""
    ordered = sorted(speeds)
    return ordered[len(ordered) * 9 // 10]


def end_to_end_kmh(runs: Iterable[Run], courses: Courses) -> int:
    """The speed from end to end that the fastest tenth of these trains reach, rounded up."""
    return _rounded_up(_of_fastest_tenth(courses.length_km(run) * 60 / (run.arrives - run.leaves) for run in runs))


def class_kmh(runs: Sequence[Run], courses: Courses) -> int:
    """That of the quickest legs, so that the reader warns only of times that stand out from those."""
    return max(end_to_end_kmh(runs, courses), _rounded_up(_top_kmh(runs, courses)))


def _rounded_up(kmh: float) -> int:
    return min(max(_SPEED_STEP_KMH * math.ceil(kmh / _SPEED_STEP_KMH), _SLOWEST_KMH), _FASTEST_KMH)


def stock_of_runs(runs: Sequence[Run], networks: Groups[tuple[str, str]], courses: Courses) -> dict[Run, Stock]:
    alike: dict[Stock, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        route, mode = run.trip.route, run.trip.mode
        _, network = networks.leader((mode, run.origin))
        alike[Stock(route.agency, mode, route.route_type, network)][route.name].append(run)
    stock_of: dict[Run, Stock] = {}
    for stock, routes in alike.items():
        # An express is not faster stock just because it skips stops.
        stopping = {name: _top_kmh(own, courses, _STOP_MIN) for name, own in routes.items()}
        bands = [
            band
            for names in _split_at_gaps(stopping)
            for band in _split_at_high_speed({name: _top_kmh(routes[name], courses) for name in names})
        ]
        for rank, band in enumerate(bands):
            stock_of |= {run: stock._replace(speed_rank=rank) for name in band for run in routes[name]}
    return stock_of


def _top_kmh(runs: Iterable[Run], courses: Courses, passing_min: int = 0) -> float:
    """What these trains reach on their quickest legs, with `passing_min` added for each station that they pass.

    Each leg gets a minute more, as times are rounded.
    """

    def kmh(a: Call, b: Call) -> float:
        km, passed = courses.leg(a.station, b.station)
        return km * 60 / (b.arrival_min - a.departure_min + 1 + passing_min * passed)

    return _of_fastest_tenth(max(starmap(kmh, pairwise(run.calls))) for run in {run.trip: run for run in runs}.values())


def _split_at_gaps(speeds: Mapping[str, float]) -> list[list[str]]:
    bands: list[list[str]] = []
    slower = 0.0
    for name, kmh in sorted(speeds.items(), key=lambda route: route[1]):
        if kmh >= _SPEED_GAP * slower:
            bands.append([])
        bands[-1].append(name)
        slower = kmh
    return bands


def _split_at_high_speed(speeds: dict[str, float]) -> list[dict[str, float]]:
    """The routes of one brand, such as ICE 10 and ICE 50, stay together: not each gets to show the stock's speed."""
    by_brand = defaultdict(list)
    for name, kmh in speeds.items():
        by_brand[brand_of(name) or name].append(kmh)
    fast = {
        name: kmh
        for name, kmh in speeds.items()
        if _of_fastest_tenth(by_brand[brand_of(name) or name]) > _HIGH_SPEED_KMH
    }
    slow = {name: kmh for name, kmh in speeds.items() if name not in fast}
    if fast and slow and max(fast.values()) >= _HIGH_SPEED_LEAD * median(slow.values()):
        return [slow, fast]
    return [speeds]


def brand_of(route: str) -> str | None:
    """The capitals of a name such as ICE or ICE 12."""
    brand = re.fullmatch(r"([A-Z]{2,4}) ?\d*", route)
    return brand[1] if brand else None
