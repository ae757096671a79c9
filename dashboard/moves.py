"""The trains whose times differ between two plans."""

import polars as pl
import streamlit as st

from railweave.dashboard.charts.runs import moves_chart
from railweave.dashboard.colours import default_colouring
from railweave.dashboard.database import query
from railweave.dashboard.display import headed, show_chart, show_table
from railweave.dashboard.wording import clock, counted

_HEADINGS = {
    "train": "Train",
    "change": "Change",
    "from_name": "From",
    "to_name": "To",
    "left_before": "Departure before",
    "left_after": "Departure after",
    "moved_min": "Moved, min",
    "came_before": "Arrival before",
    "came_after": "Arrival after",
    "slower_min": "Travel, min",
}


def moves_between(before: str, after: str, *, from_published: bool = False) -> pl.DataFrame:
    """The largest move first. With `from_published`, published trains are set against their published times."""
    return query(
        f"""WITH b AS ({_trains("$1", "if($3, coalesce(shift_min, 0), 0)")}), a AS ({_trains("$2", "0")})
           SELECT train, b.departure_min,
                  if(b.times IS NULL, 'added', if(a.times IS NULL, 'removed', 'moved')) AS change,
                  coalesce(a.from_name, b.from_name) AS from_name, coalesce(a.to_name, b.to_name) AS to_name,
                  b.departure_min AS left_before, b.arrival_min AS came_before,
                  a.departure_min AS left_after, a.arrival_min AS came_after,
                  a.departure_min - b.departure_min AS moved_min,
                  a.arrival_min - b.arrival_min - moved_min AS slower_min
           FROM b FULL JOIN a USING (train)
           WHERE a.times IS DISTINCT FROM b.times
           ORDER BY abs(moved_min) DESC NULLS LAST, train""",
        before,
        after,
        from_published,
    ).with_columns(pl.col("^(left|came)_.*$").map_elements(clock, pl.String))


def show_moves(trains: pl.DataFrame, name: str, chart_of_run: str | None = None) -> None:
    """`trains` come from `moves_between`. They are also drawn, if the run that gives their colours is named."""
    if trains.is_empty():
        st.caption("None.")
        return
    counts = trains.group_by("change", maintain_order=True).len().rows()
    st.caption(", ".join(f"{counted(count, 'train')} {change}" for change, count in counts) + ".")
    moved = trains.filter(change="moved")
    if chart_of_run and len(moved):
        show_chart(moves_chart(moved, default_colouring(chart_of_run, set(moved["train"]))), f"moves-{name}")
    table = headed(trains, _HEADINGS).drop(["Change"] if len(moved) == len(trains) else [])
    show_table(table, f"moves-{name}", changes=["Moved, min", "Travel, min"])


def _trains(run_id: str, undone_min: str) -> str:
    """The SQL for one run's trains, at their times less `undone_min`. A filter for two runs would read all runs."""
    return f"""SELECT train, arg_min(name, seq) AS from_name, arg_max(name, seq) AS to_name,
                      min(leaves) AS departure_min, max(arrives) AS arrival_min,
                      list((station, arrives, leaves) ORDER BY seq) AS times
               FROM (
                   SELECT train, seq, station, coalesce(name, station) AS name,
                          arrival_min - {undone_min} AS arrives, departure_min - {undone_min} AS leaves
                   FROM timetable JOIN input_stations USING (run_id, station) WHERE run_id = {run_id}
               )
               GROUP BY train"""
