"""A timetable's rows put in running order, where they were sorted by station or by the clock.

Sorting by time would also hide a mistyped time, by making the train turn back. So a train's rows are only moved where
the new order is plainly right, and are otherwise left for the reader of trains to refuse.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import polars as pl

from railweave.pipelines.ingest.headings import OF_TRAIN
from railweave.pipelines.ingest.problems import listed, quoted
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.clock import DAY
from railweave.solver.model.network import Network


class _Stop(NamedTuple):
    place: int
    station: str
    arrival: int | None
    departure: int | None

    @property
    def first_min(self) -> int:
        return (self.departure or 0) if self.arrival is None else self.arrival

    @property
    def last_min(self) -> int:
        return (self.arrival or 0) if self.departure is None else self.departure


def put_in_running_order(table: Table, network: Network) -> None:
    suspects, is_mixed = _suspects(table)
    values, moved, turning = table.values, {}, []
    for name, places in suspects.items():
        stops = [_Stop(k, values["station"][k], values["arrival"][k], values["departure"][k]) for k in places]
        if not table.broken.isdisjoint(table.row_numbers[k] for k in places) or not _have_times(stops):
            continue
        by_time = _by_time(stops, network)
        if by_time != stops and _is_plainly_right(by_time, stops, is_mixed, network):
            moved[name] = [stop.place for stop in by_time]
            turning += [quoted(name)] if _turns_back(by_time, network) else []
    for name, places in moved.items():
        _move(table, suspects[name], places)
    if moved:
        table.problems.tell(table.source, f"the rows of {len(moved):,} of its trains are put in order by their times.")
    if turning:
        table.problems.warn(
            table.source,
            f"in the order of its times, a train turns back on its way: {listed(turning, 20)}. Is that meant?",
        )


def _suspects(table: Table) -> tuple[dict[str, list[int]], bool]:
    """The places of each train whose rows may be out of order, and whether the rows of different trains are mixed."""
    schema = {"train": pl.String, "arrival": pl.Int32, "departure": pl.Int32}
    rows = pl.DataFrame({name: table.values[name] for name in schema}, schema=schema).with_row_index("place")
    rows = rows.filter(pl.col("train").is_not_null())
    is_mixed = rows["train"].rle().len() > rows["train"].n_unique()
    first, last = pl.coalesce("arrival", "departure"), pl.coalesce("departure", "arrival")
    follows = pl.col("train") == pl.col("train").shift()
    begins_again = pl.col("arrival").is_null() & pl.col("departure").shift().is_null()
    trains = (
        (rows.sort("train", maintain_order=True) if is_mixed else rows)
        .with_columns(step=pl.when(follows).then((first - last.shift()) % DAY), again=follows & begins_again)
        .group_by("train", maintain_order=True)
        .agg("place", longest=pl.col("step").max(), span=pl.col("step").sum(), again=pl.col("again").any())
        .filter(pl.col("again") | (pl.col("longest") > DAY // 2) | (pl.col("span") > DAY // 2))
    )
    return dict(trains.select("train", "place").iter_rows()), is_mixed


def _have_times(stops: Sequence[_Stop]) -> bool:
    return all(stop.arrival is not None or stop.departure is not None for stop in stops)


def _ends(stops: Sequence[_Stop]) -> tuple[list[_Stop], list[_Stop]]:
    """The stops without an arrival, and those without a departure. One alone of either kind is an end of the train."""
    return [stop for stop in stops if stop.arrival is None], [stop for stop in stops if stop.departure is None]


def _by_time(stops: Sequence[_Stop], network: Network) -> list[_Stop]:
    """The clock goes round, so the train begins at its origin, or after its terminus, or after its longest pause."""
    origins, termini = _ends(stops)
    minutes = sorted({stop.first_min for stop in stops})
    period = max(DAY, minutes[-1] + 1)
    if minutes[-1] >= DAY:
        start = 0
    elif len(origins) == 1:
        start = origins[0].first_min
    elif len(termini) == 1:
        start = termini[0].first_min + 1
    else:
        start = max(pairwise([minutes[-1] - DAY, *minutes]), key=lambda gap: gap[1] - gap[0])[1]

    def time_of(stop: _Stop) -> tuple[int, bool, int, bool]:
        return (stop.first_min - start) % period, [stop] != origins, (stop.last_min - start) % period, [stop] == termini

    ordered: list[_Stop] = []
    for _, group in groupby(sorted(stops, key=time_of), key=time_of):
        tied = list(group)
        if tied[1:] and ordered:
            # Of two stops in one minute, the nearer comes first.
            tied.sort(key=lambda stop: len(network.path(ordered[-1].station, stop.station) or ()))
        ordered += tied
    return ordered


def _is_plainly_right(by_time: Sequence[_Stop], written: Sequence[_Stop], is_mixed: bool, network: Network) -> bool:
    if not _has_its_ends(by_time) or min(map(len, _ends(written))) > 1:
        return False  # With two origins and two termini, it is two trains of one name.
    steps_back = any((after.first_min - before.last_min) % DAY > DAY // 2 for before, after in pairwise(written))
    is_wrong = not _has_its_ends(written) or (steps_back and (is_mixed or len(written) > 2))
    if _turns_back(by_time, network):
        return is_wrong and is_mixed
    return is_wrong or _turns_back(written, network)


def _has_its_ends(stops: Sequence[_Stop]) -> bool:
    origins, termini = _ends(stops)
    return (len(origins) != 1 or origins[0] == stops[0]) and (len(termini) != 1 or termini[0] == stops[-1])


def _turns_back(stops: Sequence[_Stop], network: Network) -> bool:
    """Stops that no track joins count as such, for they are no order either."""
    legs = [network.path(before.station, after.station) for before, after in pairwise(stops)]
    paths = [leg for leg in legs if leg and len(leg) > 1]
    return len(paths) < len(legs) or any(before[-2] == after[1] for before, after in pairwise(paths))


def _move(table: Table, places: Sequence[int], in_order: Sequence[int]) -> None:
    """The train keeps its places in the table. What it states once is now stated on its new first row."""
    for column in (table.row_numbers, *table.values.values()):
        for place, cell in zip(places, [column[k] for k in in_order], strict=True):
            column[place] = cell
    for name in OF_TRAIN:
        cells = table.values[name]
        cells[places[0]] = next((cells[k] for k in places if cells[k] is not None), None)
