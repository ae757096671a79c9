"""The tables that a folder's files or a workbook's sheets hold, each with its header found. No cell is parsed yet."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import clean
from railweave.pipelines.ingest.contents import Contents, contents_of, our_own_titles
from railweave.pipelines.ingest.folder import Folder
from railweave.pipelines.ingest.grid.labels import Labels
from railweave.pipelines.ingest.grid.stops import read_grid
from railweave.pipelines.ingest.header import HEADER_WITHIN_ROWS, RawTable, find_header, table_below
from railweave.pipelines.ingest.headings import Headings, is_remark
from railweave.pipelines.ingest.km_posts import STATIONS_WITH_POSTS, has_km_posts
from railweave.pipelines.ingest.problems import CaseError, Problems, listed, quoted
from railweave.pipelines.ingest.scenario_files import SCENARIO_HEADINGS, holds_settings, scenarios_header
from railweave.pipelines.ingest.sheet import Sheet
from railweave.pipelines.ingest.source_feed import SOURCE_FEED
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.pipelines.ingest.times import looks_like_time
from railweave.pipelines.ingest.workbook import Workbook
from railweave.solver.model.layouts import LAYOUTS, RUN

HEADINGS = {
    **{name: Headings(name, [c.name for c in layout.columns if c is not RUN]) for name, layout in LAYOUTS.items()},
    "scenarios": SCENARIO_HEADINGS,
}
_ALWAYS_NEEDED = ("stations", "sections", "classes")
_LEAST_OF_A_LIST = 3  # known columns


@dataclass
class Recognised:
    """`present` names the tables that are there, whether or not they could be read."""

    raw_tables: dict[str, RawTable] = field(default_factory=dict)
    timetables: list[RawTable] = field(default_factory=list)
    toml: Sheet | None = None
    present: set[str] = field(default_factory=set)


def recognise(source: Folder | Workbook, problems: Problems) -> Recognised:
    contents, found = contents_of(source.stems, source.suffix), Recognised()
    _refuse_doubles(source, contents, problems)
    known_before = len(problems)
    sheets = source.read([title for titles in contents.titles.values() for title in titles], problems)
    used = {title for titles in contents.titles.values() for title in titles}
    for table, titles in contents.titles.items():
        if len(problems) > known_before and not sheets.keys() >= set(titles):
            found.present.add(table)
        elif table != "timetable" and (sheet := sheets.get(title := titles[0])):
            if _holds_something_else(sheet, table, title in contents.guessed):
                used.remove(title)
                contents.hints[title] = f"To hold the {table}, it needs {_needed(table)}."
                continue
            if title in contents.guessed:
                problems.tell(source.name, f"{source.noun} {quoted(title)} holds the {table}.")
            _take(table, sheet, found, problems)
    titles = contents.titles.get("timetable", [])
    used |= _take_by_headers(source, [title for title in source.stems if title not in used], found, problems)
    if not titles and "scheme" not in found.present:
        # A sheet may be named for its line or its direction, so the trains are looked for in all the others.
        titles = [title for title in source.stems if title not in used]
        sheets |= source.read(titles, problems) if titles else {}
    used = used.difference(sheets.keys() & titles) | _take_timetables(source, contents, titles, sheets, found, problems)
    _name_unused(source, used, contents, problems)
    _require(source, found, problems)
    return found


def raw_table(sheet: Sheet, table: str, problems: Problems) -> RawTable | None:
    if not sheet.text:
        problems.add(sheet.source, "is empty. Save the table again, or delete the file if the case does without it.")
    elif (header := scenarios_header(sheet) if table == "scenarios" else find_header(sheet, HEADINGS[table])).fit:
        return table_below(header, sheet, problems)
    else:
        example = ", ".join(list(HEADINGS[table].names)[:10])
        problems.add(
            f"{sheet.source}, row 1", f"no row names the columns. Begin the table with a header such as: {example}."
        )
    return None


def _refuse_doubles(source: Folder | Workbook, contents: Contents, problems: Problems) -> None:
    for table, (first, *others) in contents.titles.items():
        for other in others if first not in contents.guessed else ():
            problems.add(
                source.name, f"{quoted(first)} and {quoted(other)} both hold the {table}. Rename or remove one."
            )


def _holds_something_else(sheet: Sheet, table: str, is_guessed: bool) -> bool:
    """A planner may keep something else under a translated name, or under one that is newer than the case."""
    if table in _ALWAYS_NEEDED:
        # A word such as Strecke may as well head the list of a line's stations.
        return is_guessed and table == "sections" and not _has_header(sheet, table) and _is_headed_as(sheet, "stations")
    return (is_guessed or (table in LAYOUTS and LAYOUTS[table].added)) and not _has_header(sheet, table)


def _has_header(sheet: Sheet, table: str) -> bool:
    if table == "scenarios":
        return _is_toml(sheet) or holds_settings(sheet)
    required = _required(table)
    named = _named_columns(sheet, table)
    return len(named) >= 2 and len(named.intersection(required)) >= min(2, len(required))


def _required(table: str) -> list[str]:
    return [column.name for column in LAYOUTS[table].columns if column.required]


def _named_columns(sheet: Sheet, table: str) -> set[str]:
    return set(HEADINGS[table].match(find_header(sheet, HEADINGS[table]).cells[: limits.COLUMNS], _required(table)))


def _is_toml(sheet: Sheet) -> bool:
    return sheet.width is None and not sheet.source.lower().endswith((".csv", ".tsv"))


def _take(table: str, sheet: Sheet, found: Recognised, problems: Problems) -> None:
    found.present.add(table)
    if table == "scenarios" and len(sheet.text) > limits.SCENARIOS_BYTES:
        problems.add(sheet.source, f"is past the limit of {limits.SCENARIOS_BYTES // limits.MB} MB. Split the case.")
    elif table == "scenarios" and _is_toml(sheet):
        found.toml = sheet
        if not sheet.text:
            problems.warn(sheet.source, "is empty, so there is one scenario, base, with the built-in settings.")
    elif raw := raw_table(sheet, table, problems):
        found.raw_tables[table] = raw


def _take_by_headers(
    source: Folder | Workbook, titles: Sequence[str], found: Recognised, problems: Problems
) -> set[str]:
    """A table that every case needs, and that no title names, is in the one sheet that has its columns."""
    used: set[str] = set()
    sheets = None
    for table in (table for table in _ALWAYS_NEEDED if table not in found.present):
        if table == "sections" and has_km_posts(found.raw_tables.get("stations")):
            continue
        sheets = source.read(titles, Problems()) if sheets is None else sheets
        fitting = [title for title, sheet in sheets.items() if title not in used and _is_headed_as(sheet, table)]
        if len(fitting) == 1:
            problems.tell(source.name, f"{source.noun} {quoted(fitting[0])} holds the {table}, by its headings.")
            # It is read again so that a guess at its code page is heard.
            for sheet in source.read(fitting, problems).values():
                _take(table, sheet, found, problems)
            used.update(fitting)
    return used


def _is_headed_as(sheet: Sheet, table: str) -> bool:
    """It has all the required columns, and most of its headings are the table's."""
    headings = [text for text in find_header(sheet, HEADINGS[table]).cells[: limits.COLUMNS] if text.strip()]
    required = _required(table)
    layout = STATIONS_WITH_POSTS if table == "stations" else LAYOUTS[table]
    named = Headings(table, [column.name for column in layout.columns]).match(headings, required)
    return named.keys() >= set(required) and 2 * len(named) > sum(not is_remark(text) for text in headings)


