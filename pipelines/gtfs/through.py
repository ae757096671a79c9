"""Through trains: trips that the feed lists apart, although one unit goes straight on from one to the next."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from railweave.pipelines.gtfs.blocks import Block, goes_straight_on
from railweave.pipelines.gtfs.courses import Courses
from railweave.pipelines.gtfs.runs import Run, days_later
from railweave.pipelines.gtfs.stock import Stock, brand_of, usual_turnaround_min
from railweave.pipelines.gtfs.trips import Trip
from railweave.solver.model.clock import DAILY, DAY

_NUMBER_MIN = 60  # the longest stop of a train that keeps its number
_BORDER_MIN = 25  # the longest stop of a train that one operator hands over to another
_MOST_PARTS = 8  # a name that more trips of one day have is a line's, and no train's number
# With nothing but the times to go by, the stop must be short and the way nearly straight. More so in a station where
# most trains turn, as two of them meet there by chance.
_STOP_MIN, _BUSY_STOP_MIN = 5, 3
_STRAIGHT_DEGREES, _BUSY_STRAIGHT_DEGREES = 90, 120


class Sign(Enum):
    """What shows that a unit goes on, the surest first."""

    IN_SEAT = "transfers.txt has them as an in-seat transfer"
    SAME_VEHICLE = "transfers.txt has one vehicle for both"
    BLOCK = "their block goes straight on"
    NUMBER = "they have one train number"
    RING = "they go round a ring"
    BORDER = "one operator hands them over to another under the same brand"
    TIMES = "one leaves straight on just after the other has arrived"


class Through(NamedTuple):
    one: Run
    other: Run
    sign: Sign

    @property
    def minutes(self) -> int:
        return (self.other.leaves - self.one.arrives) % DAY

    @property
    def days(self) -> tuple[frozenset[int], frozenset[int]]:
        """The days of each train on which the two meet."""
        later = (self.one.arrives + self.minutes - self.other.leaves) // DAY
        days = self.one.days & days_later(self.other.days, -later)
        return days, days_later(days, later)


def through_trains(
    runs: Sequence[Run],
    stated: Sequence[Through],
    blocks: Sequence[Block],
    changes: Collection[tuple[Trip, Trip]],
    stock_of: Mapping[Run, Stock],
    courses: Courses,
) -> list[Through]:
    """Each unit goes on as one train at most, so a surer sign and then a shorter stop come first.

    `stated` are those of transfers.txt. `changes` are the trips between which it has passengers change trains.
    """
    _count_coupled_units(stated)
    in_blocks = [
        Through(one, other, Sign.BLOCK)
        for block in blocks
        for one, other in block.successions()
        if goes_straight_on(one, other, courses)
    ]
    with_vehicle = {run for block in blocks if block.vehicle_day for run in block.runs}
    others = [run for run in runs if run.units and run not in with_vehicle]
    numbers = _train_numbers(others)
    guessed = [*_by_number(numbers), *_by_brand(others, numbers), *_by_times(others, numbers, stock_of, courses)]
    guessed = [through for through in guessed if (through.one.trip, through.other.trip) not in changes]
    guessed.sort(key=lambda through: (list(Sign).index(through.sign), through.minutes))
    going: Counter[tuple[Run, int]] = Counter()
    coming: Counter[tuple[Run, int]] = Counter()
    found: dict[tuple[Run, Run], Through] = {}
    for through in (*stated, *in_blocks, *guessed):
        one, other, _ = through
        units, (days, next_days) = min(one.units, other.units), through.days
        is_free = all(going[one, day] + units <= one.units for day in days)
        is_free &= all(coming[other, day] + units <= other.units for day in next_days)
        if days and is_free and one is not other and (one, other) not in found:
            found[one, other] = through
            going.update({(one, day): units for day in days})
            coming.update({(other, day): units for day in next_days})
    return list(found.values())


def _count_coupled_units(stated: Sequence[Through]) -> None:
    """A train that divides into several, or that several join, has a unit for each of them."""
    onward, back = defaultdict(list), defaultdict(list)
    for through in {(through.one, through.other): through for through in stated}.values():
        days, next_days = through.days
        for day in days:
            onward[through.one, day].append((through.other, through))
        for day in next_days:
            back[through.other, day].append((through.one, through))
    # How often each through train is one of so many that meet the same train on a day.
    fan_in = Counter((through, len(ends)) for ends in back.values() for _, through in ends)
    fan_out = Counter((through, len(ends)) for ends in onward.values() for _, through in ends)
    needed: dict[Run, int] = {}
    for neighbours, fan, backwards in ((onward, fan_in, True), (back, fan_out, False)):
        units: dict[Run, int] = {}
        for run, day in sorted(neighbours, key=lambda trip: trip[0].leaves, reverse=backwards):
            # A neighbour that also meets other trains has units of theirs, so it counts for nothing here.
            own = sum(units.get(other, 1) for other, through in neighbours[run, day] if fan[through, 1])
            units[run] = max(units.get(run, 1), own)
            needed[run] = max(needed.get(run, 1), units[run])
    for run, count in needed.items():
        run.units = count


def _train_numbers(runs: Sequence[Run]) -> dict[Run, str]:
    listed = [run for run in runs if run.trip.number and run.start is None]
    trips = Counter((run.trip.number, day) for run in listed for day in run.days)
    return {run: run.trip.number for run in listed if all(trips[run.trip.number, day] <= _MOST_PARTS for day in DAILY)}


def _by_number(numbers: Mapping[Run, str]) -> Iterator[Through]:
    """Such a train may reverse on its way, but one that goes back to where it has been is a shuttle."""
    starting = defaultdict(list)
    for run, number in numbers.items():
        starting[number, run.trip.mode, run.origin].append(run)
    for one, number in numbers.items():
        for other in starting.get((number, one.trip.mode, one.terminus), ()):
            through = Through(one, other, Sign.NUMBER)
            if through.minutes <= _NUMBER_MIN and all(call.station != other.terminus for call in one.calls):
                yield through


def _by_brand(runs: Sequence[Run], numbers: Mapping[Run, str]) -> Iterator[Through]:
    """An ICE 12 of one operator goes on as an ICE of the next. It may reverse at the border, and stand for longer."""
    if len({run.trip.route.agency for run in runs}) == 1:
        return
    for through in _successions([run for run in runs if run.trip.mode == "rail"], lambda _: _BORDER_MIN):
        one, other, _ = through
        routes = one.trip.route, other.trip.route
        brands = {brand_of(route.name) for route in routes}
        if routes[0].agency != routes[1].agency and len(brands) == 1 and None not in brands:
            goes_back = {call.station for call in one.calls} & {call.station for call in other.calls[1:]}
            if not goes_back and _may_be_one_train(one, other, numbers):
                yield through._replace(sign=Sign.BORDER)


def _by_times(
    runs: Sequence[Run], numbers: Mapping[Run, str], stock_of: Mapping[Run, Stock], courses: Courses
) -> Iterator[Through]:
    """Trains that leave too soon for a turnaround, and need none as they go on in the same direction."""
    straight = []
    for through in _successions(runs, lambda mode: usual_turnaround_min(mode) - 1):
        one, other, _ = through
        if not any(through.days) or courses.turns_back(one, other):
            continue
        is_one_route = one.trip.route == other.trip.route
        if is_one_route and (other.terminus == one.origin or courses.is_ring(one)):
            yield through._replace(sign=Sign.RING)
        elif _may_be_one_train(one, other, numbers) and (
            _is_one_line(one, other) or courses.angle(one, other) >= _STRAIGHT_DEGREES
        ):
            straight.append(through)
    ending = Counter(run.terminus for run in runs)
    going_on = Counter(run.terminus for run in {through.one for through in straight})
    for through in straight:
        one, other, _ = through
        is_quiet = 2 * going_on[one.terminus] > ending[one.terminus]
        is_handed_over = one.trip.route.agency != other.trip.route.agency
        is_plain = through.minutes <= _BUSY_STOP_MIN and courses.angle(one, other) >= _BUSY_STRAIGHT_DEGREES
        if one.trip.route.name == other.trip.route.name:
            yield through
        elif is_handed_over or stock_of[one] == stock_of[other]:
            is_short = through.minutes <= _STOP_MIN
            if one.trip.mode == "rail" and (is_plain or (is_quiet and (is_handed_over or is_short))):
                yield through
        elif is_quiet and is_plain and one.trip.route.route_type == other.trip.route.route_type:
            yield through


def _is_one_line(one: Run, other: Run) -> bool:
    """A railway's line, such as IC 87, may reverse on its way. A brand without a number is many lines."""
    name = one.trip.route.name
    return one.trip.mode == "rail" and name == other.trip.route.name and any(map(str.isdigit, name))


