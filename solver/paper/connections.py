"""The paper's connection network as arrays, and the price of a circuit through it."""

import math
from typing import NamedTuple

import numpy as np

from railweave.solver.circulation.layout import ROUNDING_KM
from railweave.solver.jit.kernel import Ints, Records, record_type, small_step, step
from railweave.solver.model.clock import DAY
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.weights import weights_of

NONE = -1
# A solution is cheaper than another only by more than this, in the scale of the weights.
LEAST_GAIN = 1e-6
# A broken limit costs so many units and visits, and so much more in case those are free.
_BROKEN_UNITS, _BROKEN_EXTRA = 10, 1e4

# `origin` and `destination` are terminals. `place` is the train's place in `departures`, and `catches` that of the
# first departure that its unit can take next. Beyond `longest_wait` minutes of waiting, another unit is needed.
TRIP = record_type("origin destination departure arrival place catches longest_wait", floats="km")
# One fleet at one terminal, with its span in `departures` and in `arrivals`.
TERMINAL = record_type("first end turnaround depot")
DEPOT = record_type("capacity visits")
# The connection after a train. Only a `free` one may be changed, and it has no visit yet.
LINK = record_type("next visit free")


class Terms(NamedTuple):
    """The limits of rule C4, and the prices in the scale of the weights."""

    maintenance: bool
    visit_min: int
    km: float
    minutes: float
    owned_units: int
    buffer_min: int
    unit_price: float
    visit_price: float
    buffer_price: float


class Connections(NamedTuple):
    terms: Terms
    trips: Records
    terminals: Records
    depots: Records
    departures: Ints  # each terminal's trains, in the order of the day
    arrivals: Ints
    stock: Ints  # by place in `departures`: the units that wait on after it
    marks: Ints  # by train, for whoever walks the circuit


class Price(NamedTuple):
    """`overdue` is a train whose unit breaks C4 or C5, and `head` one that begins an interval still to be fixed."""

    cost: float
    units: int
    visits: int
    overdue: int
    head: int


def connections_of(problem: Problem) -> Connections:
    """No train has times yet. Every terminal must have as many arrivals as departures."""
    settings, trains, weights = problem.settings, problem.trains, weights_of(problem)
    origins, destinations = ([(t.fleet, t.stations[end]) for t in trains] for end in (0, -1))
    numbers = {terminal: k for k, terminal in enumerate(dict.fromkeys(origins))}
    trips = np.zeros(len(trains), TRIP)
    trips["km"] = [train.km for train in trains]
    trips["origin"], trips["destination"] = (
        [numbers[terminal] for terminal in ends] for ends in (origins, destinations)
    )
    ends = np.cumsum([0, *np.bincount(trips["origin"])])
    depots = {station: k for k, station in enumerate(problem.depots)}
    terminals = [
        (ends[k], ends[k + 1], problem.turnaround_min(at), depots.get(at, NONE)) for (_, at), k in numbers.items()
    ]
    capacities = [min(problem.stations[depot].depot_visits or len(trains), len(trains)) for depot in depots]
    fleet, stock = next(iter(problem.fleets.values())), problem.stocks[0]
    limits = (fleet.maintenance_km + ROUNDING_KM, fleet.maintenance_hours * 60.0)
    terms = Terms(
        bool(settings.maintenance),
        fleet.maintenance_min,
        limits[0] if settings.maintenance else math.inf,
        limits[1] if settings.maintenance else math.inf,
        stock.owned_units,
        settings.buffer_min,
        stock.unit_cost / weights.scale,
        weights.visit,
        weights.buffer,
    )
    return Connections(
        terms,
        trips,
        np.array(terminals, TERMINAL),
        np.array([(capacity, 0) for capacity in capacities], DEPOT),
        np.argsort(trips["origin"], kind="stable"),
        np.argsort(trips["destination"], kind="stable"),
        np.zeros(len(trains), np.int64),
        np.zeros(len(trains), np.int64),
    )


@step
def line_up(network: Connections) -> None:
    """Bring the terminals' departures, and what each arrival catches, in step with the trains' times."""
    trips, line = network.trips, network.departures
    for terminal in network.terminals:
        for k in range(terminal.first + 1, terminal.end):
            train, place = line[k], k
            while place > terminal.first and trips[line[place - 1]].departure % DAY > trips[train].departure % DAY:
                line[place] = line[place - 1]
                place -= 1
            line[place] = train
        for k in range(terminal.first, terminal.end):
            trips[line[k]].place = k
            trip = trips[network.arrivals[k]]
            ready, low, high = (trip.arrival + terminal.turnaround) % DAY, terminal.first, terminal.end
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if trips[line[middle]].departure % DAY < ready else (low, middle)
            trip.catches = low if low < terminal.end else terminal.first


@small_step
def wait_min(train: int, successor: int, least_min: int, trips: Records) -> int:
    """The shortest connection between two trains that lasts at least so long (C2)."""
    return least_min + (trips[successor].departure - trips[train].arrival - least_min) % DAY


@small_step
def copy_links(source: Records, target: Records) -> None:
    for train in range(len(source)):
        target[train] = source[train]


@step
def price(links: Records, network: Connections) -> Price:
    """What the circuit costs; while some links are free, the least that it can. Also counts the depots' visits.

    A broken limit costs more than any unit saves, so that a search can begin from a circuit that breaks some.
    """
    terms, trips = network.terms, network.trips
    for depot in network.depots:
        depot.visits = 0
    minutes = visits = missing_buffer_min = 0
    overdue = head = NONE
    broken = open_km = 0.0
    for train in range(len(links)):
        link, terminal = links[train], network.terminals[trips[train].destination]
        least_min = terms.visit_min if link.visit else terminal.turnaround
        wait = wait_min(train, link.next, least_min, trips)
        minutes += trips[train].arrival - trips[train].departure + wait
        missing_buffer_min += 0 if link.free else max(0, terms.buffer_min - wait + least_min)
        open_km += trips[train].km * link.free
        if not link.visit:
            continue
        visits += 1
        network.depots[terminal.depot].visits += 1
        if network.depots[terminal.depot].visits > network.depots[terminal.depot].capacity:
            broken, overdue = broken + 1, train
        last, km, busy_min = link.next, 0.0, 0
        if links[last].free:
            head = last
            continue
        while True:
            km, busy_min = km + trips[last].km, busy_min + trips[last].arrival - trips[last].departure
            if links[last].visit:
                break
            busy_min += wait_min(last, links[last].next, network.terminals[trips[last].destination].turnaround, trips)
            last = links[last].next
        if km > terms.km or busy_min > terms.minutes:
            broken, overdue = broken + max(km / terms.km, busy_min / terms.minutes), last
    units = minutes // DAY
    cost = terms.unit_price * max(units, terms.owned_units) + terms.buffer_price * missing_buffer_min
    cost += terms.visit_price * (visits + np.floor(open_km / terms.km))
    cost += broken * (_BROKEN_UNITS * (terms.unit_price + terms.visit_price) + _BROKEN_EXTRA)
    return Price(cost, units, visits, overdue, head)
