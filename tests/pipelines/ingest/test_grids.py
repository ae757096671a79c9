"""A timetable with stations down and trains across, or the other way round, gives the case of the list of its stops."""

import datetime
from itertools import product

import pytest

from railweave.solver.model.case import Call
from tests.case_files import problems_of
from tests.railway import (
    CLASS,
    DOWN,
    NAMES,
    STATIONS,
    TIMES,
    UP,
    changed,
    grid,
    read,
    turned,
    write_book,
    write_folder,
)

POSTS = dict(zip(STATIONS, (0, 24.5, 55.5, 155.5, 174), strict=True))


def blocks(change=list, gap=([],), **how):
    return [*change(grid(DOWN, **how)), *gap, *change(grid(UP, **how))]


def labelled(label):
    """One column of labels, each made of the station and the event."""

    def change(rows):
        stations = [next(row[0] for row in rows[k::-1] if row[0]) for k in range(len(rows))]
        return [[label(at, row[1]) if row[1] else at, *row[2:]] for at, row in zip(stations, rows, strict=True)]

    return change


def replaced(texts):
    return lambda rows: [[texts.get(cell, cell) for cell in row] for row in rows]


def with_km(rows):
    return [["km" if k == 0 else POSTS.get(row[0], ""), *row] for k, row in enumerate(rows)]


def both_ways(events=("arr", "dep")):
    """Two rows for each station. The trains that are read upwards arrive in the lower one."""
    rows = [["Train", "", *DOWN, *UP], ["Class", "", *map(CLASS.get, DOWN + UP)]]
    for station in STATIONS:
        for event in (0, 1):
            times = [TIMES[train].get(station, ("", ""))[event ^ (train in UP)] for train in DOWN + UP]
            rows.append(["" if event else station, events[event], *times])
    return rows


def stations_in_the_middle():
    left, right = ["arr", "dep"], ["dep", "arr"]
    return [
        [*row[2:6], left[k % 2] * (k > 1), row[0], right[k % 2] * (k > 1), *row[6:]]
        for k, row in enumerate(both_ways())
    ]


def two_columns_a_train(trains):
    order = STATIONS if trains is DOWN else STATIONS[::-1]
    return [
        ["Train", *(cell for train in trains for cell in (train, ""))],
        ["Class", *(cell for train in trains for cell in (CLASS[train], ""))],
        ["Station", *["arr", "dep"] * len(trains)],
        *([at, *(time for train in trains for time in TIMES[train].get(at, ("", "")))] for at in order),
    ]


def both_times_in_a_cell(between):
    rows = [["Train", *TIMES], ["Class", *CLASS.values()]]
    return rows + [[at, *(between.join(filter(None, own.get(at, ()))) for own in TIMES.values())] for at in STATIONS]


def with_brook_lane(*rows):
    """The express trains pass Brook Lane at the times that its km would give them."""
    return [*blocks()[:3], *rows, *blocks()[5:]]


def event_in_the_cell(form):
    rows = [["Train", *TIMES], ["Class", *CLASS.values()]]
    for at, (event, word) in product(STATIONS, enumerate(("an", "ab"))):
        times = (own.get(at, ("", ""))[event] for own in TIMES.values())
        rows.append([at * (not event), *(time and form.format(time, word) for time in times)])
    return rows


