"""Weeks, coupling, series, links, fleets and duties: each rule has a plan that breaks it and is caught."""

from dataclasses import replace

import pytest

from railweave.solver.model.case import DutyRow, Link, Section, Station
from railweave.solver.model.plan import FleetUnits
from railweave.sql import check_plan
from tests.cases import line, service
from tests.sql.plans import plan_of, timed
from tests.sql.weeks import TWO_FLEETS, faults, planned, railway, train

OUT, BACK = "A 8:00, B 8:30", "B 9:00, A 9:30"


def with_connections(plan, *changes):
    """One dict of changes for each of the plan's first connections."""
    changed = [replace(connection, **change) for connection, change in zip(plan.connections, changes, strict=False)]
    return replace(plan, connections=(*changed, *plan.connections[len(changed) :]))


def test_t1_a_train_keeps_its_days_and_units_and_one_weekday_has_only_its_own_trains():
    trains = train("out", OUT, days=(1, 2), units=0), train("back", BACK, days=(2,), units=0)
    plan = planned(railway(*trains))
    assert check_plan(railway(trains[0], replace(trains[1], days=(3,), units=1)), plan) == [
        "T1: back runs on Tue with 0 units, and was published on Wed with 1."
    ]
    assert check_plan(railway(*trains, day=1), planned(railway(*trains, day=2))) == [
        "T1: back is not published, and no scheme row has its route, class, path, days and units."
    ]


def test_t4_and_t6_bind_only_the_trips_that_meet_and_the_week_wraps_round():
    late, early = "A 23:50, B 24:20-24:30, C 25:00", "A 0:05, B 0:35, C 1:05"
    trains = [train("Sun", late, days=(7,), units=0), train("Mon", early, days=(1,), units=0)]
    trains.append(train("Thu", early, days=(4,), units=0))
    scenario = railway(*trains, stations=["A", Station("B", tracks=1), "C"], max_shift_min=5)
    assert faults(scenario, moves={"Mon": -5, "Thu": -5}) == [
        "T4: Mon follows Sun from B to C at 00:30 on Mon by 0 min on entering and 0 on leaving; it must be 4 and 4.",
        "T6: B holds Mon and Sun from A at 00:30 on Mon, and has 1 track for that direction.",
    ]


def test_t11_a_series_and_a_clock_face_move_as_one():
    trains = [train("1", OUT, series="S"), train("2", BACK, series="S"), train("3", "A 10:00, B 10:30")]
    trains += [train("off the hour", "A 11:30, B 12:00"), train("slower", "A 13:00, B 13:31")]
    scenario = railway(*(replace(one, units=0) for one in trains), max_shift_min=5, clock_face_min=60)
    assert faults(scenario, moves={"1": 2, "2": 2, "3": 2}) == []
    assert faults(scenario, moves={"1": 2, "3": -1}) == [
        "T11: 2 and 1 are in series S, but moved by 0 and 2 min.",
        "T11: 3 and 1 share a clock face, but moved by -1 and 2 min.",
    ]


def test_the_tightest_limit_binds_a_whole_series():
    trains = train("1", OUT, series="S", units=0), train("2", BACK, series="S", units=0, max_shift_min=1)
    assert faults(railway(*trains, max_shift_min=5), moves={"1": -2, "2": -2}) == [
        "T8: 2 moved by -2 min, and may move by 1.",
    ]


@pytest.mark.parametrize(
    ("hours", "found"),
    [
        ((8, 9, 10), []),  # the first two would make a series too, but then the slot would stay empty
        ((8, 10, 12), ["T11: {} does not have 2 trains exactly 60 min apart on one path and within their hours."]),
        ((8, 9, 15), ["T7: {} has 0 departures between 07:30 and 08:30, and needs 1."]),
    ],
)
def test_t11_a_row_with_every_min_shares_a_route_with_another_row(hours, found):
    route, row = service("AB", 2, direction="forward")
    peak = service("AB", 1, direction="forward", earliest="7:30", latest="8:30")
    scenario = line(services=[(route, replace(row, every_min=60)), peak], empty_runs=True, maintenance=False)
    trains = [timed(str(hour), f"A {hour}:00, B {hour}:30", "AB") for hour in hours]
    plan = plan_of(scenario, trains, *map(str, hours))
    assert check_plan(scenario, plan) == [fault.format("route AB, class fast, from A to B") for fault in found]


