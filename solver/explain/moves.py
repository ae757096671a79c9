"""Moves of whole trains that make up for missed connections, with those of the trains that must then give way.

Trains keep their order on every section. A station's tracks and room are left to the check of the changed plan.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from itertools import pairwise

from railweave.solver.explain.swaps import Swaps
from railweave.solver.explain.waits import taken_min
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.sections import Passage, SectionKey, passages_of

# A change that moves more series than this, or moves one further, is no small one.
_MOST_MOVED, _LONGEST_MOVE_MIN = 30, 30
EARLIER, LATER = -1, 1

# Minutes by the number of a series. Most series have one train.
Moves = dict[int, int]
# Another series, and by how many minutes a series can move towards it before that one has to give way.
Gap = tuple[int, int]


class TimetableSlack:
    """How far each series of a plan can move before another has to give way."""

    def __init__(self, worked: WorkedPlan) -> None:
        self._worked, problem = worked, worked.problem
        self._series = {problem.trains[train].name: series for train, series in problem.series_numbers.items()}
        self._own_limits = {train.name: train.max_shift_min for train in problem.tables.timetable}
        self._on_sections: dict[int, dict[int, list[Gap]]] = {}
        self._least_gaps_min = cache(problem.section_rules.least_gaps_min)

    def moves_for(self, swaps: Swaps) -> dict[str, int] | None:
        """Minutes by train that turn every miss into a connection. None if none are found that are small enough."""
        if -swaps.misses[0].spare_min > 2 * _LONGEST_MOVE_MIN:
            return None
        gaps, moves = self._connection_gaps(swaps), Moves()
        for miss in swaps.misses:
            arriving = self._series[self._worked.connections[miss.wait.connections[0]].train]
            leaving = self._series[self._worked.connections[miss.taken.connections[0]].next_train]
            missing = max(0, moves.get(arriving, 0) - moves.get(leaving, 0) - miss.spare_min)
            options = []
            for earlier_by in range(missing + 1):
                pushed = self._pushed(moves, arriving, EARLIER, earlier_by, gaps)
                if pushed is not None:
                    pushed = self._pushed(pushed, leaving, LATER, missing - earlier_by, gaps)
                if pushed is not None and pushed[leaving] - pushed[arriving] + miss.spare_min >= 0:
                    options.append(pushed)
            if not options:
                return None
            moves = min(options, key=self._burden)
            gaps[arriving, LATER].append((leaving, miss.spare_min))
            gaps[leaving, EARLIER].append((arriving, miss.spare_min))
        return {name: moves[series] for name, series in self._series.items() if moves.get(series)}

    def excess_min(self, moves: Mapping[str, int]) -> int:
        """How far the furthest of these moves goes beyond what the scenario allows its train."""
        return max(self._excess_min(self._series[name], minutes) for name, minutes in moves.items())

    def _burden(self, moves: Moves) -> tuple[bool, int, int]:
        """Moves that the scenario allows come first, then those of fewer minutes, and then those of fewer trains."""
        sizes = {series: len(self._worked.problem.series[series]) for series in moves if moves[series]}
        return (
            any(self._excess_min(series, moves[series]) for series in sizes),
            sum(abs(moves[series]) * size for series, size in sizes.items()),
            sum(sizes.values()),
        )

    def _pushed(
        self, moves: Moves, first: int, direction: int, minutes: int, gaps: Mapping[tuple[int, int], list[Gap]]
    ) -> Moves | None:
        """These moves, after a series has gone so many minutes further and all in its way have made room."""
        moves, waiting = moves | {first: moves.get(first, 0) + direction * minutes}, [first] if minutes else []
        while waiting:
            series = waiting.pop()
            if not self._may_move(series, moves[series]) or sum(map(bool, moves.values())) > _MOST_MOVED:
                return None
            for other, spare_min in (*gaps.get((series, direction), ()), *self._section_gaps(series)[direction]):
                if (too_close := direction * (moves[series] - moves.get(other, 0)) - spare_min) > 0 and other != series:
                    moves[other] = moves.get(other, 0) + direction * too_close
                    waiting.append(other)
        return moves

    def _may_move(self, series: int, minutes: int) -> bool:
        """The scenario's max_shift_min and its slots may be loosened. A train's own limit and closures may not."""
        problem = self._worked.problem
        for train in (problem.trains[number] for number in problem.series[series]):
            timed = self._worked.trains[train.name]
            limit = self._own_limits.get(train.name)
            if timed.departure_min[0] + minutes < 0 or (
                limit is not None and abs((timed.shift_min or 0) + minutes) > limit
            ):
                return False
            if not train.published_min and timed.arrival_min[-1] + minutes > train.last_arrival_min:
                return False
            for k, section in enumerate(pairwise(timed.stations)) if problem.section_rules.closures else ():
                enters, running_min = timed.departure_min[k], timed.arrival_min[k + 1] - timed.departure_min[k]
                is_bound = problem.closed_entries_min(train, k, running_min)
                if is_bound and problem.section_rules.is_closed(section, enters + minutes, running_min):
                    return False
        return abs(minutes) <= _LONGEST_MOVE_MIN

    def _excess_min(self, series: int, minutes: int) -> int:
        train = self._worked.problem.trains[self._worked.problem.series[series][0]]
        leaves = self._worked.trains[train.name].departure_min[0] + minutes
        return max(0, train.earliest_min - leaves, leaves - train.latest_min)

    def _connection_gaps(self, swaps: Swaps) -> dict[tuple[int, int], list[Gap]]:
        """By series and direction: the gaps of all connections, swapped or not, and of the links. A miss has none."""
        connections = self._worked.connections
        spares = [spare for number, spare in enumerate(self._spares) if number not in swaps.by_connection]
        for wait, taken, spare_min in swaps.handovers:
            trains = connections[wait.connections[0]].train, connections[taken.connections[0]].next_train
            spares += [(*trains, spare_min)] if spare_min >= 0 else []
        gaps = defaultdict(list)
        for one, other, spare_min in (*spares, *self._link_spares()):
            gaps[self._series[one], LATER].append((self._series[other], spare_min))
            gaps[self._series[other], EARLIER].append((self._series[one], spare_min))
        return gaps

    @cached_property
    def _spares(self) -> list[tuple[str, str, int]]:
        worked = self._worked
        return [
            (c.train, c.next_train, c.minutes - taken_min(worked, working))
            for c, working in zip(worked.connections, worked.workings, strict=True)
        ]

    def _link_spares(self) -> Iterator[tuple[str, str, int]]:
        """A link's most minutes hold the second train back as its least minutes hold the first."""
        for link in self._worked.problem.links:
            one, other = (
                self._worked.trains[self._worked.problem.trains[k].name] for k in (link.train, link.next_train)
            )
            gap_min = link.published_gap_min + (other.shift_min or 0) - (one.shift_min or 0)
            yield one.name, other.name, gap_min - link.least_min
            yield other.name, one.name, link.most_min - gap_min

    @cached_property
    def _passages(self) -> dict[SectionKey, list[tuple[int, int, Passage]]]:
        """For each section and trip: its series, the minute of the period at which it enters, and how it passes."""
        passages: dict[SectionKey, list[tuple[int, int, Passage]]] = defaultdict(list)
        for train in self._worked.plan.trains:
            own = passages_of(train.arrival_min, train.departure_min)
            for section, enters, passage in zip(pairwise(train.stations), train.departure_min, own, strict=False):
                passages[section] += [
                    (self._series[train.name], day_starts_min(d) + enters, passage) for d in train.days
                ]
        return passages

    def _section_gaps(self, series: int) -> dict[int, list[Gap]]:
        """By direction. Published trains that are closer than the rules allow keep their distance."""
        if series not in self._on_sections:
            spares: dict[int, dict[int, int]] = {EARLIER: {}, LATER: {}}
            for other, side, spare_min in self._neighbours(series):
                for direction in (side,) if spare_min >= 0 else (EARLIER, LATER):
                    least_so_far = spares[direction].get(other, 2 * _LONGEST_MOVE_MIN)
                    spares[direction][other] = min(max(0, spare_min), least_so_far)
            self._on_sections[series] = {direction: list(own.items()) for direction, own in spares.items()}
        return self._on_sections[series]

    def _neighbours(self, series: int) -> Iterator[tuple[int, int, int]]:
        """Each trip that is near one of the series on a section: its series, its side, and the minutes to spare."""
        problem, period_min = self._worked.problem, self._worked.period_min
        rules = problem.section_rules
        reach = 2 * _LONGEST_MOVE_MIN + rules.longest_headway_min + rules.crossing_min
        paths = (problem.trains[train].stations for train in problem.series[series])
        for section in dict.fromkeys(section for path in paths for section in pairwise(path)):
            opposing = self._passages.get(section[::-1], ()) if section in rules.single_tracks else ()
            others = [(each, False) for each in self._passages[section]] + [(each, True) for each in opposing]
            for _, enters, passage in (each for each in self._passages[section] if each[0] == series):
                for (other, other_enters, other_passage), opposes in others:
                    gap = (other_enters - enters + period_min // 2) % period_min - period_min // 2
                    if other != series and abs(gap) <= reach + max(passage.running_min, other_passage.running_min):
                        before, after = self._least_gaps_min(section, passage, other_passage, opposes)
                        yield (other, LATER, gap - after) if gap >= 0 else (other, EARLIER, -gap - before)
