"""All batches and runs, a scenario's units over time, and what one run was asked and did."""

from datetime import date

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose, choose_date, choose_some
from railweave.dashboard.charts.runs import convergence_chart
from railweave.dashboard.charts.savings import units_over_time
from railweave.dashboard.database import query
from railweave.dashboard.display import headed, link, show_chart, show_table
from railweave.dashboard.pickers import Run, pick_run

BATCHES = {
    "started_at": "Started",
    "batch_id": "Batch",
    "case_name": "Case",
    "scenarios": "Scenarios",
    "runs": "Runs",
    "finished_runs": "With a plan",
    "reused_runs": "Reused",
    "case_path": "Read from",
}
RUNS = {
    "started_at": "Started",
    "run_id": "Run",
    "case_name": "Case",
    "scenario": "Scenario",
    "method": "Method",
    "status": "Status",
    "units": "EMUs",
    "units_bound": "Lower bound",
    "travel_min": "Travel, min",
    "cost": "Cost",
    "seconds": "Seconds",
    "start_run_id": "Warm start from",
}
FACTS = {
    "run_id": "Run",
    "status": "Status",
    "message": "Note",
    "started_at": "Started",
    "seconds": "Seconds",
    "budget_seconds": "Budget, seconds",
    "budget_iterations": "Budget, iterations",
    "seed": "Seed",
    "threads": "Threads",
    "start_run_id": "Warm start from",
    "version": "Version",
    "solver_version": "Solver's version",
    "case_path": "Read from",
}


def page() -> None:
    runs = query("FROM batch_runs ORDER BY batch_started_at DESC, scenario_place, method")
    runs = filtered(runs.with_columns(pl.col("units_bound").replace(0, None)))
    if runs.is_empty():
        st.info("No run passes these filters.")
    else:
        st.subheader("Batches")
        batches = query("FROM batches ORDER BY started_at DESC").join(runs, "batch_id", "semi", maintain_order="left")
        show_table(headed(batches, BATCHES), "batches")
        st.subheader("Runs")
        show_table(headed(runs.unique("run_id", maintain_order=True), RUNS), "runs")
        st.subheader("EMUs over time")
        show_trend(runs)
    st.subheader("One run")
    show_run(pick_run())


def filtered(runs: pl.DataFrame) -> pl.DataFrame:
    lists = {"case_name": "Case", "scenario": "Scenario", "method": "Method"}
    *boxes, since_box, until_box = st.columns([3, 3, 3, 2, 2])
    for (column, label), box in zip(lists.items(), boxes, strict=True):
        with box:
            runs = runs.filter(pl.col(column).is_in(choose_some(label, label.lower(), sorted(set(runs[column])))))
    with since_box:
        since = choose_date("From", "since") or date.min
    with until_box:
        until = choose_date("To", "until") or date.max
    return runs.filter(pl.col("batch_started_at").dt.date().is_between(since, until))


def show_trend(runs: pl.DataFrame) -> None:
    runs = runs.with_columns(trend=pl.format("{} · {}", "case_name", "scenario"))
    with st.columns([5, 7])[0]:
        trend = choose("Case and scenario", "trend", {name: name for name in runs["trend"]})
    show_chart(units_over_time(runs.filter(trend=trend).reverse()), "units-over-time")


def show_run(run: Run) -> None:
    run_id = run["run_id"]
    with st.container(horizontal=True):
        link("savings", "Savings", run=run_id, batch=run["batch_id"])
        for page in ("timetable", "rosters", "compare") * (run["status"] == "finished"):
            link(page, page.capitalize(), run=run_id, batch=run["batch_id"])
    left, right = st.columns(2, gap="medium")
    with left:
        shown = run | {"started_at": f"{run['started_at']:%Y-%m-%d %H:%M:%S}", "seconds": round(run["seconds"], 1)}
        facts = [(label, str(shown[column])) for column, label in FACTS.items() if shown[column] is not None]
        show_table(pl.DataFrame(facts, ["Fact", "Value"], orient="row"), f"run-{run_id}")
    with right:
        settings = query('SELECT setting AS "Setting", value AS "Value" FROM settings WHERE run_id = ?', run_id)
        show_table(settings, f"settings-{run_id}")
    steps = query("FROM convergence WHERE run_id = ? AND units IS NOT NULL ORDER BY seq", run_id)
    if len(steps):
        left, right = st.columns(2, gap="medium")
        with left:
            show_chart(convergence_chart(steps, "units", run["units_bound"]), f"convergence-of-units-{run_id}")
        with right:
            show_chart(convergence_chart(steps, "cost"), f"convergence-of-cost-{run_id}")


page()