def _take_timetables(
    source: Folder | Workbook,
    contents: Contents,
    titles: Sequence[str],
    sheets: dict[str, Sheet],
    found: Recognised,
    problems: Problems,
) -> set[str]:
    """Returns the titles that hold a part of the timetable."""
    used = set()
    labels = cache(lambda: Labels(_peek(found, "stations"), _peek(found, "classes")))
    for title in filter(sheets.__contains__, titles):
        known_before, is_named = len(problems), title in contents.titles.get("timetable", ())
        is_sure = is_named and (title not in contents.guessed or "scheme" not in found.present)
        raw = _timetable_in(sheets[title], labels, is_sure, problems)
        if not raw and len(problems) == known_before:
            continue
        if title in contents.guessed or not is_named:
            problems.tell(
                source.name, f"{source.noun} {quoted(title)} holds {'a part of ' * (len(titles) > 1)}the timetable."
            )
        used.add(title)
        found.present.add("timetable")
        found.timetables += [raw] if raw else []
    for title in contents.directions if found.timetables else ():
        sheet = source.read([title], problems).get(title) if _has_further_trains(source, title, labels, found) else None
        if sheet and (raw := _timetable_in(sheet, labels, False, problems)):
            problems.tell(source.name, f"{source.noun} {quoted(title)} holds a part of the timetable.")
            used.add(title)
            found.timetables.append(raw)
    return used


