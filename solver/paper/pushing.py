"""Step 2: trains are pushed along their route in order of rank, each waiting where an earlier one is in its way."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railweave.solver.jit.draws import RandomState, one_of
from railweave.solver.jit.kernel import Flags, Ints, Records, kernel, record_type, small_step, step
from railweave.solver.model.clock import DAY
from railweave.solver.problem.problem import Problem
from railweave.solver.timetable.clashes import outranked, overtakes, too_close
from railweave.solver.timetable.layout import NONE, Timetable
from railweave.solver.timetable.load import kind_by_times, load_trip, passage_kind

# A prime above the minutes of any hours, so that its multiples visit each of them once.
_STRIDE = 7919
_ABOVE_ALL_RANKS = -(2**31)
# The entries of `counts`: the trains ever put in `waiting`, those ever taken from it, and the searches made.
LIFTED, TAKEN, _SEARCHES = range(3)

# Where the search stands at one call. `late` counts from the quickest run, on arrival; `tried` counts the ways on.
HALT = record_type("late stands wait tried")


class Scratch(NamedTuple):
    hours: Ints  # by train: the first and last minute that its departure is drawn from
    placed: Flags
    waiting: Ints  # a ring of the trains that are off the timetable
    counts: Ints
    halts: Records
    searched: Ints  # by call of the train, minutes late on leaving and whether it stood: the last search that was there
    rng: RandomState


def new_scratch(problem: Problem, timetable: Timetable, managed: bool, rng: RandomState) -> Scratch:
    """All trains wait, the highest rank first. With `managed`, each keeps to a slot even if the scenario has none."""
    trains = timetable.trips
    hours = np.column_stack([trains["earliest"], trains["latest"]]).astype(np.int64)
    rows = defaultdict(list)
    for number, train in enumerate(problem.trains if managed and not problem.settings.slots else ()):
        rows[train.route, train.train_class.name, train.direction, train.earliest_min, train.latest_min].append(number)
    for (*_, first, last), numbers in rows.items():
        ends = first + np.arange(len(numbers) + 1) * (last - first) // len(numbers)
        hours[numbers] = np.column_stack([ends[:-1], ends[1:]])
    calls = int((trains["last_call"] - trains["first_call"]).max()) + 1
    length = timetable.calls["arrival"][trains["last_call"]]
    order = np.lexsort((np.random.default_rng(rng).random(len(trains)), -length, trains["rank"]))
    searched = np.zeros((calls, min(int(trains["spare"].max()), DAY) + 1, 2), np.int64)
    counts = np.array([len(trains), 0, 0])
    return Scratch(hours, np.zeros(len(trains), np.bool_), order, counts, np.zeros(calls, HALT), searched, rng)


@step
def lift(train: int, timetable: Timetable, scratch: Scratch) -> None:
    load_trip(train, -1, timetable)
    scratch.placed[train] = False
    scratch.waiting[scratch.counts[LIFTED] % len(scratch.waiting)] = train
    scratch.counts[LIFTED] += 1


@small_step
def next_waiting(scratch: Scratch) -> int:
    scratch.counts[TAKEN] += 1
    return scratch.waiting[(scratch.counts[TAKEN] - 1) % len(scratch.waiting)]


@step
def _rival_in_station(call: int, timetable: Timetable, scratch: Scratch) -> int:
    """A placed train that takes the call's track (T6) or would overtake against the ranks (T5); else NONE."""
    came_on, train = timetable.calls[call - 1].section, timetable.calls[call].trip
    section, fullest = timetable.sections[came_on], timetable.arrival[call]
    for minute in range(timetable.arrival[call] + 1, timetable.departure[call] + 1):
        if timetable.present[came_on, minute % DAY] > timetable.present[came_on, fullest % DAY]:
            fullest = minute
    present = timetable.present[came_on, fullest % DAY]
    for user in timetable.users[section.first_user : section.end_user if present else section.first_user]:
        other, rival = user + 1, timetable.calls[user].trip
        since = (fullest - timetable.arrival[other]) % DAY
        if scratch.placed[rival] and timetable.calls[other].section != NONE:
            if present >= timetable.tracks[came_on] and since <= timetable.departure[other] - timetable.arrival[other]:
                return rival
            order = overtakes(call, other, timetable)
            if order and (outranked(train, rival, timetable) if order > 0 else outranked(rival, train, timetable)):
                return rival
    return NONE


