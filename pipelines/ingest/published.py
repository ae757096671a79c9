"""The rows of the timetable table, gathered into trains whose times run forward."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.problems import quoted
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.case import Call, PublishedTrain
from railweave.solver.model.clock import DAY, clock
from railweave.solver.model.layouts import TIMETABLE
from railweave.solver.model.network import Network
from railweave.solver.problem.trains import passing_times

_OF_TRAIN = [column for column in TIMETABLE.columns if column.record is PublishedTrain and column.field != "name"]
_OF_CALL = [column for column in TIMETABLE.columns if column.record is Call]


def published_trains(
    table: Table, network: Network, joined: Callable[[Table, int, str, str], bool]
) -> Iterator[PublishedTrain]:
    """`joined` says whether a track leads from one stop to the next, and refuses the row if none does."""
    places_of: dict[str | None, list[int]] = defaultdict(list)
    for place, name in enumerate(table.values["train"]):
        places_of[name].append(place)
    rows, stations = table.row_numbers, table.values["station"]
    has_passing_times = any(table.values["passes"])
    for name, places in places_of.items():
        if name is None or not _is_one_train(table, name, places):
            continue
        for before, place in pairwise(places):
            start, goal = stations[before], stations[place]
            if start and start == goal:
                table.refuse(
                    rows[place],
                    f"train {quoted(name)} calls at {quoted(goal)} twice in a row. Put its arrival and departure in "
                    "one row, or give a second train its own name.",
                )
            elif start and goal and not joined(table, rows[place], start, goal):
                table.broken.add(rows[place])
        for place in (places[0], places[-1]):
            if table.values["passes"][place]:
                table.refuse(rows[place], f"train {quoted(name)} begins or ends with a passing time. Write a stop.")
        calls = _calls(table, name, places)
        if calls and table.broken.isdisjoint(rows[place] for place in places):
            first = ((column, table.values[column.name][places[0]]) for column in _OF_TRAIN)
            cells = {column.name: column.default if cell is None else cell for column, cell in first}
            calls = _without_implied(calls, network) if has_passing_times else calls
            yield TIMETABLE.record_of(cells, name=name, calls=calls)


def _without_implied(calls: Sequence[Call], network: Network) -> tuple[Call, ...]:
    """Passing times that the km would give anyway are left out, so that both ways of writing give one case."""
    kept = [calls[0]]
    for first, last in pairwise(place for place, call in enumerate(calls) if not call.passes):
        implied = (Call(at, minute, minute, True) for at, minute in passing_times(calls[first], calls[last], network))
        stated = calls[first + 1 : last]
        # Each search of the generator goes on from the last one, so the order counts too.
        kept += [calls[last]] if all(call in implied for call in stated) else [*stated, calls[last]]
    return tuple(kept)


def _is_one_train(table: Table, name: str, places: Sequence[int]) -> bool:
    rows, values, first = table.row_numbers, table.values, places[0]
    train = f"train {quoted(name)}"
    if len(places) == 1:
        if None not in values["train"][max(0, first - 1) : first + 2]:
            table.refuse(rows[first], f"{train} has only one stop. Add its others, or correct its name.")
        return False
    if values["class"][first] is None and rows[first] not in table.broken:
        table.refuse(rows[first], f"class is empty. Fill it in where {train} begins.", "class")
    for before, place in pairwise(places):
        if rows[place] in table.broken or rows[before] in table.broken:
            continue
        if place > before + 1 and values["departure"][before] is None and values["arrival"][place] is None:
            other = table.row_name(rows[first], rows[place])
            table.refuse(rows[place], f"{train} is a duplicate of the one in {other}. Give each its own name.")
            return False
        for column in _OF_TRAIN:
            cell, stated = values[column.name][place], values[column.name][first]
            if cell not in (None, column.default if stated is None else stated) and rows[first] not in table.broken:
                table.refuse(
                    rows[place],
                    f"{column.name} {quoted(column.written(cell))} differs from "
                    f"{table.row_name(rows[first], rows[place])}, the first of {train}. "
                    "A train has one value: write it on its first row.",
                )
    return True


def _calls(table: Table, name: str, places: Sequence[int]) -> tuple[Call, ...] | None:
    train = f"train {quoted(name)}"
    minutes: list[int] = []
    now = written = 0
    for place in places:
        row = table.row_numbers[place]
        given = [
            time for time in (table.values["arrival"][place], table.values["departure"][place]) if time is not None
        ]
        if not given:
            if row not in table.broken:
                table.refuse(row, f"{train} has no time here. Write one, or delete the row if the train passes.")
            continue
        for time in (given[0], given[-1]):
            minute = time if time >= now else now + (time - now) % DAY
            if minute - now > DAY // 2 and (time < written or DAY <= time < now):
                table.refuse(
                    row,
                    f"{train} goes back in time, from {clock(written)} to {clock(time)}. "
                    "Correct the time, or put the rows in running order.",
                )
                return None
            now, written = minute, time
            minutes.append(minute)
    if len(minutes) < 2 * len(places):
        return None
    minutes[0], minutes[-1] = minutes[1], minutes[-2]
    if not 0 < (travel := minutes[-1] - minutes[0]) <= limits.TRAVEL_MIN:
        table.refuse(
            table.row_numbers[places[-1]],
            f"{train} takes {travel:,} min from end to end. "
            f"Correct its times: a trip takes from 1 to {limits.TRAVEL_MIN:,} min.",
        )
    times = {"arrival": minutes[::2], "departure": minutes[1::2]}
    cells = (times.get(column.name) or [table.values[column.name][place] for place in places] for column in _OF_CALL)
    return tuple(map(Call, *cells))
