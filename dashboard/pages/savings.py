"""The EMUs that a batch saves, at what price, and where."""

from collections.abc import Mapping
from typing import Any

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose, choose_day, choose_rows
from railweave.dashboard.charts.savings import units_along_sweep, units_by_scenario, units_standing
from railweave.dashboard.database import query, saved_query
from railweave.dashboard.display import link, show_chart, show_figures, show_table
from railweave.dashboard.network import station_names
from railweave.dashboard.pickers import pick_scenario, reason
from railweave.dashboard.wording import WEEKDAYS, counted, literal, plain, shortened, signed

METHODS = ("sequential", "coordinated")
WITH_DUTIES = ("current", *METHODS)
PANELS = 9

Saving = Mapping[str, Any]


def page() -> None:
    chosen = pick_scenario("savings")
    if chosen is None:
        st.info("A saving needs a batch of `railweave run`, and this database has none yet.")
        link("tradeoff", "Trade-off")
        return
    batch_id, scenario = chosen
    savings = query("FROM savings WHERE batch_id = ? ORDER BY scenario_place", batch_id)
    saving = savings.filter(scenario=scenario).row(0, named=True)
    point_to_newer_batch(saving)
    show_saving(saving)
    show_fleets(saving)
    st.subheader("All scenarios of the batch")
    show_scenarios(savings)
    show_other_methods(batch_id)
    if saving["units_saved"] is not None:
        st.subheader("Where the saving comes from")
        show_terminals(saving)
    show_sweep(batch_id)


def point_to_newer_batch(saving: Saving) -> None:
    newest = query("SELECT arg_max(batch_id, started_at) FROM savings WHERE case_name = ?", saving["case_name"]).item()
    if newest != saving["batch_id"]:
        link("savings", "This case has a newer batch", batch=newest)


def show_saving(saving: Saving) -> None:
    def units(column: str) -> str:
        return "–" if saving[column] is None else f"{saving[column]:,}"

    has_duties = saving["current_status"] is not None
    left, right = st.columns([7, 5] if has_duties else [6, 5])
    with left:
        show_figures(
            {
                "EMUs saved": (units("units_saved"), "warm start" if saving["warm_start"] else "by coordinating"),
                **({"Current": (units("current_units"), "today's duties")} if has_duties else {}),
                "Sequential": (units("sequential_units"), "timetable first"),
                "Coordinated": (units("coordinated_units"), "planned together"),
                "Lower bound": (units("units_bound") if saving["units_bound"] else "–", "no plan has fewer"),
            }
        )
    with right:
        show_figures(prices(saving))
    with st.container(horizontal=True):
        for method in reversed(WITH_DUTIES):
            if saving[f"{method}_status"] == "finished":
                address = {"run": saving[f"{method}_run_id"], "batch": saving["batch_id"]}
                if method != "current":  # which has the published times, as the sequential plan has
                    link("timetable", f"{method.capitalize()} timetable", **address)
                link("rosters", f"{method.capitalize()} rosters", **address)
        if saving["units_saved"] is not None:
            link("compare", "Compare the two", run=saving["coordinated_run_id"], other=saving["sequential_run_id"])
            address = {"run": saving["coordinated_run_id"], "batch": saving["batch_id"]}
            link("explain", "Why not fewer?", **address)
            if saving["units_saved"] > 0:
                link("tradeoff", "What does each EMU cost?", **address)


