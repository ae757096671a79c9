"""The one reader of every table: its columns found by their headings, and their cells parsed."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.added_columns import OFTEN_THE_PLANNERS
from railweave.pipelines.ingest.cells import (
    SPREADSHEET_ERROR,
    DecimalMark,
    Notation,
    clean,
    key,
    parse,
    plain,
    readings,
)
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import OWN_NAME, Headings, Match, is_remark, near_miss
from railweave.pipelines.ingest.language import Meaning, words
from railweave.pipelines.ingest.problems import MOST_PROBLEMS, Problems, quoted
from railweave.pipelines.ingest.rows import filled_down, filled_rows, sample_of, stop_rows
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.times import TimeForm, seconds_of, time_form
from railweave.pipelines.ingest.weekdays import foreign_languages, weekdays_language
from railweave.solver.model.case import DepotHours, PublishedTrain
from railweave.solver.model.clock import clock
from railweave.solver.model.declaration import Column
from railweave.solver.model.kinds import Hours, Name, Number, Time, Weekdays
from railweave.solver.model.layouts import RUN, RUN_PREFIX, TIMETABLE, Layout

# So many different cells of a column are enough to show how it is written.
_SAMPLE = 5_000
# So many refused cells, or characters in them, are far more than are ever listed. The column is parsed no further.
_MOST_REFUSED, _MOST_REFUSED_LENGTH = 5_000, 1_000_000


def read_table(raw: RawTable, layout: Layout, problems: Problems, classes: Collection[str] = ()) -> Table | None:
    """`classes` are those that may have a column of running times."""
    columns = [column for column in layout.columns if column is not RUN]
    if RUN in layout.columns:
        columns += [replace(RUN, name=RUN_PREFIX + name) for name in classes]
    cells = filled_rows(raw, sum(column.required for column in columns) < 2, problems)
    if cells.height > layout.most_rows:
        problems.add(raw.source, f"has {cells.height:,} rows, past the limit of {layout.most_rows:,}. Split the case.")
        return None
    matches = _match_header(raw, cells, layout.name, columns, problems)
    cells = pl.DataFrame({"row": cells["row"]} | {c.name: cells[str(match.place)] for c, match in matches.items()})
    if layout is TIMETABLE and not raw.origins:
        cells = stop_rows(cells, raw.source, problems)
    elif "duty" in cells:
        cells = cells.with_columns(duty=filled_down(cells["duty"]))
    texts = {column: cells[column.name] for column in columns if column.name in cells}
    for column, series in texts.items():
        most = column.most_names or limits.DIFFERENT_NAMES
        if column.required and isinstance(column.kind, Name) and (count := series.n_unique()) > most:
            problems.add(raw.source, f"has {count:,} {column.name}s, past the limit of {most:,}. Split the case.")
            return None
    table = Table(raw.source, problems, cells["row"].to_list())
    if origins := raw.origins:
        table.locate = lambda row, name: (raw.source, raw.column_origins.get(name or "", origins)[row - 1])
    notation = Notation(_decimal_mark(raw, texts), _time_form(raw, texts, problems), _language(matches, texts))
    for column in columns:
        if column in texts:
            may_be_other = column.added or matches[column].meaning is not OWN_NAME
            _parse_column(table, column, texts[column], notation, may_be_other and not column.required, raw.column_noun)
            if isinstance(column.kind, Weekdays):
                _warn_of_foreign_days(table, column, texts[column], {m.meaning.language for m in matches.values()})
        elif not column.name.startswith(RUN_PREFIX):
            table.values[column.name] = [_if_empty(column)] * cells.height
            table.broken.update(table.row_numbers if column.required else ())
    return table


def _match_header(
    raw: RawTable, cells: pl.DataFrame, table: str, columns: list[Column], problems: Problems
) -> dict[Column, Match]:
    """Where each known column stands. All others are named."""
    header, by_name = list(map(clean, raw.header)), {column.name: column for column in columns}
    headings = Headings(table, by_name)
    matches = headings.match(header, [column.name for column in columns if column.required])
    matches = _with_names_for_codes(matches, header) if table == "stations" else matches
    places = {match.place for match in matches.values()}
    unknown = []
    for place, text in enumerate(header):
        if place in places:
            continue
        if twice := [name for name, meaning in headings.meanings(text).items() if meaning is OWN_NAME]:
            problems.add(raw.where(), f"column {quoted(twice[0])} is there twice. Delete or rename one.")
        elif text:
            unknown.append(text)
        elif (filled := cells.filter(pl.col(str(place)).str.strip_chars() != "")).height:
            problems.unused(raw.where(filled["row"][0]), "column", [str(place + 1)], "It has values, but no name.")
    absent = {name: column for name, column in by_name.items() if name not in matches}
    for name, column in absent.items():
        if column.required:
            near = near_miss(name, unknown)
            remedy = f"Did you mean it by {quoted(near)}? Rename that." if near else f"Add it: {column.meaning}."
            problems.add(raw.where(), f"column {quoted(name)} is missing. {remedy}")
    if table == "stations" and "station" in matches and "name" in absent:
        unknown = _without_second_codes(raw, unknown, headings, header[matches["station"].place], problems)
    _name_unused(raw, unknown, [name for name, column in absent.items() if not column.required], table, problems)
    found = {by_name[name]: match for name, match in sorted(matches.items(), key=lambda item: item[1])}
    taken = {c: f"{quoted(header[m.place])} is {c.name}" for c, m in found.items() if m.meaning is not OWN_NAME}
    if taken and not raw.origins and not any(column.required for column in taken):
        # Among our own names, another word may be a planner's note that was never meant to change the plan.
        problems.warn(raw.where(), f"{', '.join(taken.values())}. If that is not meant, give the column another name.")
    elif taken:
        problems.tell(raw.source, f"{', '.join(taken.values())}.")
    return found


def _with_names_for_codes(matches: Mapping[str, Match], header: Sequence[str]) -> Mapping[str, Match]:
    """Stations go by their names where no other column could hold their codes."""
    headings = [text for text in header if text and not is_remark(text)]
    if "station" in matches or "name" not in matches or len(headings) > len(matches):
        return matches
    others = {name: match for name, match in matches.items() if name != "name"}
    return others | {"station": Match(matches["name"].place, Meaning((0, 0), matches["name"].meaning.language))}


def _without_second_codes(
    raw: RawTable, unknown: list[str], headings: Headings, taken: str, problems: Problems
) -> list[str]:
    """Beside Code, Station may well hold the names. It is our own word for the codes, so that is only suggested."""
    codes = [text for text in unknown if headings.meanings(text).keys() == {"station"}]
    remedy = f'The codes are taken from {quoted(taken)}. If that holds the names, rename it "name".'
    problems.unused(raw.where(), "column", [*map(quoted, codes)], remedy)
    return [text for text in unknown if text not in codes]


def _name_unused(raw: RawTable, unknown: list[str], absent: list[str], table: str, problems: Problems) -> None:
    by_remedy: dict[str, list[str]] = {}
    for text in unknown:
        remedy = f"Did you mean {quoted(near)}?" if (near := near_miss(text, absent[:MOST_PROBLEMS])) else ""
        if not near and table == "sections" and key(text).startswith(RUN_PREFIX):
            remedy = f"A running time needs the name of a class after {RUN_PREFIX}."
        by_remedy.setdefault(remedy, []).append(quoted(text))
    for remedy, names in by_remedy.items():
        problems.unused(raw.where(), "column", names, remedy, unknown=bool(remedy))


def _samples(texts: Mapping[Column, pl.Series], kind: type) -> list[str]:
    columns = (series for column, series in texts.items() if isinstance(column.kind, kind))
    cells = (clean(text) for series in columns for text in sample_of(series, _SAMPLE))
    return list(dict.fromkeys(plain(text) for text in cells if 0 < len(text) <= limits.NAME_LENGTH))


def _time_form(raw: RawTable, texts: Mapping[Column, pl.Series], problems: Problems) -> TimeForm:
    times = _samples(texts, Time)
    form = time_form(times)
    tell_time_form(raw.source, times, form, problems)
    return form


def tell_time_form(source: str, times: Collection[str], form: TimeForm, problems: Problems) -> None:
    for text in times if form is not TimeForm.CLOCK else ():
        try:
            problems.tell(
                source, f"times are written like {quoted(text)}, which is {clock(seconds_of(text, form) // 60)}."
            )
            return
        except ValueError:
            continue


def _language(matches: Mapping[Column, Match], texts: Mapping[Column, pl.Series]) -> str | None:
    """The language of the table's weekdays: that which their words show, or else that of most headings."""
    counts = Counter(match.meaning.language for match in matches.values() if match.meaning is not OWN_NAME)
    return weekdays_language(_samples(texts, Weekdays)) or max(counts, key=counts.__getitem__, default=None)


