"""The track under a time-distance diagram: where it is single, and when it is closed."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from railweave.dashboard.charts.clock_axis import at
from railweave.dashboard.charts.paths import DAY, Closure, Corridor, Span
from railweave.dashboard.charts.style import GREY, ORANGE, translucent
from railweave.dashboard.wording import clock, literal

_SINGLE_TRACK = {"fillcolor": translucent(ORANGE, 0.13)}
_CLOSED = {"fillcolor": translucent(GREY, 0.18), "fillpattern": {"shape": "/", "fgcolor": translucent(GREY, 0.6)}}

Box = tuple[int, int, float, float]  # first and last minute, upper and lower km


def add_track(figure: go.Figure, corridor: Corridor, span: Span) -> None:
    bands = [(*span, corridor.km[a], corridor.km[b]) for a, b in corridor.single_track]
    _add_boxes(figure, "single track", bands, _SINGLE_TRACK)
    closures = [
        (closure, max(span[0], closure.first_min + days * DAY), min(span[1], closure.last_min + days * DAY))
        for closure in corridor.closures
        for days in range(-1, span[1] // DAY + 1)
        if closure.first_min + days * DAY < span[1] and closure.last_min + days * DAY > span[0]
    ]
    boxes = [(first, last, corridor.km[c.upper], corridor.km[c.lower]) for c, first, last in closures]
    _add_boxes(figure, "closed", boxes, _CLOSED)
    if boxes:  # a filled area has one text for the mouse, so each closure gets an unseen point with its own
        figure.add_scatter(
            x=[at((first + last) / 2) for first, last, _, _ in boxes],
            y=[(upper + lower) / 2 for _, _, upper, lower in boxes],
            hovertext=[_about(corridor, closure) for closure, _, _ in closures],
            hoverinfo="text",
            mode="markers",
            marker={"opacity": 0, "size": 24, "color": GREY},
            legendgroup="closed",
            showlegend=False,
        )


def _add_boxes(figure: go.Figure, name: str, boxes: Sequence[Box], look: dict[str, Any]) -> None:
    if boxes:
        figure.add_scatter(
            x=[x for first, last, _, _ in boxes for x in (at(first), at(last), at(last), at(first), at(first), None)],
            y=[y for _, _, upper, lower in boxes for y in (upper, upper, lower, lower, upper, None)],
            mode="none",
            fill="toself",
            name=name,
            legendgroup=name,
            legendrank=2000,  # after the trains
            hoverinfo="skip",
            **look,
        )


def _about(corridor: Corridor, closure: Closure) -> str:
    ends = [literal(corridor.names[station]) for station in (closure.upper, closure.lower)]
    where = " – ".join(ends) if closure.is_down is None else " → ".join(ends[:: 1 if closure.is_down else -1])
    only = "" if closure.is_down is None else ", in this direction only"
    return f"<b>Closed</b> {clock(closure.first_min)}–{clock((closure.last_min - 1) % DAY + 1)}{only}<br>{where}"
