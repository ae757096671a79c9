from railweave.solver.bound import cost_bound
from railweave.solver.railway import Railway
from tests.cases import line, service


def test_the_cost_bound_prices_units_travel_and_forced_visits():
    railway = Railway(line(services=[service("AC", 3)], maintenance_km=500))  # 1,200 km take 3 visits
    assert cost_bound(railway, 2) == 2 * 1440 + 6 * 60 + 3 * 30


def test_owned_units_are_paid_for():
    railway = Railway(line(services=[service("AB", 1)], maintenance=False, owned_units=5))
    assert cost_bound(railway, 1) == 5 * 1440 + 60


def test_unbalanced_terminals_force_empty_km():
    railway = Railway(line(services=[service("AC", 2, direction="forward")], maintenance=False, empty_runs=True))
    assert cost_bound(railway, 1) == 1440 + 120 + 0.5 * 400
