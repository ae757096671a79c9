"""DCM1-T: the shortest single circuit through all trains, maintenance aside.

A terminal's connections are shortest when at some moment of the day no unit waits there. Two units that wait there at
the same moment can swap their next trains for nothing, which joins their circuits. Any other join costs a unit.
"""

from itertools import combinations
from math import comb

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railweave.solver.jit.kernel import Ints, Records, kernel, small_step, step
from railweave.solver.model.clock import DAY
from railweave.solver.paper.connections import NONE, Connections, line_up, wait_min

# The most sets of terminals that are tried for the joins that cost a unit.
_MOST_SETS = 2000


@small_step
def _missed(train: int, successor: int, size: int, trips: Records) -> int:
    """The departures that the train's unit lets go before the successor, in a terminal that has `size` a day."""
    missed = trips[successor].place - trips[train].catches
    return missed + size if missed < 0 else missed


@small_step
def swap_successors(one: int, other: int, links: Records) -> None:
    links[one].next, links[other].next = links[other].next, links[one].next


@step
def count_stock(number: int, links: Records, network: Connections) -> int:
    """Count the free links' units that wait in this terminal. Returns how many of them it never needs."""
    terminal, trips, stock = network.terminals[number], network.trips, network.stock
    for k in range(terminal.first, terminal.end):
        stock[k] = 0
    waiting = 0
    for train in network.arrivals[terminal.first : terminal.end]:
        if links[train].free:
            comes, goes = trips[train].catches, trips[links[train].next].place
            stock[comes] += 1
            stock[goes] -= 1
            waiting += goes < comes
    idle = len(links)
    for k in range(terminal.first, terminal.end):
        stock[k] = waiting = waiting + stock[k]
        idle = min(idle, waiting)
    return idle


@step
def note_longest_waits(links: Records, network: Connections) -> None:
    """A unit can wait until the first departure that leaves its terminal empty."""
    trips, stock = network.trips, network.stock
    for number in range(len(network.terminals)):
        terminal = network.terminals[number]
        idle = count_stock(number, links, network)
        empties = terminal.first
        while stock[empties] > idle:
            empties += 1
        for k in range(terminal.end - 1, terminal.first - 1, -1):
            stock[k] = empties = k if stock[k] == idle else empties
        for train in network.arrivals[terminal.first : terminal.end]:
            if links[train].free:
                last = network.departures[stock[trips[train].catches]]
                trips[train].longest_wait = DAY if idle else wait_min(train, last, terminal.turnaround, trips)


@step
def shorten(number: int, links: Records, network: Connections) -> None:
    """Take the idle units out of a terminal, changing few links: one unit waits longer, until it has waited a day."""
    terminal, trips = network.terminals[number], network.trips
    arrivals, size = network.arrivals[terminal.first : terminal.end], terminal.end - terminal.first
    for _ in range(count_stock(number, links, network)):
        waiter, missed = NONE, NONE
        for train in arrivals:
            if links[train].free and _missed(train, links[train].next, size, trips) > missed:
                waiter, missed = train, _missed(train, links[train].next, size, trips)
        while missed < size:
            relief, gain = NONE, 0
            for train in arrivals:
                if links[train].free:
                    later = _missed(train, links[train].next, size, trips)
                    later -= _missed(train, links[waiter].next, size, trips)
                    relief, gain = (train, later) if later > gain else (relief, gain)
            swap_successors(waiter, relief, links)
            missed += gain


@small_step
def _mark_circuit(train: int, links: Records, marks: Ints) -> None:
    while not marks[train]:
        marks[train] = 1
        train = links[train].next


@step
def join(member: int, links: Records, network: Connections) -> bool:
    """Join every circuit with a free link to that of `member`. False if the free links cannot do that."""
    trips, marks = network.trips, network.marks
    for train in range(len(marks)):
        marks[train] = 0
    _mark_circuit(member, links, marks)
    at_any_price = False
    while True:
        apart = joined = False
        for train in range(len(links)):
            if marks[train] or not links[train].free:
                continue
            apart, terminal = True, network.terminals[trips[train].destination]
            size, own = terminal.end - terminal.first, links[train].next
            for other in network.arrivals[terminal.first : terminal.end]:
                if marks[other] and links[other].free:
                    before = _missed(train, own, size, trips) + _missed(other, links[other].next, size, trips)
                    after = _missed(other, own, size, trips) + _missed(train, links[other].next, size, trips)
                    if after <= before or at_any_price:
                        _mark_circuit(train, links, marks)
                        swap_successors(train, other, links)
                        joined, at_any_price = True, False
                        break
        if not apart or at_any_price:
            return not apart
        at_any_price = not joined


@kernel
def _shorten_all(links: Records, network: Connections) -> None:
    line_up(network)
    for number in range(len(network.terminals)):
        shorten(number, links, network)
        count_stock(number, links, network)


def shortest_circuit_min(links: Records, network: Connections) -> int:
    """The connection time of one circuit per group of trains, from any free `links`. Exact, or else a lower bound.

    Trains and waiting units form a graph on the departures, and one circuit runs through all of a connected part of it
    (Euler). A unit more in a terminal connects all the parts that meet there, so the fewest such terminals are sought.
    """
    _shorten_all(links, network)
    trips, terminals = network.trips, network.terminals
    turnaround = terminals["turnaround"][trips["destination"]]
    waits = turnaround + (trips["departure"][links["next"]] - trips["arrival"] - turnaround) % DAY
    places, terminal_of = np.arange(len(trips)), trips["origin"][network.departures]
    following = np.where(places + 1 < terminals["end"][terminal_of], places + 1, terminals["first"][terminal_of])

    def parts(added: Ints | tuple[int, ...]) -> tuple[int, Ints]:
        waiting = (network.stock > 0) | np.isin(terminal_of, added)
        arcs = np.r_[trips["place"], places[waiting]], np.r_[trips["catches"], following[waiting]]
        return connected_components(coo_array((np.ones(len(arcs[0])), arcs), shape=2 * [len(trips)]), directed=False)

    groups, part_of = parts(terminal_of)[0], parts(())[1]
    shared = [k for k, terminal in enumerate(terminals) if len(set(part_of[terminal["first"] : terminal["end"]])) > 1]
    more = 0
    while comb(len(shared), more) <= _MOST_SETS and all(parts(s)[0] > groups for s in combinations(shared, more)):
        more += 1
    return int(waits.sum()) + more * DAY
