import duckdb
import pytest
from playwright.sync_api import sync_playwright

from benchmarks.browser import CHROMIUM, NO_CHROMIUM


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--seeds", 0), "--seeds must be"),
        (("--seconds", 0), "--seconds must be"),
        (("--out", "notes.txt"), "add --force"),
        (("--out", "."), "is a folder"),
        (("--out", "railweave.duckdb", "--force"), "is the database"),
    ],
)
def test_bad_usage_is_refused_before_any_run(railweave, tmp_path, arguments, words):
    (tmp_path / "notes.txt").write_text("mine")
    ended = railweave("reproduce", *arguments)
    assert (ended.returncode, words in ended.stderr) == (2, True), ended.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("notes.txt", "mine")]


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason=NO_CHROMIUM)
def test_the_runs_are_stored_and_the_report_draws_its_figures_offline(railweave, tmp_path):
    ended = railweave("reproduce", "--iterations", 200, "--seeds", 1, "--out", "report.html")
    assert ended.returncode == 0, ended.stderr
    assert sum(line.startswith("| M") for line in ended.stdout.splitlines()) == 9
    with duckdb.connect(tmp_path / "railweave.duckdb", read_only=True) as db:
        assert db.sql("select status, count(*), count(distinct method) from runs group by 1").fetchall() == [
            ("finished", 27, 6)
        ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, errors = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function("document.querySelectorAll('.plotly-graph-div:has(.scatterlayer .trace)').length == 6")
        assert page.locator("h2").last.inner_text() == "The paper's claims"
        assert page.locator("table").count() == 4
        assert errors == []
