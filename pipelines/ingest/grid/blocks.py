"""The blocks of a timetable grid: each a list of stations, with the rows that describe its trains.

Everything here speaks of stations that run down. A sheet whose stations run across is turned first.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from railweave.pipelines.ingest.entries import Event, Kind
from railweave.pipelines.ingest.grid.labels import Labels, Place, rank_as_train
from railweave.pipelines.ingest.headings import OF_TRAIN
from railweave.pipelines.ingest.language import words

Rows = Sequence[Sequence[str]]

# A row's label may stand this many columns to either side of the stations.
LABELS_WITHIN = 2


@dataclass
class Visit:
    """A station's one row, or its rows of arrivals and departures."""

    station: str
    rows: dict[int, Event | None]


@dataclass
class Block:
    """`described` gives the row of each of the train's own columns, and `others` are the rows that are not used.

    `event_row` says arr or dep above each column, where a train has two of them.
    """

    columns: range
    station_column: int
    described: dict[str, int] = field(default_factory=dict)
    event_row: int | None = None
    visits: list[Visit] = field(default_factory=list)
    others: list[int] = field(default_factory=list)


def station_columns(rows: Rows, labels: Labels) -> dict[int, int]:
    """The columns that list stations, each with its count of different ones."""
    counts: dict[int, int] = {}
    for place, column in enumerate(zip(*rows, strict=True)):
        cells = Counter(column)
        found = {text: named for text in cells if (named := labels.place(text))}
        # A train's column may name its origin and destination, or have a time that is also a station's code.
        if len(stations := {each.station for each in found.values()}) > 1:
            times = sum(count for text, count in cells.items() if text not in found and labels.entry(text).times)
            is_of_events = all(map(labels.event, found)) and sum(map(cells.__getitem__, found)) > 2 * len(found)
            counts |= {place: len(stations)} if sum(map(cells.__getitem__, found)) > times and not is_of_events else {}
    return counts


def find_blocks(rows: Rows, lists: Sequence[int], labels: Labels) -> Iterator[Block]:
    """A list of stations serves the trains to its right, and the first list those to its left as well."""
    # Codes and names side by side are one list.
    starts = [place for place in lists if place - 1 not in lists]
    starts[1:] = [start for start in starts[1:] if _has_times_to_its_right(rows, start, labels)]
    for number, start in enumerate(starts):
        end = starts[number + 1] if number + 1 < len(starts) else len(rows[0])
        yield from _BlockFinder(rows, range(start if number else 0, end), start, labels).blocks()


def _has_times_to_its_right(rows: Rows, column: int, labels: Labels) -> bool:
    """A wide grid repeats its stations after the last train."""
    return any(labels.entry(text).times for row in rows if labels.place(row[column]) for text in row[column + 1 :])


