"""One unit's day on the time-distance diagram."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.clock_axis import at
from railweave.dashboard.charts.diagram import highlight
from railweave.dashboard.charts.paths import Corridor, Span, TrainPath
from railweave.dashboard.charts.style import GREY, ORANGE, Colouring
from railweave.dashboard.wording import clock, literal

_LINES: dict[str, dict[str, Any]] = {
    "turnaround": {"color": ORANGE, "width": 6},
    "depot visit": {"color": GREY, "width": 10},
}


def add_unit_day(
    figure: go.Figure,
    corridor: Corridor,
    paths: Sequence[TrainPath],
    colouring: Colouring,
    span: Span,
    legs: pl.DataFrame,
) -> None:
    """`legs` are the unit's rows of `rosters` for one day, in order."""
    starts = {(train, day): start for train, day, start in legs["train", "trip_day", "start_min"].drop_nulls().rows()}
    # A train that leaves just after midnight ends a unit's day, at 24:00 and later.
    own = [p.moved(starts[p.train, p.day] - p.departure_min) for p in paths if (p.train, p.day) in starts]
    unit_days = set(legs["unit", "period_day"].rows())
    own += [path for path in paths if path.is_empty and any((unit, path.day) in unit_days for unit in path.units)]
    highlight(figure, corridor, own, colouring, span)
    rows = legs.to_dicts()
    came_from = ""
    for leg, after in zip(rows, [*rows[1:], None], strict=True):
        station = leg["to_station"]
        if leg["kind"] == "maintenance":
            _add_stand(figure, corridor, "depot visit", station, (leg["start_min"], leg["end_min"]), came_from)
        else:
            came_from = leg["from_station"]
        if after and "maintenance" not in (leg["kind"], after["kind"]):
            _add_stand(figure, corridor, "turnaround", station, (leg["end_min"], after["start_min"]), came_from)


def _add_stand(figure: go.Figure, corridor: Corridor, kind: str, station: str, hours: Span, came_from: str) -> None:
    """Its minutes are written on the side away from the station that the unit came from."""
    if station not in corridor.km:
        return
    (start, end), km, name = hours, corridor.km[station], literal(corridor.names[station])
    figure.add_scatter(
        x=[at(start), at((start + end) / 2), at(end)],
        y=[km] * 3,
        mode="lines",
        line=_LINES[kind],
        name=kind,
        legendgroup=kind,
        showlegend=all(trace.name != kind for trace in figure.data),
        hovertext=f"<b>{kind.capitalize()}</b>, {end - start} min<br>{name}, {clock(start)}–{clock(end)}",
        hoverinfo="text",
    )
    figure.add_annotation(
        text=f"<b>{end - start} min</b>",
        showarrow=False,
        x=at(start if kind == "depot visit" else (start + end) / 2),
        y=km,
        yshift=13 if corridor.km.get(came_from, corridor.length_km / 2) > km else -13,
    )
