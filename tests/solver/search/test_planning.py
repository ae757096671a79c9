"""Varied made-up railways, held against the checks in SQL, which share no code with the search."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generate import generate
from railweave.pipelines import read_case
from railweave.pipelines.ingest import example_path
from railweave.solver import NoPlanError, solve
from railweave.sql import check_plan
from tests.cases import line, service

SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "departure_headway_min": st.integers(0, 3),
        "arrival_headway_min": st.integers(0, 3),
        "run_slack_min": st.integers(0, 3),
        "max_extra_dwell_min": st.sampled_from([5, 30, 90]),
        "maintenance_min": st.sampled_from([0, 5, 600]),
        "owned_units": st.integers(0, 12),
        "buffer_min": st.integers(0, 5),
        "buffer_cost": st.sampled_from([0, 2]),
        "unit_cost": st.sampled_from([0, 50, 1e7]),
        "travel_cost": st.sampled_from([0, 100]),
    },
)


def changed(scenario, **values):
    return replace(scenario, settings=replace(scenario.settings, **values))


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000), st.integers(44, 80), st.sampled_from(["coordinated", "sequential"]), SETTINGS)
def test_every_plan_keeps_the_rules(seed, trains, method, values):
    scenario = changed(generate(seed, trains, limited_depots=False), **values)
    try:
        plan = solve(scenario, method, iterations=80, threads=1)
    except NoPlanError as no_plan:
        assert no_plan.status == "infeasible"
    else:
        assert check_plan(scenario, plan) == []


def test_the_example_needs_far_fewer_units_when_coordinated():
    scenario = read_case(example_path()).scenarios["base"]
    sequential, coordinated = (
        solve(scenario, method, iterations=400, threads=2) for method in ("sequential", "coordinated")
    )
    assert check_plan(scenario, coordinated) == check_plan(scenario, sequential) == []
    assert coordinated.units_bound <= coordinated.figures.units <= 54 < sequential.figures.units
    assert sequential.figures.travel_min < coordinated.figures.travel_min


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["coordinated", "sequential"])
def test_a_warm_start_on_the_same_scenario_is_never_worse(seed, method):
    scenario = generate(seed, 60)
    earlier = solve(scenario, method, iterations=150, threads=1)
    for iterations in (1, 100):
        again = solve(scenario, method, iterations=iterations, seed=1, threads=1, start=earlier)
        assert again.figures.cost <= earlier.figures.cost + 1e-6


def test_a_warm_start_survives_an_edit_of_the_case():
    earlier = solve(line(services=[service("AC", 6), service("ABC", 3, "slow")]), iterations=100)
    edited = line("ABCD", services=[service("AC", 5), service("ABC", 4, "slow"), service("AD", 2)], turnaround_min=35)
    assert check_plan(edited, solve(edited, iterations=100, start=earlier)) == []
