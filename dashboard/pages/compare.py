"""Any two runs: their figures, what they were planned from, and the trains that moved."""

import polars as pl
import streamlit as st

from railweave.dashboard.database import query, saved_query
from railweave.dashboard.display import show_changes, show_table
from railweave.dashboard.moves import moves_between, show_moves
from railweave.dashboard.pickers import Run, pick_run, reason
from railweave.dashboard.wording import WEEKDAYS, plain

FIGURES = {
    "units": "EMUs",
    "units_bound": "Lower bound",
    "travel_min": "Travel, min",
    "unevenness": "Unevenness",
    "shift_min": "Shifts, min",
    "moved_trains": "Trains moved",
    "connection_min": "Connections, min",
    "overtakings": "Overtakings",
    "maintenance_visits": "Depot visits",
    "empty_km": "Empty km",
    "missing_buffer_min": "Missing buffer, min",
    "cost": "Cost",
}
HEADINGS = {"kind": "Table", "item": "Row", "before": "Before", "after": "After"}


def page() -> None:
    before_box, after_box = st.container(), st.container()
    with after_box:
        after = pick_run(title="After")
    with before_box:
        before = pick_run("other", counterpart(after), title="Before")
    for title, run in (("before", before), ("after", after)):
        if run["status"] != "finished":
            st.warning(plain(f"The run {title} has no plan. {reason(run['status'], run['message'])}"))
        if run["start_run_id"] and run["method"] not in ("manual", "tradeoff"):
            st.warning(f"The run {title} had a warm start from {run['start_run_id']}, and so more search time.")
    if {before["period_days"], after["period_days"]} == {1, len(WEEKDAYS)}:
        st.warning("One run plans a day and the other a week, so of their figures only the EMUs and the cost compare.")
    if before["run_id"] == after["run_id"]:
        st.info("These are the same run. Choose another batch, scenario or method above.")
    name = f"{before['run_id']}-{after['run_id']}"
    changes = saved_query("what-changed", run=after["run_id"], other=before["run_id"]).rename(HEADINGS)
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Figures")
        figures = [(label, before[column], after[column]) for column, label in FIGURES.items()]
        show_changes(figures, ("Before", "After"), f"figures-{name}")
    with right:
        st.subheader("Settings that differ")
        settings = changes.filter(pl.col("Table").is_in(["run", "setting"])).drop("Table")
        show_differences(settings.rename({"Row": "Setting"}), f"settings-{name}")
    st.subheader("Input rows that differ")
    show_differences(changes.filter(~pl.col("Table").is_in(["run", "setting", "figure", "train"])), f"inputs-{name}")
    if before["status"] == after["status"] == "finished":
        st.subheader("Trains that moved")
        show_moves(moves_between(before["run_id"], after["run_id"]), name, chart_of_run=after["run_id"])


def counterpart(run: Run) -> str:
    """The original of an edited plan, or another method in the same batch, or else the nearest run of the scenario."""
    nearest = query(
        """SELECT run_id FROM batch_runs
           ORDER BY run_id = $1, run_id IS DISTINCT FROM $5, case_name <> $2, scenario <> $3, batch_id <> $4,
                    method <> 'sequential', if(method = 'tradeoff', -units, 0), started_at DESC
           LIMIT 1""",
        *(run[column] for column in ("run_id", "case_name", "scenario", "batch_id")),
        run["start_run_id"] if run["method"] == "manual" else None,
    )
    return str(nearest.item())


def show_differences(rows: pl.DataFrame, name: str) -> None:
    if len(rows):
        show_table(rows, name)
    else:
        st.caption("None.")


page()
