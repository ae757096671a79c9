"""A plan as a feed: with the ids of the feed that it came from, and with a calendar for a week."""

import csv
import datetime
import shutil
from dataclasses import replace

import gtfs_guru
import pytest

from railweave.pipelines.export.exporter import export_plan
from railweave.pipelines.export.plan_feed import FeedFacts
from railweave.pipelines.export.staging import ExportError
from railweave.solver import solve
from railweave.sql import begin_batch
from railweave.sql.inputs import inputs_id_of
from tests.case_files import problems_of, read_with_warnings
from tests.feeds import FAULTS, STOPS, imported, write_trips
from tests.sql.plans import store

OUT, BACK = "A 8:00:00, B 8:10:00", "B 8:30:00, A 8:40:00"


def rows(feed, name):
    with (feed / f"{name}.txt").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cells(feed, name, *columns):
    return [" ".join(row[column] for column in columns).strip() for row in rows(feed, name)]


def days(feed):
    return {row.pop("service_id"): "".join(list(row.values())[:7]) for row in rows(feed, "calendar")}


def valid(feed, date="2026-03-02"):
    assert [error.code for error in gtfs_guru.validate(str(feed), date=date).errors()] == []
    return feed


@pytest.fixture
def exported(tmp_path):
    """Plans and stores a case, and exports the plan when the case's folder has gone."""

    def export(case, name="published", warn=pytest.fail, **facts):
        db, scenario = tmp_path / "plans.duckdb", case.scenarios[name]
        receipt = store(begin_batch(db, case), scenario, solve(scenario, iterations=30, threads=1))
        shutil.rmtree(case.path)
        export_plan(db, receipt.run_id, "gtfs", tmp_path / "out", FeedFacts(**facts), force=True, warn=warn)
        return valid(tmp_path / "out")

    return export


def test_only_times_and_blocks_differ_from_the_source(tmp_path, exported):
    source = FAULTS / "round-trip"
    feed = exported(imported(source, out=tmp_path / "case")[0], "shift-5")
    assert all(rows(feed, name) == rows(source, name) for name in ("agency", "routes", "stops"))
    assert rows(feed, "trips") == [row | {"block_id": "unit-1"} for row in rows(source, "trips")]
    untimed = {"arrival_time": "", "departure_time": ""}
    assert [row | untimed for row in rows(feed, "stop_times")] == [row | untimed for row in rows(source, "stop_times")]
    arrives, leaves = (datetime.datetime.strptime(t, "%X") for t in cells(feed, "stop_times", "arrival_time")[2:4])
    assert leaves - arrives == datetime.timedelta(minutes=10)
    assert cells(feed, "calendar", "service_id", "start_date", "end_date") == ["daily 20260304 20260304"]


def test_platforms_seconds_blank_times_copies_and_transfers_come_back(tmp_path, exported):
    trips = {
        "night": "A 0:29:00-0:30:20, B, P1 0:50:40-0:52:00",
        "on": "P2 0:49:00-0:51:10, E 1:10:00",
        "copy": "P2 0:51:10, E 1:10:00",
    }
    stops = STOPS.replace("parent_station\n", "parent_station,location_type\n").replace(",\n", ",,\n")
    stops += "P,Port,50.2,8,,1\nP1,Port,50.2,8,P,\nP2,Port,50.2,8,P,\n"
    source = write_trips(tmp_path / "feed", trips, stops=stops, transfers="night,on,4,P1,P2 on,gone,1,E,E")
    feed = exported(imported(source)[0], timezone="Europe/Rome", end_date=datetime.date(2026, 4, 1))
    assert cells(feed, "stop_times", "stop_id", "arrival_time", "departure_time")[:4] == [
        "A 00:29:00 00:30:20",
        "B",
        "P1 00:50:40 00:51:10",
        "P2 00:51:10 00:51:10",
    ]
    assert cells(feed, "trips", "trip_id", "block_id") == ["night unit-1", "on unit-1", "copy"]
    assert cells(feed, "transfers", "from_trip_id", "to_trip_id") == ["night on"]
    assert cells(feed, "agency", "agency_id", "agency_timezone") == ["N Europe/Rome"]
    assert cells(feed, "calendar", "start_date", "end_date") == ["20260304 20260401"]


def test_trips_of_frequencies_get_ids_made_from_the_source_s(tmp_path, exported):
    frequencies = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,06:10:00,450\n"
    feed = exported(imported(write_trips(tmp_path / "feed", {"out": OUT}, frequencies=frequencies))[0])
    assert cells(feed, "stop_times", "trip_id", "departure_time")[::2] == ["out_060000 06:00:00", "out_060730 06:07:30"]
    assert not (feed / "frequencies.txt").exists()


