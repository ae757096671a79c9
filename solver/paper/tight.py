"""Tight connection: each unit takes the earliest train that the rules allow."""

from railweave.solver.jit.kernel import Records, kernel, step
from railweave.solver.paper.connections import NONE, Connections, line_up, wait_min


@step
def _strands_none(successor: int, links: Records, network: Connections) -> bool:
    """After this train, can the unit still get back to the trains left in its terminal? (Fleury's rule.)"""
    trips, queue, seen = network.trips, network.stock, network.marks
    home, others = network.terminals[trips[successor].origin], False
    for train in network.departures[home.first : home.end]:
        others |= train != successor and links[train].next == NONE
    if not others:
        return True
    for number in range(len(network.terminals)):
        seen[number] = 0
    queue[0], queued, done = trips[successor].destination, 1, 0
    seen[queue[0]] = 1
    while done < queued and not seen[trips[successor].origin]:
        terminal = network.terminals[queue[done]]
        done += 1
        for train in network.departures[terminal.first : terminal.end]:
            if links[train].next == NONE and train != successor and not seen[trips[train].destination]:
                queue[queued], seen[trips[train].destination] = trips[train].destination, 1
                queued += 1
    return seen[trips[successor].origin] > 0


@step
def _reaches_depot(train: int, km: float, busy_min: int, links: Records, network: Connections) -> bool:
    """Within the limits, by this train or by one more? The unit has run so much at the train's end."""
    terms, trips = network.terms, network.trips
    terminal = network.terminals[trips[train].destination]
    if km > terms.km or busy_min > terms.minutes:
        return False
    if terminal.depot != NONE or not terms.maintenance:
        return True
    for onward in network.departures[terminal.first : terminal.end]:
        trip = trips[onward]
        if links[onward].next == NONE and network.terminals[trip.destination].depot != NONE:
            minutes = wait_min(train, onward, terminal.turnaround, trips) + trip.arrival - trip.departure
            if km + trip.km <= terms.km and busy_min + minutes <= terms.minutes:
                return True
    return False


@step
def _follow(start: int, links: Records, network: Connections) -> None:
    """Build the circuit of one group. Where the rules allow no train, the unit takes the earliest all the same."""
    terms, trips = network.terms, network.trips
    train, km, busy_min = start, trips[start].km, trips[start].arrival - trips[start].departure
    while True:
        links[train].next = start
        terminal = network.terminals[trips[train].destination]
        has_depot = terms.maintenance and terminal.depot != NONE
        has_room = has_depot and network.depots[terminal.depot].visits < network.depots[terminal.depot].capacity
        best, best_wait, best_km, best_min, best_allowed, visit = NONE, 0, 0.0, 0, False, has_depot
        for successor in network.departures[terminal.first : terminal.end]:
            if links[successor].next != NONE:
                continue
            trip = trips[successor]
            for rests in range(has_room, -1, -1):  # a wait that is long enough is a visit
                wait = wait_min(train, successor, terms.visit_min if rests else terminal.turnaround, trips)
                if best_allowed and wait >= best_wait:
                    continue
                after_km = trip.km + (0.0 if rests else km)
                after_min = trip.arrival - trip.departure + (0 if rests else busy_min + wait)
                allowed = _reaches_depot(successor, after_km, after_min, links, network)
                if (allowed or best == NONE or (wait < best_wait and not best_allowed)) and _strands_none(
                    successor, links, network
                ):
                    best, best_wait, best_allowed, visit = successor, wait, allowed, rests > 0
                    best_km, best_min = after_km, after_min
        links[train].visit = visit
        if visit:
            network.depots[terminal.depot].visits += 1
        if best == NONE:
            return
        links[train].next = best
        train, km, busy_min = best, best_km, best_min


@kernel
def connect_tightly(offset: int, links: Records, network: Connections) -> None:
    """Each group's circuit begins with its first train, counted from `offset`, that leaves a depot."""
    line_up(network)
    for link in links:
        link.next, link.visit, link.free = NONE, 0, 0
    for depot in network.depots:
        depot.visits = 0
    for k in range(len(links)):
        start = (offset + k) % len(links)
        leaves_depot = network.terminals[network.trips[start].origin].depot != NONE
        if links[start].next == NONE and (leaves_depot or not network.terms.maintenance):
            _follow(start, links, network)
