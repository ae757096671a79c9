"""A station's occupancy through the day, against its limits."""

from collections.abc import Mapping

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.panels import add_steps, panels
from railweave.dashboard.charts.style import BLUE, VERMILION, translucent
from railweave.dashboard.wording import clock, counted, literal, shortened

KINDS = {"stabling": "Stabling", "depot": "Depot", "total_tracks": "All tracks", "tracks": "Tracks"}


def occupancy_chart(steps: pl.DataFrame, names: Mapping[str, str]) -> go.Figure:
    """A panel for each limit. `steps` are one station's rows of `occupancy` for one day, in order of time."""
    order = pl.col("kind").replace_strict({kind: k for k, kind in enumerate(KINDS)})
    limits = steps.sort(order, "from_station", maintain_order=True).partition_by("kind", "from_station")
    highest = [max([1, *own["used"], *own["capacity"].drop_nulls()]) for own in limits]
    figure = panels([_title(own, names) for own in limits], highest)
    for k, own in enumerate(limits):
        about = [
            f"{used}{'' if capacity is None else f' of {capacity}'} from {clock(minute)}"
            for minute, used, capacity in own["from_min", "used", "capacity"].rows()
        ]
        look = {"fill": "tozeroy", "fillcolor": translucent(BLUE, 0.2), "hovertext": about, "hoverinfo": "text"}
        add_steps(figure, k, "in use", own["from_min", "used"].rows(), {"color": BLUE}, **look)
        if own["capacity"].count():
            line = {"color": VERMILION, "dash": "5px,3px", "width": 2}
            add_steps(figure, k, "limit", own["from_min", "capacity"].rows(), line, hoverinfo="skip")
    return figure


def _title(steps: pl.DataFrame, names: Mapping[str, str]) -> str:
    kind, side = steps["kind"][0], steps["from_station"][0]
    what = KINDS[kind] + (f" from {literal(shortened(names[side], 20))}" if side else "")
    capacities = steps["capacity"].unique().to_list()
    limit = ", no limit" if capacities == [None] else f", room for {capacities[0]}" if len(capacities) == 1 else ""
    thing = "train" if "tracks" in kind else "EMU"
    return f"<b>{what}</b>  up to {counted(max(steps['used']), thing)}{limit}"
