"""Steps 4 to 6: simulated annealing over timetables, each candidate judged alone or with its circulation."""

from typing import NamedTuple

import numpy as np

from railweave.solver.jit.draws import allowance, chance, one_of
from railweave.solver.jit.kernel import Floats, Ints, Records, kernel, step
from railweave.solver.model.clock import DAY
from railweave.solver.paper.branching import FEWEST_BRANCHES, MOST_BRANCHES, Tree, search_anywhere, search_tree
from railweave.solver.paper.circuit import count_stock
from railweave.solver.paper.connections import LEAST_GAIN, NONE, Connections, copy_links, line_up, price, wait_min
from railweave.solver.paper.pushing import LIFTED, TAKEN, Scratch, clear_way, draw, lift, next_waiting, push
from railweave.solver.problem.weights import CostWeights
from railweave.solver.timetable.costs import timetable_cost
from railweave.solver.timetable.layout import Timetable
from railweave.solver.timetable.load import load_trip

# This share of the new departures is drawn within so many minutes of the old one.
_NEAR_SHARE, _NEAR_MIN = 0.5, 5
# The departures that a displaced train draws before the candidate is dropped.
_DRAWS = 8
# A candidate takes about as long as this many nodes of a tree.
NODES_PER_STEP = 6
# This share of the steps goes to candidates, and the rest to M-B&B on the current solution.
_CANDIDATES_SHARE = 0.8
# A circuit with more units than its bound has only this share reopened for a candidate. Any other is reopened whole.
_REOPENED_SHARE = 0.3


class Solution(NamedTuple):
    arrival: Ints
    departure: Ints
    links: Records
    cost: Floats  # one value, in the scale of the weights


@step
def _neighbour(train: int, current: Solution, timetable: Timetable, scratch: Scratch) -> bool:
    """The train draws a new departure, and lower ranks in its way are pushed again. False if one has no path."""
    row = timetable.trips[train]
    first, last = scratch.hours[train, 0], scratch.hours[train, 1]
    if chance(scratch.rng) < _NEAR_SHARE:
        was = current.departure[row.first_call]
        first, last = max(first, was - _NEAR_MIN), min(last, was + _NEAR_MIN)
    leaves = first + one_of(last - first + 1, scratch.rng)
    scratch.counts[LIFTED] = scratch.counts[TAKEN] = 0
    lift(train, timetable, scratch)
    clear_way(train, leaves, row.rank, timetable, scratch)
    if not push(next_waiting(scratch), leaves, row.spare, timetable, scratch):
        return False
    while scratch.counts[TAKEN] < scratch.counts[LIFTED]:
        other = next_waiting(scratch)
        leaves, spare = current.departure[timetable.trips[other].first_call], timetable.trips[other].spare
        if not (push(other, leaves, spare, timetable, scratch) or draw(other, spare, _DRAWS, timetable, scratch)):
            return False
    return True


@step
def _undo(current: Solution, timetable: Timetable, scratch: Scratch) -> None:
    for train in scratch.waiting[: scratch.counts[LIFTED]]:
        if scratch.placed[train]:
            load_trip(train, -1, timetable)
        for call in range(timetable.trips[train].first_call, timetable.trips[train].last_call + 1):
            timetable.arrival[call], timetable.departure[call] = current.arrival[call], current.departure[call]
        load_trip(train, 1, timetable)
        scratch.placed[train] = True


@step
def _keep(cost: float, links: Records, timetable: Timetable, solution: Solution) -> None:
    for call in range(len(solution.arrival)):
        solution.arrival[call], solution.departure[call] = timetable.arrival[call], timetable.departure[call]
    copy_links(links, solution.links)
    solution.cost[0] = cost


@step
def _fewest_units(links: Records, timetable: Timetable, tree: Tree, network: Connections) -> int:
    """Give the network the timetable's times. No circulation for them needs fewer units than this."""
    trips, minutes = network.trips, 0
    for train in range(len(trips)):
        trips[train].departure = timetable.departure[timetable.trips[train].first_call]
        trips[train].arrival = timetable.arrival[timetable.trips[train].last_call]
    line_up(network)
    for train in range(len(trips)):
        tree.links[train].next, tree.links[train].free = links[train].next, 1
        wait = wait_min(train, links[train].next, network.terminals[trips[train].destination].turnaround, trips)
        minutes += trips[train].arrival - trips[train].departure + wait
    for terminal in range(len(network.terminals)):
        minutes -= DAY * count_stock(terminal, tree.links, network)
    return minutes // DAY


@step
def _circulate(moved: int, fewest: int, excess: int, links: Records, tree: Tree, network: Connections) -> int:
    """M-B&B, from the last solution's circuit, until it is again within `excess` of the bound. Returns the nodes."""
    nodes = 0
    for width in range(FEWEST_BRANCHES, MOST_BRANCHES + 1):
        found = price(links, network)
        if found.units <= fewest + excess and found.overdue == NONE:
            break
        nodes += search_tree(moved, _REOPENED_SHARE if excess else 1.0, width, links, tree, network)
    return nodes


@kernel
def anneal(
    steps: int,
    temperature: float,
    with_circulation: bool,
    weights: CostWeights,
    current: Solution,
    best: Solution,
    timetable: Timetable,
    scratch: Scratch,
    tree: Tree,
    network: Connections,
) -> None:
    """Try candidates for so many steps. `timetable` is that of `current` before and after.

    A short search leaves a visit or two too many, which would outweigh most changes of the timetable. So a candidate
    is neither blamed nor credited for its visits, and some of the steps go to M-B&B on the current solution.
    """
    links, minutes, terms = np.empty_like(current.links), np.empty(len(scratch.placed) + 2), network.terms
    copy_links(current.links, links)
    cost, excess, visits, valid = timetable_cost(weights, timetable, minutes), 0, 0, True
    work = NODES_PER_STEP * steps
    if with_circulation:
        fewest = _fewest_units(links, timetable, tree, network)
        while work > NODES_PER_STEP * steps * _CANDIDATES_SHARE:
            width = FEWEST_BRANCHES + one_of(MOST_BRANCHES - FEWEST_BRANCHES + 1, scratch.rng)
            work -= search_anywhere(width, links, tree, network)
        found = price(links, network)
        cost, excess, visits, valid = cost + found.cost, found.units - fewest, found.visits, found.overdue == NONE
    _keep(cost, links, timetable, current)
    while True:
        if valid and current.cost[0] < best.cost[0] - LEAST_GAIN:
            _keep(current.cost[0], current.links, timetable, best)
        if work <= 0:
            return
        work -= NODES_PER_STEP
        train, most = one_of(len(links), scratch.rng), current.cost[0] + allowance(temperature, scratch.rng)
        cost = timetable_cost(weights, timetable, minutes) if _neighbour(train, current, timetable, scratch) else np.inf
        if with_circulation and cost <= most:
            fewest = _fewest_units(current.links, timetable, tree, network)
            bound = terms.unit_price * max(fewest, terms.owned_units) + terms.visit_price * visits
            if cost + bound > most:
                cost = np.inf
            else:
                copy_links(current.links, links)
                work -= _circulate(train, fewest, excess, links, tree, network)
                found = price(links, network)
                cost, most = cost + found.cost, most + terms.visit_price * (found.visits - visits)
                if cost <= most:
                    excess, visits, valid = found.units - fewest, found.visits, found.overdue == NONE
        if cost <= most:
            _keep(cost, links, timetable, current)
        else:
            _undo(current, timetable, scratch)
