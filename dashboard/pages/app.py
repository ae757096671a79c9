"""The frame around every page: navigation, the database, and what to say while there is nothing to show."""

from contextlib import suppress

import streamlit as st

from railweave.dashboard.database import database_file, opened, query
from railweave.dashboard.display import show_command
from railweave.dashboard.wording import plain
from railweave.sql import DatabaseError, NoDatabaseError

# No Material icons here: as the icon of the browser's tab, Streamlit would fetch them from the internet.
PAGES = [
    st.Page("savings.py", title="Savings", default=True),
    st.Page("tradeoff.py", title="Trade-off"),
    st.Page("explain.py", title="Explain"),
    st.Page("timetable.py", title="Timetable"),
    st.Page("network.py", title="Network"),
    st.Page("rosters.py", title="Rosters"),
    st.Page("delays.py", title="Delays"),
    st.Page("handover.py", title="Hand-over"),
    st.Page("compare.py", title="Compare"),
    st.Page("history.py", title="History"),
    st.Page("console.py", title="SQL", url_path="sql"),
]

WATCH_SECONDS = 5  # between two looks for new runs

# The tables' own download button is hidden, as its file would let a spreadsheet run a name as a formula.
STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2.5rem 3rem; }
[data-testid="stElementToolbarButton"]:has([aria-label="Download as CSV"]) { display: none; }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
textarea { font-family: "Source Code Pro", monospace !important; }
</style>"""


def stored_runs() -> int:
    return len(query("SELECT run_id FROM batch_runs"))


@st.fragment(run_every=WATCH_SECONDS)
def watch_for_runs(shown: int) -> None:
    with suppress(DatabaseError), opened():
        if stored_runs() != shown:
            st.rerun()


def say_how_to_begin() -> None:
    st.info(plain(f"There are no runs in {database_file().absolute()} yet. This command plans the bundled example:"))
    show_command("run")
    st.caption("The plans show here as soon as they are stored.")


page = st.navigation(PAGES, position="top")
st.set_page_config(f"{page.title} · railweave", "🚄", layout="wide")
st.html(STYLE)
try:
    with opened():
        runs = stored_runs()
        watch_for_runs(runs)
        if runs:
            page.run()
        else:
            say_how_to_begin()
except NoDatabaseError:
    watch_for_runs(0)
    say_how_to_begin()
except DatabaseError as error:
    st.error(plain(str(error)))
