from dataclasses import replace

import pytest

from railweave.dashboard.charts.diagram import diagram
from railweave.dashboard.charts.paths import Call, Corridor, TrainPath
from railweave.dashboard.charts.style import Colouring
from railweave.solver.model.case import Section, Station
from railweave.sql import begin_batch
from tests.cases import line, published
from tests.dashboard.pages import charts, control, drawn, said, table, visit
from tests.sql.plans import case_of, plan_of, store, timed

pytestmark = pytest.mark.slow


def test_of_a_crowd_of_stations_the_busiest_is_named_and_no_name_leaves_its_line():
    km = {"A": 0, **{f"halt {k}": 100 + k for k in range(30)}, "Z": 1000}
    calls = Call(1, "halt 7", None, 480, True), Call(2, "Z", 720, None, True)
    path = TrainPath("1", "", "fast", 0, 1, (1,), "halt 7", "Z", 480, 720, True, calls)
    colouring = Colouring({"1": "fast"}, {"fast": "blue"})
    axis = diagram(Corridor(km, {code: code for code in km}), [path], colouring, (0, 1440)).layout.yaxis
    assert {"A", "halt 7", "Z"} <= set(axis.ticktext) < set(km)
    assert all(abs(place - km[name]) < 12 for name, place in zip(axis.ticktext, axis.tickvals, strict=True))


def test_on_a_network_the_corridor_is_picked_by_its_ends_and_a_station_on_the_way(file):
    """A - B - C, and a longer way from B to C through D, which lies 1 km from B."""
    scenario = line(timetable=[published("out", "A 23:30, C 24:30"), published("back", "C 9:00, A 10:00")])
    stations = (*scenario.tables.stations, Station("D"))
    sections = (*scenario.tables.sections, Section("B", "D", 1), Section("D", "C", 150))
    scenario = replace(scenario, tables=replace(scenario.tables, stations=stations, sections=sections))
    trains = [timed("out", "A 23:30, B 24:00, C 24:30"), timed("back", "C 9:00, B 9:30, A 10:00")]
    store(begin_batch(file, case_of(scenario)), scenario, plan_of(scenario, trains, "back@A out"))

    app = visit("timetable")
    assert table(app, "out") == {"Station": ["A", "B", "C"], "out": ["23:30", "(24:00)", "24:30"]}
    app = drawn(control(app, "Via").set_value("D").run())
    assert table(app, "out") == {"Station": ["A", "B", "D", "C"], "out": ["23:30", "(24:00)", "", ""]}
    _, b, d, _ = charts(app)[0]["layout"]["yaxis"]["tickvals"]
    assert b < 99 and d > 102, "the names of close stations move apart"
    app = drawn(control(app, "From").set_value("D").run())
    assert table(app, "Station")["Station"] == ["D", "B", "C"]
    app = drawn(control(app, "Via").set_value("A").run())
    assert "No line between these ends was found through A" in said(app.caption)
