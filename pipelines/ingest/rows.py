"""A table's rows as people lay them out, brought to one row for each record. The cells are still text."""

import re
from collections.abc import Mapping

import polars as pl

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import SEVERAL_WORDS, clean, plain, readings
from railweave.pipelines.ingest.entries import Kind, entry_of, event_of
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import OF_TRAIN, is_remark
from railweave.pipelines.ingest.language import fold, folded_words, words
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.solver.model.kinds import Number

_TIMES = ("arrival", "departure")
# No real table has more notes among its rows, or more different marks among its times.
_MOST_NOTES, _MOST_MARKS = 200, 5_000
# A list with more than this share of empty stations is sorted by station, and gives each station once.
_STATIONS_LEFT_OUT = 1 / 3


def sample_of(cells: pl.Series, most: int) -> pl.Series:
    """The first so many different cells, without those that are too long to be a value."""
    return cells.filter(cells.str.len_bytes() <= limits.SAMPLED_LENGTH).unique(maintain_order=True).head(most)


def filled_rows(raw: RawTable, has_lone_names: bool, problems: Problems) -> pl.DataFrame:
    """The rows that hold data, with their numbers as a spreadsheet shows them in a first column, "row".

    A table `has_lone_names` if a single cell can be a whole record, as a station's code is.
    """
    cells = raw.cells.fill_null("").with_row_index("row", raw.header_row + 1)
    repeats_header = pl.all_horizontal(pl.col(str(place)) == name for place, name in enumerate(raw.header))
    filled = pl.sum_horizontal(pl.exclude("row").str.contains(r"[^\s\u200b\ufeff]"))
    cells = cells.with_columns(filled=filled).filter((pl.col("filled") > 0) & ~repeats_header)
    notes = _notes(cells, has_lone_names)
    problems.unused(raw.source, "row", list(map(str, notes)), "A text alone in its row is taken for a note.")
    cells = (cells.filter(~pl.col("row").is_in(notes)) if notes else cells).drop("filled")
    if cells.height > 1:
        row, *last = cells.row(-1)
        label, *rest = [text for text in last if text.strip()] or [""]
        if fold(clean(label)) in folded_words("total") and all(readings(Number(0, 0), text.strip()) for text in rest):
            problems.warn(raw.where(row), "is a row of totals, and was left out.")
            return cells.head(-1)
    return cells


def _notes(cells: pl.DataFrame, has_lone_names: bool) -> list[int]:
    """Subtitles and footnotes. A name that stands alone above its own rows is neither."""
    places = cells["filled"].eq(1).arg_true()
    notes = []
    for place in places.tail(_MOST_NOTES):
        row, *whole, _ = cells.row(place)
        texts = [text[: limits.SAMPLED_LENGTH] for text in whole]
        column = next(k for k, text in enumerate(texts) if clean(text) or k + 1 == len(texts))
        text = plain(clean(texts[column]))
        is_marked = bool(re.match(r"[*#※†] ?\w+\W+\w", text)) or (":" in text and is_remark(text.partition(":")[0]))
        heads_rows = place + 1 < cells.height and not cells[place + 1, column + 1].strip()
        is_apart = place == 0 or cells[place - 1, 0] < row - 1 or cells[place - 1, 0] in notes
        if is_apart and (is_marked or (SEVERAL_WORDS.search(text) and not has_lone_names and not heads_rows)):
            notes.append(row)
    return notes


def stop_rows(cells: pl.DataFrame, source: str, problems: Problems) -> pl.DataFrame:
    """A timetable's list of stops. `cells` has the column "row", and the others by their names."""
    if {"train", "station", *_TIMES} <= set(cells.columns):
        cells = _without_marks(_without_train_rows(cells), source, problems)
        if cells.select(_is_empty("station").sum()).item() > _STATIONS_LEFT_OUT * cells.height:
            cells = cells.with_columns(station=filled_down(cells["station"]))
        # A departure after a last arrival begins another train.
        begins = _is_empty("arrival") & _is_empty("departure").shift(fill_value=True)
        cells = cells.with_columns(train=filled_down(cells["train"], cells.select(begins).to_series()))
    return cells.with_columns(pl.col(name).replace(list(words("ditto")), "") for name in OF_TRAIN[1:] if name in cells)


def filled_down(names: pl.Series, begins: pl.Series | None = None) -> pl.Series:
    """In a table that mostly gives a name once, an empty cell repeats it. In any other, the name was forgotten."""
    is_empty = names.str.strip_chars().is_in(["", *words("ditto")])
    if is_empty.sum() < ((names == names.shift()) & ~is_empty).sum() or not is_empty.any():
        return names
    return names.set(is_empty if begins is None else is_empty & ~begins, None).forward_fill().fill_null("")


def _is_empty(name: str) -> pl.Expr:
    return pl.col(name).str.strip_chars() == ""


def _without_train_rows(cells: pl.DataFrame) -> pl.DataFrame:
    """A train's name and class may have a row of their own, above its first stop."""
    heads = pl.all_horizontal(*map(_is_empty, ("station", *_TIMES)), _is_empty("train").shift(-1, fill_value=False))
    if not cells.select(heads.any()).item():
        return cells
    below = heads.shift(fill_value=False)
    own = [name for name in OF_TRAIN if name in cells]
    moved = (pl.when(below & _is_empty(name)).then(pl.col(name).shift()).otherwise(name).alias(name) for name in own)
    return cells.with_columns(*moved, heads=heads).filter(~pl.col("heads")).drop("heads")


def _without_marks(cells: pl.DataFrame, source: str, problems: Problems) -> pl.DataFrame:
    """A dash is no time, a time in brackets is a passing time, and a row with marks alone is no stop."""
    texts = pl.concat([cells[name].unique(maintain_order=True) for name in _TIMES])
    odd = sample_of(texts.filter(~texts.str.contains(r"^[\d:.\s]*\d\s*$|^\s*$")), _MOST_MARKS).sort()
    written = {text: time for text in odd if (time := _bare_time(clean(text))) is not None}
    if not written:
        return cells
    passing = [text for text, time in written.items() if time or event_of(clean(text)) == "passing"]
    _tell_of_marks(written, source, problems)
    cells = cells.with_columns(
        pl.col(*_TIMES).replace(written),
        marked=pl.any_horizontal(pl.col(*_TIMES).is_in(list(written))),
        passes=pl.when(pl.any_horizontal(pl.col(*_TIMES).is_in(passing)))
        .then(pl.lit("yes"))
        .otherwise("passes" if "passes" in cells else pl.lit("")),
    )
    # A row that gives the train's name once must stay, and is refused for its lack of a time.
    is_spare = _is_empty("train") | ~_is_empty("train").shift(-1, fill_value=False)
    return cells.filter(~pl.all_horizontal("marked", is_spare, *map(_is_empty, _TIMES))).drop("marked")


def _bare_time(text: str) -> str | None:
    """Empty for a mark, and None for all but a mark or a passing time. A letter in a list is more likely a slip."""
    entry = entry_of(text)
    if entry.kind is Kind.PASSING_TIME:
        return entry.times[0]
    return "" if entry.kind is Kind.MARK and plain(text) not in words("no_stop") else None


def _tell_of_marks(written: Mapping[str, str], source: str, problems: Problems) -> None:
    if mark := next((text for text, time in written.items() if not time), None):
        problems.tell(source, f"{quoted(mark)} stands for no time, and a row with such marks alone is no stop.")
    if passing := next((text for text, time in written.items() if time), None):
        problems.tell(source, f"a time like {quoted(passing)} is that of a train that does not stop.")
