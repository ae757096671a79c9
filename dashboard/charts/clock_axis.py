"""An axis of the time of day, which may run on past 24:00."""

import math
from collections.abc import Sequence
from typing import Any

from railweave.dashboard.charts.paths import DAY, Span
from railweave.dashboard.charts.style import RULE
from railweave.dashboard.wording import clock

# Plotly's own ticks would start again at 60:00, so a longer axis gets fixed ones.
_LONGEST_TICKED_MIN = 60 * 60
FIXED_TICK_MIN = 240


def at(minute: float) -> str:
    """A minute's place on a `clock_axis`.

    Minutes are plotted as seconds and labelled MM:SS. So the ticks follow a zoom, and the clock runs on past 24:00.
    """
    seconds, tenths = divmod(round(minute * 10), 10)
    return f"2000-01-0{2 + seconds // 86400} {seconds // 3600 % 24:02d}:{clock(seconds % 3600)}.{tenths}"


def lasting(minutes: float) -> float:
    """A bar's length on a `clock_axis`."""
    return minutes * 1000


def clock_axis(start_min: float, end_min: float) -> dict[str, Any]:
    axis = {
        "type": "date",
        "range": [at(start_min), at(end_min)],
        "tickformat": "%M:%S",
        "hoverformat": "%M:%S",
        "tickmode": "auto",  # an overlaid axis would copy its ticks by pixel, and read 06:59
        "nticks": 26,
        "tickangle": 0,
        "showgrid": True,
        "gridcolor": RULE,
        "automargin": True,
    }
    if end_min >= _LONGEST_TICKED_MIN:
        minutes = range(0, int(end_min) + 1, FIXED_TICK_MIN)
        axis["tickmode"] = "array"
        axis |= {"tickvals": [at(minute) for minute in minutes], "ticktext": [clock(minute) for minute in minutes]}
    return axis


def whole_hours(minutes: Sequence[int]) -> Span:
    """The hours before the first of these minutes and after the last."""
    first = min(minutes, default=0) // 60
    return first, max(first + 1, math.ceil(max(minutes, default=DAY) / 60))
