"""Charts about runs: how a search went, and how far trains moved between two."""

from collections.abc import Sequence

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.clock_axis import at, clock_axis, whole_hours
from railweave.dashboard.charts.style import BLUE, FAINT_RULE, GREY, RULE, Colouring, new_figure, whole_number_axis
from railweave.dashboard.wording import clock, literal, shortened, signed

_MANY_MOVES = 500
_SYMBOLS = 6  # Plotly's first ones, which are easy to tell apart


def convergence_chart(steps: pl.DataFrame, figure_name: str, bound: int | None = None) -> go.Figure:
    """The `units` or the `cost` of the best plan so far. `steps` are rows of `convergence`."""
    is_timed = steps["seconds"].null_count() == 0
    x, y = steps["seconds" if is_timed else "iterations"].to_list(), steps[figure_name].to_list()
    title = "EMUs" if figure_name == "units" else "Cost"
    figure = new_figure(
        300,
        xaxis={"title": "Seconds" if is_timed else "Iterations", "rangemode": "tozero"},
        yaxis=whole_number_axis(title, [*y, bound]),
    )
    line = {"color": BLUE, "shape": "hv"}
    figure.add_scatter(x=x, y=y, mode="lines+markers", marker_size=5, line=line, name="best plan so far")
    if bound:
        line = {"color": GREY, "dash": "dot"}
        figure.add_scatter(x=[0, x[-1] or 1], y=[bound, bound], mode="lines", line=line, name="lower bound")
    return figure


def moves_chart(moves: pl.DataFrame, colouring: Colouring) -> go.Figure:
    """A dot for each train: when it left before, and by how much that changed."""
    minutes: Sequence[int] = moves["departure_min"].to_list()
    first, last = whole_hours(minutes)
    moved = whole_number_axis("Leaves later by, min", [0, *moves["moved_min"]])
    figure = new_figure(
        320,
        xaxis=clock_axis(first * 60 - 10, last * 60 + 10) | {"gridcolor": FAINT_RULE, "title": "Departure before"},
        yaxis=moved | {"zeroline": True, "zerolinecolor": RULE},
    )
    for k, (group, colour) in enumerate(colouring.colours.items()):
        rows = [row for row in moves["train", "departure_min", "moved_min"].rows() if colouring.groups[row[0]] == group]
        figure.add_scatter(
            x=[at(minute) for _, minute, _ in rows],
            y=[by for *_, by in rows],
            hovertext=[f"<b>{literal(train)}</b><br>{clock(minute)}, {signed(by)} min" for train, minute, by in rows],
            hoverinfo="text",
            mode="markers",
            marker={"color": colour, "size": 7 if len(moves) < _MANY_MOVES else 4, "symbol": k % _SYMBOLS},
            name=literal(shortened(group)),
        )
    return figure