def prices(saving: Saving) -> dict[str, tuple[str, str]]:
    """Those that this kind of case can have: only a scheme changes travel time, and only a published train shifts."""

    def change(column: str, unit: str = "") -> str:
        return "–" if saving[column] is None else signed(saving[column]) + unit

    has_scheme, has_published = query(
        "SELECT EXISTS (FROM input_scheme WHERE run_id = $1), EXISTS (FROM input_timetable WHERE run_id = $1)",
        next((saving[f"{method}_run_id"] for method in WITH_DUTIES if saving[f"{method}_run_id"]), None),
    ).row(0)
    percent, period = saving["travel_change_percent"], f"a {period_of(saving)}"
    found = {}
    if has_scheme:
        share = period if percent is None else f"{signed(percent, 2)}%"
        found["travel time"] = change("travel_min_change", " min"), share
        found["unevenness"] = change("unevenness_change"), "min² between trains"
    if has_published:
        found["shifts"] = change("shift_min_change", " min"), moved_trains(saving)
    if not has_scheme or saving["empty_km_change"]:
        found["empty running"] = change("empty_km_change", " km"), period
    return {f"{'In' if k else 'Price in'} {what}": price for k, (what, price) in enumerate(found.items())}


def period_of(saving: Saving) -> str:
    return "week" if saving["period_days"] == len(WEEKDAYS) else "day"


def moved_trains(saving: Saving) -> str:
    moved = saving["moved_trains_change"]
    return f"{counted(moved, 'train')} a {period_of(saving)}" if moved else "of published trains"


def show_fleets(saving: Saving) -> None:
    fleets = query(
        """SELECT fleet AS "Fleet", max(units) FILTER (run_id = $1) AS "Current",
                  max(units) FILTER (run_id = $2) AS "Sequential", max(units) FILTER (run_id = $3) AS "Coordinated",
                  "Sequential" - "Coordinated" AS "EMUs saved", nullif(max(units_bound), 0) AS "Lower bound",
                  nullif(max(owned_units), 0) AS "Owned"
           FROM fleets WHERE run_id IN ($1, $2, $3) GROUP BY fleet ORDER BY fleet""",
        *(saving[f"{method}_run_id"] for method in WITH_DUTIES),
    )
    if len(fleets) > 1 or fleets["Owned"].count():
        st.subheader("Each fleet")
        unused = [column for column in ("Current", "Owned") if not fleets[column].count()]
        show_table(fleets.drop(unused), f"fleets-{saving['batch_id']}")


def show_scenarios(savings: pl.DataFrame) -> None:
    table = savings.select(
        pl.col("scenario").alias("Scenario"),
        *[pl.col("current_units").alias("Current")] * bool(savings["current_status"].count()),
        pl.col("sequential_units").alias("Sequential"),
        pl.col("coordinated_units").alias("Coordinated"),
        pl.col("units_saved").alias("EMUs saved"),
        pl.col("units_bound").replace(0, None).alias("Lower bound"),
        pl.col("travel_min_change").alias("Travel, min"),
        pl.col("travel_change_percent").round(2).alias("Travel, %"),
        pl.col("unevenness_change").round(1).alias("Unevenness"),
        pl.col("shift_min_change").alias("Shifts, min"),
        *[pl.col("moved_trains_change").alias("Trains moved")] * bool(savings["moved_trains_change"].abs().sum()),
        pl.col("maintenance_visits_change").alias("Depot visits"),
        pl.col("empty_km_change").round(1).alias("Empty km"),
        *[pl.col("warm_start").alias("Warm start")] * savings["warm_start"].any(),
    )
    prices = table.columns[table.get_column_index("Lower bound") + 1 :]
    show_table(table, f"savings-{savings['batch_id'][0]}", changes=prices)
    periods = " or ".join(sorted({period_of(saving) for saving in savings.drop_nulls("period_days").to_dicts()}))
    st.caption(
        "The columns after the lower bound are the price: coordinated less sequential, over all trains of a "
        f"{periods or 'day'}."
    )
    if savings["warm_start"].any():
        st.warning("A warm start went on from an earlier plan, so the two methods did not have equal search time.")
    for saving in savings.iter_rows(named=True):
        show_reasons(saving)
    if savings["sequential_units"].count() or savings["coordinated_units"].count():
        show_chart(units_by_scenario(savings), f"savings-{savings['batch_id'][0]}")


