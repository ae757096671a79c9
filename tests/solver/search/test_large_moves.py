"""What integer programs add to the search: the best shifts, a tighter bound, and circulations with time to spare."""

from dataclasses import replace

import pytest
from scipy.optimize import Bounds

from benchmarks.generate import generate
from benchmarks.mixed import generate_mixed
from benchmarks.peer import solve_peer
from railweave.solver import solve
from railweave.solver.bounds import units_bound
from railweave.solver.bounds.deepening import deepened
from railweave.solver.bounds.units import group_bounds
from railweave.solver.exact import size
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.shifts import Exclusion, exclusions
from railweave.solver.problem.workings import workings_of
from railweave.solver.search import planning
from railweave.solver.shifting import highs_process, subproblem
from railweave.solver.shifting.highs_process import HighsProcess
from railweave.sql import check_plan
from tests.sql.weeks import railway, train


def published(seed, trains, **settings):
    fixed = {"maintenance": False, "single_rotation": False, "round_the_clock": False}
    scenario = generate(seed, trains, kind="published", empty_runs=True, **fixed)
    return replace(scenario, settings=replace(scenario.settings, max_shift_min=5, overtaking_cost=0, **settings))


def deep_bound(scenario):
    problem = Problem(scenario)
    return sum(own.units for own in deepened(problem, group_bounds(problem), 1e9, lambda: False))


def test_two_trains_that_were_published_too_close_may_keep_that_distance():
    trains = train("1", "A 8:00, B 8:30"), train("2", "A 8:02, B 8:32"), train("3", "A 20:00, B 20:30")
    assert exclusions(Problem(railway(*trains, max_shift_min=5))) == [Exclusion(0, 1, -5, -1), Exclusion(0, 1, 1, 1)]


@pytest.mark.parametrize("seed", range(3))
def test_a_published_timetable_gets_the_optimum_and_a_bound_below_it(seed):
    scenario = published(seed, 40)
    plan, best = solve(scenario, iterations=1000, threads=2), solve_peer(scenario, seconds=300, workers=1)
    assert best.proved
    assert plan.figures.cost == pytest.approx(best.plan.figures.cost)
    assert check_plan(scenario, plan) == []
    assert units_bound(Problem(scenario)) <= deep_bound(scenario) <= best.plan.figures.units


def test_the_relaxation_of_a_small_timetable_gives_its_best_shifts_without_a_search(monkeypatch):
    monkeypatch.setattr(size, "MOST_TRAINS", 0)
    monkeypatch.setattr(planning, "_improve", lambda *_: None)
    out, back = train("out", "A 8:00, B 8:30", max_shift_min=0), train("back", "B 8:47, A 9:17")
    plan = solve(railway(out, back, max_shift_min=5), iterations=100, threads=1)
    assert (plan.figures.units, [timed.shift_min for timed in plan.trains]) == (1, [0, 3])


def test_large_moves_repeat_exactly():
    plans = [solve(published(4, 90), iterations=400, threads=2) for _ in range(2)]
    assert (plans[0].trains, plans[0].connections) == (plans[1].trains, plans[1].connections)


def test_the_bound_counts_a_headway_that_forbids_the_saving():
    # The train back would have to leave 3 to 5 minutes later, and would then be too close to the other one.
    early = train("early", "A 7:00, B 7:30", max_shift_min=0), train("early back", "B 7:50, A 8:20", max_shift_min=0)
    out, back = train("out", "A 8:00, B 8:30", max_shift_min=0), train("back", "B 8:47, A 9:17")
    guest = train("guest", "B 8:52, A 9:22", units=0, max_shift_min=0)
    scenario = railway(*early, out, back, guest, max_shift_min=5)
    assert (units_bound(Problem(scenario)), deep_bound(scenario)) == (2, 3)
    assert solve(scenario, iterations=20).figures.units == 3


def test_the_bound_stays_finite_where_no_plan_can_make_the_visits():
    trains = train("out", "A 8:00, C 9:00"), train("back", "C 9:17, A 10:17")
    assert deep_bound(railway(*trains, max_shift_min=5, maintenance=True, maintenance_km=100)) < 20


def test_the_prices_of_a_relaxation_without_a_solution_do_not_overflow():
    scenario = generate_mixed(1)
    assert units_bound(Problem(scenario)) <= deep_bound(scenario) < 100


def test_a_coordinated_plan_ends_on_the_best_circulation_for_its_times():
    scenario = published(5, 160)
    plan = solve(scenario, iterations=20, threads=1)
    shifts = {timed.name: timed.shift_min for timed in plan.trains}

    def moved(one):
        by = shifts[one.name]
        calls = (replace(c, arrival_min=c.arrival_min + by, departure_min=c.departure_min + by) for c in one.calls)
        return replace(one, calls=tuple(calls))

    again = replace(scenario, tables=replace(scenario.tables, timetable=tuple(map(moved, scenario.tables.timetable))))
    best = solve(again, "sequential", iterations=20).figures
    assert (plan.figures.units, plan.figures.empty_km) == (best.units, pytest.approx(best.empty_km))


def test_of_equal_circulations_the_one_with_time_to_spare_is_taken(monkeypatch):
    monkeypatch.setattr(size, "MOST_TRAINS", 0)
    trains = [train(f"out {k}", f"A {k}:00, B {k}:30") for k in range(6, 14)]
    trains += [train(f"back {k}", f"B {k}:51, A {k + 1}:21") for k in range(7, 15)]
    scenario = railway(*trains, maintenance=True, maintenance_hours=24)
    for seed in range(3):
        plan = solve(scenario, iterations=30, seed=seed, threads=1)
        at_b = [w for w in workings_of(Problem(scenario), plan.trains, plan.connections) if "out" in w.connection.train]
        assert min(working.connection.minutes for working in at_b) == 81


def test_a_subproblem_that_overruns_its_time_is_ended_and_the_next_is_solved(monkeypatch):
    program = {"c": [1.0], "integrality": [1], "bounds": Bounds(1.5, 9)}
    highs = HighsProcess()
    try:
        with monkeypatch.context() as patch:
            patch.setattr(highs_process, "GRACE_SECONDS", 0)
            assert highs.milp(**program, options={"time_limit": 0}).x is None
        assert highs.milp(**program, options={"time_limit": 300}).x == [2]
    finally:
        highs.close()


@pytest.mark.slow
def test_large_moves_on_the_clock_give_a_valid_plan(monkeypatch):
    monkeypatch.setattr(subproblem, "MOST_TIMINGS_IN_PROCESS", 0)
    scenario = published(1, 40)
    plan = solve(scenario, seconds=4, threads=2)
    assert check_plan(scenario, plan) == []
    assert plan.figures.cost <= solve(scenario, "sequential", iterations=1).figures.cost
