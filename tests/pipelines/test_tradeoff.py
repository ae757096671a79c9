"""Curves that can be worked out on paper."""

from dataclasses import replace

import pytest

from railweave.cli.tradeoff import _print_curve
from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.replanning import Effort, change_of, least_change
from railweave.pipelines.tradeoff.curve import Curve
from railweave.pipelines.tradeoff.search import SharedBudget, search_curve
from railweave.pipelines.tradeoff.steps import plan_tradeoff
from railweave.solver import NoPlanError
from railweave.solver.model.case import Link, Station
from railweave.sql import load_plan
from tests.cases import line, service
from tests.sql.plans import case_of, rows
from tests.sql.weeks import planned, railway, train

EFFORT = Effort(iterations=600, threads=1)


def two_shuttles():
    """That to B misses its turn by 3 minutes, and that to D by 7. Without a move, each needs a unit more."""
    trains = train("1", "A 8:00, B 8:30"), train("2", "B 8:47, A 9:17")
    return *trains, train("3", "C 8:00, D 8:30"), train("4", "D 8:43, C 9:13")


def curve_of(scenario):
    curve, counts = search_curve(scenario, EFFORT, lambda _: None)
    return [curve.step(units) for units in counts]


def shifts(plans):
    return [(plan.figures.units, plan.figures.shift_min) for plan in plans]


def test_each_step_is_stored_with_the_least_shift_and_the_scenario_s_own_cost(tmp_path):
    scenario = railway(*two_shuttles(), stations="ABCD", max_shift_min=10, unit_cost=5, shift_cost=2, owned_units=3)
    db = tmp_path / "plans.duckdb"
    curve = plan_tradeoff(case_of(scenario), None, db, EFFORT, lambda _: None, pytest.fail)
    stored = rows(db, "SELECT units, shift_min, cost, batch_id FROM tradeoffs ORDER BY units DESC")
    assert stored == [(4, 0, 140, curve.batch_id), (3, 3, 141, curve.batch_id), (2, 10, 155, curve.batch_id)]
    assert load_plan(db, curve.steps[1].receipt.run_id).scenario.settings == scenario.settings
    assert rows(db, "FROM savings") == []


def test_coupled_units_in_a_week_go_two_at_a_time_and_the_step_between_has_a_spare():
    trains = train("out", "A 8:00, B 8:30", days=(5,), units=2), train("back", "B 8:47, A 9:17", days=(5,), units=2)
    steps = curve_of(railway(*trains, max_shift_min=5, unit_cost={"default": 100}))
    assert shifts(steps) == [(4, 0), (3, 3), (2, 3)]
    assert [bool(step.note) for step in steps] == [False, True, False]


def test_a_long_gap_gets_no_steps_and_one_sentence(tmp_path, capsys):
    trains = train("out", "A 8:00, B 8:30", units=5), train("back", "B 8:47, A 9:17", units=5)
    case, db, told = case_of(railway(*trains, max_shift_min=5)), tmp_path / "plans.duckdb", []
    _print_curve(plan_tradeoff(case, None, db, EFFORT, told.append, pytest.fail)._replace(units_bound=4))
    assert rows(db, "SELECT units, shift_min FROM tradeoffs ORDER BY units DESC") == [(10, 0), (5, 3)]
    printed = capsys.readouterr().out
    assert "There are no steps at 6 to 9 units" in printed
    assert "the bound is 4. A larger --seconds" in printed
    assert told[2:] == ["5 units: the least change found is 3."]


def test_a_budget_too_small_for_every_step_goes_to_evenly_spaced_ones():
    stations = "ABCDEFGHIJKLMNOPQRSTUVWX"
    shuttles = list(zip(stations[::2], stations[1::2], strict=True))
    trains = [train(f"{a}{b}", f"{a} 8:00, {b} 8:30") for a, b in shuttles]
    trains += [train(f"{b}{a}", f"{b} 8:47, {a} 9:17") for a, b in shuttles]
    scenario = railway(*trains, stations=stations, max_shift_min=3)
    curve, counts = search_curve(scenario, Effort(iterations=100, threads=1), lambda _: None)
    assert shifts(map(curve.step, counts)) == [(24, 0), (21, 9), (18, 18), (15, 27), (12, 36)]