GRIDS = {
    "a block for each direction": blocks(),
    "no gap between the blocks": blocks(gap=()),
    "blocks side by side": [[*down, "", *up] for down, up in zip(grid(DOWN), grid(UP), strict=True)],
    "stations across": blocks(turned),
    "stations across, with the event after the name": blocks(lambda rows: turned(labelled("{} {}".format)(rows))),
    "stations across, and both ways in one list": turned(both_ways()),
    "both ways in one list": both_ways(),
    "both ways, with the words of each": both_ways(("arr/dep", "dep/arr")),
    "both ways, without words": both_ways(("", "")),
    "both ways, each in its own row": grid(DOWN + UP, STATIONS),
    "stations in the middle": stations_in_the_middle(),
    "two columns for a train": [*two_columns_a_train(DOWN), [], *two_columns_a_train(UP)],
    "two columns for a train, across": turned([*two_columns_a_train(DOWN), [], *two_columns_a_train(UP)]),
    "both times in a cell": both_times_in_a_cell("/"),
    "both times in a cell, on two lines": both_times_in_a_cell("\n"),
    "the event after the name": blocks(labelled("{} {}".format)),
    "the event in brackets": blocks(labelled("{} ({}.)".format)),
    "the event before the name": blocks(labelled("{1} {0}".format)),
    "the event in the first column": blocks(lambda rows: [[row[1], row[0], *row[2:]] for row in rows]),
    "the event in the last column": blocks(lambda rows: [[row[0], *row[2:], row[1]] for row in rows]),
    "the station on both rows": blocks(
        lambda rows: [[*a[:1], *b[1:]] for a, b in zip(labelled(lambda at, _: at)(rows), rows, strict=True)]
    ),
    "no words for the events": blocks(events=None),
    "a and d": blocks(events=("a", "d")),
    "names for codes": blocks(replaced(NAMES)),
    "names in capitals": blocks(replaced({code: name.upper() for code, name in NAMES.items()})),
    "names beside codes": blocks(lambda rows: [[row[0], NAMES.get(row[0], ""), *row[1:]] for row in rows]),
    "km before the stations": blocks(with_km),
    "km after the stations": blocks(lambda rows: [[row[1], row[0], *row[2:]] for row in with_km(rows)]),
    "km without a heading": blocks(lambda rows: replaced({"km": ""})(with_km(rows))),
    "km after the stations, without a heading": blocks(
        lambda rows: [[row[0], POSTS.get(row[0], ""), *row[1:]] for row in rows]
    ),
    "the class above the train": blocks(lambda rows: [rows[1], rows[0], *rows[2:]]),
    "the class at the foot": blocks(lambda rows: [rows[0], *rows[2:], rows[1]]),
    "Station heads the trains": blocks(heads=("Station", "Class")),
    "no headings": blocks(heads=("", "")),
    "unknown headings": blocks(heads=("Service", "Product")),
    "German": blocks(events=("an", "ab"), heads=("Zug-Nr.", "Gattung"), time=lambda time: time.replace(":", ".")),
    "French": blocks(
        events=("Arr.", "Dép."), heads=("N° du train", "Catégorie"), time=lambda time: time.replace(":", "h")
    ),
    "Chinese": blocks(labelled("{}{}".format), events=("到", "发"), heads=("车次", "等级"), passes="…"),
    "Japanese": blocks(
        events=("着", "発"),
        heads=("列車番号", "種別"),
        passes="レ",
        absent="‥",
        time=lambda time: int(time.replace(":", "")),
    ),
    "titles and footnotes": [
        ["Table 12: Ashby to Egg Harbour"],
        ["Valid from 14.12.2026", "", "", "Edition 3"],
        [],
        ["Down"],
        *blocks(gap=([], ["| does not stop"], ["Up: EGG to ASH"])),
        [],
        ["Notes", "", "Bicycles are carried on R101 from 06:05."],
        ["* not on 25 December"],
    ],
    "a title in the second column": [["", "", "ASH - EGG"], *blocks(gap=(["", "", "EGG - ASH"],))],
    "a margin": [[], *(["", *row] for row in blocks())],
    "origins and destinations": blocks(
        lambda rows: [
            *rows[:2],
            ["From", "", *(next(iter(TIMES[train])) for train in rows[0][2:])],
            *rows[2:],
            ["To", "", *(list(TIMES[train])[-1] for train in rows[0][2:])],
        ]
    ),
    "a row of platforms": blocks(lambda rows: [*rows[:5], ["", "Platform", *"1212"[: len(rows[0]) - 2]], *rows[5:]]),
    "a row of remarks": blocks(lambda rows: [*rows[:2], ["Remarks", "", "bicycles", "", "school days"], *rows[2:]]),
    "a column of remarks": blocks(
        lambda rows: [[*rows[0], "Remarks"], *rows[1:3], [*rows[3], "request stop"], *rows[4:]]
    ),
    "empty rows between the stations": blocks(
        lambda rows: [own for row in rows for own in ([[], row] if row[0] in STATIONS else [row])]
    ),
    "passing times in brackets": [*blocks()[:4], ["", "dep", "06:22", "(09:11)", "14:10", "(23:11)"], *blocks()[5:]],
    "passing times in a row of their own": with_brook_lane(
        blocks()[3], ["", "pass", "", "09:11", "", "23:11"], blocks()[4]
    ),
    "passing times below a mark": with_brook_lane(
        ["BRK", "arr", "06:20", "…", "", "…"], ["", "dep", "06:22", "09:11", "14:10", "23:11"]
    ),
    "passing times with a word": with_brook_lane(blocks()[3], ["", "dep", "06:22", "09:11 pass", "14:10", "↓23:11"]),
    "the event before the time": event_in_the_cell("{1} {0}"),
    "the event after the time": event_in_the_cell("{0} {1}"),
    "the event after the train's name": [
        ["Station", *(f"{train} {event}" for train in TIMES for event in ("arr", "dep"))],
        ["Class", *(kind for kind in CLASS.values() for _ in range(2))],
        *([at, *(time for own in TIMES.values() for time in own.get(at, ("", "")))] for at in STATIONS),
    ],
    "the stations again after the last train": blocks(lambda rows: [[*row, *row[:2]] for row in rows]),
    "the trains again at the foot": blocks(lambda rows: [*rows, *rows[:2]]),
    "the direction in the corner": [*grid(DOWN, heads=("Down", "Class")), [], *grid(UP, heads=("Up", "Class"))],
    "km heads the row of the trains": blocks(with_km, heads=("", "")),
    "titles of trains above their numbers": blocks(lambda rows: [["Train name", "", "Owl", "Lark"], *rows]),
    "ditto for a station": blocks(lambda rows: [[row[0] or "〃", *row[1:]] for row in rows]),
    "codes with names": blocks(replaced({code: f"{code} - {name} . . ." for code, name in NAMES.items()})),
    "journey times at the foot": blocks(lambda rows: [*rows, ["Journey time", "", "1:45", "1:18", "1:14"]]),
    "numbers in a title and a footer": [
        ["Edition", "", 2026],
        *blocks(time=lambda time: time.replace(":", "")),
        [],
        ["Sheet", "", 1],
    ],
    "stations in the titles": [["ASH", "-", "EGG"], *blocks(gap=([], ["EGG", "-", "ASH"]))],
    "the next day": blocks(replaced({"00:15": "00:15+1"})),
    **{
        f"{mark} for passing": blocks(passes=mark, absent="—")
        for mark in ("↓", "¦", "I", "...", "pass", "x", "//", "<")
    },
    **{f"{mark} for not running": blocks(absent=mark) for mark in ("-", "..", "·", "---", "n/a")},
}


