"""A plan's rotations under other connections, and whether they still keep rules C4 and C6."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave.solver.explain.worked_plan import WorkedPlan

_MOST_FURTHER_VISITS = 6


class Swap(NamedTuple):
    """A connection's unit goes on to the train that the connection `instead_of` led to, and takes so many minutes."""

    instead_of: int
    minutes: int


class Use(NamedTuple):
    km: float
    minutes: int


class Breach(NamedTuple):
    """The connections of a part of a rotation that breaks a rule, and what is wrong with it.

    A depot visit would come early enough in those that are `in_time`, of which the last comes latest.
    """

    connections: list[int]
    text: str
    in_time: Sequence[int] = ()


class Rotations:
    """For each connection, `before` is its unit's use since its last visit, and `after` that until its next one.

    The km of a connection's empty runs are in `before`, and its minutes in neither. Both are empty without maintenance.
    """

    def __init__(self, worked: WorkedPlan) -> None:
        self._worked, self._settings = worked, worked.problem.settings
        connections, km = worked.connections, worked.problem.network.km
        numbers = {(c.train, c.day, c.position): number for number, c in enumerate(connections)}
        self._next = [numbers[c.next_train, c.next_day, c.next_position] for c in connections]
        self._visits = [number for number, c in enumerate(connections) if c.maintenance_at is not None]
        train_km = {train.name: train.km for train in worked.problem.trains}
        self._trips = [Use(train_km[c.train], worked.travel_min(c)) for c in connections]
        self._km_from_depot = [
            sum(km(run.stations) for run in c.empty_runs if run.leg == 2 and c.maintenance_at) for c in connections
        ]
        self.before: dict[int, Use] = {}
        self.after: dict[int, Use] = {}
        for visit, uses in self._between_visits({}) if self._settings.maintenance else ():
            *others, (_, whole) = uses
            self.before |= {visit: Use(self._km_from_depot[visit], 0), **dict(others)}
            self.after[visit] = Use(whole.km - self._km_from_depot[visit], whole.minutes)
            for number, use in others:
                self.after[number] = Use(whole.km - use.km, whole.minutes - use.minutes - connections[number].minutes)

    def breaches(self, swaps: Mapping[int, Swap], further_visits: Collection[int] = ()) -> Iterator[Breach]:
        """What is wrong once these connections, by their numbers, have been swapped or have gained a visit."""
        connections = self._worked.connections
        if self._settings.maintenance:
            maintained: set[int] = set()
            for visit, uses in self._between_visits(swaps, further_visits):
                numbers = [number for number, _ in uses]
                maintained.update(numbers)
                if excess := self._excess(*uses[-1]):
                    text = f"the unit of {connections[numbers[-1]].train} would {excess}"
                    in_time = [number for number, use in uses if not self._excess(number, use)]
                    yield Breach([visit, *numbers[:-1]], text, in_time)
            if never := [number for number in range(len(connections)) if number not in maintained]:
                text = f"the unit of {connections[never[0]].train} would never visit a depot (rule C4)"
                yield Breach(never, text, never)
        if self._settings.single_rotation:
            yield from self._further_rotations(swaps)

    def further_visits(self, swaps: Mapping[int, Swap]) -> list[int] | None:
        """Connections in which a unit stands at a depot anyway, and whose visits mend every breach. None if none do."""
        further: list[int] = []
        while breach := next(self.breaches(swaps, further), None):
            taken = Counter(map(self._place_and_day, (*self._visits, *further)))
            fitting = (number for number in reversed(breach.in_time) if self._fits_a_visit(number, swaps, taken))
            if len(further) == _MOST_FURTHER_VISITS or (number := next(fitting, None)) is None:
                return None
            further.append(number)
        return further

    def _place_and_day(self, number: int) -> tuple[str, int]:
        c = self._worked.connections[number]
        return c.maintenance_at or self._worked.ends_of(c)[0], c.day

    def _fits_a_visit(self, number: int, swaps: Mapping[int, Swap], taken: Mapping[tuple[str, int], int]) -> bool:
        """Coupled units would have to be split for it, and a depot's hours be waited for. That is the search's job."""
        worked, c = self._worked, self._worked.connections[number]
        problem, (depot, day) = worked.problem, self._place_and_day(number)
        has_hours = any(row.station == depot for row in problem.tables.depot_hours)
        if depot not in problem.depots or has_hours or c.empty_runs or worked.trains[c.train].units > 1:
            return False
        most_visits = problem.stations[depot].depot_visits
        is_long_enough = (swaps.get(number) or c).minutes >= problem.fleets[worked.fleet_of(c)].maintenance_min
        return is_long_enough and (most_visits is None or taken[depot, day] < most_visits)

    def _next_of(self, number: int, swaps: Mapping[int, Swap]) -> int:
        return self._next[swaps[number].instead_of if number in swaps else number]

    def _between_visits(
        self, swaps: Mapping[int, Swap], further_visits: Collection[int] = ()
    ) -> Iterator[tuple[int, list[tuple[int, Use]]]]:
        """Each connection with a visit, and those that follow up to the next one, each with the use so far."""
        connections, workings = self._worked.connections, self._worked.workings
        visits = dict.fromkeys((*self._visits, *further_visits))
        for visit in visits:
            number, km, minutes = visit, self._km_from_depot[visit], 0
            uses: list[tuple[int, Use]] = []
            while not uses or number not in visits:
                if uses:
                    minutes += (swaps.get(number) or connections[number]).minutes
                number = self._next_of(number, swaps)
                km += self._trips[number].km + workings[number].empty_km - self._km_from_depot[number]
                minutes += self._trips[number].minutes
                uses.append((number, Use(km, minutes)))
            yield visit, uses

    def _excess(self, number: int, use: Use) -> str | None:
        fleet = self._worked.problem.fleets[self._worked.fleet_of(self._worked.connections[number])]
        if use.km > fleet.most_km:
            return f"run {use.km:,.0f} km between two depot visits, and maintenance_km is {fleet.maintenance_km:,g}"
        if use.minutes > fleet.maintenance_hours * 60:
            hours = f"{use.minutes / 60:,.1f} hours"
            return f"work {hours} between two depot visits, and maintenance_hours is {fleet.maintenance_hours:,g}"
        return None

    def _further_rotations(self, swaps: Mapping[int, Swap]) -> Iterator[Breach]:
        left = dict.fromkeys(range(len(self._next)))
        by_fleet = defaultdict(list)
        while left:
            number, rotation = next(iter(left)), []
            while number in left:
                del left[number]
                rotation.append(number)
                number = self._next_of(number, swaps)
            by_fleet[self._worked.fleet_of(self._worked.connections[number])].append(rotation)
        for rotations in by_fleet.values():
            if rotations[1:]:
                yield Breach(min(rotations, key=len), "the units would form several rotations, against single_rotation")
