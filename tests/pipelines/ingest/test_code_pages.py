"""Files in legacy code pages, which do not say which they are in."""

import pytest

from railweave.pipelines import CaseError
from tests.railway import STATIONS, changed, read, write_folder

LINES = [
    ("cp1250", "Łąkowo Główne, Żabia Wola, Świerki, Dąbrówka, Jeżów"),
    ("cp1250", "Łęg, Brok, Olsza, Rawa, Turek"),
    ("cp1250", "Březová Lhota, Žďárec, Černý Důl, Újezd, Řepiště"),
    ("cp1250", "Kőhalom, Felsőrét, Gyűrűs, Újtelep, Szőlős"),
    ("cp1250", "Vărşeni, Păltiniş, Ţăranu, Lunca, Brădet"),
    ("cp1250", "Križevac, Đurđić, Čret, Šumeće, Lipa"),
    ("cp1250", "Ľubietka, Horná Lúka, Kráľová, Dlhé, Šútovo"),
    ("cp1254", "Yeşilpınar, Dağköy, Çamlıca, İncesu, Gölbaşı"),
    ("cp1254", "KIRŞEHİR, AĞAÇLI, İNÖNÜ, ÇAYKÖY, SARIGÖL"),
    ("cp1253", "Άνω Πηγή, Λιμάνι, Καλή Βρύση, Πεύκα, Νέο Χωριό"),
    ("cp1253", "ΛΙΜΑΝΙ, ΠΕΥΚΑ, ΑΝΩ ΠΗΓΗ, ΚΑΜΠΟΣ, ΜΥΛΟΙ"),
    ("cp1251", "ЛЕСНАЯ, ОЗЕРКИ, ГОРКА, ПОЛЕВАЯ, РЕЧНОЙ"),
    ("cp1251", "Лесная, Озерки, Горка, Полевая, Речной"),
    ("cp1251", "Вишневе, Гайок, Їжаківка, Лісова, Зелений Кут"),
    ("cp1251", "Брезово, Горна Ливада, Църква, Ябълка, Мост"),
    ("cp949", "가람, 나루, 다솜, 라온, 마루"),
    ("cp949", "동산, 서천, 남평, 북성, 중앙"),
    ("cp1257", "Pušynė, Ąžuolai, Šilėnai, Ežerėlis, Liepų"),
    ("cp1252", "Mühlbach, Großdorf, Königsau, Lärchen, Süd"),
    ("cp1252", "Pré-Saint-Éloi, Forêt, Île Verte, Château, Besançay"),
    ("cp1252", "Peñalba, São Brás, Río Frío, Açude, Ávila Sur"),
    ("cp1252", "Åkerby, Sjövik, Brønnøy, Næs, Älvdal"),
    ("cp1252", "Liège, Asnières, Mons, Namur, Arlon"),
    ("iso8859-2", "Łąkowo Główne, Żabia Wola, Świerki, Dąbrówka, Jeżów"),
    ("iso8859-2", "Březová Lhota, Žďárec, Černý Důl, Újezd, Řepiště"),
    ("koi8-r", "Лесная, Озерки, Горка, Полевая, Речной"),
    ("cp866", "Лесная, Озерки, Горка, Полевая, Речной"),
    ("iso8859-7", "Άνω Πηγή, Λιμάνι, Καλή Βρύση, Πεύκα, Νέο Χωριό"),
    ("gbk", "东山, 西河, 南湖, 北岭, 中原"),
    ("cp950", "東山, 西河, 南湖, 北嶺, 中原"),
    ("cp932", "東山, 西川, みなみ台, 北野, 中原"),
]


def renamed(names):
    new = dict(zip(STATIONS, names.split(", "), strict=True))
    tables = changed(stations=[["station"], *([code] for code in STATIONS)])
    return {name: [[new.get(cell, cell) for cell in row] for row in rows] for name, rows in tables.items()}


@pytest.mark.parametrize(("codec", "names"), LINES, ids=[f"{codec}-{k}" for k, (codec, _) in enumerate(LINES)])
def test_a_code_page_gives_the_case_of_the_same_text_in_utf_8(tmp_path, codec, names):
    scenarios, said = read(write_folder(tmp_path / "legacy", renamed(names), codec))
    assert scenarios == read(write_folder(tmp_path / "unicode", renamed(names)))[0]
    assert f'Is "{names.partition(",")[0]}" wrong?' in said


def test_a_guess_is_told_for_a_file_that_is_found_by_its_headings(tmp_path):
    rows = [["station", "name"], *([code, "Mühlbach"] for code in STATIONS)]
    said = read(write_folder(tmp_path, changed(stations=None, places=rows), "cp1252"))[1]
    assert 'places.csv: its encoding is not UTF-8, and was read as Windows-1252. Is "Mühlbach" wrong?' in said


def test_the_user_overrules_the_guess(tmp_path):
    folder = write_folder(tmp_path, renamed("Śląska, Źródła, Brok, Olsza, Rawa"), "iso-8859-2")
    scenarios, said = read(folder, encoding="iso-8859-2")
    assert ([station.code for station in scenarios["base"].tables.stations[:2]], said) == (["Śląska", "Źródła"], "")


@pytest.mark.parametrize("name", ["klingon", "unicode_escape", "idna", "hex", "utf-16"])
def test_a_name_that_is_no_code_page_is_refused(tmp_path, name):
    with pytest.raises(CaseError, match="is no code page"):
        read(write_folder(tmp_path, changed()), encoding=name)
