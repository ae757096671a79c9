"""The bound, and the proofs that there is no plan, under closures, single track, stabling and depot hours."""

from dataclasses import replace

import pytest

from railweave.solver.bounds import units_bound
from railweave.solver.bounds.obstacles import obstacle
from railweave.solver.model.case import DepotHours, Headway, Section, Station
from railweave.solver.problem.problem import Problem
from tests.cases import line, minute, published, service, with_tables
from tests.sql.weeks import railway, train


def reason(scenario):
    return obstacle(Problem(scenario))


def with_sections(scenario, **fields):
    return with_tables(scenario, sections=tuple(replace(section, **fields) for section in scenario.tables.sections))


def closed(scenario, closes, opens):
    return with_sections(scenario, closed_min=(minute(closes), minute(opens)))


def test_a_closure_may_leave_a_train_no_time():
    scenario = line("AB", services=[service("AB", 1, earliest="8:00", latest="9:00")])

    assert reason(closed(scenario, "8:29", "9:01")).startswith(
        "the closure of A-B from 08:29 to 09:01 leaves no time for train AB fast F01, which must leave A between 08:00"
    )
    assert reason(closed(scenario, "8:30", "9:01")) is reason(closed(scenario, "8:29", "9:00")) is None


def test_a_train_that_may_wait_gets_round_a_closure():
    def case(**station):
        stations = ["A", Station("B", **station), "C"]
        scenario = line(stations, services=[service("AC", 1, "slow", "forward", "8:00", "8:00")], empty_runs=True)
        return with_tables(scenario, sections=(Section("A", "B", 100), Section("B", "C", 100, closed_min=(500, 560))))

    assert reason(case()) is None
    assert "closure of B-C from 08:20 to 09:20" in reason(case(max_extra_dwell_min=19))


def test_a_closure_takes_room_from_a_section():
    """Trains may enter from 8:00 to 8:10 and from 9:00 to 9:10, which is three times each."""

    def case(trains):
        services = [service("AB", trains, direction="forward", earliest="8:00", latest="9:10")]
        settings = {"departure_headway_min": 5, "arrival_headway_min": 5, "slots": False, "empty_runs": True}
        return closed(line("AB", services=services, **settings), "8:40", "9:00")

    assert reason(case(6)) is None
    assert reason(case(7)).startswith(
        "7 trains must enter section A-B between 08:00 and 09:10, where there is room for 6"
    )


def test_a_short_headway_between_some_events_makes_room():
    scenario = line("AB", services=[service("AB", 3, earliest="8:00", latest="8:07")], slots=False)
    headways = tuple(Headway(first=event, second=event, minutes=3) for event in ("depart", "arrive"))

    assert "room for 2" in reason(scenario)
    assert reason(with_tables(scenario, headways=headways)) is None


def test_opposing_trains_must_fit_on_a_single_track():
    def case(latest):
        return with_sections(line("AB", services=[service("AB", 1, earliest="8:00", latest=latest)]), single_track=True)

    assert reason(case("8:31")) is None
    assert reason(case("8:30")).startswith(
        "the single track between A and B cannot take the 1 train from A and 1 from B that must enter it between 08:00 "
        "and 08:30 (AB fast F01 and AB fast R01), as each blocks it for at least 31 min."
    )


@pytest.mark.parametrize(("trains", "total_tracks", "fits"), [(16, 2, True), (17, 1, False), (60, 2, False)])
def test_a_station_where_trains_cannot_cross_joins_two_single_tracks(trains, total_tracks, fits):
    stations = ["A", Station("B", total_tracks=total_tracks), "C"]
    found = reason(with_sections(line(stations, services=[service("AC", trains)]), single_track=True))

    assert (found is None) == fits
    assert fits or ("They cannot cross at B." in found) == (total_tracks == 1)


