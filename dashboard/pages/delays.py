"""What the saved EMUs cost in punctuality, where a plan passes delay on, and how far one incident spreads."""

import math
from typing import Any

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose
from railweave.dashboard.charts.delays import add_incident, punctuality_chart
from railweave.dashboard.charts.diagram import diagram
from railweave.dashboard.charts.paths import DAY, Corridor
from railweave.dashboard.colours import default_colouring
from railweave.dashboard.corridor import pick_corridor
from railweave.dashboard.database import query
from railweave.dashboard.display import show_chart, show_command, show_figures, show_table
from railweave.dashboard.pickers import Run, pick_plan, summary
from railweave.dashboard.trips import day_after, paths_on
from railweave.dashboard.wording import WEEKDAYS, clock, counted, plain, weekday

MARGIN_MIN = 30  # shown before and after an incident
CHANGES = {
    "punctual_share_change": "Punctual, points",
    "punctual_change_margin": "± points",
    "mean_delay_min_change": "Mean delay, min",
    "mean_delay_change_margin_min": "± delay",
    "knock_on_min_change": "Knock-on, min",
    "knock_on_change_margin_min": "± knock-on",
}


def page() -> None:
    run = pick_plan()
    simulation = pick_simulation(run["run_id"])
    if simulation:
        show_simulation(run, simulation)
    else:
        st.info("No delays have been simulated on this plan yet. This command does that:")
        show_command("delays", *compared_runs(run))
        st.caption("`railweave run --delays` simulates every plan of a batch.")
    show_savings(run, simulation["simulation_id"] if simulation else None)
    if simulation:
        show_connections(run, simulation["simulation_id"])
    show_incident(run)


def pick_simulation(run_id: str) -> dict[str, Any] | None:
    found = query("FROM delays WHERE run_id = ? ORDER BY simulated_at DESC", run_id)
    labels = {
        simulation_id: f"{counted(days, 'day')} · seed {seed} · {moment:%Y-%m-%d %H:%M:%S}"
        for simulation_id, days, seed, moment in found["simulation_id", "days", "seed", "simulated_at"].rows()
    }
    chosen = next(iter(labels), None)
    if len(labels) > 1:
        with st.columns([5, 4, 3])[0]:
            chosen = choose("Simulation", "simulation", labels)
    return found.filter(simulation_id=chosen).row(0, named=True) if chosen else None


def show_simulation(run: Run, simulation: dict[str, Any]) -> None:
    def margin(name: str, form: str) -> str:
        return "" if simulation[name] is None else f"± {simulation[name]:{form}}"

    def minutes(name: str) -> str:
        return f"{simulation[name]:,.2f} min"

    show_figures(
        {
            "Punctual trains": (f"{simulation['punctual_share']:.1%}", margin("punctual_margin", ".1%")),
            "Mean delay": (minutes("mean_delay_min"), margin("mean_delay_margin_min", ".2f")),
            "Primary": (minutes("primary_min"), "the train's own"),
            "Through headways": (minutes("headway_knock_on_min"), "behind or against a late train"),
            "Through turnarounds": (minutes("turnaround_knock_on_min"), "waiting for units or passengers"),
        }
    )
    assumptions = (
        "A train is punctual if it ends at most {punctual_min:g} min late. Assumed, for each 100 km: a chance of "
        "{calm_delay_chance:g} of losing {calm_delay_min:g} min on calm track, and {disturbances_per_day:g} "
        "disturbances a day, which last {disturbance_min:g} min and cost a train {disturbed_delay_min:g} min, all on "
        "average. A late train makes up {recovery_share:.1%} of its running time. ± spans the 95% confidence interval."
    )
    st.caption(f"{summary(run)} {counted(simulation['days'], 'day')} simulated. {assumptions.format_map(simulation)}")
    if simulation["builds_up"]:
        st.warning("This plan never works off its delay, so these figures grow with the days simulated.")


def show_savings(run: Run, simulation_id: str | None) -> None:
    """Each scenario's latest pair of simulations, or the pair that the chosen one is in."""
    st.subheader("What the saving costs in punctuality")
    pairs = query(
        """FROM delay_savings WHERE batch_id = ?
           QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY coalesce(
               ? IN (sequential_simulation_id, coordinated_simulation_id), false) DESC, simulated_at DESC) = 1
           ORDER BY scenario_place""",
        run["batch_id"],
        simulation_id,
    )
    if run["scenario"] not in pairs["scenario"]:
        st.caption("This takes a scenario's sequential and coordinated plan, simulated with the same disturbances.")
        if simulation_id and len(run_ids := compared_runs(run)) > 1:
            show_command("delays", *run_ids)
    if pairs.is_empty():
        return
    plans = query(
        """SELECT scenario, method, units, punctual_share, punctual_margin FROM delays
           WHERE list_contains($1, simulation_id) ORDER BY method DESC""",
        [*pairs["sequential_simulation_id"], *pairs["coordinated_simulation_id"]],
    )
    plans = pairs["scenario", "units_saved"].join(plans, "scenario", maintain_order="left_right")
    show_chart(punctuality_chart(plans), f"punctuality-{run['batch_id']}")
    changes = pairs.with_columns(pl.col("punctual_share_change", "punctual_change_margin") * 100).select(
        pl.col("scenario").alias("Scenario"),
        pl.col("units_saved").alias("EMUs saved"),
        *(pl.col(column).round(2).alias(heading) for column, heading in CHANGES.items()),
        pl.col("days").alias("Days"),
    )
    st.caption("Coordinated less sequential. A scenario's two plans met the same disturbances.")
    show_table(
        changes, f"delay-savings-{run['batch_id']}", changes=("Punctual, points", "Mean delay, min", "Knock-on, min")
    )


