"""When a depot takes visits (rule C10), in minutes of the period."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave.solver.model.case import DepotHours
from railweave.solver.model.clock import DAY
from railweave.solver.problem.fleets import Fleet
from railweave.solver.problem.period import Period, day_starts_min


class DepotWindow(NamedTuple):
    """A visit may start from `opens_min` to `last_start_min`, both included. Only `opens_min` never passes the period.

    The visits in all windows of one `row` of depot_hours, of whatever fleet, share its `tracks`. A depot that never
    closes has one window, in which a visit may start at any minute. Without rows it has no `row` and no limit.
    """

    opens_min: int
    last_start_min: int
    closes_min: int | None
    tracks: int | None
    row: int | None

    @property
    def is_long_enough(self) -> bool:
        return self.opens_min <= self.last_start_min

    def most_visits(self, visit_min: int, period: Period) -> float:
        """How many visits of this length its tracks hold in one period."""
        if self.tracks is None or not visit_min:
            return math.inf
        if self.closes_min is None:  # The visits may then go round the clock, from one track to another.
            return self.tracks * period.minutes // visit_min
        return self.tracks * ((self.closes_min - self.opens_min) // visit_min)


def depot_windows(depot: str, fleet: Fleet, hours: Sequence[DepotHours], period: Period) -> Iterator[DepotWindow]:
    """The windows that are open to the fleet, those too short for its visits among them."""
    rows = [(number, row) for number, row in enumerate(hours) if row.station == depot]
    if not rows:
        yield DepotWindow(0, period.minutes - 1, None, None, None)
    for number, row in rows:
        days = period.days_of(row.days) if row.fleet in (None, fleet.name) else ()
        if row.span_min:
            for day in days:
                opens = (day_starts_min(day) + row.span_min[0]) % period.minutes
                closes = opens + row.span_min[1] - row.span_min[0]
                yield DepotWindow(opens, closes - fleet.maintenance_min, closes, row.tracks, number)
        elif len(days) == period.days:
            yield DepotWindow(0, period.minutes - 1, None, row.tracks, number)
        else:
            for opens, closes in _whole_days(days, period):
                yield DepotWindow(opens, closes - max(fleet.maintenance_min, 1), closes, row.tracks, number)


def is_ever_open(depot: str, hours: Sequence[DepotHours], period: Period) -> bool:
    """A depot whose rows all fall on other days than the one that is planned is shut."""
    rows = [row for row in hours if row.station == depot]
    return not rows or any(period.days_of(row.days) for row in rows)


def _whole_days(days: Sequence[int], period: Period) -> Iterator[tuple[int, int]]:
    """Days that follow each other are one window, over the end of the week too."""
    for first in (day for day in days if period.day_after(day, -1) not in days):
        length = next(later for later in range(1, period.days) if period.day_after(first, later) not in days)
        yield day_starts_min(first), day_starts_min(first) + length * DAY
