"""Units by method: per scenario, per terminal through the day, along a sweep, and over time."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.panels import add_steps, panels
from railweave.dashboard.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    method_colours,
    new_figure,
    translucent,
    whole_number_axis,
)
from railweave.dashboard.wording import clock, literal, shortened

_SYMBOLS = {"sequential": "square", "coordinated": "circle"}
_MOST_LABELLED_VALUES, _MOST_LABELLED_BATCHES = 30, 12


def units_by_scenario(savings: pl.DataFrame) -> go.Figure:
    """Bars from zero, so that a saving looks no larger than it is."""
    rows = list(range(len(savings)))
    warm = [" (warm start)" * is_warm for is_warm in savings["warm_start"]]
    names = [literal(shortened(name, 48)) + mark for name, mark in zip(savings["scenario"], warm, strict=True)]
    methods = ["current"] * bool(savings["current_units"].count()) + ["sequential", "coordinated"]
    figure = new_figure(
        100 + 23 * len(methods) * len(savings),
        xaxis=whole_number_axis("EMUs", [n for method in methods for n in savings[f"{method}_units"]], from_zero=True),
        yaxis={"tickvals": rows, "ticktext": names, "range": [len(rows) - 0.5, -0.5], "showgrid": False},
        bargap=0.25,
        hovermode=False,
    )
    for method in methods:
        units, colour = savings[f"{method}_units"].to_list(), method_colours(methods)[method]
        labels = ["" if count is None else f"\N{EN SPACE}{count:,}" for count in units]
        figure.add_bar(x=units, y=rows, orientation="h", name=method, marker_color=colour, text=labels)
    figure.update_traces(textposition="outside", cliponaxis=False, constraintext="none")
    bounds = [bound or None for bound in savings["units_bound"]]
    figure.add_scatter(
        x=bounds,
        y=rows,
        mode="markers",
        name="lower bound",
        marker={"symbol": "diamond-tall", "size": 12, "color": "white", "line": {"color": "#31333f", "width": 1.5}},
    )
    return figure


def units_standing(steps: pl.DataFrame, titles: Mapping[str, str]) -> go.Figure:
    """A panel for each station in `titles`, all to one scale. `steps` are rows of `units_standing`, with a method."""
    most = max(steps.filter(pl.col("station").is_in(list(titles)))["units"], default=1)
    figure = panels(list(titles.values()), [most] * len(titles), "EMUs").update_layout(legend_traceorder="reversed")
    for k, station in enumerate(titles):
        for method, colour in (("coordinated", BLUE), ("sequential", ORANGE)):
            own = steps.filter(station=station, method=method).select("from_min", "units").rows() or [(0, 0)]
            about = [f"{method}: {count} from {clock(minute)}" for minute, count in own]
            look = {"fill": "tonexty", "fillcolor": translucent(colour, 0.2), "hovertext": about, "hoverinfo": "text"}
            add_steps(figure, k, method, own, {"color": colour}, **look)
    return figure


def units_along_sweep(runs: pl.DataFrame, setting: str) -> go.Figure:
    """`runs` are rows of `sweeps` for one setting, with the other swept settings held still."""
    is_number = runs["number"].null_count() == 0
    values = runs.sort("number" if is_number else "scenario_place").unique("value", maintain_order=True)
    places = dict(zip(values["value"], values["number"] if is_number else range(len(values)), strict=True))
    labels = [literal(shortened(value.removesuffix(".0"))) for value in places]
    figure = _units_figure(runs, {"title": setting, "tickvals": list(places.values()), "ticktext": labels})
    runs = runs.with_columns(x=pl.col("value").replace_strict(places)).sort("x")
    _add_units(
        figure, runs, [literal(name) for name in runs["scenario"]], labelled=len(places) <= _MOST_LABELLED_VALUES
    )
    return figure


def units_over_time(runs: pl.DataFrame) -> go.Figure:
    """`runs` are rows of `batch_runs` for one scenario, oldest first."""
    runs = runs.with_columns(x="batch_started_at")
    moments = runs["x"].unique(maintain_order=True).to_list()
    ticks = {"tickvals": moments, "tickformat": "%Y-%m-%d %H:%M"} if len(moments) == 1 else {}
    figure = _units_figure(runs, {"type": "date"} | ticks)
    about = [f"{run}, {moment:%Y-%m-%d %H:%M}" for run, moment in runs.select("run_id", "x").rows()]
    _add_units(figure, runs, about, labelled=len(moments) <= _MOST_LABELLED_BATCHES)
    return figure


def _units_figure(runs: pl.DataFrame, xaxis: Mapping[str, object]) -> go.Figure:
    units = whole_number_axis("EMUs", [*runs["units"], *(bound for bound in runs["units_bound"] if bound)])
    return new_figure(360, xaxis=xaxis, yaxis=units)


def _add_units(figure: go.Figure, runs: pl.DataFrame, about: Sequence[str], labelled: bool) -> None:
    """A line for each method and one for the bound. A run without a plan leaves a gap; a warm start is hollow."""
    runs = runs.with_columns(about=pl.Series(about))
    bounds = runs.group_by("x", maintain_order=True).agg(pl.col("units_bound").max())
    figure.add_scatter(
        x=bounds["x"].to_list(),
        y=[bound or None for bound in bounds["units_bound"]],
        mode="lines+markers",
        name="lower bound",
        line={"color": GREY, "dash": "dot"},
        marker={"symbol": "diamond-tall", "size": 9},
        hovertemplate="lower bound %{y}<extra></extra>",
    )
    colours = method_colours(runs["method"])
    sequential_first = runs.sort(pl.col("method") != "sequential", maintain_order=True)
    for (method,), own in sequential_first.group_by("method", maintain_order=True):
        symbol = _SYMBOLS.get(method, "triangle-up")
        warm = own["start_run_id"].is_not_null()
        figure.add_scatter(
            x=own["x"].to_list(),
            y=own["units"].to_list(),
            text=own["units"].to_list(),
            mode="lines+markers+text" if labelled else "lines+markers",
            textposition="top center" if method == "sequential" else "bottom center",
            cliponaxis=False,
            name=literal(method) + " (hollow: warm start)" * warm.any(),
            line={"color": colours[method]},
            marker={"size": 9, "symbol": [symbol + "-open" * is_warm for is_warm in warm]},
            hovertext=[f"{literal(method)}: {units} EMUs<br>{text}" for units, text in own["units", "about"].rows()],
            hoverinfo="text",
        )
