"""The time for which units stand ready for their next train.

Where some unit stands ready at a station in every minute of the period, the connections there can be swapped so that
the plan needs one unit fewer. So the minutes in which none stands ready are what keeps the fleet at its size.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.problem.workings import Working


class Pool(NamedTuple):
    """Units that can take each other's next train without a split or a join: `units` run coupled in each."""

    station: str
    fleet: str
    units: int


class Wait(NamedTuple):
    """The coupled units of these `connections` have been ready for `minutes` when they are needed at `needed_min`.

    That is `joining_min` before their train leaves.
    """

    connections: tuple[int, ...]
    needed_min: int
    minutes: int
    joining_min: int


def waits_of(worked: WorkedPlan, needs_min: Callable[[Working], int]) -> dict[Pool, list[Wait]]:
    """By pool, in the order in which they end. `needs_min` is the part of a connection that is no waiting.

    Units that a link sends straight on cannot take another train, and are left out.
    """
    formations = defaultdict(list)
    for number, working in enumerate(worked.workings):
        if not working.through:
            c = working.connection
            details = c.minutes, c.maintenance_at, c.maintenance_start_min, c.stabled_at, c.empty_runs
            formations[c.train, c.day, c.next_train, c.next_day, details].append(number)
    pools: dict[Pool, list[Wait]] = defaultdict(list)
    for numbers in formations.values():
        working = worked.workings[numbers[0]]
        c, fleet = working.connection, worked.fleet_of(working.connection)
        joining_min = worked.problem.fleets[fleet].coupling_min * working.joined
        needed_min = (worked.arrives_min(c) + c.minutes - joining_min) % worked.period_min
        wait = Wait(tuple(numbers), needed_min, max(0, c.minutes - needs_min(working)), joining_min)
        pools[Pool(worked.ends_of(c)[1], fleet, len(numbers))].append(wait)
    return {pool: sorted(waits, key=lambda wait: wait.needed_min) for pool, waits in pools.items()}


def taken_min(worked: WorkedPlan, working: Working) -> int:
    """What a connection takes as it is timed, with any wait for a path or for the depot to open."""
    c, problem = working.connection, worked.problem
    if c.maintenance_start_min is None and not c.empty_runs:
        return working.least_min
    fleet, there = problem.fleets[worked.fleet_of(c)], worked.ends_of(c)[1]
    if c.maintenance_at == there and c.maintenance_start_min is not None:
        ready_min = c.maintenance_start_min + fleet.maintenance_min
    else:
        ready_min = c.empty_runs[-1].arrival_min[-1] + problem.turnaround_min(there, fleet.name)
    return ready_min - worked.trains[c.train].arrival_min[-1] + fleet.coupling_min * working.joined


def standing_ready(waits: Iterable[Wait], period_min: int) -> NDArray[np.int64]:
    """For each minute of the period, how many of these waits go on."""
    return under_way(((wait.needed_min - wait.minutes, wait.minutes) for wait in waits), period_min)


def under_way(spans: Iterable[tuple[int, int]], period_min: int) -> NDArray[np.int64]:
    """For each minute of the period, how many spans cover it. Each is given by its first minute and its length."""
    starts, lengths = np.array(list(spans), np.int64).reshape(-1, 2).T
    periods, ends = np.divmod(starts % period_min + lengths, period_min)
    change = np.bincount(starts % period_min, minlength=period_min) - np.bincount(ends, minlength=period_min)
    return np.asarray(change.cumsum() + periods.sum(), np.int64)
