"""The circulation as arrays: each position's connection, the terminals and depots, and the prices of broken rules.

A position is one unit's place in one trip. Times count from the start of the period, as in the timetable.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from railweave.solver.jit.kernel import Floats, Ints, Records, record_type
from railweave.solver.jit.worklist import Worklist, new_worklist
from railweave.solver.problem.bonds import bonds_of, published_times
from railweave.solver.problem.connections import NO_DEPOT, ConnectionTimes
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.weights import CostWeights
from railweave.solver.room.layout import Room, lay_out_room
from railweave.solver.timetable.layout import Timetable

NONE = -1
# The search takes a limit in km as kept if it is exceeded by no more than this, which is less than rule C4 forgives.
ROUNDING_KM = 1e-7

# A position, and the connection after it. That ends at the departure of `next`, `periods` periods later, so the units
# are the sum of all `periods`. It needs `least` minutes. The unit runs `km_before` empty before its visit to `depot`,
# and `km_after` after it. `forbidden_couplings` counts its splits and joins at stations that allow none.
# If `bound_trip` is not NONE, the unit must come from that trip, in `bound_periods`. If it also goes through, it needs
# `through_min`.
POSITION = record_type(
    "trip day fleet origin destination origin_terminal destination_terminal departure arrival "
    "next previous periods depot stabled_at least overdue forbidden_couplings bound_trip bound_periods through_min",
    floats="km km_before km_after overdue_price coupling_price",
)
# A station where trips begin or end, or a depot. `visits_a_day` is 0 without a depot.
PLACE = record_type("visits_a_day coupling")
# One day of the period at one place.
DEPOT_DAY = record_type("capacity visits", floats="price")
# One fleet at one station. Its arrivals, its departures and all arrivals of its fleet are spans of `members`.
TERMINAL = record_type("fleet place first_arrival end_arrival first_departure end_departure first_peer end_peer")
# A fleet's limits between two depot visits, and the stock that its units count towards.
FLEET = record_type("stock", floats="km minutes")
STOCK = record_type("owned", floats="price")


class Rules(NamedTuple):
    period_min: int
    period_days: int
    maintenance: bool
    visits_help: bool  # also without maintenance, where a visit spares a unit a longer turnaround or its room
    empty_runs: bool
    single_rotation: bool
    coupled: bool  # whether any trip has several units
    buffer_min: int
    minutes_per_km: float  # the mean over all trips


class Rework(NamedTuple):
    """Arrays for a change that bears on more connections than it replaces."""

    affected: Worklist
    intervals: Worklist  # the maintenance intervals that have been counted, by their first positions
    saved: Records  # by position: as it was before the change
    room: Room


class Circulation(NamedTuple):
    rules: Rules
    times: ConnectionTimes
    positions: Records
    first_position: Ints  # by trip, and one more
    places: Records
    depot_days: Records  # by place and day, in one row
    terminals: Records
    fleets: Records
    stocks: Records
    depots: Ints
    stabling_places: Ints
    members: Ints
    short_price: Floats  # by terminal: the price of being a unit short, summed up to each minute of the period
    rotation_price: Floats  # of one more rotation, where each fleet must have a single one
    rework: Rework | None  # None in a simple problem, whose kernels then leave out the code for it


def lay_out(problem: Problem, weights: CostWeights, timetable: Timetable) -> Circulation:
    """Every trip is in the middle of its hours, and no position has a connection yet."""
    settings, period, times = problem.settings, problem.period, problem.connection_times
    first_position = np.cumsum([0, *(problem.trains[trip.train].units for trip in problem.trips)])
    positions = _positions(problem)
    free_after = _bind(positions, first_position, problem)
    terminals, members = _terminals(positions, free_after, problem)
    places = np.zeros(len(problem.places), PLACE)
    places["coupling"] = [problem.stations[name].coupling for name in problem.places]
    for depot in problem.depots:
        most = max(len(positions), 1)
        places["visits_a_day"][problem.place_numbers[depot]] = min(problem.stations[depot].depot_visits or most, most)
    depot_days = np.zeros(len(places) * period.days, DEPOT_DAY)
    depot_days["capacity"] = np.repeat(places["visits_a_day"], period.days)
    stock_of = {fleet: number for number, stock in enumerate(problem.stocks) for fleet in stock.fleets}
    fleets = [
        (fleet.maintenance_km + ROUNDING_KM, fleet.maintenance_hours * 60, stock_of[name])
        for name, fleet in problem.fleets.items()
    ]
    visit_is_quicker = bool((times.visit_min[:, None] < times.turnaround_min).any())
    travel_min = (positions["arrival"] - positions["departure"]).sum()
    return Circulation(
        rules=Rules(
            period_min=period.minutes,
            period_days=period.days,
            maintenance=settings.maintenance,
            visits_help=bool(problem.depots)
            and (settings.maintenance or visit_is_quicker or bool(problem.stabling_places)),
            empty_runs=settings.empty_runs,
            single_rotation=settings.single_rotation,
            coupled=any(train.units > 1 for train in problem.trains),
            buffer_min=settings.buffer_min,
            minutes_per_km=max(1.0, float(travel_min)) / (float(positions["km"].sum()) or 1.0),
        ),
        times=times,
        positions=positions,
        first_position=first_position,
        places=places,
        depot_days=depot_days,
        terminals=terminals,
        fleets=np.array(fleets, FLEET),
        stocks=np.array([(stock.unit_cost / weights.scale, stock.owned_units) for stock in problem.stocks], STOCK),
        depots=np.flatnonzero(places["visits_a_day"]).astype(np.int32),
        stabling_places=np.array([problem.place_numbers[name] for name in problem.stabling_places], np.int32),
        members=members,
        short_price=np.zeros((len(terminals), period.minutes + 1)),
        rotation_price=np.zeros(1),
        rework=None if problem.is_simple else _rework(problem, timetable, positions),
    )


def _rework(problem: Problem, timetable: Timetable, positions: Records) -> Rework:
    room = lay_out_room(problem, timetable, len(positions))
    return Rework(new_worklist(len(positions)), new_worklist(len(positions)), positions.copy(), room)


def _positions(problem: Problem) -> Records:
    rows = [
        (number, day, problem.trains[train])
        for number, (train, day) in enumerate(problem.trips)
        for _ in range(problem.trains[train].units)
    ]
    positions = np.zeros(len(rows), POSITION)
    positions["trip"], positions["day"] = [trip for trip, _, _ in rows], [day - 1 for _, day, _ in rows]
    trains = [train for _, _, train in rows]
    positions["km"], positions["fleet"] = [t.km for t in trains], [problem.fleet_numbers[t.fleet] for t in trains]
    positions["origin"] = [problem.place_numbers[train.stations[0]] for train in trains]
    positions["destination"] = [problem.place_numbers[train.stations[-1]] for train in trains]
    positions["departure"] = [day_starts_min(day) + (t.earliest_min + t.latest_min) // 2 for _, day, t in rows]
    positions["arrival"] = positions["departure"] + [train.least_travel_min for train in trains]
    positions["depot"] = NO_DEPOT
    for field in ("stabled_at", "bound_trip", "through_min"):
        positions[field] = NONE
    return positions


def _bind(positions: Records, first_position: Ints, problem: Problem) -> Ints:
    """Give each bond a position of its next trip. Returns, by position, how many units of its trip are left free."""
    numbers = {trip: number for number, trip in enumerate(problem.trips)}
    free_after, taken = np.diff(first_position), Counter[int]()
    for bond in bonds_of(problem):
        trip, next_trip = numbers[bond.trip], numbers[bond.next_trip]
        bound = positions[first_position[next_trip] + taken[next_trip]]
        ends = published_times(bond.trip, problem)[1] + bond.minutes
        bound["bound_periods"] = (ends - published_times(bond.next_trip, problem)[0]) // problem.period.minutes
        bound["bound_trip"], bound["through_min"] = trip, NONE if bond.through_min is None else bond.through_min
        taken[next_trip] += 1
        free_after[trip] -= 1
    return free_after[positions["trip"]]


def _terminals(positions: Records, free_after: Ints, problem: Problem) -> tuple[Records, Ints]:
    """The terminals, and their `members`: the positions whose connection there can be changed, by the clock."""
    places = max(len(problem.places), 1)
    ends = np.stack([positions["origin"], positions["destination"]]) + positions["fleet"] * places
    keys, numbers = np.unique(ends, return_inverse=True)
    positions["origin_terminal"], positions["destination_terminal"] = numbers.reshape(2, -1)
    terminals, members = np.zeros(len(keys), TERMINAL), np.zeros(0, np.int32)
    terminals["fleet"], terminals["place"] = np.divmod(keys, places)
    for span, free, group, time, of_terminal in (
        ("arrival", free_after > 0, "destination_terminal", "arrival", np.arange(len(keys))),
        ("departure", positions["bound_trip"] == NONE, "origin_terminal", "departure", np.arange(len(keys))),
        ("peer", free_after > 0, "fleet", "arrival", terminals["fleet"]),
    ):
        order = np.lexsort((positions[time] % problem.period.minutes, positions[group]))
        order = order[free[order]]
        terminals[f"first_{span}"] = len(members) + np.searchsorted(positions[group][order], of_terminal, "left")
        terminals[f"end_{span}"] = len(members) + np.searchsorted(positions[group][order], of_terminal, "right")
        members = np.concatenate((members, order), dtype=np.int32)
    return terminals, members