def _decimal_mark(raw: RawTable, texts: Mapping[Column, pl.Series]) -> DecimalMark:
    """The mark that the table's unambiguous numbers have."""
    shown: Counter[str] = Counter()
    for column, series in texts.items():
        if isinstance(kind := column.kind, Number) and not raw.is_sheet:
            for text in sample_of(series.filter(series.str.contains("[.,]")), _SAMPLE):
                marks = [mark for mark, value in readings(kind, clean(text)).items() if kind.fits(value)]
                shown.update(marks if len(marks) == 1 else ())
    if len(shown) == 1:
        return "." if "." in shown else ","
    return None if shown else raw.usual_mark


def _parse_column(
    table: Table, column: Column, texts: pl.Series, notation: Notation, may_be_other: bool, noun: str
) -> None:
    """Each distinct text is parsed once, and the rows that hold it share the value.

    A column `may_be_other` if its heading is a translation, or is newer than some cases: it may be the planner's own.
    Messages call it by `noun`, as in a grid it may be a row.
    """
    distinct = texts.unique(maintain_order=True)
    codes = texts.cast(pl.Enum(distinct)).to_physical().to_list()
    parsed, refused, doubts, any_read = [], {}, {}, False
    refused_length, is_cut_short = 0, False
    for code, text in enumerate(map(clean, distinct)):
        try:
            parsed.append(_parse_cell(column, text, notation))
        except ValueError as error:
            parsed.append(None)
            refused[code] = f"{column.name} {quoted(text)} {error}" if text else f"{column.name} {error}"
            refused_length += len(text)
            if is_cut_short := len(refused) > _MOST_REFUSED or refused_length > _MOST_REFUSED_LENGTH:
                parsed += [None] * (len(distinct) - len(parsed))
                break
        else:
            any_read |= bool(text) and parsed[-1] is not None
            if text and (doubt := _doubt(column, text, notation)) and doubt not in doubts:
                doubts[doubt] = table.where(table.row_numbers[codes.index(code)], column.name), text
    if may_be_other and refused and (not any_read or column.name in OFTEN_THE_PLANNERS):
        code, cause = next(iter(refused.items()))
        unread = "some of its cells cannot" if any_read else "none of its cells can"
        daily = "the hours hold" if column.record is DepotHours else "the trains run"
        effect = f", so {daily} daily" if isinstance(column.kind, Weekdays) else ""
        table.problems.warn(
            table.where(table.row_numbers[codes.index(code)], column.name),
            f"{noun} {quoted(column.name)} is not used, as {unread} be read{effect}. Here, {cause}",
        )
        parsed, refused = [_if_empty(column)] * len(parsed), {}
    elif may_be_other:
        refused = {code: f"{cause} If the {noun} means something else, rename it." for code, cause in refused.items()}
    table.values[column.name] = [parsed[code] for code in codes]
    for doubt, (where, text) in doubts.items():
        table.problems.warn(where, f"{column.name} {quoted(text)} {doubt}")
    table.refuse_values(column.name, codes, refused)
    if refused and is_cut_short:
        table.problems.give_up()


