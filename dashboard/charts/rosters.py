"""The roster chart, and maintenance against its limits."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.clock_axis import at, clock_axis, lasting, whole_hours
from railweave.dashboard.charts.paths import DAY
from railweave.dashboard.charts.style import (
    BLUE,
    FAINT_RULE,
    GREY,
    ORANGE,
    PLOT_WIDTH_PX,
    RULE,
    VERMILION,
    Colouring,
    fix_margins,
    ink_on,
    new_figure,
    whole_number_axis,
    width_px,
)
from railweave.dashboard.wording import clock, coupled, literal, shortened, weekday

Leg = Mapping[str, Any]
Rows = Mapping[tuple[int, int], int]  # by unit and day of the period

_ROW_PX = 36
_FONT_PX = 11
_CODE_LETTERS = 20
_FEW_UNITS, _MANY_UNITS = 12, 100
_LEAST_STAY_SHOWN_MIN = 120
_STAYS = ("maintenance", "stabling")
_BESIDE_TRAINS: dict[str, tuple[str, dict[str, Any]]] = {
    "empty run": ("empty run", {"color": "#d5d8dd", "line": {"color": GREY, "width": 1}}),
    "maintenance": ("depot visit", {"color": "#5f6670"}),
    "stabling": ("stabled elsewhere", {"color": "#f6e3b4", "line": {"color": ORANGE, "width": 1}}),
    "idle": ("idle day", {"color": "#eceef1"}),
}


def roster_chart(days: pl.DataFrame, legs: pl.DataFrame, colouring: Colouring, of_one_unit: bool = False) -> go.Figure:
    """A row for each of `days` (from `unit_days`), named for its unit, or in the week `of_one_unit` for its weekday.

    `legs` are from `rosters`, with each train's `class` and the units that it is `coupled_with`. A stay at a
    station to which a unit goes only to stand is a leg too, of the kind `stabling`.
    """
    start, end = _span(legs, days["day_cut_min"][0])
    rows = {unit_day: k for k, unit_day in enumerate(days["unit", "period_day"].rows())}
    names = [weekday(day) if of_one_unit else f"Unit {unit}" for unit, day in rows]
    starts = list(zip(names, days["from_station"], strict=True))
    side = {"tickvals": list(rows.values()), "range": [len(rows) - 0.35, -0.55]}
    side |= {"showgrid": False, "zeroline": False, "fixedrange": True}
    mornings = [f"<b>{name}</b>  {_code(station)}" for name, station in starts]
    nights = [f"{_code(day['to_station'])}  {day['km']:,.0f} km" for day in days.iter_rows(named=True)]
    hours = clock_axis(start, end) | {"gridcolor": FAINT_RULE}
    figure = new_figure(
        100 + _ROW_PX * len(rows),
        margin={"t": 58},
        xaxis=hours,
        xaxis2=hours | {"overlaying": "x", "matches": "x", "side": "top", "showgrid": False},
        yaxis=side | {"ticktext": mornings, "showgrid": True, "gridcolor": RULE},
        yaxis2=side | {"ticktext": nights, "overlaying": "y", "side": "right", "tickmode": "array"},
        barmode="overlay",
        uniformtext={"mode": "hide", "minsize": 8},
        shapes=_rotation_bands(days),
    )
    fix_margins(
        figure,
        [f"{name}   {shortened(station, _CODE_LETTERS)}" for name, station in starts],
        [f"{shortened(station, _CODE_LETTERS)}  {km:,.0f} km" for station, km in days["to_station", "km"].rows()],
    )
    figure.add_scatter(x=[None], y=[None], xaxis="x2", yaxis="y2", showlegend=False)
    group = pl.col("train").replace_strict(dict(colouring.groups), default=None, return_dtype=pl.String)
    legs = legs.with_columns(group=group)
    kinds = [(name, {"color": colour}, legs.filter(group=pl.lit(name))) for name, colour in colouring.colours.items()]
    kinds += [(name, marker, legs.filter(kind=kind)) for kind, (name, marker) in _BESIDE_TRAINS.items()]
    for name, marker, of_kind in kinds:
        if len(of_kind):
            _add_bars(figure, name, marker, of_kind.to_dicts(), rows, (start, end))
    _add_turning_stations(figure, legs.to_dicts(), rows, PLOT_WIDTH_PX / (end - start))
    return figure


def since_visit_chart(days: pl.DataFrame, quantity: str) -> go.Figure:
    """Each unit's highest `km` or `hours` since maintenance in the period, under its fleet's limit."""
    highest = days.group_by("unit", maintain_order=True).agg(
        pl.max(f"{quantity}_since_maintenance", f"{quantity}_limit")
    )
    units, since_visit, limits = (column.to_list() for column in highest)
    figure = new_figure(
        270,
        xaxis={"title": "Unit", "tickformat": "d", "dtick": 1 if len(units) < _FEW_UNITS else None},
        yaxis=whole_number_axis(quantity, limits, from_zero=True),
        bargap=0.25,
    )
    hover = f"Unit %{{x}}: %{{y:,.1f}} {quantity}<extra></extra>"
    trace = {"x": units, "y": since_visit, "name": f"{quantity} since a visit", "hovertemplate": hover}
    if len(units) < _MANY_UNITS:
        figure.add_bar(marker_color=BLUE, **trace)
    else:  # the bars would touch, and one outline draws far sooner
        figure.add_scatter(mode="lines", line={"shape": "hvh", "width": 0}, fill="tozeroy", fillcolor=BLUE, **trace)
    steps = [
        (limit, [unit for unit, _ in own]) for limit, own in groupby(zip(units, limits, strict=True), itemgetter(1))
    ]
    figure.add_scatter(
        x=[edge for _, own in steps for edge in (own[0] - 0.5, own[-1] + 0.5)],
        y=[limit for limit, _ in steps for _ in range(2)],
        mode="lines",
        line={"color": VERMILION, "dash": "dash"},
        name=f"limit {limits[0]:,.10g}" if len(steps) == 1 else "limit of the fleet",
        hoverinfo="skip",
    )
    return figure


def depot_chart(depots: pl.DataFrame, title: str) -> go.Figure:
    """`depots` are rows of the view of that name."""
    rows = list(range(len(depots)))
    names = [literal(shortened(name or station)) for station, name in depots["station", "name"].rows()]
    figure = new_figure(
        100 + 28 * len(rows),
        xaxis=whole_number_axis(title, [*depots["visits"], *depots["capacity"]], from_zero=True),
        yaxis={"tickvals": rows, "ticktext": names, "range": [len(rows) - 0.5, -0.5], "showgrid": False},
        barmode="overlay",
        hovermode=False,
    )
    loads = [
        "closed" if closed else f"{visits}, no limit" if capacity is None else f"{visits} of {capacity}"
        for visits, capacity, closed in depots["visits", "capacity", "closed"].rows()
    ]
    if depots["capacity"].count():
        figure.add_bar(x=depots["capacity"].to_list(), y=rows, orientation="h", name="capacity", marker_color=RULE)
    figure.add_bar(x=depots["visits"].to_list(), y=rows, orientation="h", name="visits", marker_color=BLUE)
    figure.update_traces(text=loads, textposition="outside", cliponaxis=False, selector={"name": "visits"})
    return figure.update_layout(margin_r=70)


def _span(legs: pl.DataFrame, cut_min: int) -> tuple[int, int]:
    """A stay that lasts into the next day is cut off, but never so soon that its label has no room."""
    busy = legs.filter(pl.col("kind") != "idle")
    cut_off = pl.max_horizontal(pl.col("start_min") + _LEAST_STAY_SHOWN_MIN, cut_min + DAY)
    stay_shown = pl.min_horizontal("end_min", cut_off)
    ends = busy.select(pl.when(pl.col("kind").is_in(_STAYS)).then(stay_shown).otherwise("end_min")).to_series()
    first, last = whole_hours([*busy["start_min"], *ends])
    return first * 60, last * 60


def _rotation_bands(days: pl.DataFrame) -> list[dict[str, Any]]:
    """Every other rotation is shaded."""
    bands = days.with_row_index().group_by("rotation", maintain_order=True).agg(top=pl.min("index"), rows=pl.len())
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "fillcolor": FAINT_RULE}
    return [band | {"y0": top - 0.36, "y1": top + rows - 0.36, "line_width": 0} for _, top, rows in bands.rows()[1::2]]


def _add_bars(
    figure: go.Figure,
    name: str,
    marker: Mapping[str, Any],
    legs: Sequence[Leg],
    rows: Rows,
    span: tuple[int, int],
) -> None:
    starts = [max(leg["start_min"], span[0]) for leg in legs]
    minutes = [min(leg["end_min"], span[1]) - start for leg, start in zip(legs, starts, strict=True)]
    px_per_min = PLOT_WIDTH_PX / (span[1] - span[0])
    figure.add_bar(
        base=[at(start) for start in starts],
        x=[lasting(length) for length in minutes],
        y=[rows[_unit_day(leg)] for leg in legs],
        orientation="h",
        width=0.5,
        name=literal(shortened(name)),
        marker={"line": {"color": ORANGE, "width": [2 * bool(leg["coupled_with"]) for leg in legs]}} | dict(marker),
        text=[_label(leg, length * px_per_min) for leg, length in zip(legs, minutes, strict=True)],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        textfont={"size": _FONT_PX, "color": ink_on(marker["color"])},
        hovertext=[_about(leg) for leg in legs],
        hoverinfo="text",
    )


def _label(leg: Leg, room_px: float) -> str:
    """The longest that fits."""
    if train := leg["train"]:
        labels = [train, train.replace(f" {leg['class']} ", " "), train.rsplit(" ")[-1]]
        if leg["coupled_with"]:
            labels.insert(0, f"{train} (+{coupled(leg['coupled_with'])})")
    else:
        word = {"empty run": "empty", "maintenance": "depot", "stabling": "stabled", "idle": "idle"}[leg["kind"]]
        labels = [f"{word} {'to' if word == 'empty' else 'at'} {leg['to_station']}", word]
        if leg["kind"] in _STAYS:
            labels.insert(0, f"{labels[0]} {clock(leg['start_min'] % DAY)}–{clock(leg['end_min'] % DAY)}")
    return literal(next((label for label in labels if width_px(label, _FONT_PX) + 4 < room_px), labels[-1]))


def _about(leg: Leg) -> str:
    what = leg["train"] or _BESIDE_TRAINS[leg["kind"]][0].capitalize()
    ends = f"{leg['from_station']} {clock(leg['start_min'])} → {leg['to_station']} {clock(leg['end_min'])}"
    lines = [f"<b>{literal(what)}</b>, unit {leg['unit']}", literal(ends) + f", {leg['km']:,.0f} km" * (leg["km"] > 0)]
    if leg["train"]:
        lines[0] += f", class {literal(leg['class'])}"
    if leg["coupled_with"]:
        lines[0] += f", coupled with {coupled(leg['coupled_with'])}"
    if leg["km_since_maintenance"] is not None:
        lines.append(f"{leg['km_since_maintenance']:,.0f} km and {leg['hours_since_maintenance']:.1f} h since a visit")
    return "<br>".join(lines)


def _add_turning_stations(figure: go.Figure, legs: Sequence[Leg], rows: Rows, px_per_min: float) -> None:
    """Under each gap between two legs, the station and the minutes there; less where there is no room."""
    points = []
    for leg, after in pairwise(legs):
        if _unit_day(leg) == _unit_day(after) and leg["kind"] not in _STAYS and after["kind"] not in _STAYS:
            gap = after["start_min"] - leg["end_min"]
            room_px = (gap + min(one["end_min"] - one["start_min"] for one in (leg, after))) * px_per_min
            labels = (f"{leg['to_station']} {gap}′", leg["to_station"], f"{gap}′")
            label = next((label for label in labels if width_px(label, 10) + 4 < room_px), "")
            points.append((at(leg["end_min"] + gap / 2), rows[_unit_day(leg)] + 0.43, literal(label)))
    if points:
        x, y, text = zip(*points, strict=True)
        figure.add_scatter(x=x, y=y, text=text, mode="text", textfont_size=10, hoverinfo="skip", showlegend=False)


def _unit_day(leg: Leg) -> tuple[int, int]:
    return leg["unit"], leg["period_day"]


def _code(station: str) -> str:
    return literal(shortened(station, _CODE_LETTERS))
