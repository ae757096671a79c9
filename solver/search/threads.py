"""Threads that each work on their own plan for a stage of the budget, and then compare."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

import numpy as np

from railweave.solver.jit.kernel import Floats
from railweave.solver.model.plan import Progress
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.weights import CostWeights
from railweave.solver.search.annealing import Perturbation
from railweave.solver.search.budget import LEAST_STEPS, Budget
from railweave.solver.search.state import LEAST_GAIN, Snapshot
from railweave.solver.search.task import Task
from railweave.solver.search.working_plan import Outcome, WorkingPlan

# The steps between two looks at the budget. In a step, one trip is reoptimised.
CHUNK_STEPS = 1000
# Steps take longer where room is limited.
CHUNK_STEPS_WITH_ROOM = 200
REPORT_SECONDS = 0.5
# A convergence curve gets a point for each unit saved, and otherwise for each such share of the budget.
CURVE_SHARE = 0.005
# A stage is divided, for the threads to compare their plans, once for each so many trips.
TRIPS_PER_COMPARISON = 16
# The rows of a thread's `failures` to do without a unit, by terminal: their number, and their summed weight.
FAILURES, WEIGHTED_FAILURES = 0, 1


class StageOverError(Exception):
    """Ends a thread's stage, wherever it is."""


class SearchThread:
    """One thread, with its own plan and its own count of steps."""

    def __init__(self, plan: WorkingPlan, budget: Budget, stopped: threading.Event) -> None:
        self.plan = plan
        self.accepted, self.best = plan.search.accepted, plan.search.best
        self.trips = len(plan.search.timetable.trips)
        self.failures = np.zeros((2, len(plan.search.circulation.terminals)))
        self.improvements: list[Progress] = []
        self.steps = 0
        self.stage_ends = 0.0
        self.good_enough = -np.inf
        self.counts_all_costs = True
        self._chunk = CHUNK_STEPS_WITH_ROOM if plan.room and plan.room.rules.limited else CHUNK_STEPS
        self._budget = budget
        self._stopped = stopped

    @property
    def iterations(self) -> float:
        return self.steps / max(self.trips, LEAST_STEPS)

    @property
    def share_spent(self) -> float:
        return self._budget.share_spent(self.iterations)

    @property
    def is_stage_over(self) -> bool:
        return self.share_spent >= self.stage_ends or self._stopped.is_set() or self.best.cost[0] <= self.good_enough

    def work(self, steps: float, parameters: SearchParameters, perturbation: Perturbation | None = None) -> Outcome:
        """Negotiate until no rule is broken, or anneal, for at most so many steps."""
        end = self.steps + steps
        while True:
            over = self.is_stage_over
            outcome = self.judge(0 if over else int(min(self._chunk, end - self.steps)), parameters, perturbation)
            if over:
                raise StageOverError
            if self.steps >= end or not (outcome.faults or perturbation):
                return outcome

    def judge(self, steps: int, parameters: SearchParameters, perturbation: Perturbation | None = None) -> Outcome:
        """One call of the kernel, whatever is left of the stage. A new best plan is noted."""
        before = self.best.cost[0]
        outcome = self.plan.run(steps, parameters, perturbation)
        self.steps += max(outcome.steps, 1)
        if parameters.reconnect and self.counts_all_costs and self.best.cost[0] < before:
            cost = float(self.best.cost[0] * self.plan.search.weights.scale)
            self.improvements.append(Progress(self._budget.elapsed(), int(self.iterations), units_of(self.best), cost))
        return outcome


def units_of(snapshot: Snapshot) -> int:
    return int(snapshot.positions["periods"].sum())


