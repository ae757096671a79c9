"""A case's tables and settings are stored whole, under an identity that later columns and settings do not change."""

import lzma
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest

from railweave import sql
from railweave.pipelines import read_case
from railweave.solver.model.case import DutyRow, Link
from railweave.sql.inputs import inputs_id_of
from tests.batches import rows
from tests.case_files import write_case, write_room, write_week

CHECKOUT = Path(__file__).parents[2]
RELEASE = CHECKOUT / "tests" / "releases" / "0.1.0"


def store(file, case, scenario, plan=None, method="coordinated"):
    batch = sql.begin_batch(file, case)
    request = sql.Request(batch.case.scenarios[scenario], method, iterations=1)
    return batch, sql.store_run(batch, request, sql.Outcome(datetime.now(UTC), 1, plan, "infeasible")).run_id


def saved(file, name, **parameters):
    return sql.run_query(file, sql.saved_queries()[name].sql, parameters).frame


def test_a_week_comes_back_as_it_was_stored_and_what_changed_names_each_edit(tmp_path):
    file, week = tmp_path / "plans.duckdb", read_case(write_week(tmp_path / "week"))
    batch, before = store(file, week, "week")
    assert batch.case == week
    edits = {
        "stations": ("C,no,no", "C,no,yes"),
        "sections": ("42.5", ""),
        "timetable": ("Sa+Su,,", "Sa,3,late"),
        "links": (",30", ",40"),
        "duties": ("D1,2,1-5", "D1,2,"),
        "scenarios": ("[scenarios.week]", '[scenarios.week]\nday = "Sat"'),
    }
    _, after = store(file, read_case(write_week(tmp_path / "week", **edits)), "week")
    calls = "B 08:45 > A 09:45"
    assert saved(file, "what-changed", run=after, other=before).rows() == [
        ("setting", "day", "default", "Sat"),
        ("stations", "C", "no depot, no coupling", "no depot"),
        ("sections", "A > B", "100.0 km, empty_min 42.5", "100.0 km"),
        ("timetable", "3", f"local, days [6,7], {calls}", f"local, days [6], units 3, series late, {calls}"),
        ("links", "2 > 4", "transfer, station C, most_min 30", "transfer, station C, most_min 40"),
        ("duties", "D1", "1; 2, days [1,2,3,4,5]", "1; 2"),
    ]


def test_room_and_paths_come_back_as_they_were_stored_and_what_changed_names_each_edit(tmp_path):
    file, case = tmp_path / "plans.duckdb", read_case(write_room(tmp_path / "room"))
    batch, before = store(file, case, "base")
    assert batch.case == case
    edits = {
        "stations": ("C,no,,,0", "C,no,,,4"),
        "sections": ("yes,23:30-04:30", "no,00:00-24:00"),
        "headways": ("pass,5", "pass,6"),
        "depot_hours": ("06:00,1", "05:00,"),
    }
    _, after = store(file, read_case(write_room(tmp_path / "room", **edits)), "base")
    sunday = "all day, days [7], fleet emu"
    assert saved(file, "what-changed", run=after, other=before).rows() == [
        ("stations", "C", "no depot, stabling 0", "no depot, stabling 4"),
        ("sections", "B > C", "100.0 km, single_track, closed 23:30-04:30", "100.0 km, closed 00:00-24:00"),
        ("headways", "all stations, depart > pass", "5 min", "6 min"),
        (
            "depot_hours",
            "A",
            f"22:00-06:00, days [1,2,3,4,5], tracks 1; {sunday}",
            f"22:00-05:00, days [1,2,3,4,5]; {sunday}",
        ),
    ]


def test_each_added_column_and_table_changes_the_identity_once_it_is_used(tmp_path):
    tables = read_case(write_case(tmp_path)).tables
    [train], row = tables.timetable, tables.scheme[0]
    versions = [
        tables,
        *(
            replace(tables, timetable=(replace(train, **own),))
            for own in ({"days": (1,)}, {"units": 0}, {"series": "x"})
        ),
        *(replace(tables, scheme=(replace(row, **own), tables.scheme[1])) for own in ({"units": 2}, {"every_min": 9})),
        *(replace(tables, links=(Link("0108", "0108", "transfer", most_min=most),)) for most in (720, 30)),
        *(replace(tables, duties=(DutyRow("D", "0108"),) * count) for count in (1, 2)),
    ]
    assert len(set(map(inputs_id_of, versions))) == len(versions)


