"""The best successors for fixed times, maintenance and C6 aside: a minimum-cost flow along each yard's departures."""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from railweave.solver.circulation.layout import UNREACHABLE, Circulation
from railweave.solver.clock import DAY
from railweave.solver.kernel import Floats, Ints
from railweave.solver.pace import Tariff


class _Arcs(NamedTuple):
    """From a train's arrival to the first departure that its unit can take in some yard."""

    train: Ints
    first_departure: Ints
    days: Ints
    km: Floats


def best_successors(circulation: Circulation, tariff: Tariff, seconds: float | None) -> tuple[Ints, bool]:
    """Each train's successor, and whether they are the best: with empty runs, the flow may run out of time."""
    trips = circulation.trips
    order = np.lexsort((trips["departure"] % DAY, trips["origin_yard"]))
    lines = np.split(order, np.flatnonzero(np.diff(trips["origin_yard"][order])) + 1)
    arcs = _Arcs(
        *(np.concatenate(column) for column in zip(*(_arcs_to(line, circulation) for line in lines), strict=True))
    )
    taken = np.arange(len(arcs.train))
    exact = True
    if circulation.limits.empty_runs:
        flow = _cheapest_flow(arcs, lines, circulation, tariff, seconds)
        exact, taken = flow is not None, _nearest_yards(arcs, circulation) if flow is None else flow
    joining: list[list[int]] = [[] for _ in trips]
    for arc in taken[np.lexsort((trips["arrival"][arcs.train[taken]], -arcs.days[taken]))]:
        joining[arcs.first_departure[arc]].append(arcs.train[arc])
    successors = np.zeros(len(trips), np.int64)
    for line in lines:
        # Begin after the moment when fewest units stand here: then none does.
        emptiest = int(np.argmin(np.cumsum([len(joining[departure]) - 1 for departure in line])))
        waiting = deque[int]()
        for departure in np.roll(line, -emptiest - 1):
            waiting.extend(joining[departure])
            successors[waiting.popleft()] = departure
    return successors, exact


def _arcs_to(line: Ints, circulation: Circulation) -> _Arcs:
    trips = circulation.trips
    number, place = trips["origin_yard"][line[0]], trips["origin"][line[0]]
    yard = circulation.yards[number]
    if circulation.limits.empty_runs:
        train = circulation.members[yard["first_peer"] : yard["end_peer"]]
        train = train[circulation.empty_min[trips["destination"][train], place] != UNREACHABLE]
        minutes, km = (
            table[trips["destination"][train], place] for table in (circulation.empty_min, circulation.empty_km)
        )
    else:
        train = circulation.members[yard["first_arrival"] : yard["end_arrival"]]
        minutes = km = np.zeros(len(train), np.int32)
    ready = trips["arrival"][train] + circulation.places["turnaround"][trips["destination"][train]] + minutes
    position = np.searchsorted(trips["departure"][line] % DAY, ready % DAY)
    days = ready // DAY + position // len(line) - trips["departure"][train] // DAY
    return _Arcs(train, line[position % len(line)], days, km)


def _cheapest_flow(
    arcs: _Arcs, lines: list[Ints], circulation: Circulation, tariff: Tariff, seconds: float | None
) -> Ints | None:
    """The arcs taken. The other variables are the units that wait on after each departure, and the units paid for."""
    trains, count = len(circulation.trips), len(arcs.train)
    departure = np.concatenate(lines)
    following = np.concatenate([np.roll(line, -1) for line in lines])
    overnight = np.cumsum([len(line) for line in lines]) - 1
    arc, wait, paid, total = np.arange(count), count + np.arange(trains), count + trains, 2 * trains
    entries = [
        (arcs.train, arc, 1),
        (trains + arcs.first_departure, arc, 1),
        (trains + departure, wait, -1),
        (trains + following, wait, 1),
    ]
    days = np.zeros(paid + 1)
    days[arc], days[wait[overnight]] = arcs.days, 1
    cost = np.zeros(paid + 1)
    cost[arc] = tariff.empty_km * arcs.km + 1e-3 * (arcs.km > 0)
    rows, columns, values = (
        np.concatenate(part) for part in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    constraints = [LinearConstraint(coo_array((values, (rows, columns)), shape=(total, paid + 1)).tocsr(), 1, 1)]
    owned, lowest = circulation.limits.owned_units, np.zeros(paid + 1)
    if owned:
        cost += 1e-2 * days
        days[paid], cost[paid], lowest[paid] = -1, tariff.unit, owned
        constraints.append(LinearConstraint(days, ub=0))
    else:
        cost += (tariff.unit + 1e-2) * days
    options = {"mip_rel_gap": 0.0} | ({} if seconds is None else {"time_limit": max(seconds, 0.05)})
    result = milp(cost, constraints=constraints, integrality=int(owned > 0), bounds=Bounds(lowest), options=options)
    return np.flatnonzero(result.x[:count] > 0.5) if result.success else None


def _nearest_yards(arcs: _Arcs, circulation: Circulation) -> Ints:
    """Arcs that send each unit to the nearest yard that still lacks one, the day's last arrivals furthest."""
    trips = circulation.trips
    wanted = np.bincount(trips["origin_yard"]).tolist()
    yard, train, taken = trips["origin_yard"][arcs.first_departure].tolist(), arcs.train.tolist(), {}
    for arc in np.lexsort((trips["arrival"][arcs.train], arcs.km)).tolist():
        if train[arc] not in taken and wanted[yard[arc]]:
            wanted[yard[arc]] -= 1
            taken[train[arc]] = arc
    return np.array(list(taken.values()))
