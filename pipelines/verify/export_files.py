"""The folder or workbook that `export` wrote: the run that it came from, and the tables that a planner may edit."""

import re
from dataclasses import dataclass
from pathlib import Path

from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.folder import Folder
from railweave.pipelines.ingest.header import find_header, table_below
from railweave.pipelines.ingest.headings import Headings
from railweave.pipelines.ingest.problems import CaseError, Problems
from railweave.pipelines.ingest.sheet import Sheet
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.pipelines.ingest.workbook import WORKBOOK_SUFFIXES, Workbook
from railweave.pipelines.verify.layouts import CONNECTIONS, EMPTY_CALLS
from railweave.pipelines.verify.printed_timetables import NextTrain, read_printed_timetables
from railweave.solver.model.layouts import TIMETABLE, Layout

# The words with which the workbook's summary and the folder's scenarios.toml name their run.
_RUN = re.compile(r"The \S+ plan of run (r[a-z2-7]{8})\b")
_NAMING_THE_RUN = ("summary", "scenarios")
_EMPTY_RUNS = ("empty_timetable", "empty_runs")
_HOW_TO_EXPORT = "Name a folder or a workbook that `railweave export` wrote."


@dataclass(frozen=True)
class PlanTables:
    """A workbook has several `timetables`, and `next_trains` below each. An older export has no `empty_calls`."""

    timetables: list[Table]
    connections: Table
    empty_calls: Table | None
    next_trains: dict[str, NextTrain]


class ExportFiles:
    def __init__(self, path: Path, problems: Problems) -> None:
        self._problems, self._source = problems, _locate(path)
        self._names = {title: key(stem) for title, stem in self._source.stems.items()}
        self._timetables = [
            title
            for title, name in self._names.items()
            if name == "timetable" or (isinstance(self._source, Workbook) and name.startswith("timetable"))
        ]
        for name, is_there in (("connections", self._titles("connections")), ("timetable", self._timetables)):
            if not is_there:
                raise CaseError([f"{path}: {self._source.title_of(name)} is missing. {_HOW_TO_EXPORT}"])
        titles = [*self._timetables, *self._titles("connections", *_EMPTY_RUNS, *_NAMING_THE_RUN)]
        self._sheets = self._source.read(titles, problems)
        problems.raise_any()

    def run_id(self) -> str:
        for title in filter(self._sheets.__contains__, self._titles(*_NAMING_THE_RUN)):
            if found := _RUN.search(self._sheets[title].text):
                return found[1]
        where = "its sheet Summary" if isinstance(self._source, Workbook) else "the first line of its scenarios.toml"
        raise CaseError([f"{self._source.name}: {where} no longer names its run. Give that with --run."])

    def tables(self) -> PlanTables:
        """Raises CaseError if one that is needed cannot be read."""
        sheets = [self._sheets[title] for title in self._timetables if title in self._sheets]
        next_trains: dict[str, NextTrain] = {}
        if isinstance(self._source, Workbook):
            timetables, next_trains = read_printed_timetables(sheets, self._problems)
        else:
            timetables = [table for sheet in sheets if (table := self._table(sheet, TIMETABLE))]
        connections = self._named_table(CONNECTIONS, "connections")
        empty_calls = self._named_table(EMPTY_CALLS, *_EMPTY_RUNS)
        if connections is None or not timetables:
            self._problems.raise_any()
            raise CaseError([f"{self._source.name}: its timetable or its connections are empty. {_HOW_TO_EXPORT}"])
        return PlanTables(timetables, connections, empty_calls, next_trains)

    def _titles(self, *names: str) -> list[str]:
        return [title for title, name in self._names.items() if name in names]

    def _named_table(self, layout: Layout, *names: str) -> Table | None:
        sheets = (self._sheets[title] for title in self._titles(*names) if title in self._sheets)
        return self._table(sheet, layout) if (sheet := next(sheets, None)) and sheet.text else None

    def _table(self, sheet: Sheet, layout: Layout) -> Table | None:
        header = find_header(sheet, Headings(layout.name, [column.name for column in layout.columns]))
        if not header.fit:
            self._problems.add(sheet.source, "no row names the columns. Put the header of the export back.")
            return None
        raw = table_below(header, sheet, self._problems)
        return read_table(raw, layout, self._problems) if raw else None


def _locate(path: Path) -> Folder | Workbook:
    try:
        if path.is_dir():
            return Folder(path.resolve())
        if path.is_file() and path.suffix.lower() in WORKBOOK_SUFFIXES:
            return Workbook(path.resolve())
    except OSError as error:
        raise CaseError([f"{path}: cannot be read ({error.strerror}). Check the path and its rights."]) from None
    cause = "is neither a folder nor a workbook" if path.exists() else "there is no such plan"
    raise CaseError([f"{path}: {cause}. {_HOW_TO_EXPORT}"])
