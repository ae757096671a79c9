"""A read-only SQL console, with the saved queries and the views' columns at hand."""

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose, choose_or_not
from railweave.dashboard.database import database_file
from railweave.dashboard.display import show_table
from railweave.dashboard.wording import counted, plain
from railweave.sql import DatabaseError, run_query, saved_queries, views

FIRST_QUERY = """SELECT case_name, scenario, sequential_units, coordinated_units,
       units_saved, units_bound, travel_min_change
FROM savings
ORDER BY started_at DESC"""
MOST_ROWS = 10_000
SECONDS = 15


def page() -> None:
    editor, reference = st.columns([7, 5], gap="medium")
    with editor:
        sql, parameters = ask()
    with reference:
        show_columns()
    show_answer(sql, parameters)


def ask() -> tuple[str, dict[str, str]]:
    options = {name: f"{name}: {saved.about}" for name, saved in saved_queries().items()}
    name = choose_or_not("Saved query", "saved", options, empty="Your own query")
    saved = saved_queries()[name] if name else None
    with st.form("query", border=False):
        sql = st.text_area("Query", saved.sql if saved else FIRST_QUERY, height=300, key=f"sql {name}")
        typed = {
            parameter: st.text_input(parameter, placeholder=meaning, key=f"parameter {name} {parameter}")
            for parameter, meaning in (saved.parameters if saved else {}).items()
        }
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button("Run", type="primary")
            st.caption(f"Or Ctrl+Enter. A query only reads, and is stopped after {SECONDS} s.")
    return sql, {parameter: value for parameter, value in typed.items() if value}


def show_columns() -> None:
    view = views()[choose("View", "view", {name: name for name in views()}, "savings")]
    st.caption(plain(view.about))
    show_table(pl.DataFrame(list(view.columns.items()), ["Column", "Meaning"], orient="row"), "columns", most_rows=9)


def show_answer(sql: str, parameters: dict[str, str]) -> None:
    try:
        answer = run_query(database_file(), sql, parameters, max_rows=MOST_ROWS, seconds=SECONDS)
    except DatabaseError as error:
        cause, _, place = str(error).partition("\n\n")
        st.error(plain(cause))
        if place:
            st.code(place, None)
        return
    if answer.cut:
        st.warning(f"The result is cut after {MOST_ROWS:,} rows. Narrow the query, or use `railweave sql --limit`.")
    else:
        st.caption(f"{counted(len(answer.frame), 'row')}. Times are in UTC.")
    show_table(answer.frame, "query")


page()
