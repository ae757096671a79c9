"""The proof that a single track cannot carry its trains (rule T9).

It looks at each such section, and at each stretch of them on which no station has room for two trains to cross.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.solver.bounds.passages import Stretch, TripPassage, passages_over
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import counted, hours_between, listed

# The proof gives a stretch up when it has looked at this many partial orders of its trains.
_MOST_ORDERS = 20_000
# If the trains at fault are this few, they are named.
_MOST_NAMED = 4


class _Direction(NamedTuple):
    """After one of its trains has entered, the next waits `following_min`, and an opposing one `opposing_min`."""

    passages: list[TripPassage]
    following_min: int
    opposing_min: int

    def within(self, start: int, end: int) -> "_Direction":
        return self._replace(passages=[p for p in self.passages if start <= p.enters[0] and p.enters[1] <= end])


def overloaded_single_tracks(problem: Problem) -> Iterator[str]:
    stretches = _stretches(problem)
    passages = passages_over(problem, (path for stretch in stretches for path in (stretch, stretch[::-1])))
    for stretch in stretches:
        if not (passages[stretch] and passages[stretch[::-1]]):
            continue
        directions = _held_apart([_direction(problem, path, passages[path]) for path in (stretch, stretch[::-1])])
        if _cannot_all_enter(directions):
            yield _message(problem, stretch, _fewest_at_fault(directions))


def _stretches(problem: Problem) -> list[Stretch]:
    """Those that scheme trains use, since published trains may always keep their distance. Short ones come first."""
    single, found = problem.section_rules.single_tracks, []
    for path in dict.fromkeys(train.stations for train in problem.trains if single and not train.published_min):
        start = 0
        for call, section in enumerate(pairwise(path)):
            if section not in single:
                start = call + 1
                continue
            if problem.track_limits.get((None, section[0])) != 1:
                start = call
            found += [path[first : call + 2] for first in range(start, call + 1)]
    return sorted({min(stretch, stretch[::-1]) for stretch in found}, key=lambda stretch: (len(stretch), stretch))


def _direction(problem: Problem, path: Stretch, passages: list[TripPassage]) -> _Direction:
    rules = problem.section_rules
    following_min = rules.shortest_headways((path[0], path[1])).entering_min
    return _Direction(passages, following_min, min(passage.least_min for passage in passages) + rules.crossing_min)


def _held_apart(directions: Sequence[_Direction]) -> list[_Direction]:
    """Leave out published trains until the rest keep both gaps as published. Those that did not are exempt (T8)."""
    kept = [[passage for passage in direction.passages if not passage.published_min] for direction in directions]
    published = [(p.published_min[0], side, p) for side in (0, 1) for p in directions[side].passages if p.published_min]
    free_from = [0, 0]
    for enters, side, passage in sorted(published, key=lambda entry: entry[:2]):
        if enters >= free_from[side]:
            kept[side].append(passage)
            free_from[side] = max(free_from[side], enters + directions[side].following_min)
            free_from[1 - side] = max(free_from[1 - side], enters + directions[side].opposing_min)
    return [direction._replace(passages=passages) for direction, passages in zip(directions, kept, strict=True)]


def _cannot_all_enter(directions: Sequence[_Direction]) -> bool:
    """Try every way of merging the two directions' queues.

    The k-th train of a direction enters between its k-th earliest first minute and its k-th earliest last minute. For
    each count of trains from either end, and each end that the last one came from, only its earliest entry matters.
    """
    firsts, lasts = ([sorted(p.enters[end] for p in d.passages) for d in directions] for end in (0, 1))
    entered = {(1 - side, side, side): firsts[side][0] for side in (0, 1) if firsts[side]}
    orders = 0
    for _ in range(sum(map(len, firsts)) - 1):
        before, entered = entered, {}
        for (*counts, side), minute in before.items():
            gaps = {side: directions[side].following_min, 1 - side: directions[side].opposing_min}
            nexts = {s: max(minute + gaps[s], firsts[s][counts[s]]) for s in gaps if counts[s] < len(firsts[s])}
            for next_side, enters in nexts.items():
                waiting = 1 - next_side
                too_late_for_other = waiting in nexts and enters > lasts[waiting][counts[waiting]]
                if enters <= lasts[next_side][counts[next_side]] and not too_late_for_other:
                    state = counts[0] + 1 - next_side, counts[1] + next_side, next_side
                    entered[state] = min(enters, entered.get(state, enters))
        if not entered:
            return True
        if (orders := orders + len(entered)) > _MOST_ORDERS:
            break
    return False


def _fewest_at_fault(directions: Sequence[_Direction]) -> list[_Direction]:
    """The trains of the earliest and shortest hours that are still overloaded."""
    firsts, lasts = (sorted(p.enters[end] for d in directions for p in d.passages) for end in (0, 1))

    def overloaded(start: int, end: int) -> bool:
        return _cannot_all_enter([direction.within(start, end) for direction in directions])

    end = lasts[bisect_left(lasts[:-1], True, key=lambda last: overloaded(firsts[0], last))]
    start = firsts[bisect_left(firsts[1:], True, key=lambda first: not overloaded(first, end))]
    return [direction.within(start, end) for direction in directions]


def _message(problem: Problem, stretch: Stretch, directions: Sequence[_Direction]) -> str:
    passages = [passage for direction in directions for passage in direction.passages]
    hours = hours_between(min(p.enters[0] for p in passages), max(p.enters[1] for p in passages), problem.period)
    names = f" ({listed([p.train.name for p in passages])})" * (len(passages) <= _MOST_NAMED)
    crossing = f" They cannot cross at {listed(stretch[1:-1])}." if stretch[2:] else ""
    return (
        f"the single track between {stretch[0]} and {stretch[-1]} cannot take the "
        f"{counted(len(directions[0].passages), 'train')} from {stretch[0]} and {len(directions[1].passages)} from "
        f"{stretch[-1]} that must enter it {hours}{names}, as each blocks it for at least "
        f"{min(direction.opposing_min for direction in directions)} min.{crossing} "
        "Run fewer trains, widen their hours, or add a station where they can cross."
    )
