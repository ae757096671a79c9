"""Tables as people save them give the same case as clean ones."""

import re

import pytest

from railweave.pipelines.ingest.cells import parse
from railweave.solver.model.kinds import Time, YesNo
from tests.case_files import FILES, problems_of, read_with_warnings, write_case, write_files


def each_row(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "a line that names the separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "a title": lambda text: 'Table 3, "draft"; by class\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n  \n,,\n"),
    "empty columns": each_row(lambda line: f",{line},,"),
    "columns in reverse": each_row(lambda line: ",".join(line.split(",")[::-1])),
    "quotes and spaces": each_row(lambda line: ", ".join(f'"{cell}" ' for cell in line.split(","))),
    "a header in words": header(lambda line: line.title().replace("_", " ").replace(",", " , ")),
    "the header again": lambda text: text + text.partition("\n")[0],
    "unseen characters": lambda text: text.replace(",", "\xa0\u200b,"),
    "arrows": lambda text: text.replace(" > ", "→"),
    "whole numbers with a point": lambda text: re.sub(r"(?m)(?<=,)(\d+)(?=,|$)", r"\1.0", text),
}


@pytest.mark.parametrize("way", SAVED)
def test_an_ordinary_file_gives_the_same_case_without_a_warning(tmp_path, way):
    clean, _ = read_with_warnings(write_case(tmp_path))
    changes = {name.removesuffix(".csv"): SAVED[way](text) for name, text in FILES.items() if name.endswith(".csv")}
    assert read_with_warnings(write_case(tmp_path, **changes)) == (clean, [])


def test_a_column_of_remarks_is_named_and_changes_nothing(tmp_path):
    clean, _ = read_with_warnings(write_case(tmp_path))
    stations = each_row(lambda line: f"remark,{line}")(FILES["stations.csv"])
    warning = 'stations.csv, row 1: column "remark" is not used.'
    assert read_with_warnings(write_case(tmp_path, stations=stations)) == (clean, [warning])


def test_files_are_found_in_any_letter_case_and_as_notepad_names_them(tmp_path):
    clean, _ = read_with_warnings(write_case(tmp_path / "clean"))
    files = {name.upper().replace(".", " .").replace("TOML", "toml.txt"): text for name, text in FILES.items()}
    case, _ = read_with_warnings(write_files(tmp_path / "other", files, {}))
    assert case.scenarios == clean.scenarios


@pytest.mark.parametrize(
    ("codec", "name"),
    [
        ("cp1252", "Zürich"),
        ("cp1252", "Évry"),
        ("cp1252", "Köln Süd – Gießen"),
        ("gb18030", "北京南"),
        ("gb18030", "高速高速高速高速高速高速高速高速"),
        ("gb18030", "上海虹桥"),
        ("gb18030", "济南"),
        ("gb18030", "厦门"),
        ("gb18030", "上饶"),
        ("gb18030", "桂林"),
        ("gb18030", "南"),
        ("big5", "高雄"),
        ("big5", "板橋"),
        ("big5", "嘉義"),
        ("shift_jis", "新大阪"),
        ("shift_jis", "のぞみ"),
        ("cp1251", "Москва"),
    ],
)
def test_one_short_name_is_enough_to_tell_a_code_page(tmp_path, codec, name):
    stations = FILES["stations.csv"].replace("Ashby", name).encode(codec)
    case, (warning,) = read_with_warnings(write_case(tmp_path, stations=stations))
    assert case.tables.stations[0].name == name
    assert name in warning


def test_a_stray_byte_in_utf8_is_refused_with_its_row(tmp_path):
    stations = FILES["stations.csv"].replace("Ashby", "Zürich").encode().replace(b"Crewe", b"K\xf6ln")
    (problem,) = problems_of(write_case(tmp_path, stations=stations))
    assert problem.startswith("stations.csv, row 4: a character is damaged")


def sections(separator, first, second):
    return "\n".join(map(separator.join, [("from_station", "to_station", "km"), ("A", "B", first), ("B", "C", second)]))


@pytest.mark.parametrize(
    ("separator", "first", "second", "km"),
    [
        (";", "60,5", "100", 60.5),
        (",", '"60,5"', "100", 60.5),
        (",", '"1,318"', "100", 1318),
        (",", "1.318", "100", 1.318),
        (";", "1.318", "60,5", 1318),
        (";", "1.318", "60.5", 1.318),
        (";", "1,318", "12,345", 1.318),
        (";", "1.318,5", "100", 1318.5),
        (";", "1\u202f318,5", "100", 1318.5),
        (";", "1'318.5", "100", 1318.5),
        ("\t", "６０ km", "100", 60),
    ],
)
def test_a_number_is_read_with_the_decimal_mark_that_its_table_shows(tmp_path, separator, first, second, km):
    case, _ = read_with_warnings(write_case(tmp_path, sections=sections(separator, first, second)))
    assert case.tables.sections[0].km == km


def test_a_number_that_nothing_settles_is_refused(tmp_path):
    (problem,) = problems_of(write_case(tmp_path, sections=sections(";", "1.318", "100")))
    assert 'km "1.318" may mean 1.318 or 1318' in problem


@pytest.mark.parametrize(
    ("text", "minute"),
    [
        ("6:05", 365),
        ("06:05:00", 365),
        ("6:05 AM", 365),
        ("6:05:00 p.m.", 1085),
        ("12:10 AM", 10),
        ("12:10 PM", 730),
        ("下午6:05", 1085),
        ("24:10", 1450),
        ("6：05", 365),
        ("06:05:30", 366),
        ("1/1/1900 0:10", 1450),
    ],
)
def test_times_as_people_type_them(text, minute):
    assert parse(Time(), text) == minute


@pytest.mark.parametrize("text", ["6:60", "605", "0.25", "13:00 AM", "-1:00", "6:5", "999:00"])
def test_what_only_looks_like_a_time_is_refused(text):
    with pytest.raises(ValueError, match="Write"):
        parse(Time(), text)


def test_yes_and_no_as_people_type_them():
    assert all(parse(YesNo(), text) for text in ["Y", "TRUE", "1", "x", "是", "Yes."])
    assert not any(parse(YesNo(), text) for text in ["N", "FALSE", "0", "否"])


def test_names_stay_as_typed(tmp_path):
    stations = FILES["stations.csv"] + "NA,null\n007,5\" gauge\n'=B,Zu\u0308rich\n"
    case, _ = read_with_warnings(write_case(tmp_path, stations=stations))
    names = [(station.code, station.name) for station in case.tables.stations[3:]]
    assert names == [("NA", "null"), ("007", '5" gauge'), ("=B", "Zürich")]


def test_a_row_of_totals_is_no_station(tmp_path):
    case, (warning,) = read_with_warnings(write_case(tmp_path, stations=FILES["stations.csv"] + "Total,,5,\n"))
    assert len(case.tables.stations) == 3
    assert "row 5: is a row of totals" in warning
