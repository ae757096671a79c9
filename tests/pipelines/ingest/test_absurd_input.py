"""Files that would fill the memory, or keep a parser busy for ever, get a short message that names them."""

import subprocess
import sys
import zipfile

import pytest

from tests.case_files import problems_of
from tests.railway import TABLES, changed, write_book, write_folder

BLANKS = " " * 300_000
GRID = "Train,,R1\nClass,,local\nASH,dep,6:00\nBRK,arr,6:20\n"
STOPS = "train,class,station,arrival,departure,days\nR1,local,{},,{},{}\nR1,local,BRK,7:00,,Mon\n"
NESTED, LONG = "is nested past the limit of 10 levels", "is longer than 200 characters"

FILES = {
    "a setting with dots": ("scenarios.toml", "[defaults]\nturnaround_min" + ".a" * 2000 + " = 1", NESTED),
    "a key with dots": ("scenarios.toml", "[defaults]\na" + ".a" * 40_000 + " = 1", NESTED),
    "a key with quotes and dots": ("scenarios.toml", "[defaults]\na" + ' . "a"' * 40_000 + " = 1", NESTED),
    "a table with dots": ("scenarios.toml", "[a" + ".a" * 200_000 + "]\nx = 1", NESTED),
    "lists in lists": ("scenarios.toml", "[defaults]\nscale = " + "[" * 5000 + "]" * 5000, NESTED),
    "tables in tables": ("scenarios.toml", "[defaults]\nscale = " + "{a=" * 5000 + "1" + "}" * 5000, NESTED),
    "blanks in a setting": ("scenarios.toml", f'[defaults]\nday_start = "6{BLANKS}x"', "20,000 characters"),
    "a long number": ("scenarios.toml", "[defaults]\nturnaround_min = " + "9" * 5000, "200 characters"),
    "many depots": ("scenarios.toml", f"[defaults]\nclosed_depots = {[*map(str, range(5000))]}", "is no depot"),
    "many long sweeps": (
        "scenarios.toml",
        "[scenarios.a.sweep]\n" + "".join(f"scale.c{k} = {[1] * 50}\n" for k in range(50)),
        "over 1,000,000,000,000 scenarios",
    ),
    "many scenarios": ("scenarios.csv", "scenario,slots\n" + "".join(f"s{k},\n" for k in range(20_000)), "2,001"),
    "blanks in a sheet's setting": ("scenarios.csv", f"setting,defaults\nday_start,6{BLANKS}x", "20,000 characters"),
    "blanks in a number": ("sections.csv", f"from_station,to_station,km\nASH,BRK,24{BLANKS}x", LONG),
    "blanks after a quote": ("sections.csv", f'from_station,to_station,km\nASH,BRK,"24{BLANKS}x"', "a cell is past"),
    "blanks in a time": ("timetable.csv", STOPS.format("ASH", f"6{BLANKS}x", ""), LONG),
    "blanks in weekdays": ("timetable.csv", STOPS.format("ASH", "6:00", f"Mo{BLANKS}x"), LONG),
    "accents on accents": ("timetable.csv", STOPS.format("A" + "\u0301\u0316" * 200_000, "6:00", ""), LONG),
    "blanks in stops": ("routes.csv", f"route,class,stops\nA,local,ASH{BLANKS}x", "is not a list of stops"),
    "many endless names": ("stations.csv", "station\n" + "".join(f"{k}{'a' * 400_000}\n" for k in range(30)), LONG),
    "one endless line": ("stations.csv", "station\n" + "a" * 2_000_000, "line 2: is past the limit"),
    "blanks in a grid": ("timetable.csv", GRID.replace("6:20", f"6{BLANKS[:100_000]}x"), "is not a time"),
    "an endless train": ("timetable.csv", STOPS.format("ASH", "6:00", "") + "R1,,ASH,7:00\n" * 100_000, "100,000 rows"),
    "an endless grid": ("timetable.csv", GRID * 100_000, "20,000 rows or columns"),
}


def with_file(folder, file, text):
    write_folder(folder, changed(scenarios=None))
    (folder / file).write_text(text, "utf-8")
    return folder


@pytest.mark.parametrize("kind", FILES)
def test_an_absurd_file_gets_a_short_message_that_names_it(tmp_path, kind):
    file, text, cause = FILES[kind]
    problems = problems_of(with_file(tmp_path, file, text))
    assert problems[0].startswith(file)
    assert cause in problems[0]
    assert sum(map(len, problems)) < 1500


def rewritten(file, part, old, new):
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if name == part else content)
    return file


def test_a_stray_cell_in_the_far_corner_of_a_sheet_does_not_fill_the_memory(tmp_path):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    file = rewritten(write_book(tmp_path / "line.xlsx", TABLES), "xl/worksheets/sheet1.xml", b"</sheetData>", far)
    [problem] = problems_of(file)
    assert problem.startswith("line.xlsx")


def test_a_workbook_that_unpacks_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr("railweave.pipelines.ingest.limits.WORKBOOK_BYTES", 1_000_000)
    padding = b" " * 2_000_000 + b"</sheetData>"
    file = rewritten(write_book(tmp_path / "line.xlsx", TABLES), "xl/worksheets/sheet1.xml", b"</sheetData>", padding)
    assert problems_of(file)[0].startswith("line.xlsx: is past the limit of 1 MB unpacked")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="ulimit caps the memory only on Linux")
@pytest.mark.parametrize("kind", ["a key with dots", "blanks in a number"])
def test_the_command_ends_with_status_2_under_a_cap_on_memory_and_work(tmp_path, kind):
    file, text, _ = FILES[kind]
    command = [
        sys.executable,
        "-c",
        "from railweave.cli.main import main; main()",
        "check",
        with_file(tmp_path, file, text),
    ]
    capped = ["sh", "-c", 'ulimit -d 2000000; ulimit -t 10; exec "$@"', "sh", *command]
    ended = subprocess.run(capped, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: ")
    assert file in ended.stderr
