"""The map of a network. It is drawn from the case alone, with no tiles from the internet."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import networkx as nx
import plotly.graph_objects as go

from railweave.dashboard.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    PLOT_WIDTH_PX,
    VERMILION,
    new_figure,
    translucent,
    width_px,
)
from railweave.dashboard.wording import counted, literal, shortened

_HEIGHTS_PX = 150, 720
_EDGE_PX = 60  # around the stations, for their names
_FONT_PX = 11
# A name beside its station may cover this share of its room with track.
_MOST_ON_TRACK = 0.15
_FEW_STATIONS = 100
_CELL_PX = 4
_LINE_WIDTHS_PX = (1, 2, 3.5)
_CHOSEN_LINE = {"color": translucent(VERMILION, 0.45), "width": 9}
_DOT_PX = 8
_BUBBLE_PX = 15, 34
_LEAST_FULL_UNITS = 20  # A bubble has its largest size only with this many, so that a few units look few.


@dataclass(frozen=True)
class NetworkMap:
    """`points` are in km, east + north * 1j. `trains` run on each section in a day, and `units` stand at a station."""

    tracks: nx.Graph
    points: Mapping[str, complex]
    names: Mapping[str, str]
    trains: Mapping[frozenset[str], int]
    units: Mapping[str, int]


def map_chart(network: NetworkMap, line: Sequence[str], station: str) -> go.Figure:
    """With a line and a station marked. A station's point has its code as `customdata`."""
    east, north = [p.real for p in network.points.values()], [p.imag for p in network.points.values()]
    width, height = max(max(east) - min(east), 1e-6), max(max(north) - min(north), 1e-6)
    px_per_km = min(PLOT_WIDTH_PX / width, (_HEIGHTS_PX[1] - _EDGE_PX) / height)
    edge = _EDGE_PX / px_per_km
    figure = new_figure(
        44 + max(_HEIGHTS_PX[0], round(height * px_per_km) + _EDGE_PX),
        xaxis={"visible": False, "range": [min(east) - 2 * edge, max(east) + 2 * edge]},
        yaxis={"visible": False, "range": [min(north) - edge / 2, max(north) + edge / 2], "scaleanchor": "x"},
        dragmode="zoom",
    )
    _add_sections(figure, network, pairwise(line), "the diagram's line", _CHOSEN_LINE)
    _add_tracks(figure, network)
    sizes = _bubble_sizes(network.units)
    plain = [code for code in network.points if code not in sizes]
    dot_px = _DOT_PX / 2 if len(plain) > _FEW_STATIONS else _DOT_PX
    dot = {"color": "white", "size": dot_px, "line": {"color": GREY, "width": 1.2}}
    _add_stations(figure, network, plain, name="station", marker=dot)
    _add_stations(
        figure,
        network,
        list(sizes),
        name="EMUs that stand there",
        mode="markers+text",
        marker={"color": BLUE, "size": list(sizes.values()), "opacity": 1, "line": {"color": "white", "width": 1}},
        text=_bubble_texts(network, sizes, px_per_km),
        textfont={"color": "white", "size": 10},
    )
    if station in network.points:
        ring_px = sizes.get(station, _DOT_PX) + _DOT_PX
        ring = {"symbol": "circle-open", "size": ring_px, "color": VERMILION, "line": {"width": 2.5}}
        _add_stations(figure, network, [station], marker=ring, showlegend=False)
    _add_names(figure, network, [station, line[0], line[-1]], sizes, px_per_km)
    return figure


def _add_tracks(figure: go.Figure, network: NetworkMap) -> None:
    """The more trains a section has, the thicker it is."""
    busiest = max(network.trains.values(), default=1)
    kinds: dict[tuple[bool, float], list[tuple[str, str]]] = {}
    for a, b, is_single in network.tracks.edges(data="single_track"):
        share = math.sqrt(network.trains.get(frozenset((a, b)), 0) / busiest)
        width = _LINE_WIDTHS_PX[min(int(share * len(_LINE_WIDTHS_PX)), len(_LINE_WIDTHS_PX) - 1)]
        kinds.setdefault((is_single, width), []).append((a, b))
    for (is_single, width), sections in sorted(kinds.items(), reverse=True):
        name, colour = ("single track", ORANGE) if is_single else ("double track", GREY)
        _add_sections(figure, network, sections, name, {"color": colour, "width": width})


def _add_sections(
    figure: go.Figure, network: NetworkMap, sections: Iterable[tuple[str, str]], name: str, line: Mapping[str, Any]
) -> None:
    points = [point for a, b in sections for point in (network.points[a], network.points[b], None)]
    figure.add_scatter(
        x=[None if point is None else round(point.real, 3) for point in points],
        y=[None if point is None else round(point.imag, 3) for point in points],
        mode="lines",
        line=line,
        name=name,
        legendgroup=name,
        showlegend=all(trace.name != name for trace in figure.data),
        hoverinfo="skip",
    )


