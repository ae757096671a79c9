"""The time-distance diagram.

`diagram` draws a corridor's trains. To make some stand out, name them, or ask for it `faded` and `highlight` them.
Anything else goes at x = `at(minute)` and y = `corridor.km[station]`.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go
import polars as pl

from railweave.dashboard.charts.clock_axis import at, clock_axis
from railweave.dashboard.charts.paths import DAY, Call, Corridor, Span, TrainPath
from railweave.dashboard.charts.style import (
    DOTTED,
    FAINT_RULE,
    GREY,
    PLOT_WIDTH_PX,
    RULE,
    Colouring,
    fix_margins,
    new_figure,
    width_px,
)
from railweave.dashboard.charts.track import add_track
from railweave.dashboard.wording import clock, coupled, literal, shortened, signed

_LABEL_PX = 14
_LABEL_DRIFT_PX = 7  # how far from its line a station's name may stand
_MARGIN_PX = 26  # above the first station and below the last, for turnarounds
_SHORTEST_PX, _SCREEN_PX, _TALLEST_PX = 480, 640, 1000
_FRAME_PX = 90  # legend and clock
_THIN_PX, _MEDIUM_PX, _THICK_PX = 1.0, 1.3, 1.8  # The more paths there are, the thinner they are drawn.
_BOLD_PX = 2.2  # of a few that stand out
_MANY_PATHS = 300
_AFTER_THE_TRAINS = 1500  # in the legend, where Plotly ranks a trace 1000
_MOST_HOVER_POINTS, _HOVER_POINTS_A_PATH = 6_000, 60
_LABEL_FONT_PX = 11
_MOST_LABELLED = 60
_MOST_DOTS = 2_000
_EMPTY_RUN = {"color": "#6b7280", "dash": "7px,3px"}


def diagram(
    corridor: Corridor,
    paths: Sequence[TrainPath],
    colouring: Colouring,
    span: Span,
    *,
    faded: bool = False,
    standing_out: Collection[str] = (),
    repeats_daily: bool = True,
) -> go.Figure:
    """The trains and empty runs of these hours, on the corridor's single track and closures.

    Trains that run past midnight meet those of the next morning. So unless the plan `repeats_daily`, `paths` should
    hold the trips of the day before and after too. If some trains are `standing_out`, all others are faded.
    """
    figure = _grid(corridor, span, paths)
    add_track(figure, corridor, span)
    days = [(path, days * DAY) for days in ((0, -1, 1) if repeats_daily else (0,)) for path in paths]
    shown = [path.moved(by) if by else path for path, by in days if path.is_within(span[0] - by, span[1] - by)]
    width = _THIN_PX if len(shown) > _MANY_PATHS else _MEDIUM_PX if len(shown) > _MOST_LABELLED else _THICK_PX
    if faded or standing_out:
        own, others = ([path for path in shown if (path.train in standing_out) == side] for side in (True, False))
        _add_trains(figure, corridor, others, colouring, width, with_stops=False, opacity=0.25, showlegend=False)
        highlight(figure, corridor, own, colouring, span, _BOLD_PX if len(own) <= _MOST_LABELLED else _MEDIUM_PX)
    else:
        highlight(figure, corridor, shown, colouring, span, width)
    return figure


def highlight(
    figure: go.Figure,
    corridor: Corridor,
    paths: Sequence[TrainPath],
    colouring: Colouring,
    span: Span,
    width: float = 3.5,
) -> None:
    """Draw these paths in full colour, with where they were published, and their stops and names if there is room."""
    published = [path.moved(-path.shift_min) for path in paths if path.shift_min]
    dotted = DOTTED | {"width": min(width, _MEDIUM_PX)}
    add_paths(figure, corridor, published, "as published", dotted, hover_points=0, legendrank=_AFTER_THE_TRAINS)
    has_room_for_dots = sum(call.is_stop for path in paths for call in path.calls) <= _MOST_DOTS
    _add_trains(figure, corridor, paths, colouring, width, has_room_for_dots)
    trains = [path for path in paths if not path.is_empty]
    if len(trains) <= _MOST_LABELLED:
        label_paths(figure, corridor, trains, span)


def add_paths(
    figure: go.Figure,
    corridor: Corridor,
    paths: Sequence[TrainPath],
    name: str,
    line: Mapping[str, Any],
    hover_points: int = _HOVER_POINTS_A_PATH,
    **trace: Any,
) -> None:
    """One trace for all the paths. Each answers the mouse at its stations, and at up to `hover_points` between."""
    if not paths:
        return
    step_km = corridor.length_km / min(_HOVER_POINTS_A_PATH, hover_points) if hover_points else math.inf
    points: list[tuple[str | None, float | None, str]] = []
    for path in paths:
        about = _about(path, corridor.names)
        points += [(at(minute), round(km, 2), about + here) for minute, km, here in _points(path, corridor, step_km)]
        points.append((None, None, ""))
    # Plotly copies a column at once, but a list item by item.
    x, y, text = pl.DataFrame(points, {"x": pl.String, "y": pl.Float64, "text": pl.String}, orient="row")
    hover = {"hovertext": text, "hoverinfo": "text"} if hover_points else {"hoverinfo": "skip"}
    name = literal(shortened(name))
    figure.add_scatter(x=x, y=y, mode="lines", name=name, legendgroup=name, line=line, **hover, **trace)


def label_paths(figure: go.Figure, corridor: Corridor, paths: Sequence[TrainPath], span: Span) -> None:
    """Write each train's name along its line, where no other name is."""
    px_per_min, px_per_km = PLOT_WIDTH_PX / (span[1] - span[0]), _line_px(corridor) / corridor.length_km
    taken: set[tuple[int, int]] = set()
    labels = []
    for path in paths:
        name = shortened(path.train, 24)
        corners = [(minute * px_per_min, km * px_per_km) for minute, km, _ in _points(path, corridor, math.inf)]
        for x, y, angle, cells in _label_places(corners, width_px(name, _LABEL_FONT_PX)):
            is_shown = all(span[0] < column * _LABEL_PX / px_per_min < span[1] for column, _ in cells)
            if is_shown and not cells & taken:
                taken |= {(column + dx, row) for column, row in cells for dx in (-1, 0, 1)}
                place = {"x": at(x / px_per_min), "y": y / px_per_km, "textangle": math.degrees(angle)}
                beside = {"xshift": 10 * math.sin(angle), "yshift": 10 * math.cos(angle)}
                text = {"text": literal(name), "showarrow": False, "font": {"size": _LABEL_FONT_PX}}
                labels.append(text | place | beside)
                break
    figure.layout.annotations += tuple(labels)


