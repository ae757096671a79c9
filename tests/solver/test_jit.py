"""What the kernels rely on in numba. If one of the first three fails after an upgrade, mend solver/jit/steps.py."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from railweave.solver.jit import cache
from railweave.solver.jit.kernel import step


class Stock(NamedTuple):
    units: np.ndarray
    spare: int


def test_numba_passes_a_step_a_named_tuple_of_arrays_by_reference():
    @step
    def add(stock):
        stock.units[0] += stock.spare

    stock = Stock(np.array([1]), 2)
    numba.njit(lambda stock: add(stock))(stock)
    assert stock.units[0] == 3
    assert [str(kind).split("(")[0] for (kind,) in add.overloads] == ["Reference"]


def test_numba_compiles_a_step_once_for_all_integers_and_constants():
    double = step(lambda number: 2 * number)
    assert numba.njit(lambda narrow, wide: double(narrow) + double(wide) + double(3))(np.int16(1), 2) == 12
    assert len(double.overloads) == 1


def test_numba_leaves_out_the_code_for_an_argument_that_is_none():
    @step
    def first(units):
        if units is not None:
            return units[0]
        return -1

    assert numba.njit(lambda units: first(units))(None) == -1


@pytest.mark.parametrize(
    "line",
    [
        "import railweave.solver.rule",
        "from railweave.solver import rule",
        "from .rule import LIMIT",
        "from . import rule",
    ],
)
def test_the_cache_sees_a_change_behind_every_form_of_import(line, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_SOLVER", tmp_path)
    (tmp_path / "user.py").write_text(line)
    digests = set()
    for limit in (1, 2):
        (tmp_path / "rule.py").write_text(f"LIMIT = {limit}")
        digests.add(cache.fingerprint.__wrapped__(tmp_path / "user.py"))
    assert len(digests) == 2


@pytest.mark.slow
def test_the_kernels_run_as_plain_python():
    code = """
from railweave.pipelines import read_case
from railweave.solver import solve
from railweave.sql import check_plan
for case, name in (("three-minutes", "shift-5"), ("week", "friday")):
    scenario = read_case(f"examples/{case}").scenarios[name]
    plan = solve(scenario, iterations=3, threads=1)
    assert check_plan(scenario, plan) == [], case
"""
    environment, checkout = os.environ | {"NUMBA_DISABLE_JIT": "1"}, Path(__file__).parents[2]
    ended = subprocess.run([sys.executable, "-c", code], cwd=checkout, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.slow
def test_no_run_compiles_a_kernel_that_was_not_compiled_ahead():
    code = """
import sys
from contextlib import suppress
from numba.extending import is_jitted
from benchmarks.mixed import generate_mixed
from railweave.pipelines import read_case
from railweave.solver import NoPlanError, solve
from railweave.solver.solve import compile_kernels

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("railweave.solver")]
    kernels = [value for module in modules for value in vars(module).values() if is_jitted(value)]
    return {(kernel, signature) for kernel in kernels for signature in kernel.signatures}

scenarios = [read_case("examples/three-minutes").scenarios["shift-5"], *map(generate_mixed, range(8))]
compile_kernels(["coordinated"], scenarios)
ahead = compiled()
for scenario in scenarios:
    with suppress(NoPlanError):
        solve(scenario, iterations=300, threads=1)
assert compiled() == ahead, [kernel for kernel, _ in compiled() - ahead]
"""
    ended = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