def show_connections(run: Run, simulation_id: str) -> None:
    """The query names the run too, or the view would join the connections of every stored run."""
    st.subheader("Connections that pass on most delay")
    connections = query(
        """SELECT DISTINCT train AS "Train", $2[day] AS "Day", station AS "At", arrival AS "Arrives",
                  next_train AS "Next train", next_departure AS "Departs", spare_min AS "Spare, min",
                  round(passed_on_min, 2) AS "Passes on, min", round(100 * passed_on_share, 1) AS "On % of days"
           FROM connection_delays WHERE simulation_id = $1 AND run_id = $3 AND passed_on_share > 0
           ORDER BY "Passes on, min" DESC, "On % of days" DESC, "Train", "Day" """,
        simulation_id,
        list(WEEKDAYS),
        run["run_id"],
    )
    if connections.is_empty():
        st.caption("No train ever had to wait for its unit.")
    else:
        connections = connections.drop([] if run["period_days"] > 1 else ["Day"])
        show_table(connections, f"connection-delays-{simulation_id}", most_rows=8)


def show_incident(run: Run) -> None:
    run_id = run["run_id"]
    st.subheader("One incident")
    incidents = query("FROM incidents WHERE run_id = ? ORDER BY simulated_at DESC", run_id)
    labels = {
        row["incident_id"]: f"{row['train']} leaves {row['station']} {row['minutes']:g} min late"
        f"{on_day(run, row['period_day'])} · {row['recovery_share']:.1%} made up"
        for row in incidents.iter_rows(named=True)
    }
    if labels:
        incident_box, ends = st.columns([5, 7])
        with incident_box:
            chosen = choose("Incident", "incident", labels)
        trains = query("FROM incident_trains WHERE incident_id = ? ORDER BY seq", chosen)
        with ends:
            corridor = pick_corridor(run_id, trains["train"].to_list())
        show_spread(run, incidents.filter(incident_id=chosen).row(0, named=True), trains, corridor)
    st.caption("To see how the delay of a train of your choice spreads, run this with its name, and reload the page:")
    train = query("SELECT arg_min(train, departure_min) FROM trains WHERE run_id = ?", run_id).item()
    show_command("delays", run_id, f"--train={train}", "--minutes=20")


def on_day(run: Run, day: int) -> str:
    return f" on {weekday(day_after(day, 0))}" if run["period_days"] > 1 else ""


def show_spread(run: Run, incident: dict[str, Any], trains: pl.DataFrame, corridor: Corridor) -> None:
    run_id, incident_id, start_min = incident["run_id"], incident["incident_id"], incident["start_min"]
    if incident["recovered_min"] is None:
        end_min, ending = start_min + DAY, "Trains are still late a week later."
    else:
        end_min = math.ceil(incident["recovered_min"])
        when = on_day(run, incident["period_day"] + end_min // DAY) or f" on day {end_min // DAY:+}"
        ending = f"The day recovers at {clock(end_min % DAY)}{when * (end_min >= DAY)}."
    st.markdown(
        plain(
            f"It was due to leave at {incident['start_time']}, and reaches "
            f"{counted(incident['trains_reached'], 'other train')}, with {incident['knock_on_min']:,.1f} min of delay "
            f"in all at their last stations. {ending}"
        )
    )
    span = max(0, start_min - MARGIN_MIN), min(end_min, start_min + DAY) + MARGIN_MIN
    in_view = {*range(span[0] // DAY - 1, span[1] // DAY + 1), *trains["day"]}
    days = {later: day_after(incident["period_day"], later, run["period_days"]) for later in sorted(in_view)}
    of_day = {day: paths_on(corridor, run_id, day) for day in set(days.values())}
    paths = {later: of_day[day] for later, day in days.items()}
    around = [
        path.moved(later * DAY)
        for later, own in paths.items()
        for path in own
        if path.is_within(span[0] - later * DAY, span[1] - later * DAY)
    ]
    colouring = default_colouring(run_id, {path.train for path in around})
    figure = diagram(corridor, around, colouring, span, faded=True, repeats_daily=False)
    calls = query("FROM incident_timetable WHERE incident_id = ?", incident_id)
    add_incident(figure, corridor, paths, span, trains, calls)
    show_chart(figure, f"incident-{incident_id}")
    reached = query(
        """SELECT train AS "Train", day AS "Day", station AS "Late from", cause AS "Through",
                  passed_on_by AS "Waits for", round(greatest_delay_min, 1) AS "Most, min",
                  round(final_delay_min, 1) AS "At its end, min"
           FROM incident_trains WHERE incident_id = ? ORDER BY seq""",
        incident_id,
    )
    if not reached["Day"].abs().sum():
        reached = reached.drop("Day")
    elif run["period_days"] > 1:
        reached = reached.with_columns(pl.col("Day").replace_strict({k: weekday(day) for k, day in days.items()}))
    show_table(reached, f"late-trains-{incident_id}", most_rows=8)


def compared_runs(run: Run) -> list[str]:
    """The scenario's plans, the sequential one first."""
    return query(
        """SELECT run_id FROM batch_runs WHERE batch_id = ? AND scenario = ? AND status = 'finished'
           ORDER BY method <> 'sequential', method""",
        run["batch_id"],
        run["scenario"],
    )["run_id"].to_list()


page()
