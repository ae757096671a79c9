"""Choosing a batch and a run. The address holds the choice, and it follows the user from page to page."""

from collections.abc import Collection
from typing import Any

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose_or_not
from railweave.dashboard.database import query
from railweave.dashboard.wording import counted, plain

Run = dict[str, Any]

_LEVELS = ("batch_id", "scenario", "plan")
_OF_ONE_PLAN = ("unit", "rotation", "rows")


def pick_run(name: str = "run", default: str | None = None, title: str = "Batch") -> Run:
    """Lists of batches, scenarios and methods side by side. Returns the run's row of `batch_runs`."""
    runs = _runs()
    run = _asked(runs, name, default)
    for level, label, column in zip(_LEVELS, (title, "Scenario", "Method"), st.columns([5, 4, 3]), strict=True):
        with column:
            _list(runs, run, name, level, label)
    return _row(run)


def asked_run() -> Run:
    """The run that `pick_run` would start on, without its lists. A page that asks first finds it in the address."""
    return _row(_asked(_runs(), "run", None))


def pick_scenario(view: str) -> tuple[str, str] | None:
    """Lists of the batches and scenarios that `savings` or `tradeoffs` has. Returns the batch's id and the scenario.

    If the run asked for is not among them, they open on the same case and scenario. None if the view is empty.
    """
    runs = _runs()
    run = _asked(runs, "run", None)
    runs = runs.join(query(f"SELECT batch_id, scenario FROM {view}"), _LEVELS[:2], "semi", maintain_order="left")
    if runs.is_empty():
        return None
    unlike = [pl.col(column) != run[column] for column in ("case_name", "scenario", "batch_id", "run_id")]
    run = runs.sort(unlike, maintain_order=True).row(0, named=True)
    _remember(run, "run")
    for level, label, column in zip(_LEVELS, ("Batch", "Scenario"), st.columns([5, 4, 3]), strict=False):
        with column:
            _list(runs, run, "run", level, label)
    return run["batch_id"], run["scenario"]


def pick_train(run_id: str, clears: Collection[str] = ()) -> dict[str, Any] | None:
    """A list to search by a train's name, ends or departure. Returns its row of `trains`."""
    trains = query(
        """SELECT t.*, concat(train, ' · ', coalesce(a.name, a.station), ' ', departure, ' → ',
                              coalesce(b.name, b.station)) AS label
           FROM trains t
           JOIN input_stations a ON a.run_id = $1 AND a.station = from_station
           JOIN input_stations b ON b.run_id = $1 AND b.station = to_station
           WHERE t.run_id = $1 ORDER BY departure_min, train""",
        run_id,
    )
    name = choose_or_not("Find a train", "train", dict(trains["train", "label"].rows()), "Name or station", clears)
    return None if name is None else trains.filter(train=name).row(0, named=True)


def pick_plan() -> Run:
    """As `pick_run`, but if the run has no plan the page ends here, with the reason."""
    run = pick_run()
    if run["status"] != "finished":
        st.warning(plain(f"This run has no plan. {reason(run['status'], run['message'])}"))
        st.stop()
    return run


def reason(status: str, message: str | None) -> str:
    return f"{status.replace('_', ' ').capitalize()}: {message}" if message else f"Its status is {status}."


def summary(run: Run) -> str:
    """A finished run in one line, for Markdown."""
    origin = "edited" if run["method"] == "manual" else "warm start"
    start = f", {origin} from {run['start_run_id']}" if run["start_run_id"] else ""
    return f"Run {run['run_id']}: {counted(run['units'], 'EMU')} (lower bound {run['units_bound']:,}){start}."


def _row(run: Run) -> Run:
    return query("FROM batch_runs WHERE batch_id = ? AND run_id = ?", run["batch_id"], run["run_id"]).row(0, named=True)


def _runs() -> pl.DataFrame:
    """The one to show first comes first: in the newest batch, the first scenario in which coordinating saves a unit.

    Failing that it is the first in which coordinating changes the cost. `plan` tells a scenario's runs apart.
    """
    return query(
        """SELECT batch_id, scenario, run_id, case_name, batch_started_at, scenario_place, reused, units,
                  if(method = 'tradeoff' AND units IS NOT NULL, 'tradeoff: ' || units || if(units = 1, ' EMU', ' EMUs'),
                     method) AS plan,
                  max(units) FILTER (method = 'sequential') OVER scenarios
                      > max(units) FILTER (method = 'coordinated') OVER scenarios AS saves_units,
                  max(cost) FILTER (method = 'sequential') OVER scenarios
                      > max(cost) FILTER (method = 'coordinated') OVER scenarios AS saves_cost
           FROM batch_runs
           WINDOW scenarios AS (PARTITION BY batch_id, scenario)
           ORDER BY batch_started_at DESC, batch_id, units IS NULL, saves_units IS NOT TRUE, saves_cost IS NOT TRUE,
                    scenario_place, method <> 'coordinated', method, units"""
    )


def _asked(runs: pl.DataFrame, name: str, default: str | None) -> Run:
    """The run in the address, or else the default, the one last seen, or the newest. It is put in the address."""
    batch_name = _batch_name(name)
    run_id, batch_id = st.query_params.get(name), st.query_params.get(batch_name)
    if run_id is None and batch_id is None:
        run_id, batch_id = (default, None) if default else st.session_state.get(f"last {name}", (None, None))
    found = runs.filter(run_id=run_id).sort("reused") if run_id else runs
    if batch_id and batch_id in found["batch_id"]:
        found = found.filter(batch_id=batch_id)
    elif found.is_empty() or (batch_id and not run_id):
        st.warning(plain(f'"{run_id or batch_id}" is not in this database. This is its newest run.'))
        found = runs
    run = found.row(0, named=True)
    _remember(run, name)
    return run


def _remember(run: Run, name: str) -> None:
    """A run names its own batch, unless a later batch has reused it."""
    st.session_state[f"last {name}"] = run["run_id"], run["batch_id"]
    if st.query_params.get(name) != run["run_id"]:
        st.query_params[name] = run["run_id"]
    if run["reused"]:
        st.query_params[_batch_name(name)] = run["batch_id"]
    else:
        st.query_params.pop(_batch_name(name), None)


def _batch_name(name: str) -> str:
    return "batch" if name == "run" else f"{name}_batch"


def _list(runs: pl.DataFrame, run: Run, name: str, level: str, title: str) -> None:
    depth, key = _LEVELS.index(level), f"{name} {level}"
    for above in _LEVELS[:depth]:
        runs = runs.filter(pl.col(above) == run[above])
    options = runs.unique(level, keep="first", maintain_order=True)
    if level == "scenario":
        options = options.sort("scenario_place")
    labels = {row[level]: _label(row, level) for row in options.iter_rows(named=True)}

    def move() -> None:
        """To the run that is most like the one shown."""
        unlike = [pl.col(below) != run[below] for below in _LEVELS[1:]]
        near = runs.filter(pl.col(level) == st.session_state[key]).sort(unlike, maintain_order=True)
        for stale in _OF_ONE_PLAN:
            st.query_params.pop(stale, None)
        _remember(near.row(0, named=True), name)

    st.session_state[key] = run[level]
    st.selectbox(title, list(labels), format_func=lambda value: labels.get(value, value), key=key, on_change=move)


def _label(run: Run, level: str) -> str:
    if level == "batch_id":
        return f"{run['case_name']} · {run['batch_started_at']:%Y-%m-%d %H:%M} · {run['batch_id']}"
    return str(run[level])
