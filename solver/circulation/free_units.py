"""What flow.py and formations.py share: the units that no bond holds, their times between places, and their queues."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from railweave.solver.circulation.connections import least_connection
from railweave.solver.circulation.layout import NONE, Circulation
from railweave.solver.jit.kernel import Floats, Ints, kernel
from railweave.solver.problem.connections import NO_DEPOT, ConnectionTimes

Comer = TypeVar("Comer")
Taker = TypeVar("Taker")


class FreeUnits(NamedTuple):
    """The positions that have a successor to choose, and those that have a predecessor to choose.

    `busy_min` is the time that each stock spends on trips and in bonds.
    """

    arriving: Ints
    leaving: Ints
    busy_min: Floats


def keep_bonds(circulation: Circulation) -> tuple[Ints, FreeUnits]:
    """Each position's successor by its bond, or NONE, and the units that are left."""
    positions, period_min = circulation.positions, circulation.rules.period_min
    successors, unbound = np.full(len(positions), NONE), circulation.first_position.copy()
    for successor in np.flatnonzero(positions["bound_trip"] != NONE):
        trip = positions["bound_trip"][successor]
        successors[unbound[trip]] = successor
        unbound[trip] += 1
    bound_until = positions["departure"][successors] + positions["bound_periods"][successors] * period_min
    busy = np.where(successors == NONE, positions["arrival"], bound_until) - positions["departure"]
    busy_min = np.bincount(circulation.fleets["stock"][positions["fleet"]], busy, len(circulation.stocks))
    arriving = np.flatnonzero(successors == NONE)
    return successors, FreeUnits(arriving, np.flatnonzero(positions["bound_trip"] == NONE), busy_min.astype(float))


def transfer_table(fleet: int, goal: int, circulation: Circulation) -> tuple[Ints, Floats]:
    """By place: the least minutes, or UNREACHABLE, and the empty km from an arrival there to a departure at `goal`."""
    return _transfer_table(int(fleet), int(goal), circulation.times)


@kernel
def _transfer_table(fleet: int, goal: int, times: ConnectionTimes) -> tuple[Ints, Floats]:
    places = times.turnaround_min.shape[1]
    minutes, km = np.zeros(places, np.int64), np.zeros(places)
    for place in range(places):
        least = least_connection(fleet, place, goal, NO_DEPOT, False, False, times, NONE)
        minutes[place], km[place] = least.minutes, least.first_run_km
    return minutes, km


def first_in_first_out(
    moments: Sequence[tuple[Sequence[Comer], Sequence[Taker]]],
) -> Iterator[tuple[Comer, Taker]]:
    """Match a queue that goes round the period. At each moment some come, and then some take the longest waiting."""
    # Begin after the moment at which the queue is shortest: then it is empty.
    begins = int(np.argmin(np.cumsum([len(comers) - len(takers) for comers, takers in moments]))) + 1
    waiting = deque[Comer]()
    for comers, takers in (*moments[begins:], *moments[:begins]):
        waiting.extend(comers)
        for taker in takers:
            yield waiting.popleft(), taker
