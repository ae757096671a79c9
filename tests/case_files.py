"""A small case as files, to be written with changes. Stations A, B and C lie on a line, 100 km apart."""

import pytest

from railweave.pipelines import CaseError, read_case

FILES = {
    "stations.csv": "station,name,tracks,depot\nA,Ashby,2,yes\nB,Brook,,no\nC,Crewe,3,no\n",
    "sections.csv": "from_station,to_station,km\nA,B,100\nB,C,100\n",
    "classes.csv": "class,speed_kmh,rank\nhigh,200,1\nslow,100,2\n",
    "routes.csv": "route,class,stops\nAC,high,A > C\nAC,slow,A > B > C\n",
    "scheme.csv": "route,class,trains,earliest,latest\nAC,high,2,06:05,\nAC,slow,1,,\n",
    "timetable.csv": "train,class,station,arrival,departure\n0108,high,A,,23:30\n0108,high,C,24:30,\n",
    "scenarios.toml": "[defaults]\nturnaround_min = 15\n\n[scenarios.base]\n",
}


def write_files(folder, files, changes):
    """`changes` are by the file's stem: new text or bytes, an (old, new) pair to replace, or None to leave it out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        content = changes.get(name.partition(".")[0], text)
        if isinstance(content, tuple):
            assert content[0] in text
            content = text.replace(*content)
        (folder / name).unlink(missing_ok=True)
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_case(folder, **changes):
    return write_files(folder, FILES, changes)


def read_with_warnings(path):
    warnings = []
    return read_case(path, warnings.append), warnings


def problems_of(path):
    with pytest.raises(CaseError) as caught:
        read_with_warnings(path)
    return caught.value.problems