def test_t12_a_link_binds_on_the_days_on_which_both_trains_run():
    trains = [train("in", "A 23:00, B 23:58-24:00, C 24:30", days=(7,), units=0)]
    trains += [train(name, "B 0:02, A 0:32", days=(day,), units=0) for name, day in (("Mon", 1), ("Sun", 7))]
    links = [Link("in", name, "transfer", "B") for name in ("Mon", "Sun")]
    links += [Link("in", "Mon", "transfer", "B", 0, most_min) for most_min in (3, 4)]
    assert faults(railway(*trains, links=links)) == [
        "T12: Mon leaves B 4 min after in arrives, not between 0 and 3.",
        "T12: Mon leaves B 4 min after in arrives, not between 5 and 720.",
    ]


def test_faults_are_listed_in_the_order_of_the_week():
    scenario = railway(train("out", OUT, days=(1, 5)), train("back", BACK, days=(1, 5)))
    plan = replace(planned(scenario, "out:1 back:1 out:5 back:5"), connections=())
    listed = [fault.split(" has")[0] for fault in check_plan(scenario, plan) if fault.startswith("C1")]
    assert [fault.split(" on ")[1] for fault in listed] == ["Mon", "Fri", "Mon", "Fri"]


def test_c1_and_c2_go_by_day_and_position():
    scenario = railway(train("out", OUT, days=(1,), units=2), train("back", BACK, days=(2,), units=2))
    plan = planned(scenario, "out:1 back:2", "out:1#2 back:2#2")
    assert check_plan(scenario, with_connections(plan, {"next_position": 2}, {"day": 3, "minutes": 7110})) == [
        "C1: a connection names back on Wed, which does not run.",
        "C1: unit 1 of back on Tue has 0 successors and 0 predecessors; it must have one of each.",
        "C1: unit 2 of back on Tue has 1 successor and 2 predecessors; it must have one of each.",
    ]
    assert check_plan(scenario, with_connections(plan, {"minutes": 30}, {"minutes": 9990})) == [
        "C2: back on Tue does not leave 30 min after unit 1 of out on Mon arrives.",
        "C2: out on Mon does not leave 9990 min after unit 1 of back on Tue arrives.",
    ]


def test_c2_an_empty_run_takes_its_sections_summed_empty_min():
    scenario = railway(train("1", "A 8:00, B 8:30, C 9:00"), empty_runs=True, empty_speed_kmh={"default": 90})
    sections = Section("A", "B", 100), Section("B", "C", 100, empty_min=10.2)
    scenario = replace(scenario, tables=replace(scenario.tables, sections=sections))
    plan = planned(scenario, "1")
    [run] = plan.connections[0].empty_runs
    assert (run.stations, run.arrival_min) == (("C", "B", "A"), (560, 571, 637))

    def found(*runs):
        return check_plan(scenario, with_connections(plan, {"empty_runs": runs}))

    def at(*minutes):
        return replace(run, arrival_min=minutes, departure_min=minutes)

    assert found(at(600, 611, 677)) == []
    assert found() == ["C2: the empty run from C to A after 1 has no times."]
    assert found(at(559, 570, 636)) == ["C2: the empty run from C to A after 1 leaves at 09:19, 1 min too soon."]
    assert found(at(560, 571, 638)) == [
        "C2: the empty run from C to A after 1 takes 67 min from B to A; its running time is 66."
    ]
    assert found(at(1824, 1835, 1901)) == [
        "C2: 1 reaches C at 09:00, and 1 leaves A 1380 min later; the unit needs 1381 with the empty run."
    ]
    assert found(replace(run, stations=("C", "A", "A")), replace(run, leg=2)) == [
        "C2: 1 is followed by an empty run that it does not need.",
        "C2: the empty run from C to A after 1 does not take the shortest path, C > B > A.",
    ]


def test_c3_a_visit_starts_once_the_unit_is_there_and_c5_counts_by_day():
    trains = train("1", BACK, days=(1, 2)), train("2", "B 10:00, A 10:30", days=(2,))
    scenario = railway(*trains, stations=[Station("A", depot=True, depot_visits=1), "B"], empty_runs=True)
    plan = planned(scenario, "1:1@A", "1:2@A", "2:2@A")
    assert check_plan(scenario, with_connections(plan, *({"maintenance_start_min": m} for m in (569, 571, None)))) == [
        "C2: the empty run from A to B after 1 on Tue leaves at 13:30, 1 min too soon.",
        "C3: the visit to A after 1 on Mon starts at 09:29, 1 min too soon.",
        "C3: the visit to A after 2 on Tue has no start.",
        "C5: A has 2 visits on Tue, after 1 and 2, and takes 1.",
    ]


