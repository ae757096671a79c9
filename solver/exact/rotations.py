"""Circulation for small cases: a boolean for each unit's next trip and depot, under all of C1 to C10."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver

from railweave.solver.exact.arcs import Arc, Position, arcs_of, times_matter
from railweave.solver.exact.empty_runs import Run
from railweave.solver.exact.itineraries import itineraries_of
from railweave.solver.exact.times import Times
from railweave.solver.model.plan import Connection
from railweave.solver.problem.bonds import duty_bonds
from railweave.solver.problem.problem import Problem, Trip

_PER_KM = 100_000  # CP-SAT counts in whole numbers.
# A unit may wait for most of a period where it arrives, at a depot or other station, and where it leaves.
_MOST_WAITS = 3


class Circulation(NamedTuple):
    """What the model's cost needs, and how to read its solution."""

    units: dict[str, Any]  # by fleet
    visits: Any
    empty_km: Any
    connections: Callable[[CpSolver], list[Connection]]
    empty_runs: tuple[Run, ...] = ()  # those whose times matter


def rotations(model: CpModel, problem: Problem, timetable: Sequence[Times]) -> Circulation:
    positions = [
        Position(trip, number, timetable[trip.train])
        for trip in problem.trips
        for number in range(1, problem.trains[trip.train].units + 1)
    ]
    arcs = list(arcs_of(model, problem, positions))
    for position in positions:
        model.add_exactly_one(arc.chosen for arc in arcs if arc.one is position)
        model.add_exactly_one(arc.chosen for arc in arcs if arc.following is position)
    _order_coupled_units(model, problem, positions, arcs)
    minutes, units = _time_connections(model, problem, positions, arcs)
    split, joined = _split_and_join(model, problem, arcs, minutes)
    itineraries = itineraries_of(model, problem, arcs, minutes, split, joined) if times_matter(problem) else {}
    _go_through(model, problem, arcs, minutes)
    for depot, day in product(problem.depots, range(1, problem.period.days + 1)):
        if (most := problem.stations[depot].depot_visits) is not None:
            model.add(sum(arc.chosen for arc in arcs if (arc.depot, arc.one.trip.day) == (depot, day)) <= most)
    if problem.settings.maintenance:
        _maintain(model, problem, positions, arcs, minutes)
    if problem.settings.single_rotation:
        _one_rotation_a_fleet(model, arcs)
    if problem.keeps_duties:
        _keep_duties(model, problem, arcs, minutes)

    def connections(solver: CpSolver) -> list[Connection]:
        found = []
        for one, following, depot, stabled_at, *_ in (arc for arc in arcs if solver.value(arc.chosen)):
            names = one.times.train.name, following.times.train.name
            trips = one.trip.day, one.number, following.trip.day, following.number
            connection = replace(Connection(*names, solver.value(minutes[one]), depot, *trips), stabled_at=stabled_at)
            found.append(itineraries[one].solved(solver, connection) if itineraries else connection)
        return found

    visits = sum(arc.chosen for arc in arcs if arc.depot)
    empty_km = sum((arc.least.first_run_km + arc.least.second_run_km) * arc.chosen for arc in arcs)
    runs = tuple(run for itinerary in itineraries.values() for run in itinerary.runs if run.routes)
    return Circulation(units, visits, empty_km, connections, runs)


def _order_coupled_units(model: CpModel, problem: Problem, positions: Sequence[Position], arcs: Sequence[Arc]) -> None:
    """A trip's units can be numbered in any way. Numbering them by their next trips spares the proof all other ways."""
    numbers, next_trip = {trip: number for number, trip in enumerate(problem.trips)}, defaultdict[Position, Any](int)
    for arc in arcs:
        next_trip[arc.one] += numbers[arc.following.trip] * arc.chosen
    for one, other in pairwise(positions):
        if one.trip == other.trip:
            model.add(next_trip[one] <= next_trip[other])


