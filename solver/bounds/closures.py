"""The departures that closures leave to each train (rule T10), and the proof that they leave it none.

A set of minutes is held as the bits of a whole number, so a shift by n bits moves all its minutes by n.
"""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from railweave.solver.model.clock import DAY
from railweave.solver.problem.period import Period
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import SectionKey
from railweave.solver.problem.trains import Train, with_shifts
from railweave.solver.problem.wording import closure_name, hours_between, listed


def closed_paths(problem: Problem) -> Iterator[str]:
    for trains, closures in _series_with_closures(problem):
        if _open_minutes(problem, trains, closures):
            continue
        trains = next(([train] for train in trains if not _open_minutes(problem, [train], closures)), trains)
        closures = next(([one] for one in closures if not _open_minutes(problem, trains, [one])), closures)
        first, names = trains[0], listed([closure_name(problem, section) for section in closures])
        hours = hours_between(first.earliest_min, first.latest_min, Period(1))
        whom = f"train {first.name}, which must leave {first.stations[0]} {hours}"
        if len(trains) > 1:
            whom = f"{listed([train.name for train in trains])}, which move together"
        remedy = "let the trains move further (max_shift_min)" if first.published_min else "widen the row's hours"
        yield f"{names} {'leave' if closures[1:] else 'leaves'} no time for {whom}. Shorten a closure, or {remedy}."


def within_closures(problem: Problem) -> Problem:
    """The problem with each train's hours cut down to its first and last departure that the closures allow."""
    narrowed: dict[str, Train] = {}
    for trains, closures in _series_with_closures(problem):
        if minutes := _open_minutes(problem, trains, closures):
            first, last = (minutes & -minutes).bit_length() - 1, minutes.bit_length() - 1
            narrowed |= {train.name: _leaving(train, first, last) for train in trains}
    if not narrowed:
        return problem
    problem = copy(problem)
    problem.trains = tuple(narrowed.get(train.name, train) for train in problem.trains)
    return problem


def _leaving(train: Train, first: int, last: int) -> Train:
    """The train, if it leaves so many minutes after its earliest."""
    if train.published_min:
        return with_shifts(train, train.shifts_min[0] + first, train.shifts_min[0] + last)
    return replace(train, earliest_min=train.earliest_min + first, latest_min=train.earliest_min + last)


def _series_with_closures(problem: Problem) -> Iterator[tuple[list[Train], list[SectionKey]]]:
    closed = problem.section_rules.closures
    for series in problem.series if closed else ():
        trains = [problem.trains[number] for number in series]
        if closures := list(dict.fromkeys(s for train in trains for s in pairwise(train.stations) if s in closed)):
            yield trains, closures


def _open_minutes(problem: Problem, trains: Sequence[Train], closures: Collection[SectionKey]) -> int:
    """The minutes after their earliest at which all these trains can leave together."""
    minutes = _up_to(trains[0].latest_min - trains[0].earliest_min)
    for train in trains:
        minutes &= _departures(problem, train, closures) >> train.earliest_min
    return minutes


def _departures(problem: Problem, train: Train, closures: Collection[SectionKey]) -> int:
    """Work back from the last station. Each wait is limited, but their sum is not, so a few too many may be left."""
    spare_min = train.spare_min
    slacks_min = range(min(problem.settings.run_slack_min, spare_min) + 1)
    arrivals = {True: _up_to(train.last_arrival_min)}  # by whether the train stands there
    for call, section in reversed(list(enumerate(pairwise(train.stations)))):
        departures = dict.fromkeys((True,) if train.must_stand(call) else (True, False), 0)
        for stood in departures:
            for stands, minutes in arrivals.items():
                for running_min in (train.running_min(call, stood, stands) + slack for slack in slacks_min):
                    closed = problem.closed_entries_min(train, call, running_min) if section in closures else range(0)
                    departures[stood] |= minutes >> running_min & ~_daily(closed, train.last_arrival_min // DAY)
        least_min = train.least_dwell_min(call)
        arrivals = departures | {True: 0}
        for dwell_min in range(max(least_min, 1), least_min + min(train.most_extra_dwell_min[call], spare_min) + 1):
            arrivals[True] |= departures[True] >> dwell_min
    return departures[True]


def _up_to(last: int) -> int:
    return (1 << max(0, last + 1)) - 1


@lru_cache(maxsize=4096)
def _daily(minutes: range, last_day: int) -> int:
    """These minutes of each day, up to the end of `last_day`, which counts from 0."""
    every_day = 0
    for day in range(last_day + 2):
        every_day |= _up_to(min(len(minutes), DAY) - 1) << (day * DAY + minutes.start % DAY)
    return every_day >> DAY
