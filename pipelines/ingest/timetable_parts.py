"""A timetable that is spread over several files or sheets, read as one table."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.added_columns import set_aside_own_columns
from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.problems import Problems, quoted
from railweave.pipelines.ingest.running_order import put_in_running_order
from railweave.pipelines.ingest.table import Table
from railweave.pipelines.ingest.table_reader import read_table
from railweave.solver.model.layouts import TIMETABLE
from railweave.solver.model.network import Network

# Each part's rows are numbered from a multiple of this, which no sheet's rows reach.
_ROWS_APART = 10 * limits.CELLS


def read_timetable(
    raw_tables: Sequence[RawTable], stations: Table | None, classes: Table | None, network: Network, problems: Problems
) -> Table | None:
    """Its names are held against the stations and classes, and each train's rows are in running order."""
    parts: list[Table] = []
    for raw in raw_tables:
        if part := read_table(raw, TIMETABLE, problems):
            if not _trains_are_within_limits(part):
                return None
            part.refer("class", classes, "class")
            part.take_codes("station", stations)
            part.refer("station", stations, "station")
            if not raw.origins:
                put_in_running_order(part, network)
                set_aside_own_columns(raw, part)
            parts.append(part)
        if sum(len(part.row_numbers) for part in parts) > TIMETABLE.most_rows:
            problems.add(
                raw.source, f"takes the timetable past the limit of {TIMETABLE.most_rows:,} rows. Split the case."
            )
            return None
    if len(parts) < 2:
        return parts[0] if parts else None
    _refuse_repeated_trains(parts)
    return Table(
        "the timetable",
        problems,
        [k * _ROWS_APART + row for k, part in enumerate(parts) for row in part.row_numbers],
        {name: list(chain.from_iterable(part.values[name] for part in parts)) for name in parts[0].values},
        {k * _ROWS_APART + row for k, part in enumerate(parts) for row in part.broken},
        lambda row, column: parts[row // _ROWS_APART].origin(row % _ROWS_APART, column),
    )


def _trains_are_within_limits(part: Table) -> bool:
    counts = Counter(part.values["train"])
    endless = [name for name, rows in counts.items() if name and rows > limits.TRAIN_ROWS]
    for name in endless:
        part.problems.add(
            part.source,
            f"train {quoted(name)} is past the limit of {limits.TRAIN_ROWS:,} rows. Give each train its own name.",
        )
    return not endless


def _refuse_repeated_trains(parts: Sequence[Table]) -> None:
    first: dict[str, str] = {}
    for part in parts:
        refused = {
            name: f"train {quoted(name)} is in {first[name]} too. Give each train its own name, and one place."
            for name in part.names("train")
            if first.setdefault(name, part.source) != part.source
        }
        part.refuse_values("train", list(part.values["train"]), refused)
