"""Which way each train of a timetable grid runs: down the list of stations, or up it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from railweave.pipelines.ingest.entries import Event
from railweave.pipelines.ingest.grid.page import Page
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.solver.model.clock import DAY, clock

_DAY_SECONDS = 60 * DAY
_SHORT_TRIP_SECONDS = 3 * 3600  # a smaller step back in time is a slip, and no trip round the clock


class GridTime(NamedTuple):
    seconds: int
    event: Event | None
    row: int
    column: int


class GridStop(NamedTuple):
    """The one or two times are in the order of the page."""

    station: str
    times: list[GridTime]
    passes: bool


@dataclass
class GridTrain:
    """`columns` gives the event that heads each, if one does. `stops` are in the order of the page."""

    name: str
    columns: dict[int, Event | None]
    stops: list[GridStop] = field(default_factory=list)

    @property
    def column(self) -> int:
        return min(self.columns)


def written(time: GridTime) -> str:
    return f"{clock(time.seconds // 60)}:{time.seconds % 60:02d}".removesuffix(":00")


def in_running_order(trains: Sequence[GridTrain], page: Page, problems: Problems) -> Iterator[list[GridStop]]:
    """Each train's stops, with the arrival before the departure. A train runs the way in which it takes less time.

    With two stops, a mistyped time looks just like the other direction. So there the words arr and dep decide, unless
    a longer train or a second such train shows that it is also read upwards.
    """
    upwards = [_duration(train.stops[::-1]) < _duration(train.stops) for train in trains]
    is_read_upwards = sum(len(train.stops) - 1 for train, up in zip(trains, upwards, strict=True) if up) > 1
    for place, train in enumerate(trains):
        if len(train.stops) == 2 and not is_read_upwards:
            first, last = train.stops[0].times[-1], train.stops[1].times[0]
            if (first.event, last.event) == ("departure", "arrival") and 0 < _step(last, first) < _SHORT_TRIP_SECONDS:
                problems.add(
                    page.where(last.row, last.column),
                    f"train {quoted(train.name)} goes back in time, from {written(first)} to {written(last)}. "
                    "Correct the time. If the train runs against the list of stations, swap its arrival and departure.",
                )
            elif {first.event, last.event} == {"departure", "arrival"}:
                upwards[place] = first.event == "arrival"
            elif upwards[place]:
                problems.warn(
                    page.source, f"by its times, train {quoted(train.name)} runs against the list of stations."
                )
    # The words may be those of the other direction, which shares the rows.
    pairs = [
        _by_event(stop.times, True) for train, up in zip(trains, upwards, strict=True) if up for stop in train.stops
    ]
    steps = [_step(pair[0], pair[-1]) for pair in pairs if pair[0].seconds != pair[-1].seconds]
    swapped = 2 * sum(step > _DAY_SECONDS // 2 for step in steps) > len(steps)
    for train, up in zip(trains, upwards, strict=True):
        order = -1 if up and swapped else 1
        yield [stop._replace(times=_by_event(stop.times, up)[::order]) for stop in train.stops[:: -1 if up else 1]]


def _by_event(times: list[GridTime], upwards: bool) -> list[GridTime]:
    if len(times) < 2 or (times[0].row, times[0].column) == (times[-1].row, times[-1].column):
        return times
    if {time.event for time in times} == {"arrival", "departure"}:
        return sorted(times, key=lambda time: time.event != "arrival")
    return times[::-1] if upwards else times


def _duration(stops: Sequence[GridStop]) -> int:
    return sum(_step(before.times[0], after.times[0]) for before, after in pairwise(stops))


def _step(before: GridTime, after: GridTime) -> int:
    """From a time that is written past 24:00, the clock does not go round to an earlier one."""
    step = (after.seconds - before.seconds) % _DAY_SECONDS
    return step + _DAY_SECONDS if before.seconds >= _DAY_SECONDS and after.seconds < before.seconds else step
