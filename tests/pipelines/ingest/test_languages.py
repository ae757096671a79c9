"""Files, sheets, columns and values in a planner's own language."""

import pytest

from railweave.pipelines.ingest.contents import TABLES as TABLE_NAMES
from railweave.pipelines.ingest.km_posts import KM_POST
from railweave.pipelines.ingest.language import fold, languages
from railweave.solver.model.case import DepotHours, Headway
from railweave.solver.model.layouts import LAYOUTS
from tests.case_files import problems_of
from tests.railway import STATIONS, TABLES, changed, read, write_book, write_folder

# The stations, sections, classes and timetable, each with its headings.
WORDS = [
    "Bahnhöfe: Bahnhof, Name; Abschnitte: von, nach, km; Zuggattungen: Gattung, Geschwindigkeit; "
    "Fahrplan: Zug, Gattung, Bahnhof, Ankunft, Abfahrt",
    "Betriebsstellen: Kürzel, Bezeichnung; Strecken: Von, Bis, Länge [km]; Zugarten: Zugart, Vmax (km/h); "
    "Fahrplan 2027: Zug-Nr., Zugart, Betriebsstelle, an, ab",
    "BAHNHOEFE: Station, Bahnhofsname; Streckenabschnitte: Startbahnhof, Zielbahnhof, Entfernung in km; "
    "Gattungen: Name, Höchstgeschwindigkeit; Fahrplan: Zugnummer, Zuggattung, Halt, Ankunftszeit, Abfahrtszeit",
    "gares: Gare, Nom; tronçons: De, À, km; catégories: Catégorie, Vitesse; "
    "horaires: Train, Catégorie, Gare, Arrivée, Départ",
    "Stations: Code, Libellé; Sections: Origine, Destination, Distance (km); Types de train: Type, Vitesse maxi; "
    "Horaire: N° de train, Type, Arrêt, Heure d’arrivée, Heure de départ",
    "车站: 车站, 名称; 区间: 起点站, 终点站, 里程; 列车等级: 等级, 速度; 时刻表: 车次, 等级, 车站, 到达, 出发",
    "車站表: 代碼, 站名; 區間: 起站, 迄站, 距離（公里）; 車種: 車種, 最高時速; "
    "列車時刻表: 車次, 車種, 站名, 到站時間, 開車時間",
    "駅: 駅, 名称; 区間: 起点, 終点, 距離; 種別: 種別, 速度; 時刻表: 列車番号, 種別, 駅, 到着, 出発",
    "駅一覧: 駅コード, 駅名; 駅間: 発駅, 着駅, 営業キロ; 列車種別: 種別名, 最高速度(km/h); "
    "ダイヤ: 列番, 列車種別, 駅名, 着, 発",
    "1 Station list: Code, Station name; 2 Distances: From, To, Length; 3 Train types: Type, Top speed; "
    "4 Schedule: Train no., Type, Location, Arr., Dep.",
    "Bahnhöfe - Gares: Bahnhof / Gare, Name; sections: von / de, nach / à, km; classes: 等级 Class, 速度 Speed; "
    "timetable: Zug / Train, Gattung / Class, Station, Ankunft / Arrival, Abfahrt / Departure",
]


def translated(words):
    tables = {"scenarios": TABLES["scenarios"]}
    for rows, table in zip(TABLES.values(), words.split("; "), strict=False):
        name, headings = table.split(": ")
        tables[name] = [headings.split(", "), *rows[1:]]
    return tables


@pytest.mark.parametrize("words", WORDS, ids=lambda words: words.partition(":")[0])
def test_tables_in_other_words_give_the_same_case(tmp_path, clean, words):
    scenarios, said = read(write_folder(tmp_path, translated(words)))
    assert scenarios == clean
    assert "not used" not in said


def test_stations_that_have_only_names_go_by_them(tmp_path):
    scenarios, said = read(write_folder(tmp_path, changed(stations=[["Nom"], *([code] for code in STATIONS)])))
    assert [station.code for station in scenarios["base"].tables.stations] == STATIONS
    assert '"Nom" is station' in said


def test_codes_beside_a_column_station_are_left_out_with_the_remedy(tmp_path):
    stations = [["Station", "Code"], *([at, at[:2]] for at in STATIONS)]
    scenarios, said = read(write_folder(tmp_path, changed(stations=stations)))
    assert [station.code for station in scenarios["base"].tables.stations] == STATIONS
    assert '"Code" is not used. The codes are taken from "Station". If that holds the names, rename it "name".' in said


def test_of_two_files_that_may_hold_a_table_neither_is_taken(tmp_path):
    tables = changed(classes=None, summer=TABLES["classes"], winter=TABLES["classes"])
    assert "classes.csv is missing" in problems_of(write_folder(tmp_path, tables))[0]