def _time_connections(
    model: CpModel, problem: Problem, positions: Sequence[Position], arcs: Sequence[Arc]
) -> tuple[dict[Position, Any], dict[str, Any]]:
    """The minutes of each position's connection, and each fleet's units: how often its connections lap the period."""
    period_min = problem.period.minutes
    coupling_min = max((fleet.coupling_min for fleet in problem.fleets.values()), default=0)
    waits = _MOST_WAITS if times_matter(problem) else 1
    longest_min = max((arc.least_min for arc in arcs), default=0) + 2 * coupling_min + waits * (period_min - 1)
    most_laps = (longest_min + max((position.arrives.last for position in positions), default=0)) // period_min
    fewest_laps = -(max((position.leaves.last for position in positions), default=0) // period_min)
    minutes = {position: model.new_int_var(0, longest_min, "") for position in positions}
    laps = {position: model.new_int_var(fewest_laps, most_laps, "") for position in positions}
    for position in positions:
        onward = [arc for arc in arcs if arc.one is position]
        model.add(minutes[position] >= sum(arc.least_min * arc.chosen for arc in onward))
        model.add(laps[position] >= sum(arc.fewest_laps(period_min) * arc.chosen for arc in onward))
        for arc in onward:
            leaves = arc.following.leaves.at + period_min * laps[position]
            model.add(position.arrives.at + minutes[position] == leaves).only_enforce_if(arc.chosen)
    units = {}
    for fleet in problem.fleets:
        own = [position for position in positions if position.fleet == fleet]
        units[fleet] = sum(laps[position] for position in own)
        model.add(period_min * units[fleet] == sum(minutes[position] + position.times.travel_min for position in own))
    return minutes, units


def _split_and_join(
    model: CpModel, problem: Problem, arcs: Sequence[Arc], minutes: dict[Position, Any]
) -> tuple[dict[Trip, Any], dict[Trip, Any]]:
    """Rule C7. A trip stays whole if, for each other trip and way to it, all of its units take that or none.

    Returns whether each coupled trip is split, and whether it is joined.
    """
    between: dict[tuple[Trip, Trip, str | None, str | None], list[Any]] = defaultdict(list)
    for arc in arcs:
        between[arc.one.trip, arc.following.trip, arc.depot, arc.stabled_at].append(arc.chosen)
    coupled = [trip for trip in problem.trips if problem.trains[trip.train].units > 1]
    split, joined = ({trip: model.new_bool_var("") for trip in coupled} for _ in range(2))
    for (trip, next_trip, *_), chosen in between.items():
        for end, parted in ((trip, split), (next_trip, joined)):
            if end in parted:
                all_or_none = problem.trains[end.train].units * model.new_bool_var("")
                model.add(sum(chosen) == all_or_none).only_enforce_if(~parted[end])
    for arc in arcs:
        ends = (split, arc.one, -1), (joined, arc.following, 0)
        changes = [(parted[at.trip], at.times.train.stations[end]) for parted, at, end in ends if at.trip in parted]
        if changes and not (arc.link and arc.link.replaces_turnaround):
            coupling_min = problem.fleets[arc.one.fleet].coupling_min * sum(happens for happens, _ in changes)
            model.add(minutes[arc.one] >= arc.least_min + coupling_min).only_enforce_if(arc.chosen)
            for happens, station in changes:
                if not problem.stations[station].coupling:
                    model.add_implication(arc.chosen, ~happens)
    return split, joined


def _go_through(model: CpModel, problem: Problem, arcs: Sequence[Arc], minutes: dict[Position, Any]) -> None:
    """Rule C8."""
    for trip, next_trip, link in problem.through_trips():
        straight_on = [arc for arc in arcs if arc.link and (arc.one.trip, arc.following.trip) == (trip, next_trip)]
        model.add(sum(arc.chosen for arc in straight_on) == link.units)
        for arc in straight_on:
            model.add(minutes[arc.one] <= link.most_min).only_enforce_if(arc.chosen)


def _keep_duties(model: CpModel, problem: Problem, arcs: Sequence[Arc], minutes: dict[Position, Any]) -> None:
    """Successive trains of a duty are connected, by as many units as there are such duties."""
    for pair, units in Counter((bond.trip, bond.next_trip) for bond in duty_bonds(problem)).items():
        between = [arc for arc in arcs if (arc.one.trip, arc.following.trip) == pair]
        on_that_day = [model.new_bool_var("") for _ in between]
        model.add(sum(on_that_day) == units)
        for arc, kept in zip(between, on_that_day, strict=True):
            model.add_implication(kept, arc.chosen)
            model.add(minutes[arc.one] < problem.period.minutes).only_enforce_if(kept)


def _maintain(
    model: CpModel, problem: Problem, positions: Sequence[Position], arcs: Sequence[Arc], minutes: dict[Position, Any]
) -> None:
    """Count km and minutes since the last visit, on each arrival. They only grow, so every rotation has a visit."""
    longest_km = max((arc.least.first_run_km + arc.least.second_run_km for arc in arcs), default=0)
    all_km = sum(position.times.train.km + 2 * longest_km + 1 for position in positions)
    all_min = sum(p.arrives.last - p.leaves.first + max(minutes[p].proto.domain) for p in positions)
    most_km = {name: round(min(fleet.maintenance_km, all_km) * _PER_KM) for name, fleet in problem.fleets.items()}
    most_min = {name: int(min(fleet.maintenance_hours * 60, all_min)) for name, fleet in problem.fleets.items()}
    own_km = {position: round(position.times.train.km * _PER_KM) for position in positions}
    km = {position: model.new_int_var(0, most_km[position.fleet], "") for position in positions}
    away_min = {position: model.new_int_var(0, most_min[position.fleet], "") for position in positions}
    for position in positions:
        model.add(km[position] >= own_km[position])
        model.add(away_min[position] >= position.times.travel_min)
    for one, following, depot, _, least, _, chosen in arcs:
        before, after = round(least.first_run_km * _PER_KM), round(least.second_run_km * _PER_KM)
        if depot:
            model.add(km[one] + before <= most_km[one.fleet]).only_enforce_if(chosen)
            model.add(km[following] >= after + own_km[following]).only_enforce_if(chosen)
        else:
            model.add(km[following] >= km[one] + before + after + own_km[following]).only_enforce_if(chosen)
            away_then = away_min[one] + minutes[one] + following.times.travel_min
            model.add(away_min[following] >= away_then).only_enforce_if(chosen)
    for fleet in problem.fleets:  # These two are implied, but they shorten the proof.
        own, own_arcs = [at for at in positions if at.fleet == fleet], [arc for arc in arcs if arc.one.fleet == fleet]
        visits = sum(arc.chosen for arc in own_arcs if arc.depot)
        waits_min = sum(arc.shortest_min(problem.period.minutes) * arc.chosen for arc in own_arcs if not arc.depot)
        model.add(most_km[fleet] * visits >= sum(own_km[position] for position in own))
        model.add(most_min[fleet] * visits >= waits_min + sum(position.times.travel_min for position in own))


def _one_rotation_a_fleet(model: CpModel, arcs: Sequence[Arc]) -> None:
    fleets: dict[str, list[Arc]] = defaultdict(list)
    for arc in arcs:
        fleets[arc.one.fleet].append(arc)
    for fleet in fleets.values():
        number = {position: k for k, position in enumerate(dict.fromkeys(arc.one for arc in fleet))}
        if len(number) > 1:
            model.add_bool_and(~arc.chosen for arc in fleet if arc.one is arc.following)
            onward = [arc for arc in fleet if arc.one is not arc.following and arc.following in number]
            if onward:
                model.add_circuit([(number[arc.one], number[arc.following], arc.chosen) for arc in onward])
