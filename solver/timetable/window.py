"""What one search for a path looks at, and the arrays that it works in.

Minutes are counted as lateness against the trip's quickest run from the window's first departure. A path that loses no
time then keeps its index from station to station, and every step is a loop that the compiler vectorises.
"""

from typing import NamedTuple, cast

import numpy as np

from railweave.solver.jit.kernel import Floats, Ints, small_step
from railweave.solver.model.clock import DAY
from railweave.solver.timetable.layout import Timetable

NEVER = cast(float, np.float32(1e18))
# Rows are worked in whole vectors of this many minutes. What lies beyond a window's width is never read.
VECTOR = 16


class Window(NamedTuple):
    trip: int
    first: int  # the first departure to look at
    width: int  # the minutes of lateness after it
    clash_floor: float  # the least price of a clash
    overtaking: float  # the price of an overtaking
    buffer: float  # the price of a minute that is missing from a buffer


class RoutingScratch(NamedTuple):
    """The caller fills `start` and `finish`. The path comes back in `arrival` and `departure`."""

    start: Floats  # by lateness: the cost of leaving the origin
    finish: Floats  # by lateness: the cost of reaching the destination
    reach: Floats  # by call, state and lateness: the least cost of arriving
    leave: Floats  # by call, state and lateness: the least cost of departing
    crowding: Floats  # by call: the price of the station's tracks, summed up to each minute
    spare_rows: Floats
    series_row: Floats  # by lateness: a section's cost, summed over the trips of a series
    rivals: Floats  # for each trip met in a station: its arrival, its departure, and the two prices of overtaking
    near_rivals: Floats
    arrival: Ints
    departure: Ints


def new_scratch(timetable: Timetable) -> RoutingScratch:
    trips, calls, sections = timetable.trips, timetable.calls, timetable.sections
    longest = int((trips["last_call"] - trips["first_call"]).max()) + 1
    width = int((trips["latest"] - trips["earliest"] + trips["spare"]).max()) + 1
    dwell = int((calls["departure"] - calls["arrival"]).max())
    users = int((sections["end_user"] - sections["first_user"]).max())
    rivals = np.zeros((users * ((width + dwell) // DAY + 2), 4), np.float32)
    return RoutingScratch(
        start=np.zeros(width, np.float32),
        finish=np.zeros(width, np.float32),
        reach=np.zeros((longest, 2, 2 * width + VECTOR), np.float32),
        leave=np.zeros((longest, 2, width + VECTOR), np.float32),
        crowding=np.zeros((longest, width + dwell + 1), np.float32),
        spare_rows=np.zeros((2, width), np.float32),
        series_row=np.zeros(width + VECTOR, np.float32),
        rivals=rivals,
        near_rivals=rivals.copy(),
        arrival=np.zeros(longest, np.int32),
        departure=np.zeros(longest, np.int32),
    )


@small_step
def offset_min(member: int, window: Window, timetable: Timetable) -> int:
    """How much later than the window's trip another of its series leaves."""
    return timetable.trips[member].earliest - timetable.trips[window.trip].earliest


@small_step
def window_of(member: int, window: Window, timetable: Timetable) -> Window:
    """The same window, as another trip of the series sees it."""
    first = window.first + offset_min(member, window, timetable)
    return Window(member, first, window.width, window.clash_floor, window.overtaking, window.buffer)


@small_step
def fill(row: Floats, value: float) -> None:
    for k in range(len(row)):
        row[k] = value


@small_step
def lesser(one: float, other: float) -> float:
    return one if one < other else other
