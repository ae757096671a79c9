"""railweave works away from its checkout. These tests install what is committed, and need the package index."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.browser import CHROMIUM, browser_page, open_page
from tests.batches import Running

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[1]
UV = Path(sys.executable).with_name("uv")


def output_of(folder, *command):
    ended = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=1800)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


def installed(venv, *requirement):
    output_of(venv.parent, UV, "venv", "--python", sys.executable, venv)
    constraints = (CHECKOUT / "constraints.txt").as_uri()  # uv splits a plain path at its spaces
    output_of(venv.parent, UV, "pip", "install", "--python", venv, "--constraints", constraints, *requirement)
    return venv


def package_files(venv):
    [package] = venv.glob("lib/*/site-packages/railweave")
    files = (file for file in package.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(package).as_posix(): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """It holds a file that the build of an older release has left, which no wheel may take in."""
    folder = tmp_path_factory.mktemp("install") / "my railway work"
    output_of(CHECKOUT, "git", "clone", CHECKOUT, folder / "clone")
    stale = folder / "clone/build/lib/railweave/sql/checks/dropped.sql"
    stale.parent.mkdir(parents=True)
    stale.touch()
    return folder / "clone"


@pytest.fixture(scope="module")
def from_wheel(clone):
    output_of(clone, UV, "build", "--wheel", "--python", sys.executable)
    return installed(clone.with_name("from wheel"), *clone.glob("dist/*.whl"))


def test_the_wheel_plans_exports_and_serves_the_dashboard(from_wheel):
    folder, program = from_wheel.parent, from_wheel / "bin" / "railweave"
    output_of(folder, program, "new", "my line", "--example", "three-minutes")
    output_of(folder, program, "run", "my line", "--scenario", "shift-5", "--iterations", "200")
    savings = output_of(folder, program, "sql", "SELECT units_saved, coordinated_run_id FROM savings", "--format=csv")
    saved, run_id = savings.splitlines()[-1].split(",")
    assert saved == "1"
    output_of(folder, program, "export", run_id, "--format", "xlsx", "--out", "my plan.xlsx")
    assert (folder / "my plan.xlsx").read_bytes().startswith(b"PK")
    with Running(folder, "dashboard", "--port", 0, program=program) as dashboard:
        assert "<title>" in dashboard.page()
        if CHROMIUM:
            with browser_page() as page:
                open_page(page, dashboard.address())
                assert page.get_by_test_id("stMetricValue").first.inner_text() == "1"
        dashboard.process.send_signal(signal.SIGINT)
        assert dashboard.wait() == 0


def test_the_wheel_holds_every_file_of_the_source(clone, from_wheel):
    folders = ("cli", "dashboard", "examples", "pipelines", "solver", "sql")
    assert set(package_files(from_wheel)) == set(output_of(clone, "git", "ls-files", *folders).splitlines())


def test_a_git_url_installs_the_same_files(clone, from_wheel):
    from_git = installed(clone.with_name("from git"), "--no-deps", f"git+{clone.as_uri()}")
    assert package_files(from_git) == package_files(from_wheel)
    assert (from_git / "bin" / "railweave").exists()
