"""Choices for each unit of each trip: its next trip, and the depot or the station that it goes by."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel

from railweave.solver.exact.times import Minute, Times
from railweave.solver.problem.connections import LeastConnection
from railweave.solver.problem.links import TimedLink
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem, Trip


@dataclass(frozen=True, eq=False)
class Position:
    """One unit's place on one trip. Its times are minutes of the period."""

    trip: Trip
    number: int
    times: Times

    @property
    def fleet(self) -> str:
        return self.times.train.fleet

    @property
    def leaves(self) -> Minute:
        return self.times.leaves[0].plus(day_starts_min(self.trip.day))

    @property
    def arrives(self) -> Minute:
        return self.times.arrives[-1].plus(day_starts_min(self.trip.day))


class Arc(NamedTuple):
    """`least` is without the time to split and join. `link` is the through link that the arc would keep."""

    one: Position
    following: Position
    depot: str | None
    stabled_at: str | None
    least: LeastConnection
    link: TimedLink | None
    chosen: Any

    @property
    def least_min(self) -> int:
        return self.link.least_min if self.link and self.link.replaces_turnaround else self.least.minutes

    def fewest_laps(self, period_min: int) -> int:
        """How many periods later the next trip is, at least."""
        return -((self.following.leaves.last - self.one.arrives.first - self.least_min) // period_min)

    def shortest_min(self, period_min: int) -> int:
        """No times of the two trains make the connection shorter."""
        leaves = self.following.leaves.first + period_min * self.fewest_laps(period_min)
        return max(self.least_min, leaves - self.one.arrives.last)

    @property
    def stations(self) -> tuple[str, str, str]:
        """Where the unit arrives, where it goes first, and where it leaves with the next train."""
        there = self.following.times.train.stations[0]
        return self.one.times.train.stations[-1], self.depot or self.stabled_at or there, there


def times_matter(problem: Problem) -> bool:
    """Whether any rule cares when, within its connection, a unit runs empty, stands or visits a depot."""
    settings = problem.settings
    on_sections = settings.empty_runs and (settings.empty_paths or bool(problem.section_rules.closures))
    has_stabling = any(station.stabling is not None for station in problem.tables.stations)
    return on_sections or has_stabling or bool(problem.tables.depot_hours)


def arcs_of(model: CpModel, problem: Problem, positions: Sequence[Position]) -> Iterator[Arc]:
    through, any_detour = {(trip, after): link for trip, after, link in problem.through_trips()}, times_matter(problem)

    @cache
    def ways(fleet: str, here: str, there: str) -> list[tuple[str | None, str | None, LeastConnection]]:
        if not (direct := problem.least_connection(fleet, here, there)):
            return []
        depots = (depot for depot in problem.depots if problem.depot_windows[depot, fleet])
        found: list[tuple[str | None, str | None, LeastConnection | None]]
        found = [(depot, None, problem.least_connection(fleet, here, there, depot)) for depot in (None, *depots)]
        for station in (station for station in problem.stations if station not in (here, there)):
            detour = problem.least_stabled_connection(fleet, here, station, there)
            if detour and (any_detour or detour.minutes < direct.minutes):
                found.append((None, station, detour))
        return [(depot, stabled_at, least) for depot, stabled_at, least in found if least]

    for one, following in product(positions, positions):
        here, there = one.times.train.stations[-1], following.times.train.stations[0]
        for depot, stabled_at, least in ways(one.fleet, here, there) if one.fleet == following.fleet else ():
            stays = depot is None and stabled_at is None and here == there
            link = through.get((one.trip, following.trip)) if stays else None
            yield Arc(one, following, depot, stabled_at, least, link, model.new_bool_var(""))