def _warn_of_foreign_days(table: Table, column: Column, texts: pl.Series, of_headings: Collection[str]) -> None:
    """A code may by chance be a day in another language: SO is Saturdays only in Britain, and Sunday in German."""
    for place in texts.arg_unique().head(_SAMPLE):
        text, days = clean(texts[place]), table.values[column.name][place]
        languages = foreign_languages(plain(text), days) if text and days else []
        if languages and not any(language in of_headings for language in languages):
            table.problems.warn(
                table.where(table.row_numbers[place], column.name),
                f"{column.name} {quoted(text)} is read as {languages[0]} for {column.written(days)}, though no heading "
                "is in that language. If that is not meant, write the days like Mon-Fri or Sat.",
            )


def _parse_cell(column: Column, text: str, notation: Notation) -> Any:
    if not text or (isinstance(column.kind, Hours) and plain(text) in words("no") | words("never")):
        if column.empty is None:
            raise ValueError(f"is empty. Fill it in: {column.meaning}.")
        return _if_empty(column)
    if SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(
            "is a formula's error, not a value. Mend the formula in a spreadsheet and save, or type the value."
        )
    return parse(column.kind, text, notation)


def _if_empty(column: Column) -> Any:
    """On a published train's later rows an empty cell repeats the first, so its default is not filled in here."""
    return None if column.record is PublishedTrain else column.default


def _doubt(column: Column, text: str, notation: Notation) -> str | None:
    if isinstance(column.kind, Time) and seconds_of(plain(text), notation.time_form or TimeForm.CLOCK) % 60:
        return "has seconds. All such times are rounded to the nearest minute."
    if isinstance(column.kind, Name) and re.fullmatch(r"\d(\.\d+)?[Ee]\+\d\d|\d+\.0", text):
        return "looks like a name that was saved as a number. It is kept as it stands; format the column as text."
    return None
