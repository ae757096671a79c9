"""Data flows one way between the folders, and the package says what it holds and needs."""

import ast
import re
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from typer.main import get_command

from railweave.cli.main import app

CHECKOUT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))

# Beside its own modules and the standard library.
MAY_IMPORT = {
    "solver": "numba numpy ortools scipy",
    "sql": "railweave.solver duckdb filelock polars",
    "pipelines": "railweave.solver railweave.sql distributed filelock numba.core.event numpy plotly polars "
    "prefect prefect_dask python_calamine tzlocal xlsxwriter",
    "dashboard": "railweave.pipelines railweave.sql duckdb networkx numpy plotly polars streamlit uvicorn",
    "cli": "railweave.dashboard railweave.pipelines railweave.solver railweave.sql prefect rich typer",
    "examples": "",
}
NEEDED_WITHOUT_IMPORT = {
    "pyarrow": "carries tables between DuckDB and polars",
    "tzdata": "has the time zones where the system lacks them",
}
# Each part of the solver imports only those before it.
SOLVER_ORDER = (
    "model jit problem parameters evaluate bounds timetable room circulation shifting search exact "
    "small_cases bounding rehearsal delays paper solve explain"
)
HEAVY = {"duckdb", "numba", "numpy", "ortools", "plotly", "polars", "prefect", "scipy", "streamlit"}


@cache
def imports_of(folder):
    """Each file with each name that it imports, inside functions too."""
    found = set()
    for file in (CHECKOUT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found |= {(file.relative_to(CHECKOUT).as_posix(), prefix + alias.name) for alias in node.names}
    return sorted((file, name) for file, name in found if name.split(".")[0] not in sys.stdlib_module_names)


def modules_loaded_by(code):
    listing = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    ended = subprocess.run([sys.executable, "-c", listing], capture_output=True, encoding="utf-8", timeout=600)
    assert ended.returncode == 0, ended.stderr
    return set(ended.stderr.split())


def commands(command=None, words=()):
    command = command or get_command(app)
    yield words, command
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, (*words, name))


def distribution(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_its_job_allows(folder):
    allowed = tuple(f"{name}." for name in (f"railweave.{folder}", *MAY_IMPORT[folder].split()))
    assert [(file, name) for file, name in imports_of(folder) if not f"{name}.".startswith(allowed)] == []


def test_each_part_of_the_solver_imports_only_those_before_it():
    order = SOLVER_ORDER.split()
    parts = {
        file.stem for file in (CHECKOUT / "solver").iterdir() if file.suffix == ".py" or (file / "__init__.py").exists()
    }
    assert parts == {*order, "__init__"}
    backwards = [
        (file, name)
        for file, name in imports_of("solver")
        if name.startswith("railweave.solver.") and file != "solver/__init__.py"
        if order.index(name.split(".")[2]) > order.index(Path(file.split("/")[1]).stem)
    ]
    assert backwards == []


def test_the_database_takes_the_solvers_data_types_and_none_of_its_kernels():
    assert "numba" not in modules_loaded_by("import railweave.sql")


def test_reading_and_solving_need_no_prefect_streamlit_or_database():
    code = "from railweave.pipelines import read_case\nimport railweave.solver.search.planning"
    assert modules_loaded_by(code) & {"duckdb", "prefect", "streamlit"} == set()


def test_pyproject_lists_every_package():
    folders = {file.parent for folder in MAY_IMPORT for file in (CHECKOUT / folder).rglob("*.py")}
    packages = {".".join(("railweave", *folder.relative_to(CHECKOUT).parts)) for folder in folders}
    assert set(PYPROJECT["tool"]["setuptools"]["packages"]) == packages


def test_pyproject_declares_the_libraries_that_are_used_and_no_others():
    project, providers = PYPROJECT["project"], packages_distributions()
    requirements = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    imported = {name.split(".")[0] for folder in MAY_IMPORT for _, name in imports_of(folder)} - {"railweave"}
    used = {distribution(providers.get(name, [name])[0]) for name in imported}
    assert set(map(distribution, requirements)) == used | set(NEEDED_WITHOUT_IMPORT)


@pytest.mark.parametrize(("words", "command"), [pytest.param(*pair, id=" ".join(pair[0])) for pair in commands()])
def test_the_help_of_every_command_has_an_example(words, command):
    assert re.search(rf"Example.*\n +{' '.join(('railweave', *words))}\b", command.help, re.DOTALL)


def test_help_imports_nothing_heavy():
    asking = [f"app({[*words, '--help']}, standalone_mode=False)" for words, _ in commands()]
    assert modules_loaded_by("\n".join(["from railweave.cli.main import app", *asking])) & HEAVY == set()
