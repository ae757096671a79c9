"""`new`, `check`, `import gtfs` and `export`, as they are typed."""

import openpyxl
import pytest
from typer.testing import CliRunner

from railweave.cli.main import app
from tests.batches import shuttle
from tests.case_files import write_case
from tests.feeds import write_feed
from tests.sql.plans import store_shuttle


def succeeds(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(("name", "flags"), [("line", []), ("line", ["--xlsx"]), ("line.xlsx", [])])
def test_a_new_case_checks_out(tmp_path, name, flags):
    succeeds("new", tmp_path / name, *flags)
    assert "base 198 160,088 41,638" in " ".join(succeeds("check", tmp_path / name).split())


def test_new_overwrites_nothing(tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    assert CliRunner().invoke(app, ["new", str(tmp_path)]).exit_code == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_check_prints_every_problem_as_typed_and_ends_with_status_two(railweave, tmp_path):
    write_case(tmp_path / "line", scheme=("AC,high", "AC,[bold]hihg"), sections=("A,B,100", "A,B,-1"))
    ended = railweave("check", "line")
    assert (ended.returncode, ended.stdout) == (2, "")
    assert [line.partition(" is ")[0] for line in ended.stderr.splitlines()] == [
        'Error: sections.csv, row 2: km "-1"',
        'scheme.csv, row 2: class "[bold]hihg"',
    ]


def test_check_warns_once_of_the_scenarios_that_can_have_no_plan(tmp_path):
    closed = "[scenarios.{}]\nclosed_depots = ['ASH']\n"
    case = shuttle(tmp_path / "line", "base", toml=closed.format("works") + closed.format("flood"))
    ended = CliRunner().invoke(app, ["check", str(case)])
    assert ended.exit_code == 0
    [warning] = ended.stderr.splitlines()
    assert warning.startswith("Warning: works, flood can have no plan: no open depot is within reach")


def test_an_import_prints_what_it_found_and_assumed(tmp_path):
    feed = write_feed(tmp_path / "feed", {"out": "A 8:00:00, B 8:10:00", "back": "B 8:30:00, A 8:40:00"})
    printed = succeeds("import", "gtfs", feed, "--date", "2026-03-04", "--out", tmp_path / "case", "--route", "R")
    assert "2 trains of 2026-03-04 with 20 min of travel" in printed
    assert "A unit turns round in 10 min" in printed


def test_a_stored_run_is_exported_in_the_format_that_the_name_says(tmp_path):
    _, _, run_id = store_shuttle(tmp_path / "plans.duckdb")
    succeeds("export", run_id, "--out", tmp_path / "plan.XLSX", "--db", tmp_path / "plans.duckdb")
    said = succeeds("export", run_id, "--out", tmp_path / "plan.pdf", "--db", tmp_path / "plans.duckdb")
    assert "plan.pdf, a folder of CSV files" in said
    assert (tmp_path / "plan.pdf" / "connections.csv").exists()
    assert openpyxl.load_workbook(tmp_path / "plan.XLSX")["Summary"]["A1"].value == "shuttle: base"


def test_an_import_takes_a_week_or_a_date_and_the_user_s_fleets(tmp_path):
    feed = write_feed(tmp_path / "feed", {"out": "A 8:00:00, B 8:10:00", "back": "B 8:30:00, A 8:40:00"})
    command = ["import", "gtfs", str(feed), "--out", str(tmp_path / "case"), "--fleet", "emu=R"]
    for period in ([], ["--date", "2026-03-04", "--week", "2026-03-04"]):
        refused = CliRunner().invoke(app, command + period)
        assert (refused.exit_code, "--date or --week" in refused.output) == (2, True)
    assert '"emu" (2 trains)' in " ".join(succeeds(*command, "--week", "2026-03-04").split())
