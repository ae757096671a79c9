"""Punctuality by scenario, and an incident on the time-distance diagram."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.diagram import add_paths, label_paths
from railweave.dashboard.charts.paths import DAY, Corridor, Span, TrainPath
from railweave.dashboard.charts.style import (
    DOTTED,
    FAINT_RULE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    method_colours,
    new_figure,
)
from railweave.dashboard.wording import counted, literal, shortened

_BAR_PX = 24
_MOST_LABELLED = 40
_CAUSES: dict[str, tuple[str, dict[str, Any]]] = {
    "incident": ("the incident", {"color": VERMILION, "width": 4}),
    "headway": ("behind a late train", {"color": ORANGE, "width": 2.2}),
    "crossing": ("waited for an opposing train", {"color": PINK, "width": 2.2}),
    "turnaround": ("waited for its unit", {"color": GREEN, "width": 3}),
    "transfer": ("waited for passengers", {"color": SKY, "width": 3}),
}


def punctuality_chart(plans: pl.DataFrame) -> go.Figure:
    """`plans` hold scenario, units_saved, method, units, punctual_share and punctual_margin, by scenario."""
    saved = dict(plans.select("scenario", "units_saved").rows())
    place = {scenario: k for k, scenario in enumerate(saved)}
    ticks = [f"{literal(shortened(name))}<br>{counted(units, 'EMU')} saved" for name, units in saved.items()]
    figure = new_figure(
        100 + round(2.6 * _BAR_PX * len(saved)),
        xaxis={"title": "Punctual trains", "tickformat": ".0%", "range": [0, 1.01], "gridcolor": FAINT_RULE},
        yaxis={"tickvals": list(place.values()), "ticktext": ticks, "autorange": "reversed", "showgrid": False},
    )
    for (method,), own in plans.group_by("method", maintain_order=True):
        figure.add_bar(
            x=own["punctual_share"].to_list(),
            y=[place[scenario] for scenario in own["scenario"]],
            error_x={"array": own["punctual_margin"].to_list(), "color": GREY},
            text=[
                f"{share:.1%} with {counted(units, 'EMU')}" for share, units in own["punctual_share", "units"].rows()
            ],
            insidetextanchor="start",
            hoverinfo="text",
            orientation="h",
            name=method,
            marker_color=method_colours([])[method],
        )
    return figure


def add_incident(
    figure: go.Figure,
    corridor: Corridor,
    paths: Mapping[int, Sequence[TrainPath]],
    span: Span,
    trains: pl.DataFrame,
    calls: pl.DataFrame,
) -> None:
    """`trains` and `calls` are the incident's rows of `incident_trains` and `incident_timetable`.

    `paths` has those of each of their days, which count from the incident's.
    """
    delays = {(call["train"], call["day"], call["seq"]): call for call in calls.iter_rows(named=True)}
    paths_of: dict[tuple[str, int], list[TrainPath]] = defaultdict(list)
    for day, of_day in paths.items():
        for path in of_day:
            paths_of[path.train, day].append(path)
    stretches = [
        (cause, *stretch)
        for train, day, cause in trains.select("train", "day", "cause").rows()
        for path in paths_of[train, day]
        if (stretch := _late_stretch(path.moved(day * DAY), [delays[train, day, call.seq] for call in path.calls]))
    ]
    dotted = DOTTED | {"width": 1.2}
    add_paths(figure, corridor, [planned for _, planned, _ in stretches], "as planned", dotted, hover_points=0)
    for cause, (name, line) in _CAUSES.items():
        add_paths(figure, corridor, [actual for own, _, actual in stretches if own == cause], name, line)
    label_paths(figure, corridor, [actual for *_, actual in stretches[:_MOST_LABELLED]], span)


def _late_stretch(path: TrainPath, rows: Sequence[Mapping[str, Any]]) -> tuple[TrainPath, TrainPath] | None:
    """The sections on which a train is late, as planned and as run. The diagram's times are whole minutes."""
    late = [k for k in range(len(rows) - 1) if rows[k]["departure_delay_min"] or rows[k + 1]["arrival_delay_min"]]
    if not late:
        return None
    stretch = slice(late[0], late[-1] + 2)
    as_run = (
        call._replace(
            arrival_min=None if call.arrival_min is None else int(row["arrival_min"] + 0.5),
            departure_min=None if call.departure_min is None else int(row["departure_min"] + 0.5),
        )
        for call, row in zip(path.calls[stretch], rows[stretch], strict=True)
    )
    return replace(path, calls=path.calls[stretch]), replace(path, calls=tuple(as_run))
