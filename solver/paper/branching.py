"""Branch and bound on where to maintain (Steps 3.2 to 3.8).

An interval is a unit's trains from one depot visit to the next. A node of the tree has some intervals fixed, and the
shortest circuit through the other trains as its bound. Its branches end one more interval, before the first limit that
it breaks.
"""

from typing import NamedTuple

import numpy as np

from railweave.solver.jit.draws import RandomState, chance, one_of
from railweave.solver.jit.kernel import Ints, Records, kernel, record_type, small_step, step
from railweave.solver.paper.circuit import join, note_longest_waits, shorten, swap_successors
from railweave.solver.paper.connections import LEAST_GAIN, LINK, NONE, Connections, copy_links, line_up, price, wait_min

FEWEST_BRANCHES, MOST_BRANCHES = 4, 6
# How far back from its deepest node the search can go.
_LEVELS = 64
# The nodes of a tree, for each interval that it has to fix.
_NODES_PER_INTERVAL = 3
# The share of the connections that no branch decides which are drawn anew for a tree.
_SHUFFLED_SHARE = 0.2
# A branch ranks by the units that it adds, less the share of maintenance_km that it uses up times a weight. That weight
# is drawn from the first number to the sum of both. It is lower for a branch that takes another train to the depot.
_KM_WEIGHT, _KM_WEIGHT_RANGE = 0.8, 0.1
_VIA_KM_WEIGHT, _VIA_KM_WEIGHT_RANGE = 0.7, 0.2
# While a limit is broken, this share of the trees still begins at a random train.
_RANDOM_FOCUS_SHARE = 0.2
# The share that a tree reopens is the square of a draw times this. It is above 1, so that some trees reopen all.
_MOST_REOPENED = 1.05

# The interval follows the circuit up to `last`, takes the train `via` if there is one, and ends in a visit.
BRANCH = record_type("last via", floats="rank")
# A node on the way down: the first train of its interval, how many branches it has, and how many have been taken.
LEVEL = record_type("head branches taken")


class Tree(NamedTuple):
    links: Records
    saved: Records  # by level and train
    branches: Records  # by level, the most promising first
    levels: Records
    reopened: Ints  # by interval
    rng: RandomState


def new_tree(trains: int, rng: RandomState) -> Tree:
    saved, branches = np.zeros((_LEVELS, trains), LINK), np.zeros((_LEVELS, MOST_BRANCHES), BRANCH)
    return Tree(np.zeros(trains, LINK), saved, branches, np.zeros(_LEVELS, LEVEL), np.zeros(trains, np.int64), rng)


@small_step
def _offer(rank: float, last: int, via: int, count: int, branches: Records) -> int:
    """Keep the branch if it is among the best. Returns how many are kept."""
    place = count
    while place and branches[place - 1].rank > rank:
        if place < len(branches):
            branches[place] = branches[place - 1]
        place -= 1
    if place < len(branches):
        branches[place].rank, branches[place].last, branches[place].via = rank, last, via
    return min(count + 1, len(branches))


@small_step
def _takes_visit(terminal: int, terminals: Records, depots: Records) -> bool:
    return (
        terminals[terminal].depot != NONE
        and depots[terminals[terminal].depot].visits < depots[terminals[terminal].depot].capacity
    )