def _may_be_one_train(one: Run, other: Run, numbers: Mapping[Run, str]) -> bool:
    """Two numbers, or two blocks, are the feed's word that these are two trains."""
    has_two_numbers = one in numbers and other in numbers and numbers[one] != numbers[other]
    has_two_blocks = one.block and other.block and one.block != other.block
    return not (has_two_numbers or has_two_blocks or one.trip.is_nominal or other.trip.is_nominal)


def _successions(runs: Iterable[Run], most_min: Callable[[str], int]) -> Iterator[Through]:
    """Each train with those that leave from its terminus within the minutes that are given for its mode."""
    starting: dict[tuple[str, str], list[tuple[int, Run]]] = defaultdict(list)
    runs = sorted(runs, key=lambda run: run.leaves % DAY)
    for later in (0, DAY):
        for run in runs:
            starting[run.trip.mode, run.origin].append((run.leaves % DAY + later, run))
    for one in runs:
        departures, arrives = starting[one.trip.mode, one.terminus], one.arrives % DAY
        first, last = (
            bisect_left(departures, minute, key=lambda departure: departure[0])
            for minute in (arrives, arrives + most_min(one.trip.mode) + 1)
        )
        for _, other in departures[first:last]:
            yield Through(one, other, Sign.TIMES)
