from dataclasses import replace

import duckdb
import pytest

from railweave.solver.model.case import Section, Station, Sweep
from railweave.solver.model.plan import Progress
from railweave.sql import DatabaseError, Outcome, Request, begin_batch, best_run, load_plan, reuse_runs, store_run
from railweave.sql.inputs import inputs_id_of
from tests.cases import line, published, service
from tests.sql.plans import case_of, now, plan_of, rows, shuttle, store


def test_the_case_read_back_from_its_tables_is_the_case(file):
    stations = [Station("A", "O'Hare 台北", 2, True, 3, 7, 25.5, 121.25), "B", "C"]
    timetable = [published("0108", "A 23:50, B 24:20-24:22, C 24:52", max_shift_min=0)]
    scenario = line(stations, services=[service("AC", 3, earliest="7:00")], timetable=timetable, scale={"fast": 0.7})
    sections = (Section("A", "B", 10.5, {"slow": 9.25, "fast": 4}), Section("C", "B", 7))
    case = case_of(replace(scenario, tables=replace(scenario.tables, sections=sections)))
    assert begin_batch(file, case).case == case
    assert rows(file, "SELECT count(*) FROM _store.stations WHERE inputs_id = ?", inputs_id_of(case.tables)) == [(3,)]


def test_a_stored_plan_comes_back_whole_and_is_stored_once(file):
    scenario, plan = shuttle(4, closed_depots=("B",))
    plan = replace(plan, convergence=(Progress(None, 5, 2, 3030.0), Progress(None, 9, 1, 1594.0)), note="optimal")
    batch = begin_batch(file, case_of(scenario))
    run_id = store(batch, scenario, plan).run_id
    assert store(batch, scenario, plan).run_id == run_id
    loaded = load_plan(file, run_id[:7].upper())
    assert (loaded.scenario, loaded.plan, loaded.case_name) == (scenario, plan, "shuttle")
    with duckdb.connect(file, read_only=True) as db:
        assert db.sql("SELECT (SELECT count(*) FROM runs), count(*) FROM _store.stations").fetchall() == [(3, 3)]


def test_a_plan_that_breaks_a_rule_is_stored_as_failed_without_the_plan(file):
    scenario, plan = shuttle(2)
    receipt = store(begin_batch(file, case_of(scenario)), scenario, plan_of(scenario, plan.trains, "out back@A"))
    assert receipt.message == (
        "The plan failed the checks. C2: out reaches C at 09:00, and back leaves C 19 min later; the unit needs 20."
    )
    assert rows(file, "SELECT status, units FROM runs WHERE run_id = ?", receipt.run_id) == [("failed", None)]
    assert rows(file, "FROM timetable WHERE run_id = ?", receipt.run_id) == []
    with pytest.raises(DatabaseError, match=r"has no plan, as its status is failed: The plan failed"):
        load_plan(file, receipt.run_id)


def test_only_a_run_with_the_same_inputs_settings_budget_and_seed_is_reused(file, shuttle_runs):
    _, sequential, coordinated = shuttle_runs
    scenario = shuttle()[0]
    same = Request(scenario, "coordinated", iterations=100)
    others = [replace(same, seed=1), replace(same, iterations=99), replace(same, scenario=shuttle(shift_cost=2)[0])]
    batch = begin_batch(file, case_of(scenario))
    assert reuse_runs(batch, others) == {}
    edited = replace(scenario, tables=replace(scenario.tables, stations=(*scenario.tables.stations, Station("D"))))
    assert reuse_runs(replace(batch, case=case_of(edited)), [replace(same, scenario=edited)]) == {}
    assert len(reuse_runs(batch, [same, replace(same, method="sequential")])) == 2
    query = "SELECT sequential_run_id, coordinated_run_id, units_saved FROM savings WHERE batch_id = ?"
    assert rows(file, query, batch.batch_id) == [(sequential, coordinated, 1)]
    assert rows(file, "SELECT runs, reused_runs FROM batches ORDER BY started_at") == [(2, 0), (2, 2)]


def test_savings_and_sweeps_tell_of_a_side_without_a_plan_and_of_a_warm_start(file, shuttle_runs):
    scenario, plan = shuttle(3, turnaround_min=15)
    scenario = replace(scenario, name="quick", sweep=Sweep("turn", {"turnaround_min": 15, "day_start": 360}))
    batch = begin_batch(file, case_of(scenario, path="/elsewhere/shuttle"))
    assert "has also been used by /cases/shuttle" in batch.name_warning
    request = Request(scenario, "sequential", seconds=5)
    store_run(batch, request, Outcome(now(), 5, status="timed_out", message="A-B clashes."))
    store(batch, scenario, plan, start_run_id=shuttle_runs[2])
    columns = "units_saved, coordinated_units, units_bound, warm_start, sequential_status, sequential_message"
    assert rows(file, f"SELECT {columns} FROM savings WHERE scenario = 'quick'") == [
        (None, 1, 1, True, "timed_out", "A-B clashes.")
    ]
    assert rows(file, "SELECT setting, value, number, other_values FROM sweeps WHERE units = 1 ORDER BY ALL") == [
        ("day_start", "06:00", 360, "turnaround_min = 15"),
        ("turnaround_min", "15", 15, "day_start = 06:00"),
    ]
    assert reuse_runs(batch, [request]) == {}


def test_the_best_run_is_the_cheapest_of_those_that_compare(file, shuttle_runs):
    scenario, cheap_shifts = shuttle()[0], shuttle(3, shift_cost=0)
    store(begin_batch(file, case_of(scenario)), *shuttle(5))
    latest = store(begin_batch(file, case_of(cheap_shifts[0])), *cheap_shifts).run_id
    assert best_run(file, "shuttle", scenario, "coordinated") == shuttle_runs[2]
    assert best_run(file, "shuttle", shuttle(turnaround_min=1)[0], "coordinated") == latest
    assert best_run(file, "other", scenario, "coordinated") is None


def test_an_unknown_run_gets_the_nearest_id(shuttle_runs):
    file, sequential, _ = shuttle_runs
    with pytest.raises(DatabaseError, match=f"Did you mean {sequential}"):
        load_plan(file, sequential[:-1] + "0")
