"""Proofs that a section cannot hold its trains (rule T4), from the first and last minute at which each can pass."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave.solver.bounds.passages import TripPassage, Window, passages_over
from railweave.solver.model.clock import DAY
from railweave.solver.problem.headways import least_gap_min
from railweave.solver.problem.period import Period
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import SectionKey
from railweave.solver.problem.wording import closure_name, hours_between, moment, period_name


def crowded_sections(problem: Problem) -> Iterator[str]:
    """Only sections with a scheme train are looked at, since published trains may always keep their distance."""
    paths = dict.fromkeys(train.stations for train in problem.trains if not train.published_min)
    for (a, b), passages in passages_over(problem, (section for path in paths for section in pairwise(path))).items():
        yield from _pinned_clashes(problem, (a, b), passages)
        for end, (verb, setting) in enumerate((("enter", "departure"), ("leave", "arrival"))):
            headway = problem.section_rules.shortest_headways((a, b))[end]
            windows = _windows_held_apart(passages, end, headway, problem.period)
            closed = _closed_slots(problem, (a, b), passages, end, headway)
            if crowd := _crowd(windows + closed, headway, problem.period):
                trains, room, (start, last), hours = crowd
                lost = sum((minute - start) % problem.period.minutes <= last - start for minute, _ in closed)
                closure = f", and with {closure_name(problem, (a, b))}" if lost else ""
                limit = "the headways" if problem.tables.headways else f"{setting}_headway_min"
                yield (
                    f"{trains - lost} trains must {verb} section {a}-{b} {hours}, where there is room for "
                    f"{room - lost} at a headway of {headway} min{closure}. "
                    f"Run fewer trains, widen their hours, or lower {limit}."
                )


def crowded_series(problem: Problem) -> Iterator[str]:
    """The trains of a row with `every_min` share one path, so each follows the last by just that much."""
    for series in problem.series:
        train = problem.trains[series[0]]
        if len(series) > 1 and not train.published_min:
            every_min = problem.trains[series[1]].earliest_min - train.earliest_min
            headway = max(max(problem.section_rules.shortest_headways(s)) for s in pairwise(train.stations))
            if every_min < headway:
                yield (
                    f"the trains of route {train.route} are to run every {every_min} min, and the headway is "
                    f"{headway} min. Raise every_min, or lower the headways."
                )


def _closed_slots(
    problem: Problem, section: SectionKey, passages: Sequence[TripPassage], end: int, headway: int
) -> list[Window]:
    """Minutes in the closure that are a headway apart, and as far from any train. Each counts as a pinned train."""
    rules = problem.section_rules
    running_min = min(passage.least_min for passage in passages)
    exempt = any(p.published_min and rules.is_closed(section, p.published_min[0], p.least_min) for p in passages)
    if exempt or not running_min:
        return []
    closed = rules.closed_entries_min(section, running_min)
    first = closed.start + end * running_min + headway - 1
    minutes = range(first, first + min(len(closed), DAY) - 2 * (headway - 1), headway)
    return [(minute + day, minute + day) for day in range(0, problem.period.minutes, DAY) for minute in minutes]


def _pinned_clashes(problem: Problem, section: SectionKey, passages: Sequence[TripPassage]) -> Iterator[str]:
    period_min, headways = problem.period.minutes, problem.section_rules.shortest_headways(section)
    pinned = [p for p in passages if p.enters[0] == p.enters[1] and p.leaves[0] == p.leaves[1]]
    pinned.sort(key=lambda passage: passage.enters[0] % period_min)
    for one, other in pairwise(pinned + pinned[:1] if len(pinned) > 1 else ()):
        gap = (other.enters[0] - one.enters[0]) % period_min
        slower_by = (other.leaves[0] - other.enters[0]) - (one.leaves[0] - one.enters[0])
        clash = gap < min(period_min // 2, least_gap_min(slower_by, headways))
        if clash and not (one.published_min and other.published_min):
            yield (
                f"trains {one.train.name} and {other.train.name} clash on section {'-'.join(section)} at "
                f"{moment(other.enters[0], problem.period)}, and neither can move. "
                "Widen the hours of one, or lower the headways."
            )


def _windows_held_apart(passages: Sequence[TripPassage], end: int, headway: int, period: Period) -> list[Window]:
    """The windows of trains that must all keep the headway. Two that were published closer need not (rule T8)."""
    windows = [(p.enters, p.leaves)[end] for p in passages if not p.published_min]
    published = sorted(
        (p.published_min[end] % period.minutes, (p.enters, p.leaves)[end]) for p in passages if p.published_min
    )
    free_from = 0
    for minute, window in published:
        if free_from <= minute <= published[0][0] + period.minutes - headway:
            windows.append(window)
            free_from = minute + headway
    return windows


def _crowd(windows: list[Window], headway: int, period: Period) -> tuple[int, int, Window, str] | None:
    """Find hours that hold more windows than headways. Returns the trains, their room, the hours and their name."""
    period_min = period.minutes
    if len(windows) > period_min // headway:
        return len(windows), period_min // headway, (0, period_min - 1), f"in a {period_name(period)}"
    windows = sorted((first % period_min, first % period_min + last - first) for first, last in windows)
    if max(last for _, last in windows) + headway > windows[0][0] + period_min:
        windows += [(first + period_min, last + period_min) for first, last in windows]
    if (end := _first_overrun(windows, headway)) is not None:
        for trains, start in enumerate((first for first, last in reversed(windows) if last <= end), start=1):
            if trains > (room := (end - start) // headway + 1):
                inside = sum(start <= first and last <= end for first, last in windows)
                return inside, room, (start, end), hours_between(start, end, period)
    return None


def _first_overrun(windows: Sequence[Window], headway: int) -> int | None:
    """The end of the first overfull hours. Each minute goes to the most urgent train, until that has had a headway."""
    now, all_served = 0, windows[-1][0] + headway * len(windows)
    waiting: list[list[int]] = []
    for first, last in [*windows, (all_served, 0)]:
        while waiting and now < first:
            urgent = waiting[0]
            given = min(urgent[1], first - now)
            now, urgent[1] = now + given, urgent[1] - given
            if now > urgent[0] + headway:
                return urgent[0]
            if not urgent[1]:
                heapq.heappop(waiting)
        now = first
        heapq.heappush(waiting, [last, headway])
    return None
