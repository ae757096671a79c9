"""The operator's blocks: which of them are one vehicle's trips, and which of those are a vehicle's whole day."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railweave.pipelines.gtfs.courses import Courses
from railweave.pipelines.gtfs.runs import Run
from railweave.pipelines.gtfs.trips import Trip
from railweave.solver.model.clock import DAILY

_THROUGH_BLOCK_MIN = 20  # a vehicle that stands for longer has ended its journey
_MOST_OVERLAPS = 0.25  # the share of a block's successive trips that may overlap, by a fault of the feed
_MOST_JUMPS = 0.5  # the share that may start elsewhere than the trip before ended


@dataclass(eq=False)
class Block:
    """Trips of one vehicle, in order. It is no `vehicle_day` if it is a single trip, or a single through train."""

    name: str
    runs: list[Run]
    vehicle_day: bool = False

    def on(self, day: int) -> list[Run]:
        """Its trains of that weekday, without the copies."""
        return [run for run in self.runs if run.units and day in run.days]

    def successions(self) -> list[tuple[Run, Run]]:
        """The trains that follow each other on some day."""
        return list(dict.fromkeys(pair for day in DAILY for pair in pairwise(self.on(day))))


def successive_trips(trips: Iterable[Trip]) -> Iterator[tuple[Trip, Trip]]:
    """Trips that follow each other in a block. This needs no stations, and so can help to find them."""
    by_block = defaultdict(list)
    for trip in trips:
        if trip.block and not trip.starts and trip.departures:
            by_block[trip.block, trip.route.agency, trip.mode].append(trip)
    for own in by_block.values():
        own.sort(key=lambda trip: trip.departures[0] or 0)
        for one, other in pairwise(own):
            if one.days & other.days and (one.arrivals[-1] or 0) <= (other.departures[0] or 0):
                yield one, other


def blocks_of(runs: Iterable[Run], courses: Courses) -> tuple[list[Block], list[Block]]:
    """The blocks that one vehicle can run, and those that it cannot, whose block_id must mean something else."""
    by_id = defaultdict(list)
    for run in runs:
        if run.block and run.units:
            by_id[run.block].append(run)
    sound: list[Block] = []
    unsound: list[Block] = []
    for name, own in by_id.items():
        blocks = [Block(name, own)]
        if not _is_sound(blocks[0], most_jumps=_MOST_JUMPS if len(set(map(_owner, own))) == 1 else 0):
            # Two operators, or the trams and the metro of one, may each number their blocks from 1.
            owners = dict.fromkeys(map(_owner, own))
            blocks = [Block(name, [run for run in own if _owner(run) == owner]) for owner in owners]
        for block in blocks:
            (sound if _is_sound(block, _MOST_JUMPS) else unsound).append(block)
    for block in sound:
        block.vehicle_day = any(
            courses.is_ring(one) or not goes_straight_on(one, other, courses) for one, other in _turns(block)
        )
    return sound, unsound


def goes_straight_on(one: Run, other: Run, courses: Courses) -> bool:
    """For two trains that follow each other in a block."""
    is_soon = 0 <= other.leaves - one.arrives <= _THROUGH_BLOCK_MIN
    return is_soon and one.terminus == other.origin and not courses.turns_back(one, other)


def peak_of(blocks: Sequence[Block]) -> int:
    """The most blocks that are out at once, each from its first departure to its last arrival."""
    peak = 0
    for day in DAILY:
        days = [runs for block in blocks if (runs := block.on(day))]
        changes = [(runs[0].leaves, 1) for runs in days] + [(max(run.arrives for run in runs), -1) for runs in days]
        peak = max(peak, *accumulate((step for _, step in sorted(changes)), initial=0))
    return peak


def _owner(run: Run) -> tuple[str, str]:
    return run.trip.route.agency, run.trip.mode


def _turns(block: Block) -> list[tuple[Run, Run]]:
    """Its successions, but for those of a train and what may be its copy."""
    return [
        (one, other)
        for one, other in block.successions()
        if not any((call.station, call.departure_min) == (other.origin, other.leaves) for call in one.calls[:-1])
    ]


def _is_sound(block: Block, most_jumps: float) -> bool:
    turns = _turns(block)
    overlaps = sum(other.leaves < one.arrives for one, other in turns)
    jumps = sum(one.terminus != other.origin for one, other in turns)
    return overlaps <= _MOST_OVERLAPS * len(turns) and jumps <= math.ceil(most_jumps * len(turns))
