"""What a group's trains ask of their units, with headways and the limits of maintenance left out.

A *leg* is some of a trip's units on their way from one terminal to another. Legs that must move by the same minutes
form a *bundle*: those of one series, on all its days. The units of a through link get a terminal of their own, which no
other unit can use.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from railweave.solver.bounds.quickest import quickest_connections
from railweave.solver.jit.kernel import Ints
from railweave.solver.problem.connections import UNREACHABLE
from railweave.solver.problem.groups import TrainGroup
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem, Trip


class Legs(NamedTuple):
    """One entry for each leg, sorted by bundle. Bundles that are alike stand once, with their units added up."""

    bundle: Ints
    origin: Ints
    destination: Ints
    earliest_min: Ints  # of the period
    leeway_min: Ints  # how much later it may leave
    busy_min: Ints  # to the end of the shortest stay at its destination
    units: Ints


class Transitions(NamedTuple):
    """What a unit can do after a leg, sorted by where it arrives. `extra_min` is beyond the shortest stay there."""

    start: Ints
    goal: Ints
    extra_min: Ints
    visits: Ints


class Demand(NamedTuple):
    legs: Legs
    transitions: Transitions
    terminals: int
    period_min: int
    bundle_of: Mapping[int, int]  # by series, for those that have a bundle to themselves


class _End(NamedTuple):
    """Where some of a trip's units come from or go to, and the minutes that they need there."""

    terminal: int
    minutes: int


def with_all_terminals(problem: Problem, group: TrainGroup, merge_alike: bool = True) -> Demand:
    """Every connection is as long as rules C2 and C3 ask. Without empty runs, the terminals must be balanced."""
    numbers = {terminal: number for number, terminal in enumerate(group.terminals)}
    starts = goals = np.arange(len(numbers))
    if problem.settings.empty_runs:
        origins = np.unique([numbers[train.stations[0]] for train in group.trains])
        starts, goals = np.repeat(starts, len(origins)), np.tile(origins, len(starts))
    plain_min, visit_min = quickest_connections(problem, group, starts, goals)
    visit_counts = (visit_min != UNREACHABLE) & (problem.settings.maintenance | (visit_min < plain_min))
    offered = np.column_stack((np.ones_like(visit_counts), visit_counts))
    pair, visits = np.nonzero(offered)
    start, minutes = starts[pair], np.column_stack((plain_min, visit_min))[offered]
    stay_min = np.minimum.reduceat(minutes, np.searchsorted(start, np.arange(len(numbers))))
    transitions = Transitions(start, goals[pair], minutes - stay_min[start], visits)
    return _demand(
        problem, group, numbers, dict(zip(numbers, stay_min.tolist(), strict=True)), transitions, merge_alike
    )


def as_one_terminal(problem: Problem, group: TrainGroup) -> Demand:
    """Empty runs take no time. That gives a weaker bound, but its work does not grow with the terminals."""
    visit_min = problem.fleets[group.fleet].maintenance_min
    stay_min = {terminal: problem.turnaround_min(terminal, group.fleet) for terminal in group.terminals}
    if group.depots:
        stay_min = {terminal: min(minutes, visit_min) for terminal, minutes in stay_min.items()}
    transitions = [(0, 0, 0, 0), (0, 0, max(0, visit_min - max(stay_min.values())), 1)]
    return _demand(problem, group, dict.fromkeys(group.terminals, 0), stay_min, Transitions(*np.array(transitions).T))


def _demand(
    problem: Problem,
    group: TrainGroup,
    numbers: Mapping[str, int],
    stay_min: Mapping[str, int],
    transitions: Transitions,
    merge_alike: bool = True,
) -> Demand:
    names = {train.name for train in group.trains}
    coupling_min, first_link = problem.fleets[group.fleet].coupling_min, max(numbers.values()) + 1
    inward, onward, terminals = _through_ends(problem, names, first_link)

    def legs_of(trip: Trip) -> Iterator[tuple[int, ...]]:
        """Where some units go through, the others must join the train or split from it (rule C7)."""
        train, before, after = problem.trains[trip.train], inward.get(trip, []), onward.get(trip, [])
        origin = _End(numbers[train.stations[0]], coupling_min * bool(before))
        destination = _End(numbers[train.stations[-1]], coupling_min * bool(after) + stay_min[train.stations[-1]])
        for unit in range(train.units):
            start, end = before[unit] if before[unit:] else origin, after[unit] if after[unit:] else destination
            earliest_min = day_starts_min(trip.day) + train.earliest_min - start.minutes
            busy_min = start.minutes + train.quickest_travel_min + end.minutes
            yield start.terminal, end.terminal, earliest_min, max(0, train.latest_min - train.earliest_min), busy_min

    bundles: dict[tuple[tuple[tuple[int, ...], ...], int], list[int]] = defaultdict(list)
    for series, members in enumerate(problem.series):
        trips = (Trip(k, day) for k in members if problem.trains[k].name in names for day in problem.trains[k].days)
        if bundle := tuple(leg for trip in trips for leg in legs_of(trip)):
            bundles[bundle, 0 if merge_alike else series].append(series)
    legs = [
        (number, *leg, units * len(alike))
        for number, ((bundle, _), alike) in enumerate(bundles.items())
        for leg, units in Counter(bundle).items()
    ]
    bundle_of = {alike[0]: number for number, alike in enumerate(bundles.values()) if len(alike) == 1}
    links, none = np.arange(first_link, terminals), np.zeros(terminals - first_link, np.int64)
    with_links = map(np.concatenate, zip(transitions, (links, links, none, none), strict=True))
    demand = Demand(
        Legs(*np.array(legs).T.copy()), Transitions(*with_links), terminals, problem.period.minutes, bundle_of
    )
    leads_on = np.isin(demand.transitions.goal, demand.legs.origin)
    return demand._replace(transitions=Transitions(*(column[leads_on] for column in demand.transitions)))


def _through_ends(
    problem: Problem, names: set[str], first_terminal: int
) -> tuple[dict[Trip, list[_End]], dict[Trip, list[_End]], int]:
    """For each trip, an entry for each unit that comes through, and for each that goes through; and the terminals.

    A link that no plan can keep is passed over, as any bound holds where there is no plan.
    """
    inward: dict[Trip, list[_End]] = defaultdict(list)
    onward: dict[Trip, list[_End]] = defaultdict(list)
    terminals = count(first_terminal)
    for trip, next_trip, link in problem.through_trips():
        one, other = problem.trains[trip.train], problem.trains[next_trip.train]
        fits = len(onward[trip]) + link.units <= one.units and len(inward[next_trip]) + link.units <= other.units
        if fits and {one.name, other.name} <= names and one.stations[-1] == other.stations[0]:
            terminal = next(terminals)
            onward[trip] += [_End(terminal, problem.least_link_min(link))] * link.units
            inward[next_trip] += [_End(terminal, 0)] * link.units
    return inward, onward, next(terminals)
