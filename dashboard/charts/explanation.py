"""What a plan's units are owed to."""

from collections.abc import Sequence
from itertools import accumulate

import plotly.graph_objects as go

from railweave.dashboard.charts.style import BLUE, new_figure, whole_number_axis
from railweave.dashboard.wording import signed


def shares_chart(shares: Sequence[tuple[str, int]]) -> go.Figure:
    """Each cause's bar starts where that of the cause before it ends."""
    causes, units = zip(*shares, strict=True)
    totals = list(accumulate(units, initial=0))
    figure = new_figure(
        90 + 28 * len(shares),
        xaxis=whole_number_axis("EMUs", totals, from_zero=True),
        yaxis={"autorange": "reversed", "showgrid": False},
        margin={"r": 50},
        showlegend=False,
        hovermode=False,
    )
    labels = [f"{units[0]:,}", *map(signed, units[1:])]
    figure.add_bar(x=units, y=causes, base=totals[:-1], orientation="h", marker_color=BLUE, text=labels)
    return figure.update_traces(textposition="outside", cliponaxis=False)
