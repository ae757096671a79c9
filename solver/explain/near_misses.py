"""The stations that come nearest to doing with a unit fewer, and the changes that are checked to get them there."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from railweave.solver.explain.misses import near_miss_of_remedy, near_miss_of_swaps
from railweave.solver.explain.moves import TimetableSlack
from railweave.solver.explain.remedies import changes_for
from railweave.solver.explain.results import NearMiss
from railweave.solver.explain.rotations import Rotations
from railweave.solver.explain.swaps import swaps_in
from railweave.solver.explain.trials import Trials
from railweave.solver.explain.waits import Pool, Wait, standing_ready, taken_min, waits_of
from railweave.solver.explain.worked_plan import WorkedPlan

# So many pools are looked at, and so many near misses are told.
_MOST_POOLS, _MOST_NEAR_MISSES = 24, 5
# Without a remedy, a miss beyond the first of these is only told if there is no other, and one beyond the second never.
_LONGEST_NEAR_MIN, _LONGEST_TOLD_MIN = 90, 240
_TOO_FAR = "neither a small move of the trains nor a quicker turn makes up for that"


def near_misses_of(worked: WorkedPlan, trials: Trials) -> tuple[NearMiss, ...]:
    """Those that free a unit come first, by the minutes that trains must move and then by those missing."""
    pools, rotations = waits_of(worked, partial(taken_min, worked)), Rotations(worked)
    found = [swaps_in(pool, pools[pool], worked, rotations) for pool in _nearest(pools, worked)]
    slack = TimetableSlack(worked)
    near_misses: list[NearMiss] = []
    for swaps in sorted(found, key=lambda swaps: swaps.missing_min):
        if sum(bool(each.remedies) for each in near_misses) == _MOST_NEAR_MISSES:
            break
        tried = list(trials.outcomes(changes_for(swaps, worked, slack), swaps))
        if outcomes := [outcome for outcome in tried or [_TOO_FAR] if outcome]:
            near_misses.append(near_miss_of_swaps(swaps, worked, outcomes))
    if _is_worth_a_search(near_misses) and (remedy := trials.searched(slack)):
        searched = near_miss_of_remedy(remedy, worked)
        if searched and all(_moved_min(searched) < _moved_min(each) for each in near_misses):
            near_misses.append(searched)
    near_misses.sort(key=lambda each: (not each.remedies, bool(each.misses), _moved_min(each)))
    near = _within(_LONGEST_NEAR_MIN, near_misses)
    return tuple(near[:_MOST_NEAR_MISSES] or _within(_LONGEST_TOLD_MIN, near_misses)[:1])


def _within(most_min: int, near_misses: Sequence[NearMiss]) -> list[NearMiss]:
    return [each for each in near_misses if each.remedies or all(miss.minutes <= most_min for miss in each.misses)]


def _is_worth_a_search(near_misses: Sequence[NearMiss]) -> bool:
    """Swaps stay within one station, and keep the plan's empty runs and formations. The search may see further."""
    return not any(len(remedy.moves) == 1 or not each.misses for each in near_misses for remedy in each.remedies)


def _moved_min(near_miss: NearMiss) -> float:
    """The minutes by which its trains must move in all. Infinite if no moves are known to free the unit."""
    moves = (remedy.moves for remedy in near_miss.remedies if remedy.moves)
    return min((sum(abs(minutes) for _, minutes in each) for each in moves), default=math.inf)


def _nearest(pools: Mapping[Pool, Sequence[Wait]], worked: WorkedPlan) -> list[Pool]:
    """Those with the fewest minutes in which no unit stands ready. A fleet's last unit cannot be freed."""
    units = {fleet.fleet: fleet.units for fleet in worked.plan.fleets}
    empty_min = {
        pool: int((standing_ready(waits, worked.period_min) == 0).sum())
        for pool, waits in pools.items()
        if units.get(pool.fleet, worked.plan.figures.units) > pool.units
    }
    return sorted(empty_min, key=empty_min.__getitem__)[:_MOST_POOLS]