def test_what_was_taken_for_what_is_told(tmp_path, clean):
    scenarios, said = read(write_book(tmp_path / "线路.xlsx", translated(WORDS[5])))
    assert scenarios == clean
    assert '线路.xlsx: sheet "时刻表" holds the timetable.' in said
    assert '"车次" is train, "等级" is class, "车站" is station, "到达" is arrival, "出发" is departure.' in said


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Verkehrstage", ["Mo-Fr", "Sa+So", "täglich außer Di"]),
        ("days", ["montags bis freitags", "Sa, So", "Mo, Mi-So"]),
        ("Jours", ["du lundi au vendredi", "sam. et dim.", "tous les jours sauf mardi"]),
        ("Régime", ["Lu-Ve", "Sa-Di", "sauf Ma"]),
        ("开行日", ["周一至周五", "周六、周日", "周二停运"]),
        ("星期", ["一二三四五", "周末", "除星期二外"]),
        ("運転日", ["月～金", "土・日", "火曜運休"]),
        ("曜日", ["平日", "土休日", "火曜日を除く"]),
    ],
)
def test_weekdays_in_each_language(tmp_path, heading, cells):
    rows = [["train", "class", "station", "arrival", "departure", heading]]
    for train, days in enumerate(cells):
        rows += [[train, "local", "ASH", "", "8:00", days], [train, "local", "BRK", "8:15", ""]]
    scenarios, said = read(write_folder(tmp_path, changed(timetable=rows)))
    trains = scenarios["base"].tables.timetable
    assert ("is read as German" if heading == "days" else "is days") in said
    assert ("is read as" in said) == (heading == "days")
    assert [train.days for train in trains] == [(1, 2, 3, 4, 5), (6, 7), (1, 3, 4, 5, 6, 7)]


def test_a_day_that_two_languages_read_differently_is_refused(tmp_path):
    rows = [[*TABLES["timetable"][0], "days"], [*TABLES["timetable"][1], "Di"], *TABLES["timetable"][2:]]
    rows[6] = [*rows[6], "daily"]
    assert (
        "means other days in French than in German" in problems_of(write_folder(tmp_path, changed(timetable=rows)))[0]
    )


@pytest.mark.parametrize(
    "words",
    [
        "Werkstatt, Abstellplätze; eingleisig, Sperrpause; ja, nein, von 0.30 bis 4.30; "
        "Zugfolgezeiten, erster Zug, zweiter Zug, Minuten, Abfahrt, Durchfahrt; Werkstattzeiten, Werkstatt, von, bis",
        "Dépôt, Remisage; Voie unique, Fermeture; oui, non, de 0h30 à 4h30; "
        "Espacements, Premier, Deuxième, Durée (min), départ, passage; Horaires des dépôts, Gare, Ouverture, Fermeture",
        "动车所, 存车能力; 单线, 天窗; 是, 否, 0:30至4:30; "
        "追踪间隔, 前车, 后车, 间隔, 出发, 通过; 检修时间, 车站, 开始, 结束",
        "車両基地, 留置数; 単線, 保守間合; 有, 無, 0030～0430; "
        "運転時隔, 先行, 後続, 時隔, 発, 通過; 検査時間, 駅, 開始時刻, 終了時刻",
    ],
    ids=["German", "French", "Chinese", "Japanese"],
)
def test_headways_closures_and_depot_hours_in_each_language(tmp_path, words):
    of_stations, of_sections, (yes, no, hours), headways, depot = (part.split(", ") for part in words.split("; "))
    stations, sections = TABLES["stations"], TABLES["sections"]
    tables = changed(
        stations=[stations[0] + of_stations, [*stations[1], yes, 3], [*stations[2], no], *stations[3:]],
        sections=[sections[0] + of_sections, [*sections[1], yes, hours], *sections[2:]],
    )
    tables |= {headways[0]: [headways[1:4], [*headways[4:], 5]], depot[0]: [depot[1:], ["ASH", "22.00", "6.00"]]}
    found = read(write_folder(tmp_path, tables))[0]["base"].tables
    assert [(station.depot, station.stabling) for station in found.stations[:2]] == [(True, 3), (False, None)]
    assert (found.sections[0].single_track, found.sections[0].closed_min) == (True, (30, 270))
    assert found.headways == (Headway(first="depart", second="pass", minutes=5),)
    assert found.depot_hours == (DepotHours("ASH", opens_min=1320, closes_min=360),)


@pytest.mark.parametrize("language", languages(), ids=lambda language: language.name)
def test_a_language_names_only_tables_and_columns_that_there_are(language):
    columns = {column.name for layout in LAYOUTS.values() for column in layout.columns} | {KM_POST.name}
    assert language.tables.keys() <= set(TABLE_NAMES)
    for name, words in language.columns.items():
        if isinstance(words, list):
            assert name in columns
        elif name != "scenarios":
            assert words.keys() <= {column.name for column in LAYOUTS[name].columns}


def test_no_word_names_two_tables():
    named = {(fold(word), table) for own in languages() for table, words in own.tables.items() for word in words}
    assert len(dict(named)) == len(named)
