"""The variance of the gaps between an origin's departures, and what each departure of a trip would do to it."""

from railweave.solver.jit.kernel import Floats, small_step, step
from railweave.solver.timetable.layout import NONE, Timetable


@step
def _sorted_departures(number: int, without_series: int, timetable: Timetable, minutes: Floats) -> int:
    """Write the origin's departures in order, its hours included where they count. Returns how many they are."""
    origin = timetable.origins[number]
    trips = timetable.origin_trips[origin.first_trip : origin.end_trip]
    for k in range(1, len(trips)):
        trip, place = trips[k], k
        leaves = timetable.departure[timetable.trips[trip].first_call]
        while place and timetable.departure[timetable.trips[trips[place - 1]].first_call] > leaves:
            trips[place] = trips[place - 1]
            place -= 1
        trips[place] = trip
    count = 0
    for trip in trips:
        if timetable.trips[trip].series != without_series:
            minutes[count] = timetable.departure[timetable.trips[trip].first_call]
            count += 1
    for end in range(2 * origin.bounded):
        minute, place = origin.closes if end else origin.opens, count
        while place and minutes[place - 1] > minute:
            minutes[place] = minutes[place - 1]
            place -= 1
        minutes[place] = minute
        count += 1
    return count


@small_step
def _variance(squares: float, span: float, gaps: int) -> float:
    return squares / gaps - (span / gaps) ** 2 if gaps > 1 else 0.0


@step
def unevenness(origin: int, timetable: Timetable, scratch: Floats) -> float:
    minutes = scratch[: _sorted_departures(origin, NONE, timetable, scratch)]
    squares = 0.0
    for k in range(len(minutes) - 1):
        squares += (minutes[k + 1] - minutes[k]) ** 2
    return _variance(squares, minutes[-1] - minutes[0], len(minutes) - 1)


@step
def add_unevenness(start: Floats, trip: int, first: int, price: float, timetable: Timetable, scratch: Floats) -> None:
    """To the cost of each departure from `first` on, add what it changes in the variance. The trip moves alone."""
    origin = timetable.trips[trip].origin
    if origin == NONE or price == 0:
        return
    others = scratch[: _sorted_departures(origin, timetable.trips[trip].series, timetable, scratch)]
    if len(others) < 2:
        return
    share, after, span = 1.0 / len(others), 0, others[-1] - others[0]
    for late in range(len(start)):
        minute = first + late
        while after < len(others) and others[after] <= minute:
            after += 1
        if 0 < after < len(others):
            change = -2 * (minute - others[after - 1]) * (others[after] - minute) * share
        else:
            gap = minute - others[-1] if after else others[0] - minute
            change = gap**2 * share - ((span + gap) ** 2 - span**2) * share**2
        start[late] += price * change


@step
def add_series_unevenness(
    start: Floats, trip: int, first: int, price: float, timetable: Timetable, scratch: Floats
) -> None:
    """The same for a trip whose series moves with it. Of the series' trips at one origin, the first adds it for all."""
    own = timetable.trips[trip]
    if own.origin == NONE or price == 0:
        return
    origin, count = timetable.origins[own.origin], _sorted_departures(own.origin, own.series, timetable, scratch)
    held, moving, count = scratch[:count], scratch[count:], 0
    for other in timetable.origin_trips[origin.first_trip : origin.end_trip]:
        if timetable.trips[other].series == own.series:
            if count == 0 and other != trip:
                return
            moving[count] = first + timetable.trips[other].earliest - own.earliest
            count += 1
    for late in range(len(start)):
        start[late] += price * _merged_variance(held, moving[:count], late)


@step
def _merged_variance(held: Floats, moving: Floats, late: int) -> float:
    """Of the gaps between two sorted lists of departures, when those of the second leave `late` minutes later."""
    taken, squares, first, previous = 0, 0.0, 0.0, 0.0
    for k in range(len(held) + len(moving)):
        if k - taken == len(moving) or (taken < len(held) and held[taken] <= moving[k - taken] + late):
            minute = held[taken]
            taken += 1
        else:
            minute = moving[k - taken] + late
        if k:
            squares += (minute - previous) ** 2
        else:
            first = minute
        previous = minute
    return _variance(squares, previous - first, len(held) + len(moving) - 1)