@pytest.mark.parametrize("form", GRIDS)
def test_a_grid_gives_the_same_case(tmp_path, clean, form):
    scenarios, said = read(write_folder(tmp_path, changed(timetable=GRIDS[form])))
    assert scenarios == clean
    assert "is a grid" in said


@pytest.mark.parametrize(
    "titles",
    [
        ("Timetable down", "Timetable up"),
        ("Down", "Up"),
        ("ASH-EGG", "EGG-ASH"),
        ("Fahrplan", "Gegenrichtung"),
        ("timetable", "timetable_up"),
        ("下り", "上り"),
    ],
)
def test_each_direction_may_have_a_file(tmp_path, clean, titles):
    tables = changed(timetable=None) | dict(zip(titles, (grid(DOWN, passes="..."), grid(UP)), strict=True))
    assert read(write_folder(tmp_path, tables, separator=";"))[0] == clean


@pytest.mark.parametrize("time", [datetime.time.fromisoformat, lambda time: float(time.replace(":", "."))])
def test_a_workbook_may_have_a_sheet_for_each_direction_with_times_as_numbers(tmp_path, clean, time):
    sheets = {"Timetable down": grid(DOWN, passes="...", time=time), "Timetable up": grid(UP, time=time)}
    assert read(write_book(tmp_path / "line.xlsx", changed(timetable=None) | sheets))[0] == clean


