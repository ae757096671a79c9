"""A grid of small charts, each of a count through the day."""

import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from railweave.dashboard.charts.clock_axis import FIXED_TICK_MIN, at, clock_axis
from railweave.dashboard.charts.paths import DAY
from railweave.dashboard.charts.style import FAINT_RULE, fix_margins, new_figure, whole_number_axis

_MOST_ACROSS = 3
_PANEL_PX, _PANEL_GAP_PX = 130, 60
_GAP_SHARE = 0.035


def panels(titles: Sequence[str], highest: Sequence[int], unit: str = "") -> go.Figure:
    """A panel for each title, as high as its entry of `highest`."""
    across = 2 if len(titles) in (1, 2, 4) else _MOST_ACROSS
    height = math.ceil(len(titles) / across) * (_PANEL_PX + _PANEL_GAP_PX) - _PANEL_GAP_PX
    hours = clock_axis(0, DAY) | {
        "gridcolor": FAINT_RULE,
        "tickvals": [at(m) for m in range(0, DAY + 1, FIXED_TICK_MIN)],
    }
    axes, annotations, step = {}, [], (1 + _GAP_SHARE) / across
    for k, (title, most) in enumerate(zip(titles, highest, strict=True)):
        row, column = divmod(k, across)
        left, top, n = column * step, 1 - row * (_PANEL_PX + _PANEL_GAP_PX) / height, k + 1 if k else ""
        x_domain, y_domain = [left, min(1, left + step - _GAP_SHARE)], [max(0, top - _PANEL_PX / height), top]
        counts = whole_number_axis("" if column else unit, [most], from_zero=True) | {"range": [0, most * 1.08 + 0.1]}
        axes[f"yaxis{n}"] = counts | {"domain": y_domain, "anchor": f"x{n}", "fixedrange": True}
        axes[f"xaxis{n}"] = hours | {"tickmode": "array", "domain": x_domain, "anchor": f"y{n}"}
        corner = {"x": left, "y": top, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        annotations.append({"text": title, "showarrow": False, "font": {"size": 13}} | corner)
    figure = new_figure(height + 90, margin={"t": 60}, hovermode="x", annotations=annotations, **axes)
    fix_margins(figure, [f"{unit} {max(highest)}"], ["24"])
    return figure


def add_steps(
    figure: go.Figure,
    panel: int,
    name: str,
    steps: Sequence[tuple[int, int | None]],
    line: dict[str, Any],
    **trace: Any,
) -> None:
    """Each step is a minute and the count from then on. The first panel is 0."""
    figure.add_scatter(
        x=[*(at(minute) for minute, _ in steps), at(DAY)],
        y=[*(count for _, count in steps), steps[-1][1]],
        mode="lines",
        line={"shape": "hv", "width": 1.6} | line,
        name=name,
        legendgroup=name,
        showlegend=all(drawn.name != name for drawn in figure.data),
        xaxis=f"x{panel + 1}",
        yaxis=f"y{panel + 1}",
        **trace,
    )
