"""The first and the last minute at which each trip can enter and leave a stretch of its path."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.trains import Train

# The first and the last minute, both included.
Window = tuple[int, int]
# The stations of one section, or of several in a row.
Stretch = tuple[str, ...]


class TripPassage(NamedTuple):
    """One trip over one stretch, in minutes of the period. It takes at least `least_min`."""

    train: Train
    enters: Window
    leaves: Window
    least_min: int
    published_min: tuple[int, int] | None


def passages_over(problem: Problem, stretches: Iterable[Stretch]) -> dict[Stretch, list[TripPassage]]:
    passages: dict[Stretch, list[TripPassage]] = {stretch: [] for stretch in stretches}
    by_first_section = defaultdict(list)
    for stretch in passages:
        by_first_section[stretch[:2]].append(stretch)
    ranges: dict[tuple[str, str, str | None], tuple[list[int], list[int]]] = {}
    for train in problem.trains if passages else ():
        if train.published_min:
            quickest = slowest = [minute for call in train.quickest_run() for minute in call][1:-1]
        elif (service := (train.route, train.train_class.name, train.direction)) in ranges:
            quickest, slowest = ranges[service]
        else:
            quickest, slowest = ranges[service] = _quickest_and_slowest(train, problem.settings.run_slack_min)
        leaves_by = arrival_window(train)[1] - quickest[-1]
        windows = [
            (train.earliest_min + quick, min(train.latest_min + slow, leaves_by + quick))
            for quick, slow in zip(quickest, slowest, strict=True)
        ]
        for call, section in enumerate(pairwise(train.stations)):
            for stretch in by_first_section.get(section, ()):
                if train.stations[call : call + len(stretch)] == stretch:
                    passages[stretch] += _trips(train, call, call + len(stretch) - 1, windows, quickest)
    return passages


def arrival_window(train: Train) -> Window:
    """When the train can reach its last station, counted from the midnight of its day."""
    last = min(train.latest_min + train.quickest_travel_min + train.spare_min, train.last_arrival_min)
    return train.earliest_min + train.quickest_travel_min, last


def _trips(train: Train, start: int, end: int, windows: list[Window], quickest: list[int]) -> list[TripPassage]:
    """From the call `start` to the call `end`. The lists have two entries for each section: entering and leaving."""
    enters, leaves, least_min = windows[2 * start], windows[2 * end - 1], quickest[2 * end - 1] - quickest[2 * start]
    was = train.published_min
    return [
        TripPassage(
            train,
            (midnight + enters[0], midnight + enters[1]),
            (midnight + leaves[0], midnight + leaves[1]),
            least_min,
            (midnight + was[start][1], midnight + was[end][0]) if was else None,
        )
        for midnight in map(day_starts_min, train.days)
    ]


def _quickest_and_slowest(train: Train, slack_min: int) -> tuple[list[int], list[int]]:
    """The least and the most minutes from the origin to entering and to leaving each section."""

    def minutes(extra_dwell_min: tuple[int, ...], slack_min: int) -> list[int]:
        steps = []
        for call in range(len(train.stations) - 1):
            stood, stands = (train.must_stand(end) or extra_dwell_min[end] > 0 for end in (call, call + 1))
            dwell_min = train.least_dwell_min(call) + extra_dwell_min[call]
            steps += [dwell_min, train.running_min(call, stood, stands) + slack_min]
        return list(accumulate(steps))

    return minutes((0,) * len(train.stations), 0), minutes(train.most_extra_dwell_min, slack_min)
