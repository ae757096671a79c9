"""The time-distance diagram, the timetable as a table, and a station's departures."""

from collections.abc import Sequence

import polars as pl
import streamlit as st

from railweave.dashboard.address import choose, choose_day, choose_hours, choose_or_not, choose_some, day_in_address
from railweave.dashboard.charts.clock_axis import whole_hours
from railweave.dashboard.charts.diagram import add_overtakings, diagram, highlight
from railweave.dashboard.charts.paths import DAY, Corridor, Span, TrainPath
from railweave.dashboard.charts.style import width_px
from railweave.dashboard.charts.unit_day import add_unit_day
from railweave.dashboard.colours import pick_colouring
from railweave.dashboard.corridor import LINE, pick_corridor
from railweave.dashboard.database import query
from railweave.dashboard.display import link, show_chart, show_table
from railweave.dashboard.pickers import Run, pick_plan, pick_train, summary
from railweave.dashboard.printed_timetable import printed_timetable
from railweave.dashboard.trips import neighbours_on, paths_on
from railweave.dashboard.wording import counted, plain

# Wider tables take a browser seconds to draw, so they wait to be asked for.
MOST_COLUMNS = 300
LEAST_COLUMN_PX = 105  # for an arrival and a departure in brackets
# A train or a unit brings its own line, and must not be hidden by a filter that was set for another.
FILTERS = (*LINE, "hours", "direction", "class", "route")


def page() -> None:
    run = pick_plan()
    run_id, is_week = run["run_id"], run["period_days"] > 1
    ends, train_box, unit_box, *day_box = st.columns([5.6, 3.2, 1.6, 1.6] if is_week else [6.6, 3.6, 1.8])
    direction_box, class_box, route_box, colour_box, hours_box = st.columns([2.2, 2.2, 2.2, 1.6, 3.8])
    with train_box:
        train = pick_train(run_id, clears=(*FILTERS, "unit"))
    with day_box[0] if is_week else unit_box:
        day = choose_day(run, train["days"] if train else ())
    with unit_box:
        units = {str(k): f"Unit {k}" for k in range(1, run["units"] + 1)}
        unit = choose_or_not("Unit", "unit", units, empty="None", clears=(*FILTERS, "train"))
    legs = query(
        "FROM rosters WHERE run_id = ? AND unit = ? AND period_day = ? ORDER BY seq", run_id, int(unit or 0), day
    )
    with ends:
        corridor = pick_corridor(run_id, [train["train"]] if train else legs["train"].drop_nulls().to_list())
    paths = paths_on(corridor, run_id, day)
    around = [*paths, *(neighbours_on(corridor, run_id, day) if is_week else [])]
    with direction_box:
        directions = {"down": f"To {corridor.towards(True)}", "up": f"To {corridor.towards(False)}"}
        direction = choose_or_not("Direction", "direction", directions, empty="Both")
    sides = [direction == "down"] if direction else [True, False]
    with class_box:
        chosen = narrowed(around, "Class", "train_class")
    with route_box:
        chosen = [path for path in narrowed(chosen, "Route", "route") if path.is_down in sides]
    with hours_box:
        span = pick_span(corridor, paths, legs)
    within = [path for path in chosen if path.day == day and path.is_within(*span)]
    with colour_box:
        colouring = pick_colouring(run_id, {path.train for path in chosen})

    show_heading(run, day, train["train"] if train else None, within)
    figure = diagram(corridor, chosen, colouring, span, faded=bool(unit or train), repeats_daily=not is_week)
    if unit:
        add_unit_day(figure, corridor, around, colouring, span, legs)
    elif train:
        highlight(figure, corridor, [path for path in paths if path.train == train["train"]], colouring, span)
    else:
        add_overtakings(figure, corridor, overtakings_among(run_id, day, within))
    show_chart(figure, f"diagram-{run_id}")
    st.caption(
        "Dots are scheduled stops; in a crowded diagram, narrow the hours or the line to see them. "
        "Drag to zoom in, and double-click to zoom out. The camera saves an SVG." + about_empty_runs(run_id, within)
    )

    st.subheader("Timetable")
    if len(within) <= MOST_COLUMNS or st.toggle(f"Show all {len(within):,} columns"):
        for is_down in sides:
            show_times(run_id, corridor, within, is_down)
    st.subheader("Departure board")
    show_board(run_id, day, corridor, span)


