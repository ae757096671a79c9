import json
import subprocess

import pytest
from typer.testing import CliRunner

from railweave.cli.main import app, main
from railweave.sql import Outcome, Request, saved_queries, store_run
from tests.conftest import COMMAND
from tests.sql.plans import now, shuttle, store_shuttle


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    file = tmp_path_factory.mktemp("runs") / "plans.duckdb"
    batch, _, _ = store_shuttle(file)
    outcome = Outcome(now(), 1, status="infeasible", message="No depot is within reach of [b]C[/b].")
    store_run(batch, Request(shuttle()[0], "other", seconds=1), outcome)
    return file


def invoke(file, *arguments, **options):
    return CliRunner().invoke(app, [*arguments, "--db", str(file)], **options)


def test_runs_lists_each_run_and_why_one_has_no_plan(file):
    lines = invoke(file, "runs").stdout.splitlines()
    assert [line.split()[3:] for line in lines[2:5]] == [
        ["shuttle", "base", "sequential", "finished", "2", "1", "3030"],
        ["shuttle", "base", "coordinated", "finished", "1", "1", "1593"],
        ["shuttle", "base", "other", "infeasible", "1"],
    ]
    assert lines[-1].endswith(": No depot is within reach of [b]C[/b].")
    assert "sequential" not in invoke(file, "runs", "--limit", "2").stdout
    assert invoke(file, "runs", "--case", "other").stderr == "No stored run matches.\n"


def test_sql_without_a_query_lists_what_there_is_and_needs_no_database(tmp_path):
    listing = invoke(tmp_path / "none.duckdb", "sql").stdout
    assert all(name in listing for name in ["savings", "rosters", *saved_queries()])
    assert "null if either has no plan" in invoke(tmp_path / "none.duckdb", "sql", "savings").stdout


def test_sql_prints_csv_and_json(file):
    query = "SELECT '=台北' AS name, sum(units) AS units, list(units ORDER BY units) AS each, 0 / 0 AS x FROM runs"
    assert invoke(file, "sql", query, "--format", "csv").stdout.splitlines()[1] == '\'=台北,3,"[1,2,null]",NaN'
    found = json.loads(invoke(file, "sql", "-", "--format", "json", input=query).stdout)
    assert found == [{"name": "=台北", "units": 3, "each": [1, 2, None], "x": None}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sql_reads_a_query_as_windows_saves_it(file, encoding):
    query = "SELECT 'Zürich' AS name".encode(encoding)
    assert invoke(file, "sql", "-", "--format", "csv", input=query).stdout == "name\nZürich\n"


def test_text_in_another_code_page_gets_a_message(file, monkeypatch, capsys):
    assert "not in UTF-8" in invoke(file, "sql", "-", input="SELECT 'Zürich'".encode("cp1252")).stderr
    monkeypatch.setattr("sys.argv", ["railweave", "runs", "--case", "Z\udcfcrich", "--db", str(file)])
    monkeypatch.setattr("railweave.cli.main.leave_promptly", lambda _: None)
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "is not in this system's encoding" in capsys.readouterr().err


def test_sql_runs_a_saved_query_with_parameters_and_says_when_it_cuts(file):
    result = invoke(file, "sql", "train-history", "train=back", "--limit", "1")
    assert "09:17" in result.stdout and "09:20" not in result.stdout
    assert "Only the first 1 rows" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["depot-laod"], 'Did you mean "depot-load"?'),
        (["depot-load", "train=1"], 'has no parameter "train". It takes: run.'),
        (["SELECT", "1"], "Put a query in quotes"),
    ],
)
def test_sql_explains_a_slip(file, arguments, message):
    result = invoke(file, "sql", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_known_error_is_a_message_and_no_traceback(railweave):
    ended = railweave("runs")
    assert (ended.returncode, ended.stdout) == (2, "")
    assert ended.stderr.startswith("Error: There is no database at") and ended.stderr.count("\n") == 1


@pytest.mark.slow
def test_a_closed_pipe_is_quiet(file):
    command = [COMMAND, "sql", "FROM range(100000)", "--limit", "100000", "--db", file]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
