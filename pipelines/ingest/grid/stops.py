"""Each train of a timetable grid read off its column, as a row for each stop in running order."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, pairwise

import polars as pl

from railweave.pipelines.ingest.cells import plain
from railweave.pipelines.ingest.entries import Event, Kind, without_event
from railweave.pipelines.ingest.grid.blocks import LABELS_WITHIN, Block
from railweave.pipelines.ingest.grid.direction import GridStop, GridTime, GridTrain, in_running_order, written
from railweave.pipelines.ingest.grid.labels import Labels
from railweave.pipelines.ingest.grid.page import Page, page_of
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import OF_TRAIN
from railweave.pipelines.ingest.language import words
from railweave.pipelines.ingest.problems import Problems, closest, listed, quoted
from railweave.pipelines.ingest.sheet import Sheet, csv_fault
from railweave.pipelines.ingest.table_reader import tell_time_form
from railweave.pipelines.ingest.times import seconds_of, time_form

# The rows in which an exported plan shows its circulation, which is planned anew.
_OF_A_PLAN = ("Unit", "Next train")
# These only fill an empty cell, and say nothing of a time beside them.
_DASHES = ("-", "--", "---", "–", "—", "ー", "--:--")
_NEARLY_A_TIME = re.compile(r"\d\D?\d\d")


def read_grid(sheet: Sheet, labels: Labels, is_sure: bool, problems: Problems) -> RawTable | None:
    """None if the sheet is no grid, or has problems."""
    try:
        page = page_of(sheet, labels, is_sure, problems)
    except csv.Error as error:
        problems.add(sheet.source, csv_fault(error))
        return None
    return _Reader(page, labels, problems).table() if page else None


class _Reader:
    def __init__(self, page: Page, labels: Labels, problems: Problems) -> None:
        self._page, self._labels, self._problems = page, labels, problems
        self._unused: dict[str, list[str]] = {page.column: [], page.row: []}
        self._trains = [(block, list(self._trains_of(block))) for block in page.blocks]
        texts = (page.rows[row][column] for block, trains in self._trains for row, column in _cells(block, trains))
        entries = {text: labels.entry(text) for text in texts}
        times = list(dict.fromkeys(time for entry in entries.values() for time in entry.times))
        form = time_form(times)
        self._seconds = cache(lambda time: seconds_of(time, form))
        tell_time_form(page.source, times, form, problems)
        if noted := [quoted(text) for text, entry in entries.items() if entry.has_footnote]:
            problems.warn(page.source, f"footnotes are not read, so the signs in {listed(noted, 5)} are left out.")
        if passing := next((text for text, entry in entries.items() if entry.kind is Kind.PASSING_TIME), None):
            problems.tell(page.source, f"a time like {quoted(passing)} is that of a train that does not stop.")

    def table(self) -> RawTable | None:
        page, known_before = self._page, len(self._problems)
        described = [
            name for name in OF_TRAIN if name in ("train", "class") or any(name in b.described for b in page.blocks)
        ]
        rows, origins, first_cells = [], [], dict[str, str]()
        column_origins: dict[str, list[str]] = {name: [] for name in described}
        for block, trains in self._trains:
            self._name_other_rows(block, trains)
            for train in trains:
                train.stops = list(self._stops_of(train, block))
            self._find_passing_times(block, trains)
            for train, stops in zip(trains, in_running_order(trains, page, self._problems), strict=True):
                cell = page.cell(block.described["train"], train.column)
                if first_cells.setdefault(train.name, cell) != cell:
                    self._problems.add(
                        f"{page.source}, {cell}",
                        f"train {quoted(train.name)} is a duplicate of the one in {first_cells[train.name]}. "
                        "Give each its own name.",
                    )
                own = {name: self._description(train, block, name) for name in described}
                for station, times, passes in stops:
                    rows.append(
                        [
                            *(text for text, _ in own.values()),
                            station,
                            written(times[0]),
                            written(times[-1]),
                            "yes" * passes,
                        ]
                    )
                    origins.append(page.cell(times[0].row, times[0].column))
                for name, (_, origin) in own.items():
                    column_origins[name] += [origin] * len(stops)
        for noun, names in self._unused.items():
            self._problems.unused(page.source, noun, list(dict.fromkeys(names)))
        if len(self._problems) > known_before or not rows:
            return None
        self._name_times_outside_the_blocks()
        stations, trains_run = ("across", "down") if page.is_turned else ("down", "across")
        blocks = f", in {len(page.blocks)} blocks" if page.blocks[1:] else ""
        found = f"{len(first_cells):,} train{'s' * (len(first_cells) > 1)}"
        self._problems.tell(page.source, f"is a grid, with stations {stations} and {found} {trains_run}{blocks}.")
        header = [*map(self._heading, described), "station", "arrival", "departure", "passes"]
        cells = pl.DataFrame(rows, dict.fromkeys(map(str, range(len(header))), pl.String), orient="row")
        return RawTable(
            page.source, header, 0, cells, ".", origins=origins, column_origins=column_origins, column_noun=page.row
        )

    def _trains_of(self, block: Block) -> Iterator[GridTrain]:
        """A train's column has a name and times. It has a second one where arr and dep stand above the two."""
        page, labels = self._page, self._labels
        rows = [row for visit in block.visits for row in visit.rows]
        trains: list[GridTrain] = []
        unused = self._unused[page.column]
        for column, (name, event) in self._column_heads(block).items():
            texts = {page.rows[row][column] for row in rows} - {""}
            has_times = any(labels.entry(text).times for text in texts)
            is_label = all(labels.place(text) or labels.event(text) or text in words("ditto") for text in texts)
            if column == block.station_column or (is_label and (texts or not name or labels.heading(name))):
                continue
            has_class = "class" in block.described and page.rows[block.described["class"]][column] in labels.classes
            is_garbled = any(
                labels.entry(text).kind is Kind.OTHER and (has_class or _NEARLY_A_TIME.search(text)) for text in texts
            )
            # Numbers without a heading are km posts if they stand before the first train.
            is_no_km = bool(trains) or has_class or any(":" in text for text in texts)
            if event and trains and name in ("", trains[-1].name):
                trains[-1].columns[column] = event
            elif name and not labels.heading(name) and (has_times or event or is_garbled):
                trains.append(GridTrain(name, {column: event}))
            elif has_times and not name and is_no_km and not self._is_labelled(block, column):
                self._problems.add(
                    page.where(rows[0], column), f"this {page.column} has times, but names no train. Add its name."
                )
            else:
                unused.append(quoted(name) if name and labels.heading(name) != "train" else page.column_name(column))
        yield from trains

    def _column_heads(self, block: Block) -> dict[int, tuple[str, Event | None]]:
        """Each column's train and event. The event has a row of its own, or follows the name, as in R101 arr."""
        names = self._page.rows[block.described["train"]]
        if block.event_row is not None:
            return {k: (names[k], self._labels.event(self._page.rows[block.event_row][k])) for k in block.columns}
        heads: dict[int, tuple[str, Event | None]] = {k: (names[k], None) for k in block.columns}
        parted = {k: next(without_event(names[k]), None) for k in block.columns if names[k]}
        for (left, one), (right, other) in pairwise(parted.items()):
            if one and other and one[0] == other[0] and one[1] != other[1]:
                heads |= {left: one, right: other}
        return heads

    def _is_labelled(self, block: Block, column: int) -> bool:
        above = range(block.described["train"], min(block.visits[0].rows))
        return any(self._labels.heading(self._page.rows[row][column]) for row in above)

    def _name_other_rows(self, block: Block, trains: Sequence[GridTrain]) -> None:
        """A row of times under an unknown label is a mistyped station. Titles and footnotes are passed over."""
        page, labels = self._page, self._labels
        columns = {column for train in trains for column in train.columns}
        others = set(block.others)
        gap = next(number for number in count(max(block.visits[-1].rows) + 1) if number not in others)
        stations = labels.stations.names("station") if labels.stations else ()
        unused = self._unused[page.row]
        near = range(max(0, block.station_column - LABELS_WITHIN), block.columns.stop)[: 2 * LABELS_WITHIN + 1]
        for number in block.others:
            row = page.rows[number]
            beside = [row[k] for k in near if k not in columns]
            label = row[block.station_column] or next(filter(None, beside), "")
            times = [time for column in columns for time in labels.entry(row[column]).times if self._is_time(time)]
            is_apart = not block.described["train"] < number < gap
            if any(map(labels.heading, beside)) or (is_apart and len(times) == 1 and not closest(label, stations)):
                times = []  # A title or a footer may hold a date, or the number of the page.
            if times and labels.stations and row[block.station_column]:
                self._problems.add(
                    page.where(number, block.station_column), f"station {labels.stations.lacks('station', label)}"
                )
            elif times and number > min(block.visits[0].rows):
                self._problems.add(
                    page.where(number, block.station_column),
                    f"this {page.row} has times, but names no station. Add the station, or delete the {page.row}.",
                )
            elif label not in _OF_A_PLAN and any(row[column] for column in columns):
                unused.append(quoted(label) if label else page.row_name(number))

    def _name_times_outside_the_blocks(self) -> None:
        """They may be a further block that was not made out, as one without the names of its trains."""
        page = self._page
        read: dict[int, list[range]] = {}
        for block in page.blocks:
            for number in (*block.described.values(), *block.others, *(n for at in block.visits for n in at.rows)):
                read.setdefault(number, []).append(block.columns)
        cells = [
            page.cell(number, column).removeprefix("cell ")
            for number, row in enumerate(page.rows)
            if sum(map(len, read.get(number, ()))) < len(row)
            for column, text in enumerate(row)
            if self._labels.entry(text).times and not any(column in own for own in read.get(number, ()))
        ]
        self._problems.unused(page.source, "cell", cells, "Times need their station, and a train's name above them.")

    def _find_passing_times(self, block: Block, trains: Sequence[GridTrain]) -> None:
        """A time is a passing time if its station's other cell has a mark that never stands outside a train's run."""
        marks: dict[tuple[int, int], set[str]] = {}
        elsewhere = set(_DASHES)
        for number, train in enumerate(trains):
            place_of = {stop.times[0].row: place for place, stop in enumerate(train.stops)}
            passed = 0
            for visit in block.visits:
                texts = {self._page.rows[row][column] for row in visit.rows for column in train.columns} - {""}
                own = {text for text in texts if self._labels.entry(text).kind is Kind.MARK}
                place = next((place_of[row] for row in visit.rows if row in place_of), None)
                passed += place is not None
                if passed in (0, len(train.stops)) or place == 0:
                    elsewhere |= own
                elif own and place is not None and len(train.stops[place].times) == 1:
                    marks[number, place] = own
        for (number, place), own in marks.items():
            if own - elsewhere:
                trains[number].stops[place] = trains[number].stops[place]._replace(passes=True)
                self._problems.tell(self._page.source, f"a time beside {quoted(min(own))} is a passing time.")

    def _is_time(self, time: str) -> bool:
        try:
            return self._seconds(time) >= 0
        except ValueError:
            return False

    def _stops_of(self, train: GridTrain, block: Block) -> Iterator[GridStop]:
        page, name = self._page, f"train {quoted(train.name)}"
        for visit in block.visits:
            times, stops = [], False
            for row, event in visit.rows.items():
                for column, column_event in train.columns.items():
                    if not (text := page.rows[row][column]):
                        continue
                    entry = self._labels.entry(text)
                    own = entry.event or column_event or event
                    stops |= entry.kind is Kind.STOP and own != "passing"
                    try:
                        for time in [plain(text)] if entry.kind is Kind.OTHER else entry.times:
                            times.append(GridTime(self._seconds(time), own, row, column))
                    except ValueError as error:
                        self._problems.add(page.where(row, column), f"{quoted(text)} of {name} {error}")
            if len(times) > 2:
                where = page.where(times[2].row, times[2].column)
                self._problems.add(
                    where, f"{name} has {len(times)} times at {quoted(visit.station)}. Is a station's name missing?"
                )
            if times:
                yield GridStop(visit.station, times, passes=not stops)

    def _description(self, train: GridTrain, block: Block, name: str) -> tuple[str, str]:
        """The text, and its cell. What has no row of its own is put down to the cell of the train's name."""
        page, row = self._page, block.described.get(name, block.described["train"])
        own_cell = page.cell(row, train.column)
        if name == "train":
            return train.name, own_cell
        if name in block.described:
            cells = ((page.merged_text(row, k), page.cell(row, k)) for k in range(train.column, -1, -1))
            return next(((text, cell) for text, cell in cells if text not in words("ditto")), ("", own_cell))
        return self._implied_class(train, block) if name == "class" else "", own_cell

    def _implied_class(self, train: GridTrain, block: Block) -> str:
        """Without a row for the class, it is the only one, or a word of the train's name."""
        classes = self._labels.classes
        parts = [train.name.rstrip("0123456789 "), *re.split("[ ()/]+", train.name)]
        named = [part for part in parts if part in classes]
        if len(classes) > 1 and not named:
            where = self._page.where(block.described["train"], block.station_column)
            self._problems.add(where, f'the trains have no class. Add a {self._page.row} "Class" beside their names.')
        return next(iter(named or classes), "")

    def _heading(self, name: str) -> str:
        """The planner's own word, which tells the language of the weekdays."""
        rows = (self._page.rows[block.described[name]] for block in self._page.blocks if name in block.described)
        return next((text for row in rows for text in row[:10] if self._labels.heading(text) == name), name)


def _cells(block: Block, trains: Sequence[GridTrain]) -> Iterator[tuple[int, int]]:
    return ((row, k) for train in trains for k in train.columns for visit in block.visits for row in visit.rows)