def add_overtakings(figure: go.Figure, corridor: Corridor, overtakings: Sequence[tuple[str, str, str, int]]) -> None:
    """Each is a station, the train that overtakes, the one that waits, and the minute."""
    if overtakings:
        figure.add_scatter(
            x=[at(minute) for *_, minute in overtakings],
            y=[corridor.km[station] for station, *_ in overtakings],
            hovertext=[
                f"<b>{literal(fast)}</b> overtakes <b>{literal(slow)}</b><br>"
                f"{literal(corridor.names[station])}, {clock(minute)}"
                for station, fast, slow, minute in overtakings
            ],
            hoverinfo="text",
            mode="markers",
            name="overtaking",
            marker={"symbol": "circle-open", "size": 9, "color": GREY, "line": {"width": 1.5}},
        )


def _grid(corridor: Corridor, span: Span, paths: Sequence[TrainPath]) -> go.Figure:
    line_px = _line_px(corridor)
    km_per_px = corridor.length_km / line_px
    named = _named_stations(corridor, paths, km_per_px)
    names = [shortened(corridor.names[station]) for station in named]
    side = {
        "range": [corridor.length_km + _MARGIN_PX * km_per_px, -_MARGIN_PX * km_per_px],
        "tickvals": _spread(list(named.values()), _LABEL_PX * km_per_px),
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    decimals = 0 if corridor.length_km > 100 else 1
    posts = [f"{km:,.{decimals}f}" if km else "km 0" for km in named.values()]
    figure = new_figure(
        round(line_px) + 2 * _MARGIN_PX + _FRAME_PX,
        xaxis=clock_axis(*span)
        | {"mirror": "allticks", "minor": {"showgrid": True, "gridcolor": FAINT_RULE, "nticks": 7}},
        yaxis=side | {"ticktext": [literal(name) for name in names]},
        yaxis2=side | {"ticktext": posts, "overlaying": "y", "side": "right", "tickmode": "array"},
        shapes=[
            {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": km, "y1": km, "layer": "below"}
            | {"line": {"color": RULE if station in named else FAINT_RULE, "width": 1}}
            for station, km in corridor.km.items()
        ],
    )
    fix_margins(figure, names, posts)
    above = {"overlaying": "x", "matches": "x", "side": "top", "showgrid": False, "automargin": False}
    figure.update_layout(xaxis2=clock_axis(*span) | above)
    # Plotly draws only the axes that a trace uses.
    figure.add_scatter(x=[None], y=[None], showlegend=False)
    figure.add_scatter(x=[None], y=[None], xaxis="x2", yaxis="y2", showlegend=False)
    return figure


def _line_px(corridor: Corridor) -> float:
    """Tall enough for each station's name at its own km, within reason."""
    closest_km = min(b - a for a, b in pairwise(corridor.km.values()))
    wanted = _LABEL_PX * corridor.length_km / max(closest_km, 1e-6)
    return max(min(wanted, _SCREEN_PX), _SHORTEST_PX, min(1.4 * _LABEL_PX * len(corridor.km), _TALLEST_PX))


def _named_stations(corridor: Corridor, paths: Sequence[TrainPath], km_per_px: float) -> dict[str, float]:
    """Those whose names fit beside their own lines, with their km. A name that is pushed further would mislead.

    The line's ends come first, then the stations where most trains start or end, and then those where most stop.
    """
    first, *others, last = corridor.km
    ends = Counter(station for path in paths for station in (path.from_station, path.to_station))
    stops = Counter(call.station for path in paths for call in path.calls if call.is_stop)
    named = {first, last}
    for station in sorted(others, key=lambda station: (-ends[station], -stops[station])):
        places = sorted(corridor.km[each] / km_per_px for each in (*named, station))
        if all(abs(a - b) <= _LABEL_DRIFT_PX for a, b in zip(places, _spread(places, _LABEL_PX), strict=True)):
            named.add(station)
    return {station: km for station, km in corridor.km.items() if station in named}


def _spread(places: Sequence[float], gap: float) -> list[float]:
    """The nearest places that are `gap` apart: each crowd is spaced out around its middle."""
    crowds: list[list[float]] = []
    for k, place in enumerate(places):
        crowds.append([place - k * gap])
        while len(crowds) > 1 and sum(crowds[-2]) / len(crowds[-2]) > sum(crowds[-1]) / len(crowds[-1]):
            crowds[-2:] = [crowds[-2] + crowds[-1]]
    middles = [sum(crowd) / len(crowd) for crowd in crowds for _ in crowd]
    return [middle + k * gap for k, middle in enumerate(middles)]


def _add_trains(
    figure: go.Figure,
    corridor: Corridor,
    paths: Sequence[TrainPath],
    colouring: Colouring,
    width: float,
    with_stops: bool,
    **look: Any,
) -> None:
    hover_points = 1 + _MOST_HOVER_POINTS // max(1, len(paths))
    for group, colour in colouring.colours.items():
        own = [path for path in paths if not path.is_empty and colouring.groups[path.train] == group]
        add_paths(figure, corridor, own, group, {"color": colour, "width": width}, hover_points, **look)
        if own and with_stops:
            _add_stops(figure, corridor, own, group, colour, size=width + 2.2)
    empty_runs = [path for path in paths if path.is_empty]
    add_paths(figure, corridor, empty_runs, "empty run", _EMPTY_RUN | {"width": max(width, 2)}, hover_points, **look)


def _add_stops(
    figure: go.Figure, corridor: Corridor, paths: Sequence[TrainPath], group: str, colour: str, size: float
) -> None:
    """A stop of two minutes is too short to see as a step in the line."""
    stops = [call for path in paths for call in path.calls if call.is_stop]
    figure.add_scatter(
        x=[at(sum(call.minutes) / len(call.minutes)) for call in stops],
        y=[corridor.km[call.station] for call in stops],
        mode="markers",
        marker={"color": colour, "size": size},
        hoverinfo="skip",
        legendgroup=literal(shortened(group)),
        showlegend=False,
    )


def _points(path: TrainPath, corridor: Corridor, step_km: float) -> Iterator[tuple[float, float, str]]:
    """Minute, km and what the train does there."""
    for call, after in zip(path.calls, [*path.calls[1:], None], strict=True):
        km, name = corridor.km[call.station], literal(corridor.names[call.station])
        minutes, here = call.minutes, f"{name}: {_times(call)}"
        for minute in minutes:
            yield minute, km, here
        if after and (steps := round(abs(corridor.km[after.station] - km) / step_km)) > 1:
            leaves, arrives, far_km = minutes[-1], after.minutes[0], corridor.km[after.station]
            section = f"{name} {clock(leaves)} → {literal(corridor.names[after.station])} {clock(arrives)}"
            for k in range(1, steps):
                yield leaves + (arrives - leaves) * k / steps, km + (far_km - km) * k / steps, section


def _times(call: Call) -> str:
    if not call.is_stop and len(minutes := call.minutes) == 1:
        return f"passes {clock(minutes[0])}"
    times = {"arrives": call.arrival_min, "departs": call.departure_min}
    said = ", ".join(f"{verb} {clock(minute)}" for verb, minute in times.items() if minute is not None)
    return said if call.is_stop else f"{said} (unscheduled stop)"


def _about(path: TrainPath, names: Mapping[str, str]) -> str:
    moved = f", moved {signed(path.shift_min)} min" if path.shift_min else ""
    start, end = names[path.from_station], names[path.to_station]
    ends = f"{path.train_class or 'empty'}, {start} {clock(path.departure_min)} → {end} {clock(path.arrival_min)}"
    units = f"unit{'s' * (len(path.units) > 1)} {coupled(path.units)}" if path.units else "none of our units"
    return f"<b>{literal(path.train)}</b>, {units}{moved}<br>{literal(ends)}<br>"


def _label_places(
    corners: Sequence[tuple[float, float]], length: float
) -> Iterator[tuple[float, float, float, set[tuple[int, int]]]]:
    """Places for a label on a line, in pixels, from its start on: middle, angle, and the cells of a grid it covers."""
    top = corners[0][1]
    height = abs(corners[-1][1] - top)

    def point(drop: float) -> tuple[float, float]:
        for (x0, y0), (x1, y1) in pairwise(corners):
            if y0 != y1 and abs(y1 - top) >= drop:
                share = (drop - abs(y0 - top)) / abs(y1 - y0)
                return x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        return corners[-1]

    rise = length * height / math.dist(corners[0], corners[-1])
    for drop in range(_LABEL_PX, int(height - rise), _LABEL_PX):
        (x0, y0), (x1, y1) = point(drop), point(drop + rise)
        along = [(x0 + (x1 - x0) * k / 16, y0 + (y1 - y0) * k / 16) for k in range(17)]
        cells = {(round(x / _LABEL_PX), round(y / _LABEL_PX)) for x, y in along}
        yield *along[8], math.atan2(y1 - y0, x1 - x0), cells
