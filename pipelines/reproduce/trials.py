"""The circulation methods, all on the same timetables."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from railweave.pipelines.batch.options import BASELINE
from railweave.pipelines.reproduce.experiments import INITIAL, MD_AS, ORDINARY, Experiments
from railweave.solver.model.plan import Connection, NoPlanError
from railweave.solver.paper.circulations import VARIED_BRANCHES, branched, dcm1t_min, tight_connection
from railweave.solver.problem.problem import Problem
from railweave.solver.search.budget import Budget, usable_cores
from railweave.solver.search.planning import circulation_for
from railweave.solver.search.task import Task
from railweave.solver.solve import compile_kernels

BY_BRANCHES = {f"{count} branches": count for count in VARIED_BRANCHES}
DCM1T, TIGHT, BB, MBB, OURS = "DCM1-T", "tight connection", "5 branches", "M-B&B", "railweave"
TIMETABLES = (INITIAL, ORDINARY, MD_AS)

# On each timetable a search gets about this share of a run's budget. It is counted in iterations, so that a busy
# machine does not shorten it.
_SHARE, _LEAST_ITERATIONS = 1 / 16, 20
_ITERATIONS_PER_SECOND, _NODES_PER_ITERATION = 100, 1000


@dataclass(frozen=True)
class Trial:
    """One run's timetable, and the connection minutes of each circulation method that found a valid circulation."""

    scenario: str
    timetable: str
    seed: int
    minutes: Mapping[str, int]


def compare_circulations(experiments: Experiments) -> list[Trial]:
    compile_kernels([BASELINE, MD_AS])
    runs = [
        (scenario, method, seed)
        for scenario in experiments.case.scenarios
        for method in TIMETABLES
        for seed in experiments.plans(scenario, method)
    ]
    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(lambda run: _trial(experiments, *run), runs))


def _trial(experiments: Experiments, scenario: str, method: str, seed: int) -> Trial:
    problem, plan = Problem(experiments.case.scenarios[scenario]), experiments.plans(scenario, method)[seed]
    whole = experiments.iterations or (experiments.seconds or 0) * _ITERATIONS_PER_SECOND
    iterations = max(_LEAST_ITERATIONS, int(_SHARE * whole))

    def ours() -> Sequence[Connection]:
        bounds = {fleet.fleet: fleet.units_bound for fleet in plan.fleets}
        task = Task(problem, bounds, Budget(None, iterations), seed, threads=1)
        return circulation_for(plan.trains, task).connections

    branch = partial(branched, problem, plan.trains, nodes=iterations * _NODES_PER_ITERATION, seed=seed)
    methods: dict[str, Callable[[], Sequence[Connection]]] = {
        TIGHT: partial(tight_connection, problem, plan.trains),
        **{name: partial(branch, [count]) for name, count in BY_BRANCHES.items()},
        MBB: partial(branch, VARIED_BRANCHES),
        OURS: ours,
    }
    minutes = {DCM1T: dcm1t_min(problem, plan.trains)}
    for name, circulate in methods.items():
        with suppress(NoPlanError):
            minutes[name] = sum(connection.minutes for connection in circulate())
    return Trial(scenario, method, seed, minutes)