@step
def _list_branches(head: int, branches: Records, links: Records, network: Connections, rng: RandomState) -> int:
    """The places to maintain the unit of `head`: first those that take no unit more, and of those the latest."""
    terms, trips, terminals = network.terms, network.trips, network.terminals
    note_longest_waits(links, network)
    last, km, busy_min, count = head, 0.0, 0, 0
    while True:
        trip, terminal = trips[last], terminals[trips[last].destination]
        km, busy_min = km + trip.km, busy_min + trip.arrival - trip.departure
        broken = km > terms.km or busy_min > terms.minutes
        if count and (broken or not links[last].free):
            return count if broken else _offer(0.0, last, NONE, 0, branches)
        if not links[last].free or _takes_visit(trip.destination, terminals, network.depots):
            rank = (trip.longest_wait < terms.visit_min) - km / terms.km * (_KM_WEIGHT + _KM_WEIGHT_RANGE * chance(rng))
            count = _offer(rank, last, NONE, count, branches)
            if not links[last].free:
                return count
        for other in network.arrivals[terminal.first : terminal.end]:
            via = links[other].next
            if other == last or not (links[other].free and links[via].free) or km + trips[via].km > terms.km:
                continue
            wait = wait_min(last, via, terminal.turnaround, trips)
            in_time = busy_min + wait + trips[via].arrival - trips[via].departure <= terms.minutes
            passed = head
            while passed != last and passed != via:
                passed = links[passed].next
            if in_time and passed != via and _takes_visit(trips[via].destination, terminals, network.depots):
                units = int(wait > trip.longest_wait) + int(trips[via].longest_wait < terms.visit_min)
                rank = units - (km + trips[via].km) / terms.km * (_VIA_KM_WEIGHT + _VIA_KM_WEIGHT_RANGE * chance(rng))
                count = _offer(rank, last, via, count, branches)
        busy_min += wait_min(last, links[last].next, terminal.turnaround, trips)
        last = links[last].next


@step
def _take_branch(head: int, last: int, via: int, links: Records, network: Connections) -> bool:
    """Fix the interval and its visit, and make the rest a shortest circuit again. False if it falls apart."""
    trips, visit_min = network.trips, network.terms.visit_min
    while head != last:
        links[head].free = 0
        head = links[head].next
    if not links[last].free:
        return True
    turned_at = trips[last].destination
    if via != NONE:
        for other in network.arrivals[network.terminals[turned_at].first : network.terminals[turned_at].end]:
            if links[other].next == via:
                swap_successors(last, other, links)
                break
        links[last].free, last = 0, via
    terminal, giver = network.terminals[trips[last].destination], last
    if wait_min(last, links[last].next, terminal.turnaround, trips) < visit_min:
        for other in network.arrivals[terminal.first : terminal.end]:
            if links[other].free and links[links[other].next].free:
                wait = wait_min(last, links[other].next, visit_min, trips)
                giver = other if wait < wait_min(last, links[giver].next, visit_min, trips) else giver
        swap_successors(last, giver, links)
    links[last].free, links[last].visit = 0, 1
    if via == NONE and giver == last:
        return True
    shorten(turned_at, links, network)
    shorten(trips[last].destination, links, network)
    return join(last, links, network)


@step
def _reopen(focus: int, share: float, tree: Tree, network: Connections) -> int:
    """Free the interval of `focus`, those beside it, and about this share of its circuit. Returns how many."""
    links, interval_of, reopened = tree.links, network.marks, tree.reopened
    opening = focus
    for _ in range(len(links) if share < 1 else one_of(len(links), tree.rng)):
        opening = links[opening].next
    while network.terms.maintenance and not links[opening].visit:
        opening = links[opening].next
    train, intervals = opening, 0
    while True:
        train = links[train].next
        interval_of[train], reopened[intervals] = intervals, share >= 1 or not network.terms.maintenance
        intervals += links[train].visit or train == opening
        if train == opening:
            break
    for window in range(1 + int(share * intervals / 3)):  # Each window reopens three intervals.
        middle = one_of(intervals, tree.rng) if window else interval_of[focus]
        for interval in range(middle - 1, middle + 2):
            reopened[interval % intervals] = 1
    while True:
        train = links[train].next
        both = reopened[interval_of[train]] and reopened[interval_of[links[train].next]]
        if both and not (train == opening and network.terms.maintenance):
            links[train].free, links[train].visit = 1, 0
        if train == opening:
            break
    count = 0
    for interval in range(intervals):
        count += reopened[interval]
    return count


