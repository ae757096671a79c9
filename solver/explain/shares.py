"""What a plan's units are owed to. The plan's times are held still, and the rules are put in force one by one."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import partial

from railweave.solver.bounds import units_bound
from railweave.solver.explain.peak import busy_units
from railweave.solver.explain.results import Cause, Share
from railweave.solver.explain.waits import Wait, standing_ready, taken_min, waits_of
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.problem.workings import Working

_TEXTS: dict[Cause, str] = {
    "running": "So many run trains at the same time, in each fleet's busiest minute.",
    "turning": "Units need time between two trains, to turn round and to be split or joined.",
    "imbalance": "Units are free at other stations than those where trains start, and must wait there or run empty.",
    "maintenance": "Depot visits take time, and the limits on km and hours decide which unit may run which train.",
    "room": "Units wait for a path or for the depot, or run elsewhere to find room to stand.",
    "other": "No rule was found to need them. Today's duties, owned_units, single_rotation or the price of empty runs "
    "can keep them, or the search has missed a better plan.",
}


def shares_of(worked: WorkedPlan, spare_units: int) -> tuple[Share, ...]:
    """They add up to the plan's units. `spare_units` are those that have been shown to be needless as things are."""
    by_fleet = defaultdict(list)
    for working in worked.workings:
        by_fleet[worked.fleet_of(working.connection)].append(working)
    running, busy = (
        sum(int(busy_units(worked, workings, turning=turning).max()) for workings in by_fleet.values())
        for turning in (False, True)
    )
    plain, coupled, visiting, timed = (
        _always_ready_if_mixed(worked),
        _always_ready(worked, partial(_least_min, worked, visit=False)),
        _always_ready(worked, partial(_least_min, worked, visit=True)),
        _always_ready(worked, partial(taken_min, worked)),
    )
    steps: list[tuple[Cause, int]] = [
        ("running", running),
        ("turning", busy - running),
        ("imbalance", _fewest_for_these_times(worked) - busy),
        ("other", spare_units),
        ("turning", plain - coupled),
        ("room", visiting - timed),
        ("maintenance", coupled - visiting),
        (_remaining_cause(worked), worked.plan.figures.units),
    ]
    units, left = dict.fromkeys(_TEXTS, 0), worked.plan.figures.units
    for cause, more in steps:
        units[cause] += (counted := min(max(more, 0), left))
        left -= counted
    return tuple(Share(cause, count, _TEXTS[cause]) for cause, count in units.items() if count or cause != "other")


def _fewest_for_these_times(worked: WorkedPlan) -> int:
    """The bound on units if no train can move from where the plan has it, and no unit needs a depot."""
    held = copy(worked.problem)
    held.settings, held.depots = replace(held.settings, maintenance=False), ()
    trains = []
    for train in held.trains:
        timed = worked.trains[train.name]
        leaves, arrives = timed.departure_min[0], timed.arrival_min[-1]
        pinned = replace(train, earliest_min=leaves, latest_min=leaves, last_arrival_min=arrives)
        trains.append(replace(pinned, least_travel_min=arrives - leaves, quickest_travel_min=arrives - leaves))
    held.trains = tuple(trains)
    return units_bound(held)


def _remaining_cause(worked: WorkedPlan) -> Cause:
    """The rules that do not lengthen connections, but forbid some."""
    problem = worked.problem
    if problem.settings.maintenance:
        return "maintenance"
    limits_stabling = any(station.stabling is not None for station in problem.stations.values())
    return "room" if limits_stabling or problem.times_empty_runs else "other"


def _least_min(worked: WorkedPlan, working: Working, *, visit: bool, coupling: bool = True) -> int:
    c = working.connection
    depot, parts = c.maintenance_at if visit else None, (coupling and working.split, coupling and working.joined)
    least = worked.problem.least_connection(worked.fleet_of(c), *worked.ends_of(c), depot, *parts)
    return least.minutes if least else working.least_min


def _always_ready(worked: WorkedPlan, needs_min: Callable[[Working], int]) -> int:
    """The units that the plan could do without, if its connections needed only these minutes."""
    return sum(pool.units * _fewest_ready(waits, worked) for pool, waits in waits_of(worked, needs_min).items())


def _always_ready_if_mixed(worked: WorkedPlan) -> int:
    """The same without depot visits, and if trains could be split and joined in no time."""
    by_place: dict[tuple[str, str], list[Wait]] = defaultdict(list)
    for pool, waits in waits_of(worked, partial(_least_min, worked, visit=False, coupling=False)).items():
        until_departure = [wait._replace(needed_min=wait.needed_min + wait.joining_min) for wait in waits]
        by_place[pool.station, pool.fleet] += until_departure * pool.units
    return sum(_fewest_ready(waits, worked) for waits in by_place.values())


def _fewest_ready(waits: Iterable[Wait], worked: WorkedPlan) -> int:
    return int(standing_ready(waits, worked.period_min).min())