class _BlockFinder:
    """Walks down one list of stations. A block begins at each row that names trains."""

    def __init__(self, rows: Rows, columns: range, station_column: int, labels: Labels) -> None:
        self._rows, self._columns, self._station_column, self._labels = rows, columns, station_column, labels
        near = range(max(0, station_column - LABELS_WITHIN), min(columns.stop, station_column + LABELS_WITHIN + 1))
        self._label_columns = sorted(near, key=lambda place: abs(place - station_column))
        of_stations = [row for row in rows if labels.place(row[station_column])]
        texts = {k: {row[k] for row in of_stations} - {""} for k in columns if k != station_column}
        self._time_columns = [k for k, own in texts.items() if any(labels.entry(text).times for text in own)]
        self._word_columns = set(columns).difference(self._time_columns)
        self._places = [self._place(row) for row in rows]
        self._headings = [None if place else self._heading(row) for place, row in zip(self._places, rows, strict=True)]
        self._learn_headings()
        self._choose_train_rows()
        self._has_train_label = "train" in self._headings
        self._first_rows: set[int] = set()

    def blocks(self) -> Iterator[Block]:
        block, waiting = Block(self._columns, self._station_column), list[int]()
        for number, row in enumerate(self._rows):
            if self._is_of_station(number, block, bool(waiting)):
                self._describe(block, waiting)
                self._visit(block, number)
                waiting = []
            elif block.visits and self._names_trains(number, waiting):
                above = self._of_next_block(block, waiting)
                self._describe(block, waiting[: len(waiting) - len(above)])
                yield self._finished(block)
                block, waiting = Block(self._columns, self._station_column), [*above, number]
                self._first_rows.add(number)
            elif any(row) or not waiting or any(self._rows[waiting[-1]]):
                waiting.append(number)
        self._describe(block, waiting)
        yield self._finished(block)

    def _place(self, row: Sequence[str]) -> Place | None:
        """A row that has another station where the times belong, and no time, is a title such as EGG - ASH."""
        if not (place := self._labels.place(row[self._station_column])):
            return None
        texts = [row[k] for k in self._time_columns]
        others = (other for other in map(self._labels.place, texts) if other and other.station != place.station)
        is_title = not any(self._labels.entry(text).times for text in texts) and any(others)
        return None if is_title and all(not text or self._labels.place(text) for text in texts) else place

    def _heading(self, row: Sequence[str]) -> str | None:
        """Station heads the list of stations, and gives way to a heading of the trains beside it."""
        found = [heading for place in self._label_columns if (heading := self._labels.heading(row[place]))]
        first = next((heading for heading in found if heading in OF_TRAIN), None)
        return first or ("station" if "station" in found else next(iter(found), None))

    def _learn_headings(self) -> None:
        """Above the first station, the rows of trains and classes show what they are, whatever their labels say."""
        label_of = [row[self._station_column] for row in self._rows]
        first = next((number for number, place in enumerate(self._places) if place), 0)
        above = {n: self._values(n) for n in range(first) if self._headings[n] in (None, "station")}
        learnt = {label_of[n]: "class" for n, values in above.items() if self._are_classes(values)}
        others = [n for n, values in above.items() if label_of[n] not in learnt and not self._are_events(values)]
        is_unknown = {n: bool(label_of[n]) and not self._headings[n] for n in above}
        names = max(others, key=lambda n: (len(set(above[n])), not is_unknown[n]), default=None)
        if names is not None and above[names] and is_unknown[names]:
            learnt[label_of[names]] = "train"
        learnt = {label: heading for label, heading in learnt.items() if label and heading not in self._headings}
        self._headings = [heading or learnt.get(label) for heading, label in zip(self._headings, label_of, strict=True)]
        for number in range(len(self._rows) - 1) if "train" not in self._headings else ():
            # The heading of a column, such as km, may stand in the row of the trains.
            if self._headings[number] == "other" and self._is_above_classes(number):
                self._headings[number] = "station"

    def _is_above_classes(self, number: int) -> bool:
        classes = self._values(number + 1) if number + 1 < len(self._rows) else []
        return self._are_classes(classes) and len(set(self._values(number))) >= len(classes)

    def _choose_train_rows(self) -> None:
        """Between two stations, one row names the trains. Others may give their titles, or repeat the block above."""
        chosen: list[str] = []
        for _, group in groupby(range(len(self._rows)), key=lambda number: bool(self._places[number])):
            numbers = list(group)
            rivals = {n: self._values(n) for n in numbers if self._headings[n] == "train"}
            if len(rivals) < 2:
                chosen = next(iter(rivals.values()), chosen)
                continue
            best = min(rivals, key=lambda n: self._rank_of_train_row(n, rivals[n] == chosen))
            chosen = rivals.pop(best)
            for number, values in rivals.items():
                self._headings[number] = "class" if self._are_classes(values) else "other"

    def _rank_of_train_row(self, number: int, is_repeated: bool) -> tuple[object, ...]:
        values = self._values(number)
        label = min(rank_as_train(self._rows[number][place]) for place in self._label_columns)
        return is_repeated, self._are_classes(values), -len(set(values)), label

    def _values(self, number: int) -> list[str]:
        """The row's cells, but for its labels."""
        row = self._rows[number]
        labels = {place for place in self._label_columns if self._labels.heading(row[place])} | {self._station_column}
        return [row[place] for place in self._columns if row[place] and place not in labels]

    def _event(self, number: int) -> Event | None:
        """The word stands beside the station, or after the last train. Among the times, pass is one train's mark."""
        row = self._rows[number]
        last = next((k for k in reversed(self._columns) if row[k]), self._station_column)
        places = [k for k in (*self._label_columns, last) if k != self._station_column or not self._places[number]]
        events = ((self._labels.event(row[k]), k) for k in places)
        return next((event for event, k in events if event and (event != "passing" or k in self._word_columns)), None)

    def _is_of_station(self, number: int, block: Block, after_a_gap: bool) -> bool:
        label = self._rows[number][self._station_column]
        if self._places[number]:
            return True
        is_same_station = not label or label in words("ditto") or self._labels.event(label)
        if not block.visits or self._headings[number] or not is_same_station:
            return False
        entries = [self._labels.entry(self._rows[number][k]) for k in self._time_columns]
        has_times = sum(bool(entry.times) for entry in entries) > sum(entry.kind is Kind.OTHER for entry in entries)
        return not after_a_gap and (bool(self._event(number)) or has_times)

    def _visit(self, block: Block, number: int) -> None:
        place = self._places[number]
        if place and not (block.visits and block.visits[-1].station == place.station):
            block.visits.append(Visit(place.station, {}))
        block.visits[-1].rows[number] = (place and place.event) or self._event(number)

    def _names_trains(self, number: int, waiting: Sequence[int]) -> bool:
        """Where no row says Train, the names stand above the classes, beside Station, or unlabelled after a gap."""
        heading, values = self._headings[number], self._values(number)
        if heading not in (None, "station") or self._are_classes(values) or self._are_events(values):
            return heading == "train"
        below = range(number + 1, min(number + 3, len(self._rows)))
        if waiting and self._is_above_classes(number) and all(self._headings[n] != "train" for n in below):
            return True
        is_unlabelled = not self._rows[number][self._station_column] and len(values) > 1 and bool(waiting)
        return not self._has_train_label and (heading == "station" or is_unlabelled)

    def _of_next_block(self, block: Block, waiting: Sequence[int]) -> list[int]:
        """Those of the rows between two blocks that describe the second: all below a gap, or what the first has."""
        is_gap = [not self._values(number) for number in waiting]
        first = max((place + 1 for place, gap in enumerate(is_gap) if gap), default=len(waiting))
        while first and not any(is_gap) and self._headings[waiting[first - 1]] in block.described:
            first -= 1
        return list(waiting[first:])

    def _describe(self, block: Block, numbers: Sequence[int]) -> None:
        unlabelled = []
        for number in numbers:
            heading, values = self._headings[number], self._values(number)
            has_label = bool(heading or self._rows[number][self._station_column]) and heading != "station"
            has_label &= bool(heading) or number not in self._first_rows
            if self._are_classes(values) and (heading == "train" or not has_label) and len(numbers) > 1:
                heading, has_label = "class", True
            if not values:
                continue
            if heading in OF_TRAIN and heading not in block.described:
                block.described[heading] = number
            elif self._are_events(values) and not block.visits:
                block.event_row = number
            else:
                block.others.append(number)
                unlabelled += [number] if not has_label and not block.visits else []
        if unlabelled and "train" not in block.described:
            # A title has one cell, and the row of trains has the most.
            block.described["train"] = max(unlabelled[::-1], key=lambda number: len(set(self._values(number))))
            block.others.remove(block.described["train"])

    def _are_classes(self, values: Sequence[str]) -> bool:
        return bool(values) and all(text in self._labels.classes for text in values)

    def _are_events(self, values: Sequence[str]) -> bool:
        return bool(values) and all(map(self._labels.event, values))

    def _finished(self, block: Block) -> Block:
        """Where the first station has a departure and then an arrival, each name stands on its station's last row."""
        if block.visits and list(block.visits[0].rows.values()) == ["departure", "arrival"]:
            for visit, following in zip(block.visits[-2::-1], block.visits[::-1], strict=False):
                last = max(visit.rows)
                if visit.rows[last] == "arrival" and not self._rows[last][self._station_column]:
                    following.rows = {last: visit.rows.pop(last), **following.rows}
        return block
