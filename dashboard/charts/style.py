"""The look of all charts. Every colour reads on the light and the dark theme, and to colour-blind eyes."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any
from unicodedata import east_asian_width

import plotly.graph_objects as go

from railweave.dashboard.wording import counted

# Okabe and Ito's palette, with a lighter blue and a darker yellow, and then a violet and a brown.
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY = "#1a7ac2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
COLOURS = (BLUE, VERMILION, GREEN, PINK, SKY, "#a39500", "#7b52d1", "#8c5a3c")
GREY = "#858b94"
RULE, FAINT_RULE = "rgba(133,139,148,0.4)", "rgba(133,139,148,0.14)"

# The browser decides a chart's width. Labels are fitted to the plot area of a laptop's screen.
PLOT_WIDTH_PX = 1000

# Where a train would have run: as it was published, or as it was planned.
DOTTED = {"color": GREY, "dash": "2px,2px"}

_FEWEST_AUTOMATIC_TICKS = 6
_DARK_LUMINANCE = 0.23
_CLOCK_PX, _LEGEND_ROW_PX, _LEGEND_SYMBOL_PX = 22, 20, 50


@dataclass(frozen=True)
class Colouring:
    """Each train's group, such as its fleet, and each group's colour, in the order of the legend."""

    groups: Mapping[str, str]
    colours: Mapping[str, str]


def colouring(groups: Mapping[str, str], shown: Collection[str]) -> Colouring:
    """No colour stands for two groups. If there are too many, those with the fewest trains `shown` are grey."""
    names = list(dict.fromkeys(groups.values()))
    if len(names) <= len(COLOURS):
        return Colouring(groups, dict(zip(names, COLOURS, strict=False)))
    largest = [name for name, _ in Counter(group for train, group in groups.items() if train in shown).most_common()]
    colours = dict(zip(largest, COLOURS, strict=False))
    others = counted(len(largest) - len(colours), "other")
    return Colouring({train: g if g in colours else others for train, g in groups.items()}, colours | {others: GREY})


def method_colours(methods: Iterable[str]) -> dict[str, str]:
    known = {"coordinated": BLUE, "sequential": ORANGE, "current": PINK}
    return known | dict(zip(sorted(set(methods) - set(known)), cycle([GREEN, VERMILION, *COLOURS[4:]]), strict=False))


def new_figure(height: int, **layout: Any) -> go.Figure:
    """With the legend on top, beside the chart's buttons."""
    frame = {
        "height": height,
        "legend": {"orientation": "h", "x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"},
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "namelength": -1},
    }
    axis: dict[str, Any] = {"automargin": True}
    parts = {"margin": {"l": 8, "r": 8, "t": 36, "b": 8}, "xaxis": axis, "yaxis": axis}
    # Plotly takes a whole layout several times sooner than updates to one.
    return go.Figure(layout=frame | layout | {name: part | layout.get(name, {}) for name, part in parts.items()})


def whole_number_axis(title: str, values: Iterable[float | None], *, from_zero: bool = False) -> dict[str, Any]:
    """Over a small range of values, Plotly would tick half units."""
    known = [value for value in values if value is not None] + [0] * from_zero or [0]
    axis = {"title": title, "tickformat": ",d", "showgrid": True, "gridcolor": FAINT_RULE, "zeroline": False}
    if max(known) - min(known) < _FEWEST_AUTOMATIC_TICKS:
        axis |= {"dtick": 1, "range": [0 if from_zero else min(known) - 0.7, max(known) + 0.7]}
    return axis


def width_px(text: str, font_px: int) -> float:
    return font_px * sum(1 if east_asian_width(letter) in "WF" else 0.52 for letter in text)


def fix_margins(figure: go.Figure, left: Iterable[str], right: Iterable[str]) -> None:
    """Make room for these labels. Left to find out itself, Plotly measures each and draws the chart again and again."""

    def room(labels: Iterable[str]) -> float:
        return 18 + max(1.05 * width_px(label, 12) + 2.5 * sum(map(str.isupper, label)) for label in labels)

    figure.layout.margin.update(l=room(left), r=room(right), b=30)
    for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
        axis.automargin, axis.ticklabeloverflow = False, "allow"


def put_legend_above_clock(figure: go.Figure) -> None:
    """Call it when all traces are there. The legend grows upwards from the clock, so it never covers it."""
    layout = figure.layout
    names = [trace.name for trace in figure.data if trace.name and trace.showlegend is not False]
    column_px = max((width_px(name, 12) for name in names), default=0) + _LEGEND_SYMBOL_PX
    is_one_row = sum(width_px(name, 12) + _LEGEND_SYMBOL_PX for name in names) < PLOT_WIDTH_PX
    rows = 1 if is_one_row else -(-len(names) // max(1, int(PLOT_WIDTH_PX / column_px)))
    plot_px = layout.height - layout.margin.t - layout.margin.b
    top = _CLOCK_PX + _LEGEND_ROW_PX * rows + 16
    place = {"x": 0, "xref": "paper", "y": 1 + _CLOCK_PX / plot_px, "yref": "paper", "yanchor": "bottom"}
    figure.update_layout(height=plot_px + top + layout.margin.b, margin_t=top, legend=place | {"traceorder": "normal"})


def translucent(colour: str, opacity: float) -> str:
    """`colour` is written as #rrggbb."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def ink_on(colour: str) -> str:
    """White or black, whichever reads better on a colour written as #rrggbb."""
    red, green, blue = ((value / 255) ** 2.2 for value in bytes.fromhex(colour[1:]))
    luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    return "white" if luminance < _DARK_LUMINANCE else "black"
