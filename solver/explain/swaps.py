"""The swaps of next trains by which a pool does without one of its formations.

Take waits that follow each other round the clock, and give each one's train to the units of the next. The connections
then take one period less in all. Where a wait begins only after the one before it has ended, that train leaves too
early: a miss.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave.solver.explain.rotations import Rotations, Swap
from railweave.solver.explain.waits import Pool, Wait, standing_ready
from railweave.solver.explain.worked_plan import WorkedPlan

# Minutes beyond these count twice, so that one long miss does not stand in for several short ones.
_NEAR_MIN = 30
# What a swap costs beside the minutes of its miss: fewer misses come first, and then fewer swaps.
_MISS_COST, _SWAP_COST = 0.5, 0.001
# A swap that is likely to break a limit of maintenance is as bad as a miss of so many minutes.
_OVERDUE_COST = 45.0
# After a try that broke a rule, one of its swaps costs this much more.
_BREACH_COST = 10.0
# A pool gets so many tries, and each try looks at the rounds that begin with so many different waits.
_TRIES, _FIRST_WAITS = 12, 4
# The work grows with the square of a pool's waits, so a larger pool keeps only its longest ones.
_MOST_WAITS = 600


class Handover(NamedTuple):
    """The units of `wait` take the train of `taken`, with `spare_min` left over. Below 0, that is a miss."""

    wait: Wait
    taken: Wait
    spare_min: int


class Swaps(NamedTuple):
    """`obstacle` says how the rotations would break a rule, if no swaps were found that keep them all.

    The connections in `further_visits` gain a depot visit where their unit stands.
    """

    pool: Pool
    handovers: list[Handover]
    by_connection: dict[int, Swap]
    obstacle: str | None
    further_visits: Sequence[int] = ()

    @property
    def misses(self) -> list[Handover]:
        """The longest first."""
        return sorted((each for each in self.handovers if each.spare_min < 0), key=lambda each: each.spare_min)

    @property
    def missing_min(self) -> int:
        return -sum(miss.spare_min for miss in self.misses)


def swaps_in(pool: Pool, waits: Sequence[Wait], worked: WorkedPlan, rotations: Rotations) -> Swaps:
    """Those with the fewest missing minutes, or a few more if the rotations then keep their rules."""
    if len(waits) > _MOST_WAITS:
        waits = sorted(sorted(waits, key=lambda wait: -wait.minutes)[:_MOST_WAITS], key=lambda wait: wait.needed_min)
    spare = _spare_min(waits, worked.period_min)
    costs = np.where(spare < 0, _MISS_COST - spare, 0) + np.maximum(0, -spare - _NEAR_MIN) + _SWAP_COST
    overdue = _OVERDUE_COST * _overdue(pool, waits, spare, worked, rotations)
    firsts = _first_waits(waits, worked.period_min)
    tries: list[Swaps] = []
    for attempt in range(_TRIES):
        pairs = _cheapest_round(costs + overdue if attempt else costs, firsts)
        handovers = [Handover(waits[later], waits[earlier], int(spare[earlier, later])) for earlier, later in pairs]
        swaps = {number: swap for handover in handovers for number, swap in _swaps(handover, worked)}
        breach = next(rotations.breaches(swaps), None)
        tries.append(Swaps(pool, handovers, swaps, breach.text if breach else None))
        if tries[-1].missing_min > tries[0].missing_min + _NEAR_MIN:
            break
        if breach is None:
            return tries[-1]
        if further_visits := rotations.further_visits(swaps):
            return Swaps(pool, handovers, swaps, None, further_visits)
        blamed = [pair for pair in pairs if not set(waits[pair[1]].connections).isdisjoint(breach.connections)] or pairs
        overdue[blamed[attempt % len(blamed)]] += _BREACH_COST
    return tries[0]


def _spare_min(waits: Sequence[Wait], period_min: int) -> NDArray[np.int64]:
    """By the wait whose train is taken, and the wait whose units take it in place of their own, later train."""
    needed, order = np.array([wait.needed_min for wait in waits]), np.arange(len(waits))
    sooner_by = needed - needed[:, None] + period_min * (order <= order[:, None])
    return np.asarray(np.array([wait.minutes for wait in waits]) - sooner_by, np.int64)


def _overdue(
    pool: Pool, waits: Sequence[Wait], spare: NDArray[np.int64], worked: WorkedPlan, rotations: Rotations
) -> NDArray[np.bool_]:
    """As `spare`: would this swap, if it were the only one, take a unit past a limit of maintenance?"""
    if not rotations.before:
        return np.zeros(spare.shape, bool)
    fleet, own = worked.problem.fleets[pool.fleet], [worked.connections[wait.connections[0]] for wait in waits]
    (km_before, min_before), (km_after, min_after) = (
        np.array([np.max([uses[number] for number in wait.connections], axis=0) for wait in waits]).T
        for uses in (rotations.before, rotations.after)
    )
    until_ready = np.array([c.minutes - wait.minutes for c, wait in zip(own, waits, strict=True)])
    minutes = np.array([c.maintenance_at is None for c in own]) * (min_before + until_ready + spare)
    too_far = km_before + km_after[:, None] > fleet.most_km
    return np.asarray(too_far | (minutes + min_after[:, None] > fleet.maintenance_hours * 60))


def _first_waits(waits: Sequence[Wait], period_min: int) -> list[int]:
    """Some that a round may begin with: those that last until, or past, a minute when the fewest units stand ready."""
    ready = standing_ready(waits, period_min)
    fewest_from = int(np.argmin(2 * ready - (ready < np.roll(ready, 1))))
    lasts_for = [(wait.needed_min - fewest_from) % period_min for wait in waits]
    order = sorted(range(len(waits)), key=lambda k: (lasts_for[k] > waits[k].minutes, lasts_for[k]))
    return order[:_FIRST_WAITS]


def _cheapest_round(costs: NDArray[np.float64], firsts: Sequence[int]) -> list[tuple[int, int]]:
    """Pairs of successive waits that lead once round the period."""
    count, best, pairs = len(costs), np.inf, []
    for first in firsts:
        order = (first + np.arange(count + 1)) % count
        ordered = costs[np.ix_(order, order)].T
        total, previous = np.zeros(count + 1), np.zeros(count + 1, int)
        for place in range(1, count + 1):
            totals = total[:place] + ordered[place, :place]
            previous[place] = totals.argmin()
            total[place] = totals[previous[place]]
        if total[count] < best:
            best, places = total[count], [count]
            while places[-1]:
                places.append(int(previous[places[-1]]))
            pairs = list(pairwise(order[places[::-1]].tolist()))
    return pairs


def _swaps(handover: Handover, worked: WorkedPlan) -> list[tuple[int, Swap]]:
    wait, taken, spare_min = handover
    until_ready = worked.connections[wait.connections[0]].minutes - wait.minutes - wait.joining_min
    minutes = until_ready + spare_min + taken.joining_min
    return [(own, Swap(other, minutes)) for own, other in zip(wait.connections, taken.connections, strict=True)]