def test_a_title_a_station_and_a_class_may_be_in_merged_cells(tmp_path, clean):
    rows = [["Ashby to Egg Harbour"], *grid(["R101", "R105", "X103", "X107"]), [], *grid(UP)]
    book = write_book(
        tmp_path / "line.xlsx", changed(timetable=rows), ["A1:F1", "A2:B2", "C3:D3", "E3:F3", "A5:A6", "A7:A8"]
    )
    assert read(book)[0] == clean


def test_rows_give_days_units_and_series(tmp_path):
    rows = grid(DOWN)
    rows[2:2] = [
        ["Verkehrstage", "", "Mo-Fr", "Di", "", "täglich"],
        ["Units", "", 2, "", 0, 1],
        ["Series", "", "a", "", "a"],
    ]
    trains = read(write_folder(tmp_path, changed(timetable=rows)))[0]["base"].tables.timetable
    assert [(train.name, len(train.days), train.days[0], train.units, train.series) for train in trains] == [
        ("R101", 5, 1, 2, "a"),
        ("R105", 7, 1, 0, "a"),
        ("X103", 1, 2, 1, None),
        ("X107", 7, 1, 1, None),
    ]


def test_a_passing_time_that_the_km_would_not_give_is_kept_and_is_no_stop(tmp_path):
    rows = grid(["X103"])
    rows.insert(3, ["BRK", "dep", "(09:14)"])
    [train] = read(write_folder(tmp_path, changed(timetable=rows)))[0]["base"].tables.timetable
    assert [(call.station, call.departure_min, call.passes) for call in train.calls[:2]] == [
        ("ASH", 540, False),
        ("BRK", 554, True),
    ]


def test_a_mark_that_also_fills_the_cells_outside_a_run_makes_no_passing_time(tmp_path):
    rows = grid(DOWN, passes="...", absent="...")
    rows[3][2] = "..."
    trains = read(write_folder(tmp_path, changed(timetable=rows)))[0]["base"].tables.timetable
    assert trains[0].calls[1] == Call("BRK", 382, 382)


SHUTTLE = [
    ["Train", "", "R1", "R2", "R4"],
    ["Class", "", *["local"] * 3],
    ["ASH", "dep", "6:00", "0:05", "7:20"],
    ["BRK", "arr", "6:20", "23:45", "7:00"],
]


def test_two_trains_of_two_stops_show_that_the_list_is_read_upwards(tmp_path):
    trains = read(write_folder(tmp_path, changed(timetable=SHUTTLE)))[0]["base"].tables.timetable
    assert trains[1].calls == (Call("BRK", 1425, 1425), Call("ASH", 1445, 1445))


def test_one_such_train_may_be_a_slip_and_is_refused(tmp_path):
    [problem] = problems_of(write_folder(tmp_path, changed(timetable=[row[:4] for row in SHUTTLE])))
    assert 'cell D4: train "R2" goes back in time, from 00:05 to 23:45' in problem


def test_counts_beside_the_stations_are_no_timetable(tmp_path, clean):
    counts = [["Station", 2024, 2025], *([at, 1200 + k, 1310 + k] for k, at in enumerate(STATIONS))]
    scenarios, said = read(write_folder(tmp_path, changed(timetable=None, Down=grid(DOWN), Up=grid(UP), Use=counts)))
    assert scenarios == clean
    assert 'file "Use.csv" is not used' in said


def test_times_beside_no_known_station_are_named(tmp_path):
    rows = [[*row, "", *other] for row, other in zip(grid(DOWN), [[], [], *grid(UP)[2:]], strict=True)]
    assert "cells J3, K3, J4" in read(write_folder(tmp_path, changed(timetable=rows)))[1]


def test_a_grid_of_unknown_stations_is_not_blamed_on_a_missing_column(tmp_path):
    rows = replaced({at: at[::-1] * 2 for at in STATIONS})(grid(DOWN))
    [problem] = problems_of(write_folder(tmp_path, changed(timetable=rows)))
    assert "As a grid, it needs a row that names the trains, and stations as stations.csv has them" in problem


