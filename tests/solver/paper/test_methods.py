from dataclasses import replace

import pytest

from benchmarks.generate import generate
from railweave.pipelines import read_case
from railweave.pipelines.ingest import example_path
from railweave.solver import NoPlanError, solve
from railweave.solver.model.case import Station
from railweave.sql import check_plan
from tests.cases import FAST, SLOW, line, published, service

pytestmark = pytest.mark.slow

METHODS = ("paper-initial", "paper-md-as", "paper-as", "paper-ordinary")


@pytest.fixture(scope="module")
def corridor():
    return read_case(example_path()).scenarios


@pytest.mark.parametrize(
    ("scenario", "method"),
    [*zip(("fewer-high", "base", "off-season", "fewer-medium"), METHODS, strict=True), ("two-depots", "paper-md-as")],
)
def test_the_corridor_gets_a_valid_plan_at_the_cost_that_the_search_saw(corridor, scenario, method):
    plan = solve(corridor[scenario], method, iterations=30, threads=1)
    assert check_plan(corridor[scenario], plan) == []
    assert plan.convergence[-1].cost == pytest.approx(plan.figures.cost)
    assert plan.convergence[-1].units == plan.figures.units


@pytest.mark.parametrize("seed", range(6))
def test_generated_schemes_get_valid_plans(seed):
    scenario = generate(seed, 60, kind="scheme", empty_runs=False)
    scenario = replace(scenario, settings=replace(scenario.settings, buffer_min=seed % 3, buffer_cost=2))
    plan = solve(scenario, METHODS[seed % 4], iterations=30, threads=2)
    assert check_plan(scenario, plan) == []
    assert plan.convergence[-1].cost == pytest.approx(plan.figures.cost)


def test_the_hierarchy_saves_units_and_the_ordinary_method_travel_time(corridor):
    initial, ordinary, md_as = (
        solve(corridor["off-season"], method, iterations=80, threads=1).figures
        for method in ("paper-initial", "paper-ordinary", "paper-md-as")
    )
    assert md_as.units < min(initial.units, ordinary.units)
    assert ordinary.travel_min < initial.travel_min


@pytest.mark.parametrize("method", METHODS)
def test_iterations_give_the_same_plan_for_one_seed_and_another_for_another(method):
    scenario = line(services=[service("ABC", 8), service("ABC", 5, "slow")])
    first, again, other = (solve(scenario, method, iterations=10, seed=seed, threads=2) for seed in (1, 1, 2))
    assert first == again
    assert first.trains != other.trains


def test_a_slow_train_waits_to_be_overtaken_and_the_fast_one_is_unhindered():
    services = [
        service("AC", 1, "slow", earliest="8:00", latest="8:00"),
        service("AC", 1, earliest="8:40", latest="8:40"),
    ]
    plan = solve(line(services=services), "paper-initial", iterations=5, threads=1)
    at_b = {train.train_class: (train.arrival_min[1], train.departure_min[1]) for train in plan.trains}
    assert at_b == {"slow": (9 * 60, 9 * 60 + 14), "fast": (9 * 60 + 10, 9 * 60 + 10)}


def test_without_slots_only_md_as_keeps_each_train_to_a_share_of_the_hours():
    scenario = line("AB", services=[service("AB", 6, earliest="6:00", latest="18:00")], slots=False, unevenness_cost=0)

    def in_slots(method):
        trains = solve(scenario, method, iterations=10, threads=1).trains
        return all(0 <= train.departure_min[0] - 240 - 120 * train.number <= 120 for train in trains)

    assert in_slots("paper-md-as")
    assert not in_slots("paper-as")


def test_progress_is_reported_and_can_end_the_search():
    def stop(progress):
        if progress.units:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(line(services=[service("ABC", 4)]), "paper-md-as", seconds=600, progress=stop)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (line(timetable=[published("1", "A 8:00, B 9:00"), published("2", "B 10:00, A 11:00")]), "published trains"),
        (
            line(services=[service("AB", 2, direction="forward")], empty_runs=True),
            "B has 2 more arrivals than departures[.]",
        ),
        (line(services=[service("BC", 2)], empty_runs=True), "turn at no depot"),
    ],
)
def test_a_case_beyond_the_paper_is_refused_with_the_reason(scenario, words):
    with pytest.raises(NoPlanError, match=words) as refusal:
        solve(scenario, "paper-md-as", iterations=5)
    assert refusal.value.status == "unsupported"


def test_a_timetable_that_never_completes_ends_with_the_budget():
    # The fast train can only pass the slow one in B, which has one track.
    services = [
        service("AC", 1, "slow", earliest="8:00", latest="8:00"),
        service("AC", 1, earliest="8:40", latest="8:41"),
    ]
    scenario = line(["A", Station("B", tracks=1), "C"], services=services, classes=(FAST, SLOW))
    with pytest.raises(NoPlanError, match="No random timetable") as refusal:
        solve(scenario, "paper-initial", iterations=5)
    assert refusal.value.status == "timed_out"
