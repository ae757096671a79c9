"""Headways by event, single track, closures, tracks, depot hours and empty routes, as the problem works them out."""

from dataclasses import replace

import pytest

from railweave.solver.model.case import DepotHours, Headway, Section, Station
from railweave.solver.model.clock import DAY
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import Passage
from tests.cases import line, minute, published, service, with_tables

STOPS, PASSES = Passage(33, True, True), Passage(30, False, False)


def problem_of(stations="ABC", settings=None, **tables):
    return Problem(with_tables(line(stations, services=[service("AC", 1)], **settings or {}), **tables))


def test_a_headway_is_the_stations_own_or_that_of_all_stations_or_the_setting():
    headways = (
        Headway(station="A", first="pass", second="depart", minutes=2),
        Headway(first="pass", second="depart", minutes=3),
        Headway(first="arrive", second="pass", minutes=6),
    )
    rules = problem_of(headways=headways, settings={"arrival_headway_min": 0}).section_rules

    assert rules.least_gaps_min(("A", "B"), STOPS, PASSES) == (2, 6 + 3)
    assert rules.least_gaps_min(("B", "C"), PASSES, STOPS) == (6 + 3, 3)
    assert rules.shortest_headways(("A", "B")) == (2, 1)


def test_opposing_trains_clash_only_on_single_track_whichever_row_says_so():
    sections = Section("A", "B", 100), Section("B", "A", 100, single_track=True), Section("B", "C", 100)
    rules = problem_of(sections=sections).section_rules

    assert rules.least_gaps_min(("A", "B"), STOPS, PASSES, opposing=True) == (31, 34)
    assert rules.least_gaps_min(("B", "C"), STOPS, PASSES, opposing=True) == (0, 0)


@pytest.mark.parametrize(("enters", "closed"), [("23:00", False), ("23:01", True), ("3:59", True), ("28:00", False)])
def test_a_train_may_leave_as_a_closure_begins_and_enter_as_it_ends(enters, closed):
    sections = Section("A", "B", 100, closed_min=(minute("23:30"), minute("28:00"))), Section("B", "C", 100)

    assert problem_of(sections=sections).section_rules.is_closed(("B", "A"), minute(enters), 30) == closed


def test_what_was_published_may_stay_in_a_closure_and_on_too_few_tracks():
    timetable = published("1", "A 1:00, B 1:30-1:35, C 2:05"), published("2", "C 1:05, B 1:35-1:37, A 2:07")
    sections = Section("A", "B", 100, closed_min=(0, 70)), Section("B", "C", 100)
    problem = problem_of(["A", Station("B", tracks=1, total_tracks=1), "C"], timetable=timetable, sections=sections)

    *_, one, two = problem.trains
    assert (problem.closed_entries_min(one, 0, 30), problem.closed_entries_min(two, 1, 30)) == (
        range(0),
        range(-29, 70),
    )
    assert problem.track_limits == {("A", "B"): 1, ("C", "B"): 1, (None, "B"): 2}


def test_nothing_waits_at_a_junction():
    stations = ["A", Station("B", max_extra_dwell_min=0), "C", "D"]
    problem = Problem(line(stations, services=[service("AD", 1)], empty_runs=True, empty_paths=True))

    assert problem.trains[0].most_extra_dwell_min == (0, 0, 30, 0)
    assert problem.empty_route("default", "A", "D") == (tuple("ABCD"), (0, 30, 60, 90), (0, 0, DAY, 0), 300)
    assert problem.least_stabled_connection("default", "A", "B", "A", split=True).minutes == 5 + 20 + 2 * (30 + 20)


def test_depot_days_make_a_week_and_whole_days_run_into_each_other():
    hours = (
        DepotHours("A", (1, 7), tracks=2),
        DepotHours("A", (3,), minute("22:00"), minute("5:00")),
        DepotHours("A", (4,), minute("12:00"), minute("15:00")),
        DepotHours("A", (5,), fleet="other"),
    )
    problem = problem_of(depot_hours=hours)

    weekend, night = problem.depot_windows["A", "default"]
    assert weekend == (6 * DAY, 8 * DAY - 240, 8 * DAY, 2, 0)
    assert night == (2 * DAY + minute("22:00"), 3 * DAY + 60, 3 * DAY + 300, None, 1)


def test_a_depot_is_shut_on_a_day_for_which_it_has_no_row():
    friday = with_tables(line(services=[service("AC", 1)], day=5), depot_hours=(DepotHours("A", (5,)),))
    monday = replace(friday, settings=replace(friday.settings, day=1))

    assert Problem(friday).depot_windows == {("A", "default"): ((0, DAY - 1, None, None, 0),)}
    assert Problem(monday).depots == ()
