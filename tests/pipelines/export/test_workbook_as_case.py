"""The workbook of a plan is a case, whose published trains are the plan's."""

from dataclasses import replace

import openpyxl
import pytest

from railweave.pipelines.export.exporter import export_plan
from railweave.pipelines.export.plan_feed import FeedFacts
from railweave.solver.evaluate.plans import evaluated_plan
from railweave.solver.model.case import Station
from railweave.solver.model.plan import Connection
from railweave.solver.problem.problem import Problem
from railweave.sql import begin_batch
from tests.case_files import read_with_warnings
from tests.cases import FAST, line, published, service
from tests.sql.plans import case_of, store, timed

# Two share a name, and the third is named like another's code.
STATIONS = [Station("A", "Newton", depot=True), Station("B", "Newton"), Station("C", "A")]


def exported_and_read(folder, scenario, trains, connections):
    plan = evaluated_plan(Problem(scenario), trains, connections, units_bound=1)
    run_id = store(begin_batch(folder / "plans.duckdb", case_of(scenario)), scenario, plan).run_id
    export_plan(
        folder / "plans.duckdb", run_id, "xlsx", folder / "plan.xlsx", FeedFacts(), force=False, warn=pytest.fail
    )
    case, warnings = read_with_warnings(folder / "plan.xlsx")
    assert warnings == []
    return case.scenarios[scenario.name]


def test_published_trains_that_did_not_move_come_back_as_they_were(tmp_path):
    out = replace(published("0108", "A 23:30, C 24:30"), series="night", max_shift_min=3)
    scenario = line(STATIONS, timetable=[out, published("2", "C 9:00, B 9:30-9:32, A 10:02")], turnaround_min=12)
    trains = timed("0108", "A 23:30, B 24:00, C 24:30"), timed("2", "C 9:00, B 9:30-9:32, A 10:02")
    again = exported_and_read(
        tmp_path, scenario, trains, (Connection("0108", "2", 510), Connection("2", "0108", 808, "A"))
    )
    assert (again.tables, again.settings) == (scenario.tables, scenario.settings)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Depot visits"]["A4"].value == "Newton (A)"


def test_a_scheme_train_keeps_its_times_where_it_passes_or_waits_and_gains_no_stop(tmp_path):
    scenario = line(STATIONS, services=[service("AC", 1)], classes=[replace(FAST, max_delay_min=10)], run_slack_min=5)
    trains = tuple(
        replace(train, stops=(True, False, True))
        for train in (
            timed("AC fast F01", "A 8:00, B 8:34, C 9:04", route="AC"),
            timed("AC fast R01", "C 12:00, B 12:30-12:40, A 13:10", route="AC"),
        )
    )
    connections = Connection("AC fast F01", "AC fast R01", 176), Connection("AC fast R01", "AC fast F01", 1130, "A")
    again = Problem(exported_and_read(tmp_path, scenario, trains, connections))
    assert [(train.name, train.stops, train.published_min) for train in again.trains] == [
        (train.name, train.stops, tuple(zip(train.arrival_min, train.departure_min, strict=True))) for train in trains
    ]
