"""The bound of one run, worked out beside the search: first a quick part that the search reads, then a slow one."""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cached_property
from types import TracebackType

from railweave.solver.bounds.deepening import deepened
from railweave.solver.bounds.units import GroupBound, by_fleet, group_bounds
from railweave.solver.model.plan import NoPlanError, Plan
from railweave.solver.problem.problem import Problem
from railweave.solver.search.budget import Budget

# The slow part's work for each second of the budget, which takes about a third of one core, and for each trip of each
# iteration. A run with a single thread gives it this share of that.
WORK_PER_SECOND, WORK_PER_STEP, SINGLE_THREAD_SHARE = 1.2e8, 1000, 0.3


class _AwaitedBounds(Mapping[str, int]):
    """Each fleet's bound. Whoever reads one first waits until they are worked out."""

    def __init__(self, problem: Problem, groups: Future[list[GroupBound]]) -> None:
        self._problem, self._groups = problem, groups

    @cached_property
    def _by_fleet(self) -> dict[str, int]:
        return by_fleet(self._problem, self._groups.result())

    def __getitem__(self, fleet: str) -> int:
        return self._by_fleet[fleet]

    def __iter__(self) -> Iterator[str]:
        return iter(self._problem.fleets)

    def __len__(self) -> int:
        return len(self._problem.fleets)


class RunBound:
    """It depends on the scenario, the budget and the threads alone, so all methods of a batch get the same one."""

    def __init__(self, problem: Problem, budget: Budget, threads: int) -> None:
        steps = (budget.iterations or 0) * len(problem.trips)
        work = (budget.seconds or 0) * WORK_PER_SECOND + steps * WORK_PER_STEP
        work *= SINGLE_THREAD_SHARE if threads == 1 else 1
        self._stopped, self._threads, pool = threading.Event(), threads, ThreadPoolExecutor(1)
        quick = pool.submit(group_bounds, problem)
        self._slow = pool.submit(lambda: deepened(problem, quick.result(), work, self._stopped.is_set))
        pool.shutdown(wait=False)
        self.quick, self._final = _AwaitedBounds(problem, quick), _AwaitedBounds(problem, self._slow)

    def __enter__(self) -> "RunBound":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        try:
            if isinstance(error, NoPlanError):
                raise NoPlanError(error.status, error.message, sum(self._final.values())) from None
        finally:
            self._stopped.set()

    def before_search(self) -> None:
        """A single thread has no second one to spare, so it waits for the whole bound."""
        if self._threads == 1:
            wait([self._slow])

    def given_to(self, plan: Plan) -> Plan:
        fleets = tuple(replace(own, units_bound=self._final[own.fleet]) for own in plan.fleets)
        return replace(plan, units_bound=sum(self._final.values()), fleets=fleets)
