"""Every sh, sql and python block of the manual runs: each page from top to bottom, in an empty folder of its own.

What would take minutes differs from what a reader types:

- A run without `--iterations` gets a few instead of its seconds.
- A server is stopped once it answers.
- Setting up is left to test_install.py, and `make run` stands for `railweave run`.
- `reproduce` is left to cli/test_reproduce.py, so only its options are checked. Of a benchmark, only the name is.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.batches import Running
from tests.conftest import COMMAND

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]

_BLOCK = re.compile(r"^```(sh|sql|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_SETTING_UP = re.compile(
    r"(git clone|cd railweave|make|(uv |python3? -m )?pip|python3? -m venv|source|\.|\.ci/run)( |$)"
)
_BENCHMARK = re.compile(r"python -m (benchmarks\.\w+)")
_SEARCH = re.compile(r"railweave run\b(?!.*--iterations)")
_SERVER = re.compile(r"railweave (dashboard|schedule)\b")
_ITERATIONS = 200


def run_to_its_end(folder, *command):
    ended = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", timeout=900
    )
    assert ended.returncode == 0, f"{command[-1]}\n{ended.stdout}\n{ended.stderr}"


def run_server(folder, line):
    _, name, *arguments = shlex.split(line, comments=True)
    with Running(folder, name, *arguments, *(["--port", 0] if name == "dashboard" else [])) as server:
        server.wait_for("Ctrl-C")
        if name == "dashboard":
            assert "<title>" in server.page()
        server.process.send_signal(signal.SIGINT)
        assert server.wait() == 0, server.output


def run_shell(folder, block):
    """A block's servers come after its other lines."""
    script, servers = [], []
    for line in block.replace("\\\n", "").splitlines():
        line = re.sub(r"^make run\b", "railweave run", line.removeprefix(".venv/bin/"))
        if benchmark := _BENCHMARK.search(line):
            assert find_spec(benchmark[1]), line
        elif _SERVER.match(line):
            servers.append(line)
        elif line.startswith("railweave reproduce"):
            script.append(line.replace("reproduce", "reproduce --help", 1))
        elif _SEARCH.match(line):
            script.append(_SEARCH.sub(rf"\g<0> --iterations {_ITERATIONS}", re.sub(r" --seconds \S+", "", line)))
        elif not _SETTING_UP.match(line):
            script.append(line)
    run_to_its_end(folder, "bash", "-e", "-o", "pipefail", "-c", "\n".join(script))
    for line in servers:
        run_server(folder, line)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if _BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_every_block_of_a_page_runs(page, tmp_path, monkeypatch, prefect_server):
    monkeypatch.setenv("PREFECT_API_URL", prefect_server.api_url)
    monkeypatch.setenv("PATH", str(Path(COMMAND).parent), prepend=os.pathsep)
    for language, block in _BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            run_shell(tmp_path, block)
        elif language == "sql":
            run_to_its_end(tmp_path, COMMAND, "sql", "--", block)
        else:
            run_to_its_end(tmp_path, sys.executable, "-c", block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
