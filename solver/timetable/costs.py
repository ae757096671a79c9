"""What a timetable costs by its own figures."""

from railweave.solver.jit.kernel import Floats, small_step, step
from railweave.solver.jit.period import of_period
from railweave.solver.problem.weights import CostWeights
from railweave.solver.timetable.clashes import overtakes, shift_of
from railweave.solver.timetable.layout import NONE, Timetable
from railweave.solver.timetable.unevenness import unevenness


@step
def pairs_cost(weights: CostWeights, timetable: Timetable) -> float:
    """The price of all overtakings, and of all buffers missing from headways."""
    cost, rules = 0.0, timetable.rules
    for call in range(len(timetable.calls) if weights.overtaking or rules.buffer_min else 0):
        number, enters = timetable.calls[call].section, timetable.departure[call]
        if number != NONE and rules.buffer_min:
            # The load holds the trip's own buffer too, and each pair is met from both its sides.
            missing = timetable.tightness[timetable.kind[call], of_period(enters, rules.period_min)] - rules.buffer_min
            cost += weights.buffer * missing / 2
        if number != NONE and weights.overtaking and _shares_station(call + 1, timetable):
            section = timetable.sections[number]
            for user in timetable.users[section.first_user : section.end_user]:
                cost += weights.overtaking * (overtakes(call + 1, user + 1, timetable) < 0)
    return cost


@small_step
def _shares_station(call: int, timetable: Timetable) -> bool:
    for minute in range(timetable.arrival[call] + 1, timetable.departure[call]):
        if timetable.present[timetable.calls[call - 1].section, of_period(minute, timetable.rules.period_min)] > 1:
            return True
    return False


@small_step
def shift_cost(shift: int, weights: CostWeights) -> float:
    return weights.shift * abs(shift) + weights.moved_train * (shift != 0)


@small_step
def trip_cost(number: int, weights: CostWeights, timetable: Timetable) -> float:
    """The price of its travel time and its shift."""
    trip = timetable.trips[number]
    cost = weights.travel * (timetable.arrival[trip.last_call] - timetable.departure[trip.first_call])
    return cost if trip.published == NONE else cost + shift_cost(shift_of(number, timetable), weights)


@step
def timetable_cost(weights: CostWeights, timetable: Timetable, scratch: Floats) -> float:
    cost = pairs_cost(weights, timetable)
    for trip in range(len(timetable.trips)):
        cost += trip_cost(trip, weights, timetable)
    for origin in range(len(timetable.origins)):
        cost += weights.unevenness * unevenness(origin, timetable, scratch)
    return cost