@step
def _shuffle(links: Records, network: Connections, rng: RandomState) -> None:
    """Draw some connections anew that no branch decides: in terminals without a depot, and after a visit that stays."""
    for train in range(len(links)):
        terminal = network.terminals[network.trips[train].destination]
        opens = links[train].visit and links[links[train].next].free
        if (opens or (links[train].free and terminal.depot == NONE)) and chance(rng) < _SHUFFLED_SHARE:
            other = network.arrivals[terminal.first + one_of(terminal.end - terminal.first, rng)]
            if links[other].free and (not opens or links[links[other].next].free):
                swap_successors(train, other, links)


@step
def search_tree(focus: int, share: float, width: int, best: Records, tree: Tree, network: Connections) -> int:
    """Reopen a share of `best` and search depth first, `width` branches a node. Returns the nodes visited.

    A circuit that is no dearer replaces `best`.
    """
    links, cutoff = tree.links, price(best, network).cost + LEAST_GAIN
    copy_links(best, links)
    most_nodes = _NODES_PER_INTERVAL * _reopen(focus, share, tree, network)
    if share < 1:
        _shuffle(links, network, tree.rng)
    for terminal in range(len(network.terminals)):
        shorten(terminal, links, network)
    whole = join(focus, links, network)
    nodes = depth = lowest = 0
    while True:
        nodes += 1
        bound = price(links, network)
        if whole and bound.cost < cutoff and bound.head == NONE:
            for link in links:
                link.free = 0
            bound = price(links, network)
            if bound.cost < cutoff:
                cutoff = bound.cost - LEAST_GAIN
                copy_links(links, best)
        elif whole and bound.cost < cutoff:
            level, branches = tree.levels[depth % _LEVELS], tree.branches[depth % _LEVELS]
            level.head, level.taken = bound.head, 0
            level.branches = _list_branches(bound.head, branches[:width], links, network, tree.rng)
            copy_links(links, tree.saved[depth % _LEVELS])
            depth += 1
            lowest = max(lowest, depth - _LEVELS)
        while (
            depth > lowest and tree.levels[(depth - 1) % _LEVELS].taken == tree.levels[(depth - 1) % _LEVELS].branches
        ):
            depth -= 1
        if depth == lowest or nodes > most_nodes:
            return nodes
        top = (depth - 1) % _LEVELS
        level, branch = tree.levels[top], tree.branches[top, tree.levels[top].taken]
        level.taken += 1
        copy_links(tree.saved[top], links)
        whole = _take_branch(level.head, branch.last, branch.via, links, network)


@step
def search_anywhere(width: int, best: Records, tree: Tree, network: Connections) -> int:
    """One tree of any size: around a broken limit if there is one."""
    overdue = price(best, network).overdue
    focus = one_of(len(best), tree.rng) if overdue == NONE or chance(tree.rng) < _RANDOM_FOCUS_SHARE else overdue
    return search_tree(focus, _MOST_REOPENED * chance(tree.rng) ** 2, width, best, tree, network)


@kernel
def branch_and_bound(trees: int, nodes: int, widths: Ints, best: Records, tree: Tree, network: Connections) -> int:
    """Search so many more nodes, the trees taking the `widths` in turn. `trees` counts on from call to call.

    The first trees begin from the shortest circuit through all trains.
    """
    line_up(network)
    while nodes > 0:
        width = widths[trees % len(widths)]
        if trees < MOST_BRANCHES:
            nodes -= search_tree(one_of(len(best), tree.rng), 1.0, width, best, tree, network)
        else:
            nodes -= search_anywhere(width, best, tree, network)
        trees += 1
    return trees


@kernel
def price_of(links: Records, network: Connections) -> tuple[float, int, int]:
    """The circuit's cost and units, and a train whose unit is overdue."""
    found = price(links, network)
    return found.cost, found.units, found.overdue
