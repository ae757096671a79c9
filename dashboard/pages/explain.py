"""Why a plan has no fewer units, and what would free one."""

from pathlib import Path

import polars as pl
import streamlit as st

from railweave.dashboard.address import day_in_address
from railweave.dashboard.charts.explanation import shares_chart
from railweave.dashboard.charts.paths import DAY
from railweave.dashboard.database import database_file
from railweave.dashboard.display import link, show_chart, show_table
from railweave.dashboard.network import station_names
from railweave.dashboard.pickers import Run, pick_plan
from railweave.dashboard.wording import clock, counted, plain
from railweave.pipelines.explain import Explanation, explain_run

KEPT_EXPLANATIONS = 8


def page() -> None:
    run = pick_plan()
    explanation = explanation_of(database_file(), run["run_id"])
    if explanation.peak is None:
        st.info("No train of this plan takes any of our units.")
        return
    st.subheader(f"Why {counted(explanation.units, 'EMU')}, and not one fewer?")
    (st.success if explanation.is_proven else st.info)(plain(explanation.bound_text))
    chart_box, text_box = st.columns([5, 7], gap="medium")
    with chart_box:
        show_chart(shares_chart([(share.cause, share.units) for share in explanation.shares]), f"owed-{run['run_id']}")
    with text_box:
        st.markdown("\n".join(f"- **{share.cause}:** {plain(share.text)}" for share in explanation.shares))
    show_near_misses(run, explanation)
    show_peak(run, explanation)


@st.cache_resource(max_entries=KEPT_EXPLANATIONS, show_spinner="Trying what would free a unit…")
def explanation_of(file: Path, run_id: str) -> Explanation:
    """A stored run never changes, so its explanation is kept."""
    return explain_run(file, run_id)


def show_near_misses(run: Run, explanation: Explanation) -> None:
    st.subheader("Near misses")
    if not explanation.near_misses:
        st.caption("No small move of a train would free a unit.")
    for near_miss in explanation.near_misses:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(plain(near_miss.text), width="stretch")
            if near_miss.misses:
                train = near_miss.misses[0].next_train
                link("timetable", plain(f"Show {train}"), run=run["run_id"], train=train)


def show_peak(run: Run, explanation: Explanation) -> None:
    peak, names = explanation.peak, station_names(run["run_id"])
    assert peak is not None
    st.subheader("The peak")
    st.markdown(plain(peak.text))
    moment = {"time": clock(peak.minute % DAY), **day_in_address(run, peak.day)}
    link("network", "The map at that time", run=run["run_id"], **moment)
    rows = [(u.unit, u.fleet, u.activity, names[u.station], u.train, u.text) for u in peak.units]
    table = pl.DataFrame(rows, ["Unit", "Fleet", "Is", "At or to", "Train", "In words"], orient="row")
    show_table(table.drop(["Fleet"] * (table["Fleet"].n_unique() == 1)), f"peak-{run['run_id']}")


page()
