"""What each unit does all day, and how near it comes to the limits of maintenance."""

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose_or_not, choose_rows
from railweave.dashboard.charts.rosters import depot_chart, roster_chart, wear_chart
from railweave.dashboard.database import query
from railweave.dashboard.display import headed, link, show_chart, show_table
from railweave.dashboard.pickers import pick_plan, summary
from railweave.dashboard.wording import counted, shortened

# A fleet of up to MOST_ROWS is drawn whole, and a larger one in parts of ROWS.
MOST_ROWS, ROWS = 70, 40


def page() -> None:
    run = pick_plan()
    run_id = run["run_id"]
    days = query("FROM unit_days WHERE run_id = ? ORDER BY unit", run_id)
    legs = query(
        """SELECT r.*, class FROM rosters r
           LEFT JOIN (SELECT train, class FROM trains WHERE run_id = $1) USING (train)
           WHERE run_id = $1 ORDER BY unit, seq""",
        run_id,
    )
    classes = query("SELECT class FROM input_classes WHERE run_id = ? ORDER BY place", run_id)["class"].to_list()
    heading, rows_box, rotation_box = st.columns([6, 3, 3], vertical_alignment="bottom")
    with heading, st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{summary(run)} {counted(days['rotation'].n_unique(), 'rotation')}.", width="content")
        link("timetable", "Timetable", run=run_id)
    with rotation_box:
        rotation = choose_or_not("Rotation", "rotation", rotations(days))
    shown = days.filter(rotation=int(rotation)) if rotation else days
    with rows_box:
        shown = shown[choose_rows("Rows", len(shown), MOST_ROWS if len(shown) <= MOST_ROWS else ROWS)]
    st.caption(
        "Each row is one unit's day, between the stations where it spends its nights; under the bars is where and how "
        "long it turns round. Tomorrow it works the next row of its rotation."
        + " Every other rotation is shaded."
        * (shown["rotation"].n_unique() > 1)
    )
    show_chart(
        roster_chart(shown, legs.join(shown, "unit", "semi", maintain_order="left"), classes), f"rosters-{run_id}"
    )
    st.subheader("Maintenance")
    show_maintenance(run_id, days)
    st.subheader("Units")
    show_units(run_id, days)
    st.subheader("Legs")
    show_legs(run_id, legs)


def rotations(days: pl.DataFrame) -> dict[str, str]:
    sizes = days.group_by("rotation", "fleet", maintain_order=True).len()
    has_fleets = days["fleet"].n_unique() > 1
    return {
        str(rotation): f"Rotation {rotation}, {counted(units, 'unit')}" + f" of {shortened(fleet)}" * has_fleets
        for rotation, fleet, units in sizes.rows()
    }


def show_maintenance(run_id: str, days: pl.DataFrame) -> None:
    if days["km_limit"][0] is None:
        st.caption("This scenario has no limits on km and hours: maintenance is switched off.")
        return
    for quantity, column in zip(("km", "hours"), st.columns(2), strict=True):
        with column:
            show_chart(wear_chart(days, quantity), f"{quantity}-since-maintenance-{run_id}")
    depots = query("FROM depots WHERE run_id = ? ORDER BY visits DESC, station", run_id)
    left, right = st.columns(2)
    with left:
        show_chart(depot_chart(depots), f"depots-{run_id}")
    with right:
        table = depots.select(
            Depot=pl.coalesce("name", "station"), Visits="visits", Capacity="capacity", Closed="closed"
        )
        show_table(table, f"depots-{run_id}")


def show_units(run_id: str, days: pl.DataFrame) -> None:
    headings = {
        "unit": "Unit",
        "rotation": "Rotation",
        "day": "Day",
        "fleet": "Fleet",
        "from_station": "Starts at",
        "to_station": "Night at",
        "trains": "Trains",
        "km": "Km",
        "empty_km": "Empty km",
        "running_min": "Running, min",
        "idle_min": "Idle, min",
        "km_since_maintenance": "Km since visit",
        "hours_since_maintenance": "Hours since visit",
    }
    show_table(headed(days, headings), f"units-{run_id}")


def show_legs(run_id: str, legs: pl.DataFrame) -> None:
    headings = {
        "unit": "Unit",
        "kind": "Kind",
        "train": "Train",
        "from_station": "From",
        "start_time": "Starts",
        "to_station": "To",
        "end_time": "Ends",
        "km": "Km",
        "km_since_maintenance": "Km since visit",
        "hours_since_maintenance": "Hours since visit",
    }
    show_table(headed(legs, headings), f"legs-{run_id}")


page()
