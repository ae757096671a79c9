"""A tighter bound for published trains that may move. It counts their headways and links, and takes much more work."""

from collections.abc import Callable
from functools import cache, partial

from railweave.solver.bounds.cliques import cliques_of
from railweave.solver.bounds.closures import within_closures
from railweave.solver.bounds.demand import with_all_terminals
from railweave.solver.bounds.headway_relaxation import proven_with_cliques
from railweave.solver.bounds.primal_dual import work_per_round
from railweave.solver.bounds.program import program_of
from railweave.solver.bounds.time_space import network_of, size_of
from railweave.solver.bounds.units import GroupBound, keeps_terminals_apart
from railweave.solver.problem.groups import least_visits
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.shifts import exclusions, shift_ranges

# With fewer rounds than these the method proves nothing new.
_FEWEST_ROUNDS = 1500
# A network is not built if its estimated size is above the work divided by this.
_LEAST_WORK_PER_ARC = 1000
# Finding the headways takes about a quarter of this work for each call of a trip.
_WORK_PER_CALL = 20_000
# Trains that may move further than this give too many cliques.
_WIDEST_SHIFTS_MIN = 61


def deepened(problem: Problem, bounds: list[GroupBound], work: float, stopped: Callable[[], bool]) -> list[GroupBound]:
    """`work` counts the entries of a matrix that are looked at, so the result does not depend on the clock."""
    if not any(_has_shifts(problem, bound) for bound in bounds):
        return bounds
    problem = within_closures(problem)
    if _WORK_PER_CALL * sum(len(train.stations) * len(train.days) for train in problem.trains) > work:
        return bounds
    shifts, excluded, found = shift_ranges(problem), cache(partial(exclusions, problem)), []
    for bound in bounds:
        own_work, units = work * bound.share, bound.units
        demand = with_all_terminals(problem, bound.group) if _has_shifts(problem, bound) else None
        if demand and size_of(demand, 1, sparse=True) * _LEAST_WORK_PER_ARC <= own_work:
            network = network_of(demand, 1, sparse=True)
            first_timing = {series: network.timings_from[bundle] for series, bundle in demand.bundle_of.items()}
            visits = least_visits(problem, bound.group) if bound.group.depots else 0
            program = program_of(network, cliques_of(excluded(), shifts, first_timing), visits)
            if own_work >= _FEWEST_ROUNDS * work_per_round(program.matrix):
                units = proven_with_cliques(network, program, own_work, units, stopped)
        found.append(bound._replace(units=units))
    return found


def _has_shifts(problem: Problem, bound: GroupBound) -> bool:
    trains = bound.group.trains
    widest_min = max(train.latest_min - train.earliest_min + 1 for train in trains)
    all_published = all(train.published_min for train in trains)
    return (
        all_published
        and 1 < widest_min <= _WIDEST_SHIFTS_MIN
        and keeps_terminals_apart(problem, bound.group, bound.share)
    )
