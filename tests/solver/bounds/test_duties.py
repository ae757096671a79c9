from dataclasses import replace

from railweave.solver.bounds.duties import broken_duty
from railweave.solver.model.case import DutyRow, Station
from railweave.solver.problem.problem import Problem
from tests.cases import FAST, line, published, with_tables


def reason(second, stations="AB", **case):
    """The duty's first train reaches B at 8:30."""
    timetable = published("first", "A 8:00, B 8:30"), published("second", second)
    scenario = line(stations, timetable=timetable, maintenance=False, empty_runs=True, **case)
    duties = DutyRow("D", "first"), DutyRow("D", "second")
    return broken_duty(Problem(with_tables(scenario, duties=duties)).as_run_today())


def test_the_turnaround_that_is_named_for_an_empty_run_allows_the_duty():
    """The run back to A takes 30 of the 56 minutes, which leaves 26 for two turns."""

    def with_turnarounds(at_a, at_b):
        return reason("A 9:26, B 9:56", [Station("A", turnaround_min=at_a), Station("B", turnaround_min=at_b)])

    assert with_turnarounds(10, None).endswith("turnaround_min = 13 at B and A would allow it.")
    assert with_turnarounds(13, 13) is None


def test_the_turnaround_is_named_for_the_duty_s_fleet():
    found = reason("B 8:47, A 9:17", classes=[replace(FAST, fleet="Isle of Wight")])
    assert found.endswith("turnaround_min = 17 for fleet Isle of Wight would allow it.")
