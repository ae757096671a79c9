"""What each unit costs, why a plan has no fewer, and a plan that is handed over."""

import pytest
import streamlit as st

from railweave.sql import begin_batch
from tests.dashboard.curve import store_curve
from tests.dashboard.pages import charts, control, drawn, said, table, traces, visit
from tests.sql.plans import case_of, store, store_shuttle
from tests.sql.weeks import planned, railway, train

pytestmark = pytest.mark.slow


def test_a_step_of_the_curve_lists_its_moves_and_draws_them_and_savings_still_open_on_a_saving(file):
    _, _, coordinated = store_shuttle(file)
    assert visit("tradeoff").code[0].value == f"railweave tradeoff /cases/shuttle --scenario base --db {file}"
    steps = store_curve(file)

    app = visit("tradeoff", run=coordinated)
    curve, diagram = map(traces, charts(app))
    assert (curve["the least change found"]["x"], curve["the least change found"]["y"]) == ([2, 1], [0, 3])
    assert table(app, "EMUs")["For this EMU, min"][1] == 3
    moves = table(app, "Train")
    assert (moves["Train"], moves["Departure before"], moves["Departure after"]) == (["back"], ["09:17"], ["09:20"])
    assert "as published" in diagram
    drawn_trains = [trace for trace in charts(app)[1]["data"] if trace.get("name") == "fast"]
    names = [{text.partition(",")[0] for text in trace["hovertext"] if text} for trace in drawn_trains]
    assert names == [{"<b>out</b>"}, {"<b>back</b>"}], "each train is drawn once, and the moved one on top"
    app = drawn(control(app, "Step").set_value(steps[2]).run())
    assert "None." in said(app.caption)
    assert visit("savings").metric[0].value == "1"


def test_the_explanation_names_the_near_miss_and_what_each_unit_does_at_the_peak(shuttle_runs, monkeypatch):
    file, sequential, coordinated = shuttle_runs
    monkeypatch.setenv("RAILWEAVE_DB", str(file))

    app = visit("explain", run=sequential)
    assert "back leaves C 3 minutes too early for the unit of out" in said(app.markdown)
    assert "It is not proven" in said(app.info)
    assert sum(charts(app)[0]["data"][0]["x"]) == 2
    assert sorted(table(app, "Is")["Is"]) == ["running", "turning"]
    assert "no plan of this scenario has fewer than 1 unit" in said(visit("explain", run=coordinated).success)


def test_a_unit_that_is_spare_as_things_are_is_explained_without_a_train_to_show(file):
    scenario = railway(train("out", "A 8:00, B 8:30"), train("back", "B 9:00, A 9:30"))
    store(begin_batch(file, case_of(scenario)), scenario, planned(scenario, "out+ back"))
    assert "A unit stands ready at B at all times" in said(visit("explain").markdown)


def test_a_dashboard_that_other_machines_can_reach_takes_no_upload(shuttle_runs, monkeypatch):
    monkeypatch.setenv("RAILWEAVE_DB", str(shuttle_runs[0]))
    assert len(visit("handover").get("file_uploader")) == 1

    option = st.get_option
    monkeypatch.setattr(st, "get_option", lambda name: "0.0.0.0" if name == "server.address" else option(name))
    app = visit("handover")
    assert not app.get("file_uploader")
    assert app.code[-1].value.startswith("railweave verify plan.xlsx")
