"""The printed timetables of a plan's workbook: a sheet for each line and direction, stations down and trains across."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from railweave.pipelines.export.directions import Direction, directions_of
from railweave.pipelines.export.roster_sheets import trip_units
from railweave.pipelines.export.sheets import BOLD, HEADER, NOTE, RULE, TIME, WRAPPED, Book, Style, height_of, width_of
from railweave.solver.evaluate.rosters import Roster
from railweave.solver.model.case import PublishedTrain, Station, Tables
from railweave.solver.model.clock import DAILY, clock, weekdays_text
from railweave.solver.model.plan import Plan, TimedTrain

_TRAINS_A_SHEET = 4_000  # so that the sheet stays within the limits of a grid that is read as a case
_ROWS_A_PAGE = 70
# A short line would fit a page at full size, but is printed smaller so that a page holds more trains.
_SHORT_LINE_ROWS, _SHORT_LINE_PERCENT = 40, 70
_CODE_LETTERS = 9  # so that both ends fit a sheet's name
_HEADER_LETTERS = 120  # A page's header holds 255, and an & counts twice.
_CENTRED: Style = {"align": "center", "left": 1, "left_color": "#BFBFBF"}
_PASSES: Style = {"italic": True, "font_color": "#7F7F7F"}


def add_timetable_sheets(book: Book, plan: Plan, tables: Tables, rosters: Sequence[Roster]) -> None:
    """`tables` are those of the plan as a case."""
    names, next_trains = station_labels(tables.stations), next_trains_text(plan)
    headings = _headings(tables.timetable, rosters, is_week=plan.period_days > 1)
    for stations, trains in directions_of(plan.trains):
        for first in range(0, len(trains), _TRAINS_A_SHEET):
            part = Direction(stations, trains[first : first + _TRAINS_A_SHEET])
            _timetable(book, part, names, headings, next_trains)


def station_labels(stations: Sequence[Station]) -> dict[str, str]:
    """Each station's name, with its code where the name alone could be another station's."""
    counts = Counter(text for station in stations for text in {station.code, station.name})
    return {
        station.code: f"{station.name} ({station.code})"
        if station.name and counts[station.name] > 1 and station.name != station.code
        else station.name or station.code
        for station in stations
    }


def _headings(trains: Sequence[PublishedTrain], rosters: Sequence[Roster], is_week: bool) -> dict[str, dict[str, Any]]:
    """The rows below the trains' names, each by train. In a week a train's unit changes from day to day."""
    rows: dict[str, dict[str, Any]] = {"Class": {train.name: train.train_class for train in trains}}
    if is_week or any(train.days != DAILY for train in trains):
        rows["Days"] = {train.name: weekdays_text(train.days) for train in trains}
    if any(train.units != 1 for train in trains):
        rows["Units"] = {train.name: train.units for train in trains}
    if any(train.series for train in trains):
        rows["Series"] = {train.name: train.series for train in trains}
    if any(train.max_shift_min is not None for train in trains):
        rows["Max shift, min"] = {train.name: train.max_shift_min for train in trains}
    if not is_week:
        rows["Unit"] = {
            str(train): units[0] if len(units) == 1 else " + ".join(map(str, units))
            for (train, _), units in trip_units(rosters).items()
        }
    return rows


def next_trains_text(plan: Plan) -> dict[str, str]:
    """The trains that each train's units run next, one to a line, with the days where that varies."""
    days: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for connection in plan.connections:
        days[connection.train][connection.next_train].add(connection.day)
    return {
        train.name: "\n".join(
            name if len(own) == len(train.days) else f"{name} ({weekdays_text(sorted(own))})"
            for name, own in sorted(days[train.name].items(), key=lambda item: min(item[1]))
        )
        for train in plan.trains
    }


def _timetable(
    book: Book,
    direction: Direction,
    names: Mapping[str, str],
    headings: Mapping[str, Mapping[str, Any]],
    next_trains: Mapping[str, str],
) -> None:
    first, last = direction.stations[0], direction.stations[-1]
    trains = [train for train, _ in direction.trains]
    sheet = book.sheet(f"Timetable {first[:_CODE_LETTERS].strip()}-{last[:_CODE_LETTERS].strip()}", landscape=True)
    sheet.page.hide_gridlines(2)
    words = [word for train in trains for word in (*train.name.split(), train.train_class[:12])]
    width = max(8, width_of(words, most=16) - 1)
    sheet.set_widths([max(14, width_of(names[code] for code in direction.stations)), 5, *[width] * len(trains)])
    title = f"{names[first]} to {names[last]}"
    sheet.page.set_header(f"&L{title[-_HEADER_LETTERS:].replace('&', '&&')}")
    small = _CENTRED | {"font_size": 9, "shrink": True}
    sheet.page.set_row(0, height_of((train.name for train in trains), width))
    sheet.add(["Train", None, *(train.name for train in trains)], [HEADER] * 2 + [HEADER | _CENTRED] * len(trains))
    for label, cells in headings.items():
        sheet.add([label, None, *(cells.get(train.name) for train in trains)], [{}] * 2 + [small] * len(trains))
    sheet.page.freeze_panes(sheet.rows, 2)
    sheet.page.repeat_rows(0, sheet.rows - 1)
    sheet.page.repeat_columns(0, 1)
    visits = [{row: k for k, row in enumerate(rows)} for _, rows in direction.trains]
    for row, code in enumerate(direction.stations):
        times = [_times(train, own.get(row)) for train, own in zip(trains, visits, strict=True)]
        lines = _lines(times)
        for place, (label, minutes) in enumerate(lines.items()):
            rule = {} if place else RULE
            stands, passes = TIME | _CENTRED | rule, TIME | _CENTRED | rule | _PASSES
            styles = [BOLD | rule, NOTE | rule, *(stands if is_stop else passes for _, _, is_stop in times)]
            shown = (
                minute if is_stop or minute is None else f"({clock(minute)})"
                for minute, (_, _, is_stop) in zip(minutes, times, strict=True)
            )
            sheet.add([None if place else names[code], label, *shown], styles)
    sheet.page.set_row(sheet.rows, height_of((next_trains[train.name] for train in trains), width))
    onward = [RULE | WRAPPED] * 2 + [_CENTRED | RULE | WRAPPED | {"font_size": 9}] * len(trains)
    sheet.add(["Next train", None, *(next_trains[train.name] or None for train in trains)], onward)
    sheet.add(["A time in brackets is no stop."], _PASSES)
    if sheet.rows <= _SHORT_LINE_ROWS:
        sheet.page.set_print_scale(_SHORT_LINE_PERCENT)
    else:
        sheet.page.fit_to_pages(0, math.ceil(sheet.rows / _ROWS_A_PAGE))


def _times(train: TimedTrain, place: int | None) -> tuple[int | None, int | None, bool]:
    """Arrival, departure and whether the train stops. A train that does not stand has only a departure."""
    if place is None:
        return None, None, True
    arrival, departure = train.arrival_min[place], train.departure_min[place]
    if place == len(train.stations) - 1:
        return arrival, None, True
    return arrival if arrival < departure else None, departure, train.stops[place]


def _lines(times: Sequence[tuple[int | None, int | None, bool]]) -> dict[str, list[int | None]]:
    """A station's rows of arrivals and of departures, but for one that would be empty."""
    lines = {"arr": [arrival for arrival, _, _ in times], "dep": [departure for _, departure, _ in times]}
    return {label: minutes for label, minutes in lines.items() if any(minute is not None for minute in minutes)}