def narrowed(paths: Sequence[TrainPath], label: str, field: str) -> list[TrainPath]:
    """A list of the values that these trains have in a field. Choosing some hides the rest, and the empty runs."""
    options = sorted({getattr(path, field) for path in paths if not path.is_empty})
    chosen = set(choose_some(label, label.lower(), options))
    return [path for path in paths if len(chosen) == len(options) or getattr(path, field) in chosen]


def pick_span(corridor: Corridor, paths: Sequence[TrainPath], legs: pl.DataFrame) -> Span:
    """At most the hours in which something runs on the corridor or is closed there, or the chosen unit is under way."""
    minutes = [minute for path in paths for minute in (path.start_min, path.end_min)]
    minutes += [minute for closure in corridor.closures for minute in (closure.first_min, min(closure.last_min, DAY))]
    minutes += legs.filter(pl.col("kind").is_in(["train", "empty run"]))["end_min"].to_list()
    first, last = choose_hours(*whole_hours(minutes))
    return first * 60, last * 60


def show_heading(run: Run, day: int, train: str | None, paths: Sequence[TrainPath]) -> None:
    trains = counted(len({path.train for path in paths if not path.is_empty}), "train")
    empty_runs = len({(path.train, path.departure_min) for path in paths if path.is_empty})
    shown = f"{trains} and {counted(empty_runs, 'empty run')}" if empty_runs else trains
    address = {"run": run["run_id"], **day_in_address(run, day)}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{summary(run)} {shown} shown.", width="content")
        link("rosters", "Rosters", **address, **({"train": train} if train else {}))
        link("network", "Pick the line on the map", **address)


def about_empty_runs(run_id: str, paths: Sequence[TrainPath]) -> str:
    have_paths = query("FROM settings WHERE run_id = ? AND setting = 'empty_paths' AND value = 'true'", run_id)
    if len(have_paths) or not any(path.is_empty for path in paths):
        return ""
    return " The empty runs have times, but may cross a train's path: `empty_paths = true` gives them their own."


def overtakings_among(run_id: str, day: int, paths: Sequence[TrainPath]) -> list[tuple[str, str, str, int]]:
    shown = {(path.train, call.station) for path in paths for call in path.calls}
    found = query(
        "SELECT station, train, overtaken_train, departure_min FROM overtakings WHERE run_id = ? AND day = ?",
        run_id,
        day,
    )
    return [row for row in found.rows() if (row[1], row[0]) in shown and (row[2], row[0]) in shown]


def show_times(run_id: str, corridor: Corridor, paths: Sequence[TrainPath], is_down: bool) -> None:
    st.caption(plain(f"To {corridor.towards(is_down)}. Times in brackets are not scheduled stops."))
    table = printed_timetable(corridor, paths, is_down)
    # Left alone, the grid fits a column to its first rows only.
    widths = {train: max(LEAST_COLUMN_PX, round(width_px(train, 14)) + 16) for train in table.columns[1:]}
    columns = {train: st.column_config.TextColumn(width=width) for train, width in widths.items()}
    name = f"timetable-{'down' if is_down else 'up'}-{run_id}"
    show_table(table, name, columns | {"Station": st.column_config.TextColumn(pinned=True)}, most_rows=25)


def show_board(run_id: str, day: int, corridor: Corridor, span: Span) -> None:
    with st.columns(3)[0]:
        station = choose("Station", "station", corridor.names, next(iter(corridor.km)))
    board = query(
        """WITH calls AS (
               SELECT *, list(coalesce(name, station)) OVER (
                   PARTITION BY train ORDER BY seq ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS onward
               FROM timetable JOIN input_stations USING (run_id, station) WHERE run_id = $1 AND is_stop
           ),
           units AS (
               SELECT train, string_agg(unit, ' + ' ORDER BY unit) AS numbers
               FROM connections WHERE run_id = $1 AND day = $5 GROUP BY train
           )
           SELECT c.departure AS "Departs", train AS "Train", c.class AS "Class", onward[-1] AS "To", numbers AS "Unit",
                  nullif(c.shift_min, 0) AS "Moved, min", array_to_string(onward[:-2], ', ') AS "Calling at"
           FROM calls c JOIN trains USING (run_id, train) LEFT JOIN units USING (train)
           WHERE station = $2 AND c.departure_min BETWEEN $3 AND $4 AND list_contains(days, $5)
           ORDER BY c.departure_min, train""",
        run_id,
        station,
        *span,
        day,
    )
    show_table(
        board if board["Moved, min"].count() else board.drop("Moved, min"),
        f"departures-{run_id}",
        changes=["Moved, min"],
    )


page()
