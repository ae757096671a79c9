"""Rules T4, T8, T9 and T12 between published series, as the differences of their shifts that are forbidden."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import Passage, SectionKey, passages_of

# One row for each exclusion, with its four fields as columns. Here `one` and `other` may come in either order.
_Rows = NDArray[np.int64]
_Kind = tuple[SectionKey, Passage]


class Exclusion(NamedTuple):
    """The shift of the series `other`, less that of `one`, must not lie from `least` to `most`."""

    one: int
    other: int
    least: int
    most: int


def shift_ranges(problem: Problem) -> dict[int, range]:
    """The shifts that each published series can take, by its number."""
    firsts = (problem.trains[members[0]] for members in problem.series)
    return {
        number: range(train.shifts_min[0], train.shifts_min[-1] + 1)
        for number, train in enumerate(firsts)
        if train.published_min
    }


def exclusions(problem: Problem) -> list[Exclusion]:
    """Those of one pair neither overlap nor touch, and each can be broken within the limits on shifts."""
    shifts, limits = shift_ranges(problem), np.zeros((2, len(problem.series)), np.int64)
    limits[:, list(shifts)] = [own[0] for own in shifts.values()], [own[-1] for own in shifts.values()]
    most_apart = int(limits.max() - limits.min())
    parts = (_missed_links(problem, most_apart), *_too_close(problem, shifts, most_apart))
    rows = _merged(np.concatenate([_merged(_within_limits(part, limits)) for part in parts]))
    return [*map(Exclusion._make, rows.tolist())]


def _within_limits(rows: _Rows, limits: NDArray[np.int64]) -> _Rows:
    """What is left of the rows between the series' earliest and latest shifts, with the lower series first."""
    rows = np.where(rows[:, :1] < rows[:, 1:2], rows, rows[:, [1, 0, 3, 2]] * (1, 1, -1, -1))
    (one, other, least, most), (earliest, latest) = rows.T, limits
    np.maximum(least, earliest[other] - latest[one], out=least)
    np.minimum(most, latest[other] - earliest[one], out=most)
    return rows[(one != other) & (least <= most)]


def _merged(rows: _Rows) -> _Rows:
    """Join the rows of one pair that overlap or touch."""
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows.T[2::-1])]
    new_pair = np.append(True, (rows[1:, :2] != rows[:-1, :2]).any(axis=1))
    # Each pair's differences are lifted clear of those before it, so that one running maximum serves all.
    lift = np.cumsum(new_pair) * (2 * np.abs(rows[:, 2:]).max() + 2)
    reached = np.maximum.accumulate(rows[:, 3] + lift)
    firsts = np.flatnonzero(np.append(True, (rows[:, 2] + lift)[1:] > reached[:-1] + 1))
    return np.column_stack((rows[firsts, :3], np.maximum.reduceat(rows[:, 3], firsts)))


def _missed_links(problem: Problem, most_apart: int) -> _Rows:
    series_of, rows = problem.series_numbers, []
    for link in problem.links:
        pair, gap_min = (series_of[link.train], series_of[link.next_train]), link.published_gap_min
        rows.append((*pair, -most_apart, problem.least_link_min(link) - gap_min - 1))
        rows.append((*pair, link.most_min - gap_min + 1, most_apart))
    return np.array(rows, np.int64).reshape(-1, 4)


def _too_close(problem: Problem, shifts: dict[int, range], most_apart: int) -> Iterator[_Rows]:
    """The rows of each track. Two trains may always keep their published distance."""
    rules, period_min = problem.section_rules, problem.period.minutes
    for by_kind in _entries_by_track(problem, shifts) if most_apart else ():
        kinds = list(by_kind)
        reach = max(passage.running_min for _, passage in kinds) + rules.longest_headway_min + rules.crossing_min
        entries = np.array([(*entry, kind) for kind, own in enumerate(by_kind.values()) for entry in own])
        minute, series, kind = entries[np.argsort(entries[:, 0], kind="stable")].T
        minutes = np.append(minute, minute + period_min)
        followers = np.searchsorted(minutes, minute + reach + most_apart) - np.arange(len(minute)) - 1
        one, behind = np.nonzero(np.arange(min(followers.max(), len(minute) - 1)) < followers[:, None])
        gap, other = minutes[one + behind + 1] - minute[one], (one + behind + 1) % len(minute)
        met, which = np.unique(kind[one] * len(kinds) + kind[other], return_inverse=True)
        pairs = ((*kinds[number // len(kinds)], *kinds[number % len(kinds)]) for number in met.tolist())
        gaps = [rules.least_gaps_min(a, ahead, follows, a != b) for a, ahead, b, follows in pairs]
        before, after = np.array(gaps, np.int64).reshape(-1, 2)[which].T
        pair, least, most = (series[one], series[other]), 1 - before - gap, after - gap - 1
        sides = (*pair, least, np.minimum(most, -1)), (*pair, np.maximum(least, 1), most)
        yield np.concatenate([np.column_stack(side) for side in sides])


def _entries_by_track(problem: Problem, shifts: dict[int, range]) -> list[dict[_Kind, list[tuple[int, int]]]]:
    """For each track and kind of passage: the minute of the period at which a published trip enters, and its series."""
    tracks: dict[SectionKey, dict[_Kind, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    single, period_min = problem.section_rules.single_tracks, problem.period.minutes
    for series in shifts:
        for train in (problem.trains[number] for number in problem.series[series]):
            arrivals, departures = zip(*train.published_min, strict=True)
            passages, midnights = passages_of(arrivals, departures), [*map(day_starts_min, train.days)]
            for section, enters, passage in zip(pairwise(train.stations), departures, passages, strict=False):
                entries = tracks[min(section, section[::-1]) if section in single else section][section, passage]
                entries += [((midnight + enters) % period_min, series) for midnight in midnights]
    return list(tracks.values())