def test_a_transfer_to_a_trip_of_frequencies_is_left_out_with_a_warning(tmp_path, exported):
    frequencies, warnings = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,06:10:00,450\n", []
    trips, transfers = {"out": OUT, "back": BACK}, "out,back,1,B,B ,,2,B,B,120"
    source = write_trips(tmp_path / "feed", trips, frequencies=frequencies, transfers=transfers)
    feed = exported(imported(source)[0], warn=warnings.append)
    assert cells(feed, "transfers", "from_trip_id", "min_transfer_time") == ["120"]
    assert [warning.split(",")[0] for warning in warnings] == ["The feed lacks 1 row of the source's transfers.txt"]


def test_an_imported_week_keeps_its_trips_and_services(tmp_path, exported):
    trips = {"out days=MoTu": OUT, "twin days=TuWe": OUT, "back days=MoTuWe": BACK}
    feed = exported(imported(write_trips(tmp_path / "feed", trips), week=True)[0])
    assert cells(feed, "trips", "trip_id", "service_id", "block_id") == [
        "out MoTu unit-1",
        "twin TuWe",
        "back MoTuWe unit-1",
    ]
    assert days(feed) == {"MoTu": "1100000", "TuWe": "0110000", "MoTuWe": "1110000"}
    assert set(cells(feed, "calendar", "start_date", "end_date")) == {"20260302 20260308"}


def test_a_planner_s_edits_are_exported_beside_the_source_s_trips(tmp_path, exported):
    imported(write_trips(tmp_path / "feed", {"out": "A 8:00:00, B 8:10:00, C 8:20:00", "back": BACK}))
    timetable = tmp_path / "case" / "timetable.csv"
    text = timetable.read_text().replace("08:20", "08:24").replace("back,R,B", "back,R,C")
    timetable.write_text(text + "new,R,A,,12:00,\nnew,R,B,12:10,,\n")
    warnings = []
    feed = exported(read_with_warnings(timetable.parent)[0], warn=warnings.append)
    assert cells(feed, "trips", "route_id", "trip_id") == ["R out", "R back", "R new"]
    assert cells(feed, "stop_times", "stop_id", "arrival_time")[2:4] == ["C 08:24:00", "C 08:30:00"]
    assert [warning.split('"')[1] for warning in warnings] == ["new", "back"]


def test_a_week_with_coupled_trains_and_a_guest_has_a_calendar(week_runs, tmp_path):
    file, runs = week_runs
    (tmp_path / "places.csv").write_text("station,lat,lon\nA,50,8\nB,50.5,8\nC,51,8\n")
    facts = FeedFacts("Europe/Oslo", datetime.date(2026, 3, 2), None, tmp_path / "places.csv", "https://example.org")

    def export(facts):
        export_plan(file, runs["coordinated"], "gtfs", tmp_path / "out", facts, force=True, warn=pytest.fail)
        return valid(tmp_path / "out")

    feed = export(facts)
    trips = {row["trip_id"]: (days(feed)[row["service_id"]], row["block_id"]) for row in rows(feed, "trips")}
    assert {name: runs_on.index("1") + 1 for name, (runs_on, _) in trips.items()} == {
        **{"out": 5, "back": 5, "on": 5},
        **{"home": 7, "local": 1, "guest": 6},
    }
    assert trips["out"][1] == trips["back"][1] != trips["on"][1] != trips["guest"][1] == ""
    assert set(cells(feed, "calendar", "end_date")) == {"20260308"}
    with pytest.raises(ExportError, match="Dates on which a train of the plan runs"):
        export(replace(facts, start_date=datetime.date(2026, 3, 3), end_date=datetime.date(2026, 3, 5)))


def test_a_week_without_a_source_has_a_trip_for_each_day(tmp_path, exported):
    imported(write_trips(tmp_path / "feed", {"out days=MoTu": OUT, "back days=MoTu": BACK}), week=True)
    (tmp_path / "case" / "gtfs-source.zip").unlink()
    facts = {"timezone": "Europe/Oslo", "start_date": datetime.date(2026, 3, 2), "agency_url": "https://example.org"}
    feed = exported(read_with_warnings(tmp_path / "case")[0], **facts)
    assert sorted(cells(feed, "trips", "block_id", "trip_id", "service_id")) == [
        *("unit-1 back_mon mon", "unit-1 out_mon mon"),
        *("unit-2 back_tue tue", "unit-2 out_tue tue"),
    ]


def test_the_same_feed_gives_the_same_inputs_and_a_damaged_source_is_named(tmp_path):
    feed = write_trips(tmp_path / "feed", {"out": OUT, "back": BACK})
    assert inputs_id_of(imported(feed)[0].tables) == inputs_id_of(imported(feed)[0].tables)
    (tmp_path / "case" / "gtfs-source.zip").write_text("damaged")
    assert problems_of(tmp_path / "case")[0].startswith("gtfs-source.zip: cannot be read")
