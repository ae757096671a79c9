"""Tables that download as CSV, charts that download as SVG, and links between pages."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import polars as pl
import streamlit as st

from railweave.dashboard.charts.style import put_legend_above_clock
from railweave.dashboard.database import DEFAULT_FILE, database_file
from railweave.pipelines.command_line import command_line
from railweave.sql.spreadsheet import spreadsheet_csv

_ROW_PX = 30
_EXTRA_ROWS = 1.7  # the header, and a part of the next row to show that the table scrolls


def show_table(
    rows: pl.DataFrame,
    name: str,
    columns: Mapping[str, Any] | None = None,
    changes: Collection[str] = (),
    most_rows: int = 12,
) -> None:
    """`name` is the file's, and is used once on a page. `columns` is a column_config; `changes` show their sign."""
    figures = {
        column: st.column_config.NumberColumn(format=_signed(rows[column]) if column in changes else "localized")
        for column, dtype in rows.schema.items()
        if dtype.is_numeric()
    }
    with st.container(gap=None):
        st.dataframe(
            rows,
            column_config=figures | dict(columns or {}),
            hide_index=True,
            placeholder="",
            row_height=_ROW_PX,
            height="content" if len(rows) <= most_rows else round(_ROW_PX * (most_rows + _EXTRA_ROWS)),
        )
        st.download_button(
            "Download CSV",
            lambda: spreadsheet_csv(rows).encode("utf-8-sig"),
            f"{name}.csv",
            "text/csv",
            key=f"csv {name}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def show_changes(figures: Sequence[tuple[str, float | None, float | None]], sides: tuple[str, str], name: str) -> None:
    """Each figure's label, its values on these two sides, and the second less the first, all in whole numbers."""
    table = pl.DataFrame(figures, {"Figure": pl.String, sides[0]: pl.Float64, sides[1]: pl.Float64}, orient="row")
    table = table.with_columns(Change=pl.col(sides[1]) - pl.col(sides[0])).with_columns(pl.col(pl.Float64).round(0))
    show_table(table, name, changes=["Change"])


def headed(rows: pl.DataFrame, headings: Mapping[str, str]) -> pl.DataFrame:
    """These columns under these headings, to one decimal."""
    return rows.select(*headings).rename(dict(headings)).with_columns(pl.col(pl.Float64).round(1))


def show_chart(figure: go.Figure, name: str, on_click: Callable[[str], None] | None = None) -> None:
    """`name` is the file's, and is used once on a page. `on_click` gets the `customdata` of the point clicked."""
    key = f"chart {name}"

    def clicked() -> None:
        points = [point for point in st.session_state[key]["selection"]["points"] if "customdata" in point]
        if on_click and points:
            on_click(points[-1]["customdata"])

    if "xaxis2" in figure.layout and figure.layout.xaxis2.side == "top":
        put_legend_above_clock(figure)
    config = {
        "displayModeBar": True,
        "modeBarButtonsToRemove": ["autoScale2d", "zoomIn2d", "zoomOut2d"],
        "toImageButtonOptions": {"format": "svg", "filename": name, "width": None, "height": None},
        "showTips": False,
    }
    clicks: dict[str, Any] = {"on_select": clicked, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(figure, key=key, config=config, alt=name.replace("-", " "), **clicks)


def show_figures(figures: Mapping[str, tuple[str, str]]) -> None:
    """Large figures side by side in a frame: by label, the value and a few words under it."""
    with st.container(border=True, horizontal=True):
        for label, (value, words) in figures.items():
            st.metric(label, value, words, delta_color="off", delta_arrow="off")


def show_command(*arguments: str) -> None:
    """A command of railweave on this database, to copy."""
    db = [] if database_file() == DEFAULT_FILE else ["--db", str(database_file())]
    st.code(command_line("railweave", *arguments, *db), "sh")


def link(page: str, label: str, **address: str) -> None:
    st.page_link(f"{page}.py", label=label, icon=":material/arrow_forward:", query_params=address)


def _signed(changes: pl.Series) -> str:
    if not changes.abs().sum():
        return "localized"
    decimals = next((k for k in range(2) if changes.equals(changes.round(k))), 2)
    return f"%+,.{decimals}f"
