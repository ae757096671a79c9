"""A plan's departures and arrivals, in the order of the period, and the earlier events that each must wait for.

Those are its train's last event, and the train ahead at the same end of the section. On single track, the train ahead
may be an opposing one, which must first leave the section. A departure may also wait for *feeders*: the arrivals of the
trips that bring its units, and of the trains from which passengers change to it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railweave.solver.jit.kernel import Flags, Floats, Ints
from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import Plan
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import Passage, passages_of
from railweave.solver.problem.workings import workings_of

TRANSFER = -1  # stands for the connection of a feeder that brings no unit


class Events(NamedTuple):
    """A `back` counts events, on through the periods before. A `slack` is the delay that is absorbed on the way."""

    train: Ints
    day: Ints  # the day of its trip
    call: Ints  # the station's place on the train's path
    is_arrival: Flags
    is_first: Flags
    is_last: Flags
    minute: Ints  # as in the timetable, so it may pass midnight
    section: Ints
    own_back: Ints
    own_slack: Floats
    ahead_back: Ints
    ahead_slack: Floats
    feeders_from: Ints  # where each event's entries begin in the next three arrays
    feeder_back: Ints
    feeder_slack: Floats
    feeder_connection: Ints  # its place among the plan's connections, or TRANSFER


class _Event(NamedTuple):
    train: int
    day: int
    call: int
    is_arrival: bool
    minute: int
    section: int
    own_gap: int
    own_slack: float
    stands: bool


class _Feeder(NamedTuple):
    """Both events are numbered in the order of `_along_trips`."""

    arrival: int
    departure: int
    gap: int
    slack: float
    connection: int


def events_of(problem: Problem, plan: Plan) -> tuple[Events, list[tuple[str, str]]]:
    """The events, and the two stations of each section that they number."""
    sections: dict[tuple[str, str], int] = defaultdict(lambda: len(sections))
    listed = _along_trips(problem, plan, sections)
    train, day, call, is_arrival, minute, section, own_gap, own_slack, stands = map(np.array, zip(*listed, strict=True))
    is_first, count, period_min = call == 0, len(train), problem.period.minutes
    firsts, trip = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    first_events = {(plan.trains[train[first]].name, int(day[first])): first for first in firsts.tolist()}
    feeders = np.array([*_units(problem, plan, first_events), *_transfers(problem, plan, first_events)]).reshape(-1, 5)
    arrival, departure, gap, _, connection = feeders.T.astype(int)

    # Within a minute, a train that is under way goes before one that sets out, which may need its unit. A train that
    # takes passengers from another in that very minute goes last.
    goes_last = np.zeros(count, bool)
    for event in departure[(gap == 0) & (connection == TRANSFER)]:
        goes_last[event:] |= (trip[event:] == trip[event]) & (minute[event:] == minute[event])
    due_min = due_minutes(day, minute, period_min)
    order = np.lexsort((minute[firsts][trip] - minute, goes_last, due_min))
    place, due_min = np.argsort(order), due_min[order]

    def back(earlier: Ints, later: Ints, gap_min: Ints) -> Ints:
        """How many events before `later` is the one at the place `earlier` that lies `gap_min` before it."""
        events = later - earlier + count * ((due_min[earlier] + gap_min) // period_min)
        # A train of no minutes with a turnaround of none may come after its successor. It then holds up the next one.
        return np.where(events > 0, events, events + count)

    each, is_arrival, section = np.arange(count), is_arrival[order], section[order]
    ahead = _train_ahead(2 * section + is_arrival)
    ahead_gap = due_min - due_min[ahead] + period_min * (ahead >= each)
    headway = _headways(problem, list(sections))[section, is_arrival * 1, stands[order][ahead] * 1, stands[order] * 1]
    for event, opposing in _opposing_trains(problem, list(sections), section, is_arrival):
        entered_min, leaves = (due_min[event] - due_min[opposing]) % period_min, place[order[opposing] + 1]
        if (left_min := entered_min - own_gap[order[leaves]]) > 0 or (left_min == 0 and leaves < event):
            ahead[event], ahead_gap[event], headway[event] = leaves, left_min, problem.settings.crossing_min
        elif left_min == 0:
            # It arrives in this very minute, but later in the order. So its delay on entering stands in.
            ahead[event], ahead_gap[event], headway[event] = opposing, entered_min, entered_min
    by_event = np.argsort(place[departure], kind="stable")
    events = Events(
        train=train[order],
        day=day[order],
        call=call[order],
        is_arrival=is_arrival,
        is_first=is_first[order],
        is_last=np.roll(is_first, -1)[order],
        minute=minute[order],
        section=section,
        own_back=np.where(is_first[order], 0, back(place[order - 1], each, own_gap[order])),
        own_slack=own_slack[order].astype(float),
        ahead_back=back(ahead, each, ahead_gap),
        # Trains that were published closer than the headway keep their gap.
        ahead_slack=np.maximum(0.0, ahead_gap - headway),
        feeders_from=np.searchsorted(place[departure][by_event], np.arange(count + 1)),
        feeder_back=back(place[arrival], place[departure], gap)[by_event],
        feeder_slack=feeders[by_event, 3].astype(float),
        feeder_connection=connection[by_event],
    )
    return events, list(sections)


def due_minutes(day: Ints, minute: Ints, period_min: int) -> Ints:
    """The minutes of the period at which events are due, given the days of their trips."""
    return ((day - 1) * DAY + minute) % period_min


def _along_trips(problem: Problem, plan: Plan, sections: dict[tuple[str, str], int]) -> Iterator[_Event]:
    """Each trip has a departure and an arrival for each section of its path."""
    asked = {train.name: train for train in problem.trains}
    for number, timed in enumerate(plan.trains):
        train, on_its_path = asked[timed.name], list[tuple[int, bool, int, int, int, float, bool]]()
        passages = passages_of(timed.arrival_min, timed.departure_min)
        for call, section in enumerate(map(sections.__getitem__, pairwise(timed.stations))):
            leaves, (running, stood, stands) = timed.departure_min[call], passages[call]
            # A late train shortens its stop to the dwell of its class, even if it was published with a longer one.
            dwell = leaves - timed.arrival_min[call] if call else 0
            dwell_slack = max(0, dwell - train.train_class.dwell_min * timed.stops[call])
            quickest = train.running_min(call, stood, stands) * (1 - problem.settings.recovery_share)
            on_its_path.append((call, False, leaves, section, dwell, dwell_slack, stood))
            on_its_path.append((call + 1, True, leaves + running, section, running, running - quickest, stands))
        yield from (_Event(number, day, *event) for day in timed.days for event in on_its_path)


def _units(problem: Problem, plan: Plan, first_events: dict[tuple[str, int], int]) -> Iterator[_Feeder]:
    """A connection absorbs its spare minutes, and what its empty runs make up."""
    last_calls = {timed.name: len(timed.stations) - 1 for timed in plan.trains}
    for number, working in enumerate(workings_of(problem, plan.trains, plan.connections)):
        connection = working.connection
        arrival = _arrival(first_events[connection.train, connection.day], last_calls[connection.train])
        running_min = sum(run.arrival_min[-1] - run.departure_min[0] for run in connection.empty_runs)
        slack = working.spare_min + problem.settings.recovery_share * running_min
        yield _Feeder(
            arrival, first_events[connection.next_train, connection.next_day], connection.minutes, slack, number
        )


def _transfers(problem: Problem, plan: Plan, first_events: dict[tuple[str, int], int]) -> Iterator[_Feeder]:
    """The links along which no unit of ours goes. The others are among the connections."""
    shift_min = {timed.name: timed.shift_min or 0 for timed in plan.trains}
    for link in problem.links:
        name, next_name = problem.trains[link.train].name, problem.trains[link.next_train].name
        gap = link.published_gap_min + shift_min[next_name] - shift_min[name]
        for day, next_day in () if link.units else link.days:
            arrival = _arrival(first_events[name, day], link.call)
            departure = first_events[next_name, next_day] + 2 * link.next_call
            yield _Feeder(arrival, departure, gap, gap - link.least_min, TRANSFER)


def _arrival(first_event: int, call: int) -> int:
    return first_event + 2 * call - 1


def _headways(problem: Problem, sections: list[tuple[str, str]]) -> Ints:
    """By section, its end, whether the train ahead stands there, and whether the one behind does."""
    table = np.zeros((len(sections), 2, 2, 2), np.int64)
    for (number, section), first, second in product(enumerate(sections), (0, 1), (0, 1)):
        passages = (Passage(0, bool(stands), bool(stands)) for stands in (first, second))
        table[number, :, first, second] = problem.section_rules.headways(section, *passages)
    return table


def _opposing_trains(
    problem: Problem, sections: list[tuple[str, str]], section: Ints, is_arrival: Flags
) -> Iterator[tuple[int, int]]:
    """Each departure onto a single track that was last entered from its other end, with that earlier departure."""
    numbers, single = {ends: number for number, ends in enumerate(sections)}, problem.section_rules.single_tracks
    track = np.array([min(k, numbers.get(ends[::-1], k)) if ends in single else k for ends, k in numbers.items()])
    entries = np.flatnonzero(~is_arrival)
    before = entries[_train_ahead(track[section[entries]])]
    opposed = section[before] != section[entries]
    return zip(entries[opposed].tolist(), before[opposed].tolist(), strict=True)


def _train_ahead(section_end: Ints) -> Ints:
    """For each event, the one before it at the same end of a section. The period's first follows its last."""
    ahead = np.empty_like(section_end)
    by_end = np.argsort(section_end, kind="stable")
    for queue in np.split(by_end, np.flatnonzero(np.diff(section_end[by_end])) + 1):
        ahead[queue] = np.roll(queue, 1)
    return ahead