def test_a_run_of_the_first_release_and_a_new_run_of_its_case_are_alike(tmp_path, monkeypatch):
    file, case = tmp_path / "plans.duckdb", read_case(RELEASE / "shuttle")
    file.write_bytes(lzma.decompress((RELEASE / "database.xz").read_bytes()))
    old_id, version, seconds, iterations, seed = rows(
        file,
        """SELECT run_id, solver_version, budget_seconds, budget_iterations, seed FROM runs
           WHERE method = 'coordinated' AND units > 0 ORDER BY cost""",
    )[0]
    old, best_before = sql.load_plan(file, old_id), saved(file, "best-plans")
    name = old.scenario.name
    batch, new_id = store(file, case, name, old.plan)

    query = "SELECT DISTINCT inputs_id, settings::VARCHAR FROM _store.runs WHERE run_id IN (?, ?)"
    assert len(rows(file, query, old_id, new_id)) == 1
    assert saved(file, "best-plans")["run_id"].equals(best_before["run_id"])
    assert saved(file, "best-plans")["plans_compared"].sum() == best_before["plans_compared"].sum() + 1
    assert set(saved(file, "what-changed", run=new_id, other=old_id)["kind"]) == {"run"}
    scenario = batch.case.scenarios[name]
    edited = replace(scenario, settings=replace(scenario.settings, coupling_min=9))
    store(file, replace(case, scenarios={name: edited}), name, old.plan, "sequential")
    assert sql.load_plan(file, sql.best_run(file, case.name, scenario, "sequential")).batch_id == old.batch_id
    # Only a run of the same solver is reused.
    monkeypatch.setattr("railweave.sql.batches.solver_version", lambda: version)
    reused = sql.reuse_runs(batch, [sql.Request(scenario, "coordinated", seconds, iterations, seed)])
    assert reused[name, "coordinated"].run_id == old_id


WITH_A_NEW_COLUMN = """
import sys
from datetime import UTC, datetime
from pathlib import Path
from railweave import sql
from railweave.pipelines import CaseError, read_case
from railweave.pipelines.export.case_folder import write_tables
from railweave.sql.inputs import inputs_id_of

file, runs = Path("plans.duckdb"), []
for folder in ("plain", "used"):
    batch = sql.begin_batch(file, read_case(folder))
    request = sql.Request(batch.case.scenarios["base"], "sequential", iterations=1)
    runs.append(sql.store_run(batch, request, sql.Outcome(datetime.now(UTC), 1)).run_id)
print(inputs_id_of(read_case("plain").tables))
print(sql.run_query(file, sql.saved_queries()["what-changed"].sql, {"other": runs[0], "run": runs[1]}).frame.rows())
print(sql.views()["input_classes"].columns["seats"])
write_tables(batch.case.tables, Path("."))
try:
    read_case("bad")
except CaseError as error:
    print(error)
"""


@pytest.mark.slow
def test_a_new_column_takes_a_declaration_and_a_migration_and_a_new_setting_only_a_declaration(tmp_path):
    source = tmp_path / "railweave"
    for folder in ("solver", "sql", "pipelines"):
        shutil.copytree(CHECKOUT / folder, source / folder)
    (source / "__init__.py").touch()
    for name, before, declaration in [
        (
            "case",
            "\n\n@dataclass(frozen=True, slots=True)\nclass Route",
            'seats: Annotated[int, Column(Number(1, 999, whole=True), "seats in a unit")] = 400',
        ),
        (
            "settings",
            "\n    def for_fleet",
            'cleaning_min: Annotated[int, Setting(minutes(), "time to clean a unit")] = 0',
        ),
    ]:
        file = source / "solver" / "model" / f"{name}.py"
        file.write_text(file.read_text("utf-8").replace(before, f"    {declaration}\n{before}"), "utf-8")
    (source / "sql/migrations/999_seats.sql").write_text("ALTER TABLE _store.classes ADD seats INTEGER DEFAULT '400'")
    classes = "class,speed_kmh,rank,seats\nhigh,200,1,\nslow,100,2,250\n"
    plain = read_case(write_case(tmp_path / "plain"))
    write_case(tmp_path / "used", classes=classes, scenarios=("= 15", "= 15\ncleaning_min = 30"))
    write_case(tmp_path / "bad", classes=classes.replace("1,\n", "1,0\n"))

    ended = subprocess.run([sys.executable, "-c", WITH_A_NEW_COLUMN], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    identity, changes, meaning, problem = ended.stdout.splitlines()
    assert identity == inputs_id_of(plain.tables)
    assert "('setting', 'cleaning_min', 'default', '30')" in changes
    assert "fleet default', 'speed_kmh 100.0" in changes and changes.endswith("fleet default, seats 250')]")
    assert meaning == "Seats in a unit"
    assert problem == (
        'classes.csv, row 2: seats "0" is too small. Write a whole number from 1 to 999. '
        "If the column means something else, rename it."
    )
    assert [line.split(",")[-1] for line in (tmp_path / "classes.csv").read_text().split()] == ["seats", "400", "250"]
