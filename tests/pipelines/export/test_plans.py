import csv
import datetime
from dataclasses import replace

import gtfs_guru
import openpyxl
import partridge
import pytest

from railweave.pipelines.export.directions import directions_of
from railweave.pipelines.export.exporter import export_plan
from railweave.pipelines.export.plan_feed import FeedFacts
from railweave.pipelines.export.staging import ExportError
from railweave.solver.evaluate.plans import evaluated_plan
from railweave.solver.model.case import Station
from railweave.solver.model.plan import Connection
from railweave.solver.problem.problem import Problem
from railweave.sql import begin_batch
from tests.case_files import read_with_warnings
from tests.cases import line, published, service
from tests.sql.plans import case_of, store, store_shuttle, timed

STATIONS = [Station("A", "=Ashby", depot=True, lat=50, lon=-8), Station("B", "@Brook"), Station("C", "Crewe 北")]
FACTS = FeedFacts("Europe/Dublin", datetime.date(2027, 1, 4), datetime.date(2027, 6, 30), None, "https://example.org")
TRAINS = (
    timed("AC fast F01", "A 8:00, B 8:30, C 9:00", route="AC"),
    timed("-back", "C 0:32, B 1:02-1:04, A 1:34", shift_min=2),
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """One unit: out in the morning as a scheme train, and back after midnight as a published one, moved by 2 min."""
    file = tmp_path_factory.mktemp("export") / "plans.duckdb"
    scenario = line(
        STATIONS,
        services=[service("AC", 1, direction="forward")],
        timetable=[published("-back", "C 0:30, B 1:00-1:02, A 1:32")],
        max_shift_min=5,
        turnaround_min=12,
    )
    scenario = replace(scenario, name='plan "B" 1.5')
    links = Connection("AC fast F01", "-back", 932), Connection("-back", "AC fast F01", 386, "A")
    plan = evaluated_plan(Problem(scenario), TRAINS, links, units_bound=1)
    return file, store(begin_batch(file, case_of(scenario)), scenario, plan).run_id


def export(stored, form, out, facts=None, force=False, warn=pytest.fail):
    export_plan(*stored, form, out, facts or FeedFacts(), force=force, warn=warn)
    return out


def cells(sheet):
    def shown(value):
        return round(value.total_seconds() / 60) if isinstance(value, datetime.timedelta) else value

    return [[shown(value) for value in row if value is not None] for row in sheet.values]


def test_the_workbook_has_timetables_rosters_and_visits_with_names_as_text(stored, tmp_path):
    book = openpyxl.load_workbook(export(stored, "xlsx", tmp_path / "plan.xlsx"))
    assert book.sheetnames[:3] == ["Summary", "Timetable A-C", "Timetable C-A"]
    assert cells(book["Timetable C-A"]) == [
        ["Train", "-back"],
        ["Class", "fast"],
        ["Unit", 1],
        ["Crewe 北", "dep", 32],
        ["@Brook", "arr", 62],
        ["dep", 64],
        ["=Ashby", "arr", 94],
        ["Next train", "AC fast F01"],
        ["A time in brackets is no stop."],
    ]
    assert [row[-1] for row in cells(book["Timetable A-C"])[3:6]] == [480, "(08:30)", 540]
    assert [row[4] for row in cells(book["Rosters"])[3:]] == ["train", "train", "maintenance"]
    assert cells(book["Depot visits"])[3][:6] == ["=Ashby", 1534, 1774, 1, "default", 400]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_the_summary_shows_the_saving_beside_its_price_and_the_bound(tmp_path):
    _, _, run_id = store_shuttle(tmp_path / "plans.duckdb")
    out = export((tmp_path / "plans.duckdb", run_id), "xlsx", tmp_path / "plan.xlsx")
    rows = cells(openpyxl.load_workbook(out)["Summary"])
    assert ["EMUs saved by coordinated planning", 1] in rows
    assert ["No plan can need fewer than", 1] in rows
    assert ["EMUs needed", 2, 1, -1] in rows
    assert ["Shifts of published trains, min", 0, 3, 3] in rows


def test_the_csv_folder_is_a_case_with_the_same_timetable(stored, tmp_path):
    (tmp_path / "scheme.csv").write_text("of an older case")
    case, warnings = read_with_warnings(export(stored, "csv", tmp_path, force=True))
    (scenario,) = case.scenarios.values()
    assert (scenario.name, scenario.settings.turnaround_min, warnings) == ('plan "B" 1.5', 12, [])
    assert list(case.tables.stations) == STATIONS
    problem = Problem(scenario)
    assert problem.no_train_can_move
    assert [(train.name, train.published_min) for train in problem.trains] == [
        (train.name, tuple(zip(train.arrival_min, train.departure_min, strict=True))) for train in TRAINS
    ]
    texts = {
        cell
        for file in tmp_path.glob("*.csv")
        for row in csv.reader(file.read_text("utf-8").splitlines())
        for cell in row
    }
    assert {text for text in texts if text.startswith(tuple("=+-@"))} == {"-8"}


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_the_feed_is_valid_and_has_the_unit_s_day_as_a_block(stored, tmp_path):
    (tmp_path / "places.csv").write_text("Station;Lat;Lon\nB;50,9;-8\nC;51,8;-8\nAA;49;-8\n")
    facts, warnings = replace(FACTS, coordinates=tmp_path / "places.csv"), []
    out = export(stored, "gtfs", tmp_path / "plan.zip", facts, warn=warnings.append)
    assert warnings == ['places.csv: station "AA" is not used. The run has no such station.']
    assert [error.code for error in gtfs_guru.validate(str(out), date="2027-01-04").errors()] == []
    feed = partridge.load_feed(str(out))
    assert list(feed.trips.block_id) == ["unit-1", "unit-1"]
    assert list(feed.stop_times.stop_id) == ["A", "C", "C", "B", "A"]
    assert list(feed.stop_times.departure_time / 60) == [480, 540, 1472, 1504, 1534]
    assert list(feed.stops.stop_lat) == [50, 50.9, 51.8]


def test_all_that_a_feed_lacks_is_told_at_once(stored, tmp_path):
    with pytest.raises(ExportError, match=r"(?s)coordinates of B and C.*like Europe/Berlin.*--start-date"):
        export(stored, "gtfs", tmp_path / "plan", FeedFacts("europe/berlin"))
    assert not any(tmp_path.iterdir())


def test_the_options_of_a_feed_draw_a_warning_in_another_format(stored, tmp_path):
    warnings = []
    export(stored, "csv", tmp_path / "plan", FACTS, warn=warnings.append)
    assert warnings == ["The options for a feed are not used, as the format is csv. For a feed, add --format gtfs."]


def test_not_even_force_overwrites_the_database(stored):
    with pytest.raises(ExportError, match="is the database"):
        export(stored, "xlsx", stored[0], force=True)


def test_branches_share_a_timetable_and_trains_are_in_the_order_in_which_they_run():
    trains = [
        timed("main", "A 8:00, B 8:30, C 9:00, D 9:30"),
        timed("ahead", "C 8:45, D 9:15"),
        timed("branch", "A 9:00, B 9:30, X 9:40"),
        timed("back", "X 7:00, B 7:10"),
        timed("loop", "P 7:00, Q 7:10, R 7:20, P 7:30"),
    ]
    assert [("".join(d.stations), [(t.name, rows) for t, rows in d.trains]) for d in directions_of(trains)] == [
        ("ABXCD", [("ahead", [3, 4]), ("main", [0, 1, 3, 4]), ("branch", [0, 1, 2])]),
        ("XB", [("back", [0, 1])]),
        ("PQRP", [("loop", [0, 1, 2, 3])]),
    ]