def _add_stations(figure: go.Figure, network: NetworkMap, codes: Sequence[str], **look: Any) -> None:
    figure.add_scatter(
        x=[round(network.points[code].real, 3) for code in codes],
        y=[round(network.points[code].imag, 3) for code in codes],
        customdata=list(codes),
        hovertext=[f"<b>{literal(network.names[c])}</b><br>{counted(network.units.get(c, 0), 'EMU')}" for c in codes],
        hoverinfo="text",
        unselected={"marker": {"opacity": 1}},
        **{"mode": "markers"} | look,
    )


def _bubble_sizes(units: Mapping[str, int]) -> dict[str, float]:
    """The largest comes last, and so lies on top."""
    least, most = _BUBBLE_PX
    fullest = max([*units.values(), _LEAST_FULL_UNITS])
    order = sorted(units, key=units.__getitem__)
    return {code: least + (most - least) * math.sqrt((units[code] - 1) / fullest) for code in order}


def _bubble_texts(network: NetworkMap, sizes: Mapping[str, float], px_per_km: float) -> list[str]:
    """A bubble under a larger one has none, as Plotly would write both numbers on top."""
    codes = list(sizes)

    def is_covered(k: int) -> bool:
        point = network.points[codes[k]]
        return any(abs(network.points[c] - point) * px_per_km < sizes[c] / 2 + 3 for c in codes[k + 1 :])

    return ["" if is_covered(k) else str(network.units[code]) for k, code in enumerate(codes)]


def _add_names(
    figure: go.Figure, network: NetworkMap, first: Sequence[str], sizes: Mapping[str, float], px_per_km: float
) -> None:
    """As many as have room: `first`, then the stations with most units, then junctions and ends, then the busiest."""

    def importance(code: str) -> tuple[bool, int, bool, int]:
        trains = sum(network.trains.get(frozenset((code, other)), 0) for other in network.tracks[code])
        return code in first, network.units.get(code, 0), network.tracks.degree[code] != 2, trains

    taken = {
        cell for code, size in sizes.items() for cell in _cells(network.points[code] * px_per_km, size - 4, size - 4)
    }
    under_track = {
        _cell(px_per_km * (a + (b - a) * k / steps))
        for a, b in ((network.points[a], network.points[b]) for a, b in network.tracks.edges)
        for steps in [1 + int(abs(b - a) * px_per_km / _CELL_PX)]
        for k in range(steps)
    }

    def lies_on_track(side: str, cells: set[Any]) -> bool:
        return side.startswith("middle") and len(cells & under_track) > _MOST_ON_TRACK * len(cells)

    labels = []
    for code in sorted(network.points, key=importance, reverse=True):
        name, point, size = shortened(network.names[code], 28), network.points[code], sizes.get(code, _DOT_PX)
        width, gap = width_px(name, _FONT_PX) + 2 * sum(map(str.isupper, name)), size / 1.6 + 2
        sides = {"top center": 1j * (gap + _FONT_PX / 2), "bottom center": -1j * (gap + _FONT_PX / 2)}
        sides |= {"middle right": gap + width / 2, "middle left": -gap - width / 2}
        # A name without units takes more room, so that a large network is not buried under its halts.
        pad = 2 if code in sizes or code in first or len(network.points) <= _FEW_STATIONS else 2 * _FONT_PX
        boxes = {side: set(_cells(point * px_per_km + at, width + pad, _FONT_PX + pad)) for side, at in sides.items()}
        free = [side for side, cells in boxes.items() if cells.isdisjoint(taken) and not lies_on_track(side, cells)]
        if free or code in first:
            side = min(free or boxes, key=lambda side: (len(boxes[side] & taken), len(boxes[side] & under_track)))
            taken |= boxes[side]
            labels.append((point.real, point.imag, literal(name), side, size))
    x, y, text, side_of, size_of = zip(*labels, strict=True)
    figure.add_scatter(
        x=x,
        y=y,
        text=text,
        textposition=side_of,
        mode="markers+text",
        marker={"size": size_of, "opacity": 0},
        textfont_size=_FONT_PX,
        hoverinfo="skip",
        showlegend=False,
    )


def _cells(middle_px: complex, width: float, height: float) -> Iterator[tuple[int, int]]:
    """The cells of a grid that a box covers."""
    (left, bottom), (right, top) = (_cell(middle_px + side * complex(width, height) / 2) for side in (-1, 1))
    return product(range(left, right), range(bottom, top))


def _cell(px: complex) -> tuple[int, int]:
    return round(px.real / _CELL_PX), round(px.imag / _CELL_PX)