def _timetable_in(sheet: Sheet, labels: Callable[[], Labels], is_sure: bool, problems: Problems) -> RawTable | None:
    """A list of stops, or a grid. A sheet that is neither has a problem only if it `is_sure` to be the timetable."""
    named, known_before = _named_columns(sheet, "timetable"), len(problems)
    has_stops = "station" in named and bool(named & {"arrival", "departure"})
    if not (has_stops and "train" in named):
        raw = read_grid(sheet, labels(), is_sure and not has_stops, problems)
        if raw or len(problems) > known_before:
            return raw
    if len(named) < _LEAST_OF_A_LIST and not labels().stations and _has_times_across(sheet):
        problems.add(sheet.source, "looks like a timetable grid, which can only be read with a table of its stations.")
        return None
    if is_sure and len(named) < _LEAST_OF_A_LIST and (stations := labels().stations) and _has_times_across(sheet):
        problems.add(
            sheet.source,
            f"is not understood. As a grid, it needs a row that names the trains, and stations as {stations.source} "
            "has them. As a list of stops, it needs the header train, class, station, arrival, departure.",
        )
        return None
    return raw_table(sheet, "timetable", problems) if has_stops or is_sure else None


def _has_times_across(sheet: Sheet) -> bool:
    """A list of stops has at most two times in a row."""
    rows = (row for separator in sheet.separators for row in sheet.first_rows(separator, HEADER_WITHIN_ROWS))
    return any(sum(len(text) > 3 and looks_like_time(text) for text in row) > 2 for row in rows)


def _has_further_trains(source: Folder | Workbook, title: str, labels: Callable[[], Labels], found: Recognised) -> bool:
    """A sheet that repeats a train is an extract or an older copy."""
    trial = Problems()
    with suppress(CaseError):
        sheet = source.read([title], trial).get(title)
        names = _train_names(raw) if sheet and (raw := _timetable_in(sheet, labels, False, trial)) else set()
        return bool(names) and all(names.isdisjoint(_train_names(part)) for part in found.timetables)
    return False


def _train_names(raw: RawTable) -> set[str]:
    match = HEADINGS["timetable"].match(raw.header, ["train"]).get("train")
    names = raw.cells[str(match.place)].drop_nulls().unique() if match else ()
    return set(map(clean, names)) - {"", *raw.header}


def _peek(found: Recognised, table: str) -> Table | None:
    """A grid is known by its stations. Their problems are told when the table is read for good."""
    try:
        return read_table(found.raw_tables[table], LAYOUTS[table], Problems()) if table in found.raw_tables else None
    except CaseError:
        return None


def _name_unused(source: Folder | Workbook, used: set[str], contents: Contents, problems: Problems) -> None:
    by_hint: dict[str, list[str]] = {}
    ours = [title for title in our_own_titles(source.stems) if title not in used]
    if ours:
        problems.tell(
            source.name, f"what railweave wrote beside the case is not used: {listed([*map(quoted, ours)], 20)}."
        )
    for title in source.titles:
        if title not in used and title not in ours and title != SOURCE_FEED:
            by_hint.setdefault(contents.hints.get(title, ""), []).append(quoted(title))
    for hint, titles in by_hint.items():
        problems.unused(source.name, source.noun, titles, hint)


def _require(source: Folder | Workbook, found: Recognised, problems: Problems) -> None:
    present, has_posts = found.present, has_km_posts(found.raw_tables.get("stations"))
    for table in (*_ALWAYS_NEEDED, *(["routes"] if "scheme" in present else [])):
        if table not in present and not (table == "sections" and has_posts):
            otherwise = " On a single line, a column km of the stations will do instead." * (table == "sections")
            problems.add(
                source.name,
                f"{source.title_of(table)} is missing. Add it, with {_needed(table)}.{otherwise}",
            )
    if present.isdisjoint(("scheme", "timetable")):
        problems.add(
            source.name,
            f"there are no trains. Add {source.title_of('scheme')} for trains to be timetabled, "
            f"or {source.title_of('timetable')} for published ones.",
        )


def _needed(table: str) -> str:
    names = _required(table) if table in LAYOUTS else ["setting", "defaults"]
    return f"the columns {', '.join(names)}" if names[1:] else f"a column headed {quoted(names[0])}"