def test_where_the_published_times_have_no_plan_the_curve_starts_from_the_least_change():
    scenario = railway(*two_shuttles(), stations="ABCD", links=[Link("1", "2", "through")], max_shift_min=10)
    assert shifts(curve_of(scenario)) == [(3, 3), (2, 10)]


def test_where_a_new_search_for_the_fewest_units_finds_no_plan_it_starts_from_the_baseline(monkeypatch):
    def only_with_a_start(scenario, units, effort, start=None):
        if start is None:
            raise NoPlanError("timed_out", "No valid plan was found in time.", 0)
        return least_change(scenario, units, effort, start)

    monkeypatch.setattr("railweave.pipelines.tradeoff.search.least_change", only_with_a_start)
    assert shifts(curve_of(railway(*two_shuttles()[:2], max_shift_min=5))) == [(2, 0), (1, 3)]


def test_a_scheme_pays_for_fewer_units_with_unevenness():
    scenario = line(services=[service("AC", 6, earliest="8:00", latest="14:00")], maintenance=False, slots=False)
    steps = curve_of(scenario)
    changes = [change_of(scenario, step.figures) for step in steps]
    assert [step.figures.units for step in steps] == list(range(steps[0].figures.units, 1, -1))[: len(steps)]
    assert changes == sorted(changes) and changes[0] < changes[-1]


def test_a_step_never_has_more_change_than_one_with_fewer_units():
    scenario = railway(*two_shuttles()[:2], max_shift_min=5)
    curve = Curve(scenario)
    curve.add(planned(scenario, "1 2", moves={"2": 3}))
    curve.add(planned(scenario, "1+ 2", moves={"2": -4}))
    assert shifts(map(curve.step, (2, 1))) == [(2, 3), (1, 3)]


def test_a_spare_unit_needs_room_to_stand():
    stations = [Station("A", stabling=1), Station("B", stabling=1)]
    scenario = railway(train("out", "A 8:00, B 8:30"), train("back", "B 9:00, A 9:30"), stations=stations)
    curve = Curve(scenario)
    curve.add(planned(scenario, "out back"))
    assert curve.step(2) is None


def test_the_searches_share_one_budget():
    budget = SharedBudget(Effort(iterations=100))
    parts = [budget.take(0.2), *(effort for _, effort in budget.in_turn(1, [3, 2, 1, 0]))]
    assert [part.iterations for part in parts] == [20] * 5
    assert list(budget.in_turn(1, [0])) == []


def test_a_curve_is_for_one_scenario_that_has_a_plan(tmp_path):
    one_way = railway(train("out", "A 8:00, B 8:30"))
    case = case_of(one_way, replace(one_way, name="other"))
    for name, words, status in (
        (None, "one of these: base and other", 2),
        ("bas", "Did you mean", 2),
        ("base", "no plan", 1),
    ):
        with pytest.raises(BatchError, match=words) as refusal:
            plan_tradeoff(case, name, tmp_path / "plans.duckdb", EFFORT, lambda _: None, pytest.fail)
        assert refusal.value.exit_status == status


@pytest.mark.slow
def test_the_command_prints_the_curve_and_a_step_can_be_exported(railweave):
    railweave("new", "shuttle", "--example", "three-minutes")
    ended = railweave("tradeoff", "shuttle", "--scenario", "shift-5", "--iterations", 200)
    assert ended.returncode == 0, ended.stderr
    steps = [row.split() for row in ended.stdout.splitlines()[2:4]]
    assert [step[:3] for step in steps] == [["2", "0", "0"], ["1", "1", "3"]]
    assert railweave("export", steps[1][-1], "--out", "plan.xlsx").returncode == 0
