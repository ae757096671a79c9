"""Bonds: the connections that a plan must have, because of a through link (rule C8) or of today's duties."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem, Trip


class Bond(NamedTuple):
    """One unit goes from `trip` to `next_trip`, in `minutes` at their published times.

    A unit that goes through needs `through_min`, and cannot visit a depot. For any other bond that is None.
    """

    trip: Trip
    next_trip: Trip
    minutes: int
    through_min: int | None
    duty: str | None = None


def bonds_of(problem: Problem) -> list[Bond]:
    """Duties bind only a problem that is planned as it runs today. One that follows a through link adds no bond."""
    bonds = [
        Bond(trip, next_trip, link.published_gap_min, problem.least_link_min(link))
        for trip, next_trip, link in problem.through_trips()
        for _ in range(link.units)
    ]
    unclaimed = Counter((bond.trip, bond.next_trip) for bond in bonds)
    for bond in duty_bonds(problem) if problem.keeps_duties else ():
        unclaimed[bond.trip, bond.next_trip] -= 1
        if unclaimed[bond.trip, bond.next_trip] < 0:
            bonds.append(bond)
    return bonds


def duty_bonds(problem: Problem) -> Iterator[Bond]:
    """Each two successive trips of a duty, duty by duty and day by day."""
    numbers = {train.name: number for number, train in enumerate(problem.trains) if train.published_min}
    duties: dict[tuple[str, int], list[Trip]] = defaultdict(list)
    for row in problem.tables.duties:
        if (number := numbers.get(row.train)) is not None:
            for day in problem.trains[number].days:
                if row.days is None or day in problem.period.days_of(row.days):
                    duties[row.duty, day].append(Trip(number, day))
    for (duty, _), trips in duties.items():
        for trip, next_trip in pairwise(trips):
            gap = published_times(next_trip, problem)[0] - published_times(trip, problem)[1]
            yield Bond(trip, next_trip, gap % problem.period.minutes, None, duty)


def published_times(trip: Trip, problem: Problem) -> tuple[int, int]:
    """The trip's first departure and last arrival, in minutes of the period."""
    times, midnight = problem.trains[trip.train].published_min, day_starts_min(trip.day)
    return midnight + times[0][1], midnight + times[-1][0]
