"""The case's links: through trains and timed transfers, each of which the published times keep."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from railweave.pipelines.gtfs.courses import Courses
from railweave.pipelines.gtfs.runs import Run
from railweave.pipelines.gtfs.stock import usual_turnaround_min
from railweave.pipelines.gtfs.through import Sign, Through
from railweave.pipelines.gtfs.transfers import IN_SEAT, Transfer
from railweave.pipelines.gtfs.trips import Trip
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.solver.model.case import Link, Station
from railweave.solver.model.clock import DAY
from railweave.solver.problem.links import TRANSFER_MIN

_LONGEST_WAIT_MIN = DAY // 2  # the default of a link. By the clock, a train that leaves later has left before.


class Links:
    """Gathers the links. Two trains that no link can tie are `moved_together` instead, which keeps their distance.

    `timed` are the transfers, and `shortened` those of them that have less time today than the feed asks for.
    """

    def __init__(self, runs: Iterable[Run], copies: Mapping[Run, Run], courses: Courses, problems: Problems) -> None:
        self._copies, self._courses, self._problems = copies, courses, problems
        self._runs_of: dict[Trip, list[Run]] = defaultdict(list)
        for run in runs:
            self._runs_of[run.trip].append(run)
        self.rows: dict[tuple[Run, Run], Link] = {}
        self.moved_together: list[tuple[Run, Run]] = []
        self.timed: list[Link] = []
        self.shortened: list[Link] = []

    def stated(self, transfers: Iterable[Transfer]) -> list[Through]:
        """The through trains of transfers.txt. What it says of a copy holds for the train that has the unit."""
        throughs = []
        for transfer in transfers:
            sign = Sign.IN_SEAT if transfer.transfer_type == IN_SEAT else Sign.SAME_VEHICLE
            for one, other in self._trains(transfer) if transfer.keeps_vehicle else ():
                through = Through(self._original(one), self._original(other), sign)
                if through.one is through.other or not any(through.days):
                    continue
                meet = through.one.terminus == through.other.origin
                is_overnight = sign is Sign.SAME_VEHICLE and other.leaves < one.leaves
                is_in_time = through.minutes <= _LONGEST_WAIT_MIN or is_overnight or other.leaves >= one.arrives
                if meet and is_in_time and through.one.units and through.other.units:
                    throughs.append(through)
                else:
                    self._move_together(one, other, transfer, "one unit cannot go straight on from")
        return throughs

    def add_throughs(self, throughs: Iterable[Through], parted: Iterable[Through]) -> None:
        """A stop with passengers aboard keeps its length. A unit that waits for its next trip needs a turnaround.

        The `parted` trains cannot keep their unit, as it is another fleet's.
        """
        for through in throughs:
            one, other, sign = through
            least = most = through.minutes
            if sign is Sign.SAME_VEHICLE:
                least, most = min(least, usual_turnaround_min(one.trip.mode)), max(most, _LONGEST_WAIT_MIN)
            self.rows[one, other] = Link(one.name, other.name, "through", None, least, most)
        for through in parted:
            one, other, _ = through
            self.rows[one, other] = Link(one.name, other.name, "transfer", None, through.minutes, through.minutes)

    def add_transfers(self, transfers: Iterable[Transfer], station_of: Mapping[str, Station]) -> None:
        """A transfer needs its min_transfer_time, but never more than it has today."""
        for transfer in transfers:
            for one, other in self._trains(transfer) if transfer.is_timed else ():
                here = station_of.get(transfer.from_stop) if transfer.from_stop else None
                there = station_of.get(transfer.to_stop) if transfer.to_stop else here
                station = here.code if here else self._meeting_place(one, other)
                minutes = self._wait_min(one, other, station) if here is there or None in (here, there) else None
                if minutes is None or minutes > _LONGEST_WAIT_MIN:
                    self._move_together(one, other, transfer, "no link can hold the transfer from")
                elif (one, other) not in self.rows:
                    least = TRANSFER_MIN if transfer.least_min is None else transfer.least_min
                    self.rows[one, other] = Link(one.name, other.name, "transfer", station, min(least, minutes))
                    self.timed.append(self.rows[one, other])
                    if minutes < (transfer.least_min or 0):
                        self.shortened.append(self.rows[one, other])

    def _trains(self, transfer: Transfer) -> Iterator[tuple[Run, Run]]:
        ones, others = self._runs_of[transfer.one], self._runs_of[transfer.other]
        if not (transfer.one.starts or transfer.other.starts):
            yield from (pair for pair in product(ones, others) if transfer.one is not transfer.other)
        elif transfer.keeps_vehicle and others:
            yield from _next_departures(ones, others)
        else:
            self._problems.warn(
                transfer.where, "names a trip of frequencies.txt, which is many trains. It is not used."
            )

    def _original(self, run: Run) -> Run:
        while run in self._copies:
            run = self._copies[run]
        return run

    def _meeting_place(self, one: Run, other: Run) -> str:
        """Where the change is quickest. A row may name a parent station, or a platform that no train calls at."""
        waits = {call.station: self._wait_min(one, other, call.station) for call in one.calls[1:]}
        possible = {station: minutes for station, minutes in waits.items() if minutes is not None}
        return min(possible, key=possible.__getitem__, default=one.terminus)

    def _wait_min(self, one: Run, other: Run, station: str) -> int | None:
        """None unless the first train arrives at the station, and the other leaves from it, just once."""
        arrivals = [call.arrival_min for call in one.calls[1:] if call.station == station]
        departures = [call.departure_min for call in other.calls[:-1] if call.station == station]
        is_once = self._courses.path(one)[1:].count(station) == self._courses.path(other)[:-1].count(station) == 1
        return (departures[0] - arrivals[0]) % DAY if is_once and arrivals and departures else None

    def _move_together(self, one: Run, other: Run, transfer: Transfer, what: str) -> None:
        self.moved_together.append((one, other))
        if not (one in self._copies or other in self._copies):
            trains = f"train {quoted(one.name)} to {quoted(other.name)}"
            self._problems.warn(
                transfer.where, f"{what} {trains}, by their stations, times or vehicles. They move together instead."
            )


def _next_departures(ones: Sequence[Run], others: Sequence[Run]) -> Iterator[tuple[Run, Run]]:
    """For trips of frequencies.txt: each arrival with the first departure that no earlier arrival has taken."""
    departures = iter(others)
    for one in ones:
        if other := next((run for run in departures if run.leaves >= one.arrives), None):
            yield one, other
