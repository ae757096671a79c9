"""The paper's four circulation methods, for any given timetable. Each group of trains gets one rotation."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from railweave.solver.jit.draws import new_random_state
from railweave.solver.jit.kernel import Records
from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import Connection, NoPlanError, TimedTrain
from railweave.solver.paper.branching import FEWEST_BRANCHES, MOST_BRANCHES, branch_and_bound, new_tree, price_of
from railweave.solver.paper.circuit import shortest_circuit_min
from railweave.solver.paper.connections import LINK, NONE, Connections, connections_of
from railweave.solver.paper.tight import connect_tightly
from railweave.solver.problem.groups import groups_of, surplus
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import counted, of_fleet

VARIED_BRANCHES = tuple(range(FEWEST_BRANCHES, MOST_BRANCHES + 1))


def dcm1t_min(problem: Problem, trains: Sequence[TimedTrain]) -> int:
    """DCM1-T: no circulation with one rotation per fleet has a shorter connection time."""
    if problem.settings.empty_runs:
        raise NoPlanError("unsupported", "DCM1-T knows no empty runs, so it is no bound where empty_runs is true.")
    network = _network(problem, trains)
    terminals, links = network.terminals, np.zeros(len(trains), LINK)
    at_depot = terminals["depot"] != NONE  # where a visit may be shorter than the turnaround
    terminals["turnaround"][at_depot] = np.minimum(terminals["turnaround"][at_depot], network.terms.visit_min)
    links["next"][network.arrivals], links["free"] = network.departures, 1
    return shortest_circuit_min(links, network)


def tight_connection(problem: Problem, trains: Sequence[TimedTrain]) -> list[Connection]:
    """The paper's initial feasible circulation (IFC): from the first train that leads to a valid one."""
    network, links = _network(problem, trains), np.zeros(len(trains), LINK)
    for offset in range(len(trains)):
        connect_tightly(offset, links, network)
        if price_of(links, network)[2] == NONE:
            break
    return valid_connections(problem, trains, links, network)


def branched(
    problem: Problem, trains: Sequence[TimedTrain], branches: Sequence[int], nodes: int, seed: int
) -> list[Connection]:
    """B&B with one number of `branches`, or M-B&B with VARIED_BRANCHES."""
    network, links = _network(problem, trains), np.zeros(len(trains), LINK)
    connect_tightly(0, links, network)
    tree = new_tree(len(trains), new_random_state(np.random.default_rng(seed)))
    branch_and_bound(0, nodes, np.array(branches), links, tree, network)
    return valid_connections(problem, trains, links, network)


def refuse_empty_runs(problem: Problem, units_bound: int = 0) -> None:
    """Raise NoPlanError if the scenario has no circulation without them."""
    settings, loaded_only = problem.settings, copy(problem)
    loaded_only.settings = replace(settings, empty_runs=False)
    groups = groups_of(loaded_only)
    reasons = [
        f"{station} has {counted(more, 'more arrival')} than departures{of_fleet(group.fleet)}"
        for group in groups
        for station, more in surplus(group).items()
        if more > 0
    ]
    reasons += [
        f"the units that turn at {group.terminals[0]} turn at no depot"
        for group in groups
        if settings.maintenance and not group.depots
    ]
    if settings.single_rotation and len(groups) > len({group.fleet for group in groups}):
        reasons.append("no train joins all the terminals of a fleet into one rotation")
    if reasons:
        message = f"The paper's methods never run a unit empty, and {reasons[0]}. Use coordinated or sequential."
        raise NoPlanError("unsupported", message, units_bound)


def valid_connections(
    problem: Problem, trains: Sequence[TimedTrain], links: Records, network: Connections, units_bound: int = 0
) -> list[Connection]:
    """Raises NoPlanError if the circuit breaks a limit."""
    if (overdue := price_of(links, network)[2]) != NONE:
        raise NoPlanError(
            "timed_out",
            f"No valid circulation was found in time: the unit of {trains[overdue].name} still breaks maintenance_km, "
            "maintenance_hours or depot_visits. Allow more time, or use coordinated or sequential.",
            units_bound,
        )
    connections = []
    for train, (successor, visit) in zip(trains, links[["next", "visit"]].tolist(), strict=True):
        station = train.stations[-1]
        depot = station if visit else None
        least_min = network.terms.visit_min if visit else problem.turnaround_min(station)
        minutes = least_min + (trains[successor].departure_min[0] - train.arrival_min[-1] - least_min) % DAY
        connections.append(Connection(train.name, trains[successor].name, minutes, depot))
    return connections


def _network(problem: Problem, trains: Sequence[TimedTrain]) -> Connections:
    """`trains` are in the problem's order, as in every plan."""
    refuse_empty_runs(problem)
    network = connections_of(problem)
    network.trips["departure"] = [train.departure_min[0] for train in trains]
    network.trips["arrival"] = [train.arrival_min[-1] for train in trains]
    return network