@step
def push(train: int, leaves: int, spare: int, timetable: Timetable, scratch: Scratch) -> bool:
    """Place the train on the path from this departure that leaves each station soonest, at most `spare` minutes late.

    It waits while it would enter a section too close to another train, leave it too close, or be passed on it: the
    three conditions of Step 2.4, which `clashes` holds together. Where it cannot wait, it waits a station earlier.
    """
    row, calls, halts, rules = timetable.trips[train], timetable.calls, scratch.halts, timetable.rules
    spare = min(spare, row.last_arrival - leaves - calls[row.last_call].arrival, DAY)
    scratch.counts[_SEARCHES] += 1
    ways_on, k = 2 * (rules.run_slack_min + 1), 0
    halts[0].late = halts[0].stands = halts[0].wait = halts[0].tried = 0
    timetable.arrival[row.first_call] = leaves
    while 0 <= k < row.last_call - row.first_call:
        call, halt = row.first_call + k, halts[k]
        if halt.tried == ways_on:
            halt.wait, halt.tried = halt.wait + 1, 0
        late = halt.late + halt.wait
        may_wait = k > 0 and (halt.stands or calls[call].departure > calls[call].arrival)
        if late > spare or halt.wait > calls[call].longest_wait * may_wait:
            k -= 1
            continue
        enters = timetable.departure[call] = leaves + calls[call].departure + late
        if halt.tried == 0:
            if scratch.searched[k, late, halt.stands] == scratch.counts[_SEARCHES] or (
                k > 0 and _rival_in_station(call, timetable, scratch) != NONE
            ):
                halt.tried = ways_on
                continue
            scratch.searched[k, late, halt.stands] = scratch.counts[_SEARCHES]
        stands, slack = divmod(halt.tried, rules.run_slack_min + 1)
        halt.tried += 1
        late += timetable.lost_min[call, halt.stands, stands] + slack
        if late > spare or (stands and not calls[call + 1].optional):
            continue
        arrives = leaves + calls[call + 1].arrival + late
        if not timetable.clashes[passage_kind(calls[call].section, arrives - enters, 0, timetable), enters % DAY]:
            k += 1
            timetable.arrival[call + 1] = timetable.departure[call + 1] = arrives
            halts[k].late, halts[k].stands, halts[k].wait, halts[k].tried = late, stands, stands, 0
    if k > 0:
        load_trip(train, 1, timetable)
        scratch.placed[train] = True
    return k > 0


@step
def clear_way(train: int, leaves: int, rank: int, timetable: Timetable, scratch: Scratch) -> bool:
    """Lift the trains below `rank` that are in the way of this one's quickest run, up to the first that is not below.

    True if the whole way is clear.
    """
    row, calls = timetable.trips[train], timetable.calls
    for call in range(row.first_call, row.last_call + 1):
        timetable.arrival[call], timetable.departure[call] = (
            leaves + calls[call].arrival,
            leaves + calls[call].departure,
        )
    for call in range(row.first_call, row.last_call):
        section, enters = timetable.sections[calls[call].section], timetable.departure[call]
        kind = kind_by_times(call, timetable)
        while True:
            rival = _rival_in_station(call, timetable, scratch) if call > row.first_call else NONE
            if rival == NONE and timetable.clashes[kind, enters % DAY]:
                for other in timetable.users[section.first_user : section.end_user]:
                    gap = enters - timetable.departure[other]
                    if scratch.placed[calls[other].trip] and too_close(gap, kind, other, timetable):
                        rival = calls[other].trip
            if rival == NONE:
                break
            if timetable.trips[rival].rank <= rank:
                return False
            lift(rival, timetable, scratch)
    return True


@step
def draw(train: int, spare: int, draws: int, timetable: Timetable, scratch: Scratch) -> bool:
    """Draw departures from the train's hours, each at most once, until one has a path."""
    first, minutes = scratch.hours[train, 0], scratch.hours[train, 1] - scratch.hours[train, 0] + 1
    offset = one_of(minutes, scratch.rng)
    for k in range(min(draws, minutes)):
        if push(train, first + (offset + k * _STRIDE) % minutes, spare, timetable, scratch):
            return True
    return False


@kernel
def place_waiting(most: int, top_rank: int, timetable: Timetable, scratch: Scratch) -> int:
    """Place at most so many trains. Returns how many still wait.

    Trains of the top rank run unhindered if they can. If no departure has a path, those in the way of one draw again.
    """
    for _ in range(most):
        if scratch.counts[LIFTED] == scratch.counts[TAKEN]:
            break
        train = next_waiting(scratch)
        if timetable.trips[train].rank == top_rank and draw(train, 0, DAY, timetable, scratch):
            continue
        if not draw(train, timetable.trips[train].spare, DAY, timetable, scratch):
            leaves = scratch.hours[train, 0] + one_of(
                scratch.hours[train, 1] - scratch.hours[train, 0] + 1, scratch.rng
            )
            clear_way(train, leaves, _ABOVE_ALL_RANKS, timetable, scratch)
            push(train, leaves, 0, timetable, scratch)
    return scratch.counts[LIFTED] - scratch.counts[TAKEN]