class SearchThreads:
    def __init__(self, plan: WorkingPlan, task: Task) -> None:
        self.budget = task.budget
        self._progress = task.progress
        self._stopped = threading.Event()
        randoms = np.random.default_rng(task.seed).spawn(task.threads)
        self._threads = [SearchThread(plan.copy(random), task.budget, self._stopped) for random in randoms]

    def __iter__(self) -> Iterator[SearchThread]:
        return iter(self._threads)

    @property
    def first(self) -> SearchThread:
        return self._threads[0]

    @property
    def leader(self) -> SearchThread:
        return min(self._threads, key=lambda thread: thread.best.cost[0])

    @property
    def has_plan(self) -> bool:
        return bool(np.isfinite(self.leader.best.cost[0]))

    @property
    def proved_optimal(self) -> bool:
        return bool(self.leader.best.cost[0] <= self.leader.good_enough)

    @property
    def share_spent(self) -> float:
        return max(thread.share_spent for thread in self._threads)

    def share_of_rest(self, share: float) -> float:
        """The share of the budget that is spent when this share of what is left has gone."""
        return self.share_spent + (1 - self.share_spent) * share

    @contextmanager
    def timetable_costs_only(self) -> Iterator[None]:
        """Meanwhile the circulation must stay valid, but costs nothing. The threads must all have a valid plan."""
        weights = self.first.plan.search.weights
        unit_prices = self.first.plan.search.circulation.stocks["price"].copy()
        self._reweigh(weights._replace(visit=0.0, empty_km=0.0), 0 * unit_prices, counts_all_costs=False)
        yield
        self._reweigh(weights, unit_prices, counts_all_costs=True)

    def _reweigh(self, weights: CostWeights, unit_prices: Floats, counts_all_costs: bool) -> None:
        self.follow(self.leader.best)
        for thread in self._threads:
            plan, thread.counts_all_costs = thread.plan, counts_all_costs
            plan.search = plan.search._replace(weights=weights)
            plan.search.circulation.stocks["price"], thread.best.cost[0] = unit_prices, np.inf
            plan.run(0, SearchParameters(retime=False))

    def stop_at(self, cost: float) -> None:
        for thread in self._threads:
            thread.good_enough = cost / thread.plan.search.weights.scale + LEAST_GAIN

    def stage(self, job: Callable[[SearchThread], None], until: float) -> None:
        """Let every thread do the job, at most until that share of the budget is spent."""

        def work(thread: SearchThread) -> None:
            thread.stage_ends = until
            with suppress(StageOverError):
                job(thread)

        with ThreadPoolExecutor(len(self._threads)) as pool:
            try:
                jobs = [pool.submit(work, thread) for thread in self._threads]
                while wait(jobs, REPORT_SECONDS).not_done:
                    self._report()
            except BaseException:
                self._stopped.set()
                raise
        for done in jobs:
            done.result()
        self._report()

    def comparisons(self, until: float, most: int) -> list[float]:
        """The shares of the budget at which to compare plans. A tiny case's stages are too short to divide."""
        begins = self.share_spent
        parts = min(most, 1 + self.leader.trips // TRIPS_PER_COMPARISON) if begins < until else 0
        return np.linspace(begins, until, parts + 1)[1:].tolist()

    def follow(self, snapshot: Snapshot) -> None:
        for thread in self._threads:
            thread.plan.go_to(snapshot)

    def convergence(self) -> tuple[Progress, ...]:
        """The improvements on all that came before, of any thread."""
        found = [point for thread in self._threads for point in thread.improvements]
        curve: list[Progress] = []
        gap = CURVE_SHARE * (self.budget.seconds or self.budget.iterations or 0)
        for point in sorted(found, key=_moment):
            if not curve or (point.cost or 0) < (curve[-1].cost or 0):
                if len(curve) > 1 and curve[-2].units == point.units and _moment(point) - _moment(curve[-2]) < gap:
                    curve.pop()
                curve.append(point)
        return tuple(curve)

    def _report(self) -> None:
        if self._progress:
            latest = [thread.improvements[-1] for thread in self._threads if thread.improvements]
            best = min(latest, key=lambda point: point.cost or 0, default=Progress(None, 0, None, None))
            self._progress(Progress(self.budget.elapsed(), int(self._threads[0].iterations), best.units, best.cost))


def _moment(point: Progress) -> float:
    return point.iterations if point.seconds is None else point.seconds