def overnight(stabling, **settings):
    """Two units come to B in the evening, and leave it in the morning."""
    return railway(
        train("in 1", "A 22:00, B 22:30"),
        train("in 2", "A 23:40, B 24:10"),
        train("out 1", "B 5:50, A 6:20"),
        train("out 2", "B 7:00, A 7:30"),
        stations=["A", Station("B", "Nangang", stabling=stabling)],
        **settings,
    )


def test_units_that_must_stand_overnight_need_room():
    assert reason(overnight(1)).startswith(
        "at Nangang, 2 units must stand from 00:10 to 05:50, and there is room for 1."
    )
    assert "from 00:10 to 05:50" in reason(overnight(1, stabling_min=60))
    assert "from 00:20 to 05:40" in reason(overnight(1, max_shift_min=10))
    assert reason(overnight(2)) is reason(overnight(1, empty_runs=True)) is None


def test_a_turnaround_takes_room_unless_it_is_short():
    assert "there is room for 0" in reason(overnight(0, empty_runs=True, max_shift_min=30))
    assert reason(overnight(0, empty_runs=True, stabling_min=20)) is None


def test_a_depot_must_be_open_for_a_whole_visit():
    def case(**row):
        return with_tables(line("AB", services=[service("AB", 1)]), depot_hours=(DepotHours("A", **row),))

    assert "The longest opening is 239 min, at A from 22:00 to 01:59" in reason(case(opens_min=1320, closes_min=119))
    assert "no hours for their fleet" in reason(case(fleet="another"))
    assert reason(case(opens_min=1320, closes_min=120)) is None


def test_a_depots_tracks_must_hold_the_visits():
    def case(closes):
        scenario = line("AB", services=[service("AB", 4)], maintenance_km=200)
        return with_tables(scenario, depot_hours=(DepotHours("A", opens_min=0, closes_min=closes, tracks=2),))

    assert "4 depot visits at A, where the tracks have room for 2 (A is open daily 00:00-07:59" in reason(case(479))
    assert reason(case(480)) is None


def test_a_depot_without_hours_is_named_beside_one_whose_tracks_are_full():
    stations = [Station("A", depot=True), Station("B", depot=True, depot_visits=1)]
    scenario = line(stations, services=[service("AB", 4)], maintenance_km=200)
    hours = (DepotHours("A", opens_min=0, closes_min=240, tracks=1),)

    assert (
        "where depot_visits and the tracks have room for 2 (A is open daily 00:00-04:00 with 1 track and B is always "
        "open)"
    ) in reason(with_tables(scenario, depot_hours=hours))


def test_an_empty_run_needs_a_gap_between_the_opposing_trains():
    def case(every_min, **settings):
        starts = range(0, 1440, every_min)
        timetable = [published(str(start), f"A 0:{start}, B 0:{start + 30}") for start in starts]
        return with_sections(line("AB", timetable=timetable, empty_runs=True, **settings), single_track=True)

    assert reason(case(60, empty_paths=True)).startswith(
        "24 units must run empty from B each day, and the trains leave no path on B-A at any hour."
    )
    assert reason(case(60)) is reason(case(72, empty_paths=True)) is None
    assert reason(case(60, empty_paths=True, max_shift_min=1)) is None


def test_the_bound_allows_for_a_quicker_way_by_a_third_station():
    """B-A takes an empty unit ten hours. By way of C it has turned three times and is back after 80 min."""
    trains = train("1", "A 8:00, B 8:30"), train("2", "A 9:50, B 10:20")
    sections = Section("A", "B", 100, empty_min=600), *(Section(end, "C", 90, empty_min=10) for end in "AB")

    assert units_bound(Problem(with_tables(railway(*trains, empty_runs=True), sections=sections))) == 1


def test_the_bound_counts_the_hours_that_a_closure_takes_away():
    services = [service("AB", 1, direction=way, earliest="8:00", latest="9:00") for way in ("forward", "reverse")]
    scenario = line("AB", services=services, maintenance=False)

    assert (units_bound(Problem(scenario)), units_bound(Problem(closed(scenario, "7:00", "8:30")))) == (1, 2)
