"""What each unit costs: the least change to the timetable for each number of units."""

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose, choose_day, day_in_address, put_in_address
from railweave.dashboard.charts.clock_axis import whole_hours
from railweave.dashboard.charts.diagram import diagram
from railweave.dashboard.charts.tradeoff import tradeoff_chart
from railweave.dashboard.colours import default_colouring
from railweave.dashboard.corridor import pick_corridor
from railweave.dashboard.database import query
from railweave.dashboard.display import headed, link, show_chart, show_command, show_table
from railweave.dashboard.moves import moves_between, show_moves
from railweave.dashboard.pickers import Run, asked_run, pick_scenario
from railweave.dashboard.trips import paths_on
from railweave.dashboard.wording import counted, plain

OF_SHIFTS = {"moved_trains": "Trains moved", "shift_min": "Shifts, min"}
OF_A_SCHEME = {"travel_min": "Travel, min", "unevenness": "Unevenness"}


def page() -> None:
    run = asked_run()
    curves = query("FROM tradeoffs WHERE case_name = ? AND scenario = ?", run["case_name"], run["scenario"])
    if curves.is_empty():
        offer_command(run)
    chosen = pick_scenario("tradeoffs")
    if chosen is None:
        return
    steps = steps_of(*chosen)
    step = show_curve(steps)
    if step["message"]:
        st.caption(plain(step["message"]))
    with st.container(horizontal=True):
        for name, label in {"timetable": "Timetable", "rosters": "Rosters", "handover": "Hand-over"}.items():
            link(name, f"{label} with {counted(step['units'], 'EMU')}", run=step["run_id"])
    st.subheader("Trains to move")
    moves = moves_between(steps["run_id"][0], step["run_id"], from_published=True)
    show_moves(moves, step["run_id"])
    show_diagram(step, set(moves["train"]))


def offer_command(run: Run) -> None:
    st.info(
        plain(
            f"{run['case_name']}, {run['scenario']} has no trade-off curve yet. This command finds the least change "
            "to the timetable for each number of EMUs:"
        )
    )
    show_command("tradeoff", run["case_path"], "--scenario", run["scenario"])


def steps_of(batch_id: str, scenario: str) -> pl.DataFrame:
    """Most units first. The `change` of a scheme is what its timetable costs beyond that of the first step."""
    return query(
        """WITH prices AS (
               SELECT run_id, max(number) FILTER (setting = 'travel_cost') AS travel_cost,
                      max(number) FILTER (setting = 'unevenness_cost') AS unevenness_cost,
                      max(number) FILTER (setting = 'shift_cost') AS shift_cost,
                      run_id IN (SELECT run_id FROM input_scheme WHERE trains > 0) AS has_scheme
               FROM settings SEMI JOIN (FROM tradeoffs WHERE batch_id = $1) USING (run_id) GROUP BY run_id
           )
           SELECT r.*, has_scheme,
                  travel_cost * (travel_min - first(travel_min) OVER down) + shift_cost * shift_min
                      + unevenness_cost * (unevenness - first(unevenness) OVER down) AS timetable_cost,
                  if(has_scheme, timetable_cost / period_days, shift_min) AS change
           FROM runs r JOIN prices USING (run_id) WHERE scenario = $2
           WINDOW down AS (ORDER BY units DESC) ORDER BY units DESC""",
        batch_id,
        scenario,
    )


def show_curve(steps: pl.DataFrame) -> Run:
    """Returns the step chosen in the list or on the curve."""
    has_scheme = steps["has_scheme"][0]
    title = "Added cost of the timetable" if has_scheme else "Shifts, min"
    curve_box, table_box = st.columns([7, 5], gap="medium")
    with table_box:
        labels = {run_id: counted(units, "EMU") for run_id, units in steps["run_id", "units"].rows()}
        chosen = choose("Step", "run", labels, steps["run_id"][-1])
        figures = (OF_A_SCHEME if has_scheme else {}) | (
            OF_SHIFTS if steps["shift_min"].sum() or not has_scheme else {}
        )
        added = {"added": "Cost of this EMU" if has_scheme else "For this EMU, min"}
        table = steps.with_columns(added=pl.col("change").diff() / -pl.col("units").diff())
        table = headed(table, {"units": "EMUs", **figures, **added, "empty_km": "Empty km"})
        show_table(table, f"tradeoff-{steps['batch_id'][0]}", changes=added.values(), most_rows=7)
    with curve_box:
        figure = tradeoff_chart(steps, title, chosen)
        show_chart(figure, f"tradeoff-{steps['batch_id'][0]}", on_click=lambda run_id: put_in_address({"run": run_id}))
        st.caption("Click a step to see what it takes. Each is a stored plan that keeps every rule.")
    return steps.filter(run_id=chosen).row(0, named=True)


def show_diagram(step: Run, moved: set[str]) -> None:
    """On the line where the moved trains run the most km, with all others faded."""
    run_id = step["run_id"]
    ends, day_box, link_box = st.columns([7, 2, 3], vertical_alignment="bottom")
    with ends:
        corridor = pick_corridor(run_id, moved)
    with day_box:
        day = choose_day(step)
    with link_box:
        line = list(corridor.km)
        ends_of_line = {"from": line[0], "to": line[-1], "via": line[len(line) // 2]}
        link("timetable", "Open this diagram", run=run_id, **ends_of_line, **day_in_address(step, day))
    paths = paths_on(corridor, run_id, day)
    first, last = whole_hours([minute for path in paths for minute in (path.start_min, path.end_min)])
    span, colouring = (60 * first, 60 * last), default_colouring(run_id, {path.train for path in paths})
    figure = diagram(corridor, paths, colouring, span, standing_out=moved, repeats_daily=step["period_days"] == 1)
    show_chart(figure, f"diagram-{run_id}")


page()
