"""One thread's plan in the making, and the best valid one that it has seen."""

from typing import NamedTuple

import numpy as np

from railweave.solver.circulation import layout as circulation_layout
from railweave.solver.circulation.flow import best_successors
from railweave.solver.circulation.layout import NO_DEPOT
from railweave.solver.circulation.links import connect_all
from railweave.solver.kernel import Ints
from railweave.solver.pace import Pace, tariff_of
from railweave.solver.railway import Railway
from railweave.solver.search.retiming import new_chances
from railweave.solver.search.rounds import Lists, Snapshot, negotiate
from railweave.solver.timetable import layout as timetable_layout
from railweave.solver.timetable.load import place_all, set_times
from railweave.solver.timetable.routing import new_desk
from railweave.solver.worklist import enlist_all, new_worklist


class Outcome(NamedTuple):
    """`cost` is in the tariff's scale, and infinite while a rule is broken."""

    steps: int
    faults: int
    cost: float


class Draft:
    def __init__(self, railway: Railway, move_published: bool, random: np.random.Generator) -> None:
        self.random = random
        self.tariff = tariff_of(railway)
        self.timetable = timetable_layout.lay_out(railway, move_published)
        self.circulation = circulation_layout.lay_out(railway)
        place_all(self.timetable)
        self._copy_times_to_trips()
        self._desk = new_desk(self.timetable)
        self._chances = new_chances(random, self.timetable, self._desk)
        trains = len(railway.trains)
        self._lists = Lists(
            *(new_worklist(trains) for _ in range(3)), np.zeros(trains, np.int64), np.zeros(1, np.int64)
        )
        self.suspect_all()
        self.best = self.snapshot()

    @property
    def units(self) -> int:
        return int(self.circulation.trips["days"].sum())

    def negotiate(self, steps: int, pace: Pace, until_valid: bool) -> Outcome:
        state = self.timetable, self.circulation, self._desk, self._lists, self._chances, self.best
        return Outcome(*negotiate(steps, until_valid, self.tariff, pace, *state))

    def snapshot(self, cost: float = np.inf) -> Snapshot:
        timetable = self.timetable
        return Snapshot(
            timetable.arrival.copy(), timetable.departure.copy(), self.circulation.trips.copy(), np.array([cost])
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a valid plan. Prices stay as they are."""
        set_times(snapshot.arrival, snapshot.departure, self.timetable)
        trips, places = self.circulation.trips, self.circulation.places
        prices = trips["overdue_price"].copy()
        trips[:] = snapshot.trips
        trips["overdue_price"] = prices
        places["visits"] = np.bincount(trips["depot"][trips["depot"] != NO_DEPOT], minlength=len(places))

    def set_times(self, arrival: Ints, departure: Ints) -> None:
        set_times(arrival, departure, self.timetable)
        self._copy_times_to_trips()
        self.suspect_all()

    def connect(self, seconds: float | None) -> bool:
        """Begin the circulation with the best one that ignores maintenance. False if time ran out on that."""
        successors, exact = best_successors(self.circulation, self.tariff, seconds)
        connect_all(successors, np.full(len(successors), NO_DEPOT), self.circulation)
        return exact

    def begin_circulation(self, snapshot: Snapshot) -> None:
        """From here on a plan needs a circulation too. The snapshot's may break any rule but C1."""
        self.restore(snapshot)
        self.suspect_all()
        self.best = self.snapshot()

    def suspect_all(self) -> None:
        enlist_all(self._lists.moved)
        enlist_all(self._lists.touched)

    def suspect_connection(self, train: int) -> None:
        touched = self._lists.touched
        if not touched.listed[train]:
            touched.listed[train], touched.trains[touched.size[0]] = True, train
            touched.size[0] += 1

    def scale_prices(self, share: float) -> None:
        timetable, circulation = self.timetable, self.circulation
        for prices in (
            timetable.clash_price,
            timetable.track_price,
            timetable.rank_price,
            circulation.short_price,
            circulation.split_price,
            circulation.trips["overdue_price"],
            circulation.places["price"],
        ):
            prices *= share

    def _copy_times_to_trips(self) -> None:
        trains, trips = self.timetable.trains, self.circulation.trips
        trips["departure"] = self.timetable.departure[trains["first_call"]]
        trips["arrival"] = self.timetable.arrival[trains["last_call"]]