def show_reasons(saving: Saving) -> None:
    """A message that several methods share is shown once."""
    methods_by_outcome: dict[tuple[str, str | None], list[str]] = {}
    for method in WITH_DUTIES:
        if status := saving[f"{method}_status"]:
            methods_by_outcome.setdefault((status, saving[f"{method}_message"]), []).append(method)
    for (status, message), methods in methods_by_outcome.items():
        who = f"{saving['scenario']}, {' and '.join(methods)}"
        if status != "finished":
            st.warning(plain(f"{who}: no plan. {reason(status, message)}"))
        elif message:
            st.caption(plain(f"{who}: {message}"))


def show_other_methods(batch_id: str) -> None:
    runs = query(
        """SELECT scenario AS "Scenario", method AS "Method", status AS "Status", units AS "EMUs",
                  nullif(units_bound, 0) AS "Lower bound", travel_min AS "Travel, min",
                  round(unevenness, 1) AS "Unevenness", shift_min AS "Shifts, min",
                  start_run_id AS "Warm start from", message AS "Note"
           FROM batch_runs WHERE batch_id = ? ORDER BY scenario_place, method""",
        batch_id,
    )
    if set(runs["Method"]) - {"current"} != set(METHODS):
        st.caption("A saving needs a sequential and a coordinated run of one scenario. These are the batch's runs:")
        show_table(runs, f"runs-{batch_id}")


def show_terminals(saving: Saving) -> None:
    runs = {"run": saving["coordinated_run_id"], "other": saving["sequential_run_id"]}
    names = station_names(runs["run"])
    st.caption(
        plain(f"EMUs that stand at each terminal through the day in {saving['scenario']}. ")
        + "Those that wait there in the night before it are the ones that the terminal needs."
    )
    first_box, second_box, *_ = st.columns(4)
    with first_box:
        day = choose_day(saving)
    terminals = saved_query("saving-by-terminal", **runs, day=str(day))
    with second_box if saving["period_days"] > 1 else first_box:
        rows = terminals[choose_rows("Terminals, by saving", len(terminals), PANELS)].rows()
    titles = {
        station: f"<b>{literal(shortened(names[station], 26))}</b>  {before} → {after} overnight"
        for station, before, after, _ in rows
    }
    steps = query(
        """SELECT if(run_id = $1, 'coordinated', 'sequential') AS method, station, from_min, units
           FROM units_standing WHERE run_id IN ($1, $2) AND period_day = $3 ORDER BY from_min""",
        *runs.values(),
        day,
    )
    if titles:
        show_chart(units_standing(steps, titles), f"units-standing-{runs['run']}")
    table = terminals.with_columns(pl.col("station").replace(names))
    table.columns = ["Terminal", "Sequential, overnight", "Coordinated, overnight", "EMUs saved"]
    show_table(table, f"terminals-{runs['run']}")
    if under_way := saving["units_saved"] - table["EMUs saved"].sum():
        more = "fewer" if under_way > 0 else "more"
        st.caption(f"The coordinated plan also has {counted(abs(under_way), 'EMU')} {more} under way in the night.")


def show_sweep(batch_id: str) -> None:
    runs = query(
        """SELECT s.*, start_run_id FROM sweeps s JOIN runs USING (run_id)
           WHERE s.batch_id = ? ORDER BY scenario_place""",
        batch_id,
    )
    if runs.is_empty():
        return
    st.subheader("What a setting is worth")
    lists = {"sweep": "Sweep", "setting": "Setting", "other_values": "With"}
    for (name, label), column in zip(lists.items(), st.columns([3, 3, 6]), strict=True):
        options = {value: value for value in runs[name]}
        if any(options):
            with column:
                runs = runs.filter(pl.col(name) == choose(label, name, options))
    show_chart(units_along_sweep(runs, runs["setting"][0]), f"sweep-{batch_id}")


page()