def test_a_row_that_is_not_used_is_named(tmp_path):
    assert 'row "Remarks" is not used' in read(write_folder(tmp_path, changed(timetable=GRIDS["a row of remarks"])))[1]


@pytest.mark.parametrize(
    ("texts", "problem"),
    [
        ({"CLY": "CLX"}, 'cell A6: station "CLX" is not in stations.csv. Did you mean "CLY"?'),
        ({"ASH": "ASJ"}, 'cell A3: station "ASJ" is not in stations.csv'),
        ({"EGG": "EG"}, 'cell A10: station "EG" is not in stations.csv'),
        ({"09:24": "09:2A"}, 'cell D6: "09:2A" of train "X103" is not a time'),
        ({"09:24": "08:24"}, 'cell D6: train "X103" goes back in time'),
        ({"X103": ""}, "cell D3: this column has times, but names no train"),
        ({"R101": ""}, "cell C3: this column has times, but names no train"),
        ({"X103": "R101"}, 'cell D1: train "R101" is a duplicate of the one in cell C1'),
        ({"express": "expres"}, 'class "expres" is not in classes.csv. Did you mean "express"?'),
        ({"14:10": "(14:10)"}, 'cell E5: train "R105" begins or ends with a passing time'),
        ({"14:10": "14.10x", "14:28": "?", "14:30": "?", "15:24": "?"}, '"14.10x" of train "R105" is not a time'),
    ],
)
def test_a_fault_in_a_grid_is_named_by_its_cell(tmp_path, texts, problem):
    assert problem in problems_of(write_folder(tmp_path, changed(timetable=replaced(texts)(grid(DOWN)))))[0]


def with_row(*cells):
    rows = grid(DOWN)
    return [*rows[:2], [cells[0], "", *cells[1:]], *rows[2:]]


@pytest.mark.parametrize(
    ("rows", "start", "end"),
    [
        (
            with_row("Days", "Sat", "SX", "Sat", "SX"),
            'cell D3: days "SX"',
            "the row means something else, rename it. Likewise cell F3.",
        ),
        (turned(with_row("Days", "Sat", "SX")), 'cell C4: days "SX"', "the column means something else, rename it."),
        (with_row("Units", 1, "two", "ditto"), 'cell D3: units "two"', "rename it."),
        (replaced({"express": "expres"})(grid(DOWN)), 'cell D2: class "expres"', "Likewise cell F2."),
        (replaced({"express": ""})(grid(DOWN)), "cell D2: class is empty", 'train "X103" begins.'),
    ],
)
def test_a_fault_in_a_row_about_the_trains_is_named_by_its_own_cell(tmp_path, rows, start, end):
    problem = problems_of(write_folder(tmp_path, changed(timetable=None, Down=rows, Up=grid(UP))))[0]
    assert problem.startswith(f"Down.csv, {start}") and problem.endswith(end)


def test_a_row_of_days_that_cannot_be_read_is_said_to_leave_the_trains_daily(tmp_path):
    said = read(write_folder(tmp_path, changed(timetable=with_row("Days", *["SX"] * 4))))[1]
    assert 'cell C3: row "days" is not used, as none of its cells can be read, so the trains run daily.' in said


@pytest.mark.parametrize(("heading", "warnings"), [("Days", 1), ("Jours", 1), ("Verkehrstage", 0)])
def test_days_in_another_language_than_the_headings_are_read_with_a_warning(tmp_path, heading, warnings):
    said = read(write_folder(tmp_path, changed(timetable=with_row(heading, "Mo-Fr", "SO", "SO"))))[1]
    assert said.count("is read as") == said.count('cell D3: days "SO" is read as German for Sun') == warnings


@pytest.mark.parametrize("title", ["Down", "timetable"])
def test_a_grid_alone_is_told_what_else_it_needs(tmp_path, title):
    first, *missing = problems_of(write_book(tmp_path / "line.xlsx", {title: grid(DOWN)}))
    assert first.endswith(f"{title}: looks like a timetable grid, which can only be read with a table of its stations.")
    assert [problem.split('"')[1] for problem in missing] == ["stations", "sections", "classes"]
    assert missing[0].endswith('Add it, with a column headed "station".')
