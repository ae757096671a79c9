"""What goes, what stays, and that the rest of the file is as it was."""

import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import duckdb
import pytest
from typer.testing import CliRunner

from railweave.cli.main import app
from railweave.solver.delays.days import simulate
from railweave.sql import DatabaseError, Request, begin_batch, load_plan, reading, reuse_runs
from railweave.sql.delays import store_delays
from railweave.sql.prune import BASELINE, BEST, CURVE, REFERRED_TO, REUSED, Selection, choose, prune
from railweave.sql.schema import stored_tables
from tests.sql.plans import case_of, rows, shuttle, store
from tests.sql.test_files import held


@pytest.fixture(scope="module")
def history(shuttle_runs, tmp_path_factory):
    """The shuttle's first batch, then one that reuses its baseline and finds a dearer plan, then another case.

    That case has other tables, two steps of a curve, delays, and a start from the shuttle's dearer plan.
    """
    original, sequential, best = shuttle_runs
    file = shutil.copyfile(original, tmp_path_factory.mktemp("history") / "plans.duckdb")
    [(first,)] = rows(file, "SELECT batch_id FROM batches")
    second = begin_batch(file, case_of(shuttle()[0]))
    assert reuse_runs(second, [Request(shuttle()[0], "sequential", iterations=100)])
    dearer = store(second, *shuttle(5)).run_id
    scenario = shuttle()[0]
    stations = tuple(replace(station, name=f"{station.code} Central") for station in scenario.tables.stations)
    scenario = replace(scenario, tables=replace(scenario.tables, stations=stations))
    other = begin_batch(file, case_of(scenario, name="other"))
    two = store(other, scenario, shuttle()[1], "tradeoff", step=2).run_id
    one = store(other, scenario, shuttle(3)[1], "tradeoff", step=1, start_run_id=dearer).run_id
    store_delays(file, [(one, simulate(*shuttle(3), days=10))])
    batches = {"first": first, "second": second.batch_id}
    return SimpleNamespace(file=file, **batches, sequential=sequential, best=best, dearer=dearer, two=two, one=one)


@pytest.fixture
def file(history, tmp_path):
    return shutil.copyfile(history.file, tmp_path / "plans.duckdb")


def chosen(file, **selection):
    with reading(file) as db:
        return choose(db, Selection(**selection))


def delete(file, **selection):
    return prune(file, Selection(**selection), chosen(file, **selection))


def contents(file):
    with duckdb.connect(file, read_only=True) as db:
        return {table: db.sql(f"FROM _store.{table} ORDER BY ALL").fetchall() for table in stored_tables(db)}


def test_a_run_that_a_remaining_batch_reuses_stays_unless_it_is_named(history):
    of_batch = chosen(history.file, batches=(history.first,))
    assert (of_batch.runs, of_batch.batches) == ({history.best}, set())
    assert of_batch.kept == {history.sequential: (REUSED, history.second)}
    assert chosen(history.file, runs=(history.sequential[:7],)).runs == {history.sequential}


def test_a_plan_that_a_remaining_run_started_from_stays_unless_starts_are_forgotten(history):
    assert chosen(history.file, cases=("shuttle",)).kept == {history.dearer: (REFERRED_TO, history.one)}
    forgetting = chosen(history.file, cases=("shuttle",), forget_starts=True)
    assert (history.dearer in forgetting.runs, forgetting.batches) == (True, {history.first, history.second})


def test_the_best_plan_stays_with_its_baseline_and_a_curve_stays_whole(history):
    pruning = chosen(history.file, keep_best=True, forget_starts=True)
    assert (pruning.runs, pruning.batches) == ({history.dearer}, {history.second})
    assert (pruning.kept[history.best][0], pruning.kept[history.two]) == (BEST, (CURVE, history.one))
    assert pruning.kept[history.sequential][0] in (BEST, BASELINE)


def test_a_date_takes_whole_batches_that_ended_before_it(history):
    [(began,)] = rows(history.file, "SELECT started_at FROM runs WHERE run_id = ?", history.best)
    assert not chosen(history.file, before=began).runs
    assert chosen(history.file, before=began + timedelta(microseconds=1)).runs == {history.best}
    assert len(chosen(history.file, before=datetime(9999, 1, 1)).runs) == 5


def test_a_case_goes_with_its_tables_and_delays_and_nothing_else_does(shuttle_runs, history, file):
    delete(file, cases=("other",))
    delete(file, batches=(history.second,))
    assert contents(file) == contents(shuttle_runs[0])
    assert load_plan(file, history.best).plan == shuttle(3)[1]
    assert sorted(path.suffix for path in file.parent.iterdir()) == [".duckdb", ".lock", ".snapshot"]


def test_space_is_given_back_and_what_a_user_added_stays(history, file):
    described = "SELECT schema_name, table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
    with duckdb.connect(file) as db:
        db.execute(
            """INSERT INTO _store.convergence (run_id, place, seconds, iterations)
               SELECT ?, range, random(), 1 FROM range(400000)""",
            [history.two],
        )
        db.execute('CREATE SCHEMA mine; CREATE TABLE mine."my ""notes""" AS SELECT run_id FROM runs')
        db.execute('CREATE VIEW noted AS SELECT count(*) FROM mine."my ""notes"""')
        columns = sorted(db.sql(described).fetchall())
    size = file.stat().st_size
    delete(file, runs=(history.two,))
    assert file.stat().st_size < size - 2_000_000
    with duckdb.connect(f"{file}.snapshot", read_only=True) as db:
        assert db.sql("SELECT (FROM noted), count(*) FROM runs").fetchall() == [(5, 4)]
        assert sorted(db.sql(described).fetchall()) == columns


def test_nothing_goes_that_was_not_listed(file):
    listed = chosen(file, cases=("other",))
    begin_batch(file, case_of(shuttle()[0], name="other"))
    with pytest.raises(DatabaseError, match="since they were listed"):
        prune(file, Selection(cases=("other",)), listed)
    assert rows(file, "SELECT count(*) FROM runs") == [(5,)]


def test_a_held_file_is_left_as_it_is(file, monkeypatch):
    monkeypatch.setattr("railweave.sql.files._PATIENCE_SECONDS", 0)
    with held(file, read_only=True) as holder, pytest.raises(DatabaseError, match=rf"PID {holder.pid}\).*Close it"):
        delete(file, cases=("other",))
    assert len(contents(file)["runs"]) == 5


@pytest.mark.slow
def test_the_command_only_lists_without_yes_or_a_terminal(railweave, history, file):
    before = file.read_bytes()
    listed = railweave("prune", "--case", "shuttle", "--db", file)
    assert (listed.returncode, file.read_bytes()) == (0, before)
    assert history.best in listed.stdout
    assert f"Keeping 1 run that a remaining run started from: {history.dearer} (for {history.one})" in listed.stdout
    assert "Add --yes to delete 2 runs and 1 batch." in listed.stdout
    assert "Deleted 2 runs and 1 batch." in railweave("prune", "--case", "shuttle", "--yes", "--db", file).stdout
    assert rows(file, "SELECT count(*) FROM runs") == [(3,)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "Say which runs"), (["--case", "shutle"], 'Did you mean "shuttle"?'), (["--before", "May"], "%Y-%m-%d")],
)
def test_a_selection_that_makes_no_sense_is_refused(history, arguments, message):
    ended = CliRunner().invoke(app, ["prune", *arguments, "--yes", "--db", str(history.file)])
    assert getattr(ended.exception, "exit_status", ended.exit_code) == 2
    assert message in f"{ended.output} {ended.exception}"