def test_each_fleet_has_its_own_turnaround_limits_and_rotation():
    trains = [train("out", OUT), train("back", BACK)]
    trains += [train("old-out", "A 10:00, B 11:00", "slow"), train("old-back", "B 11:30, A 12:30", "slow")]
    settings = {"turnaround_min": {"default": 30, "other": 31}, "maintenance_km": {"default": 199}}
    scenario = railway(*trains, classes=TWO_FLEETS, maintenance=True, single_rotation=True, **settings)
    assert faults(scenario, "out back@A", "old-out old-back@A") == [
        "C2: old-out reaches B at 11:00, and old-back leaves B 30 min later; the unit needs 31.",
        "C4: after back a unit has run 200.0 km and 1.5 h since maintenance; the limits are 199.0 km and 48.0 h.",
    ]


DIVIDES = train("out", OUT, units=2), train("back", BACK), train("later", "B 10:00, A 10:30")


def test_c7_a_split_and_a_join_take_time_and_a_station_that_allows_them():
    scenario = railway(*DIVIDES, stations=[Station("A", coupling=False), Station("B", coupling=False)], coupling_min=11)
    assert faults(scenario, "out back", "out#2 later") == [
        "C2: unit 1 of out reaches B at 08:30, and back leaves B 30 min later; the unit needs 31 with the split.",
        "C7: out is joined at A, which has no coupling.",
        "C7: out is split at B, which has no coupling.",
    ]


def test_c7_units_that_stay_together_need_no_coupling_but_those_that_part_for_a_visit_do():
    scenario = railway(train("out", OUT, units=2), train("back", BACK, units=2), coupling_min=600)
    assert faults(scenario, "out back@A", "out#2 back#2@A") == []
    assert faults(scenario, "out back@A", "out#2 back#2") == [
        "C3: unit 1 of back reaches A at 09:30, and out leaves A 1350 min later; the unit needs 1440 with the split, "
        "the visit to A from 19:30 and the join."
    ]


def test_c8_a_through_link_takes_its_units_straight_on_in_its_own_least_time():
    scenario = railway(*DIVIDES, links=[Link("out", "back", "through", least_min=0)], turnaround_min=60)
    assert faults(scenario, "out back", "out#2 later") == []
    assert faults(scenario, "out+ back", "out#2 later") == [
        "C8: out hands 0 units straight on to back at B, and its through link asks for 1."
    ]


def test_a_week_is_priced_by_the_day_and_each_fleet_by_itself():
    trains = train("1", OUT, days=(1, 2), units=2), train("2", "A 10:00, B 11:00", "slow", days=(3,))
    prices = {"unit_cost": {"old": 100}, "owned_units": {"old": 3}, "moved_train_cost": 49, "empty_km_cost": 0.7}
    scenario = railway(*trains, classes=TWO_FLEETS, empty_runs=True, max_shift_min=5, **prices)
    plan = planned(scenario, "1:1 1:2", "1:1#2 1:2#2", "2:3", moves={"1": -4})
    assert plan.figures.cost == 2 * 1440 + 3 * 100 + (120 + 0.7 * 500 + 8 + 2 * 49) / 7
    wrong = {"figures": replace(plan.figures, moved_trains=1, cost=0), "fleets": (FleetUnits("old", 1, 2),)}
    assert check_plan(scenario, replace(plan, **wrong)) == [
        "Figures: cost is given as 0, and is 3262.285714.",
        "Figures: fleet default is given 0 units, and has 2.",
        "Figures: moved_trains is given as 1, and is 2.",
        "Figures: the units_bound of fleet old is 2, above its 1 unit.",
    ]


def test_the_method_current_keeps_the_duties_and_the_published_times():
    trains = train("out", OUT, days=(1, 2)), train("back", BACK, days=(1, 2))
    duties = [DutyRow("D", "out"), DutyRow("D", "back", days=(2,))]
    scenario = railway(*trains, duties=duties, max_shift_min=5)
    assert faults(scenario, "out:1+ back:1", "out:2 back:2", method="current") == []
    assert faults(scenario, "out:1 back:2 out:2 back:1", method="current", moves={"out": 1}) == [
        "Duties: in duty D, out on Tue is not followed by back.",
        "Duties: out moved by 1 min from where it runs today.",
    ]
