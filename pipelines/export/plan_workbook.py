"""A plan as a workbook to print and pass on, with sheets for a timetable office and for a depot. It is a case too."""

from collections.abc import Sequence
from pathlib import Path

from railweave.pipelines.export.case_workbook import add_case_sheets
from railweave.pipelines.export.night_sheets import Night, add_duty_sheet, add_night_sheet
from railweave.pipelines.export.plan_case import plan_as_scenario
from railweave.pipelines.export.roster_sheets import add_depot_sheet, add_roster_sheets
from railweave.pipelines.export.sheets import new_book
from railweave.pipelines.export.summary import Summary
from railweave.pipelines.export.summary_sheet import add_summary_sheet
from railweave.pipelines.export.timetable_sheets import add_timetable_sheets, station_labels
from railweave.pipelines.export.train_sheets import ConnectionSheets, add_moved_sheet
from railweave.solver.evaluate.rosters import Roster
from railweave.solver.problem.problem import Problem
from railweave.sql.history import StoredPlan


def write_plan_workbook(
    stored: StoredPlan,
    problem: Problem,
    rosters: Sequence[Roster],
    nights: Sequence[Night],
    summary: Summary,
    file: Path,
) -> None:
    is_week, as_case = problem.period.days > 1, plan_as_scenario(stored.scenario, problem, stored.plan)
    names = station_labels(as_case.tables.stations)
    with new_book(file) as book:
        add_summary_sheet(book, stored, summary)
        add_timetable_sheets(book, stored.plan, as_case.tables, rosters)
        add_moved_sheet(book, stored.plan, names)
        connection_sheets = ConnectionSheets(stored.plan, rosters, names)
        connection_sheets.add_empty_runs(book)
        connection_sheets.add_connections(book)
        add_roster_sheets(book, rosters, names, is_week)
        add_duty_sheet(book, rosters, nights, names, is_week)
        add_night_sheet(book, nights, names, is_week)
        add_depot_sheet(book, rosters, names, is_week)
        add_case_sheets(book, as_case)
