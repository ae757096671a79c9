"""Runs on a railway of two stations, which call every kernel that a real run will, and so compile or load it."""

from dataclasses import replace
from functools import cache

from railweave.solver.bounds import fleet_bounds
from railweave.solver.bounds.deepening import deepened
from railweave.solver.bounds.units import group_bounds
from railweave.solver.model.case import (
    Call,
    PublishedTrain,
    Route,
    Scenario,
    SchemeRow,
    Section,
    Station,
    Tables,
    TrainClass,
)
from railweave.solver.model.settings import Settings
from railweave.solver.problem.problem import Problem
from railweave.solver.search.budget import Budget
from railweave.solver.search.task import Method, Task

_ITERATIONS, _BOUND_WORK = 20, 1e6
_RAILWAY = Tables(
    stations=(Station("A", depot=True), Station("B")),
    sections=(Section("A", "B", 100),),
    classes=(TrainClass("train", 100),),
)


@cache
def rehearse_method(method: Method, simple: bool, empty_runs: bool) -> None:
    tables = replace(_RAILWAY, routes=(Route("A-B", "train", ("A", "B")),), scheme=(SchemeRow("A-B", "train", 3),))
    settings = Settings(empty_runs=empty_runs or not simple, empty_paths=not simple)
    problem = Problem(Scenario("rehearsal", tables, settings))
    method(Task(problem, fleet_bounds(problem), Budget(None, _ITERATIONS), seed=0, threads=1))


@cache
def rehearse_bound() -> None:
    """The bound has kernels of its own for published trains that may move."""
    out = PublishedTrain("out", "train", (Call("A", 0, 0), Call("B", 60, 60)))
    back = PublishedTrain("back", "train", (Call("B", 120, 120), Call("A", 180, 180)))
    problem = Problem(Scenario("rehearsal", replace(_RAILWAY, timetable=(out, back)), Settings(max_shift_min=1)))
    deepened(problem, group_bounds(problem), _BOUND_WORK, lambda: True)
