"""The paper's four methods. Each thread follows a chain of solutions, and at times all go on from the cheapest."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from railweave.solver.model.plan import NoPlanError, Plan, Progress
from railweave.solver.paper.chain import Chain
from railweave.solver.paper.circulations import refuse_empty_runs, valid_connections
from railweave.solver.paper.support import refuse_unsupported
from railweave.solver.search.budget import LEAST_STEPS
from railweave.solver.search.plans import timed_trains
from railweave.solver.search.task import Task

# Shares of the budget: M-B&B on the timetable that a method ends with, and on that which the hierarchy begins with.
_LAST_CIRCULATION, _FIRST_CIRCULATION = 0.15, 0.03
# So many times in a stage, all chains go on from the cheapest solution.
_SYNCHRONISATIONS = 20
# The temperature falls geometrically. It is in the scale of the weights: about minutes of travel.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 80.0, 1.0
_MOST_STEPS = 400  # between two looks at the budget
_REPORT_SECONDS, _REPORT_ITERATIONS = 0.5, 50


def initial(task: Task) -> Plan:
    """One random timetable, with its circulation. For one seed it is also where MD-AS and the ordinary method begin."""
    with _Search(task, managed=True) as search:
        search.connect()
        return search.finish(search.share_spent + _LAST_CIRCULATION)


def ordinary(task: Task) -> Plan:
    """The annealing on the timetable's own figures, then M-B&B once."""
    with _Search(task, managed=True) as search:
        search.anneal(1 - _LAST_CIRCULATION)
        search.connect()
        return search.finish(1.0)


def _hierarchy(task: Task, managed: bool) -> Plan:
    """The annealing, each candidate judged with its circulation."""
    with _Search(task, managed) as search:
        search.connect()
        search.branch(search.share_spent + _FIRST_CIRCULATION)
        search.anneal(1 - _LAST_CIRCULATION)
        return search.finish(1.0)


md_as = partial(_hierarchy, managed=True)
plain_as = partial(_hierarchy, managed=False)


class _Search(ThreadPoolExecutor):
    """Begins with a random timetable."""

    def __init__(self, task: Task, managed: bool) -> None:
        problem = task.problem
        refuse_unsupported(problem, task.units_bound)
        refuse_empty_runs(problem, task.units_bound)
        super().__init__(task.threads)
        self._task = task
        self._chains = [Chain(problem, managed, rng) for rng in np.random.default_rng(task.seed).spawn(task.threads)]
        self._iteration_steps = max(len(problem.trains), LEAST_STEPS)
        self._chunk, self._steps, self._reports = min(self._iteration_steps, _MOST_STEPS), 0, 0
        self._convergence: list[Progress] = []
        self._draw_timetable()

    @property
    def share_spent(self) -> float:
        return self._task.budget.share_spent(self._steps / self._iteration_steps)

    def connect(self) -> None:
        for chain in self._chains:
            chain.connect()
        self._record_progress()

    def branch(self, until: float) -> None:
        self._work(lambda chain, _: chain.branch(self._chunk), until)

    def anneal(self, until: float) -> None:
        """Ends with every chain at the best valid solution, if there is one."""
        self._work(
            lambda chain, done: chain.anneal(self._chunk, _FIRST_TEMPERATURE ** (1 - done) * _LAST_TEMPERATURE**done),
            until,
        )
        if np.isfinite((best := self._leader.best).cost[0]):
            for chain in self._chains:
                chain.go_to(best)

    def finish(self, until: float) -> Plan:
        """M-B&B so far, and on to the end of the budget while the circulation breaks a limit."""
        self.branch(until)
        while not self._convergence and self.share_spent < 1:
            self.branch(self.share_spent + 1 / _SYNCHRONISATIONS)
        task, chain = self._task, self._leader
        solution = chain.best if self._convergence else chain.current
        chain.give_times(solution)
        trains = timed_trains(task.problem, solution.arrival, solution.departure)
        connections = valid_connections(task.problem, trains, solution.links, chain.network, task.units_bound)
        notes = (
            "The paper's methods never run a unit empty." * task.problem.settings.empty_runs,
            "The paper's methods begin from a random timetable, not from an earlier plan." * bool(task.start),
        )
        return task.plan(trains, connections, self._convergence, " ".join(filter(None, notes)) or None)

    @property
    def _leader(self) -> Chain:
        return min(self._chains, key=lambda chain: chain.best.cost[0])

    def _draw_timetable(self) -> None:
        """However small the budget, each train gets two turns."""
        first = self._chains[0]
        while waiting := first.place(LEAST_STEPS):
            self._steps += LEAST_STEPS
            self._record_progress()
            if self.share_spent >= 1 and self._steps >= 2 * self._iteration_steps:
                raise NoPlanError(
                    "timed_out",
                    f"No random timetable was completed in time: {waiting:,} of the trains still had no path. "
                    "Allow more time, or use coordinated or sequential.",
                    self._task.units_bound,
                )
        for chain in self._chains[1:]:
            chain.go_to(first.current)

    def _work(self, job: Callable[[Chain, float], None], until: float) -> None:
        """Let each chain do the job again and again, at least once. The job is told how far the stage is."""
        begins, synchronised, done = self.share_spent, 0, 0.0
        length = max(min(until, 1.0) - begins, 1e-9)
        while done < 1:
            list(self.map(job, self._chains, [done] * len(self._chains)))
            self._steps += self._chunk
            self._record_progress()
            done = (self.share_spent - begins) / length
            if done * _SYNCHRONISATIONS >= synchronised + 1:
                synchronised = int(done * _SYNCHRONISATIONS)
                cheapest = min((chain.current for chain in self._chains), key=lambda solution: solution.cost[0])
                for chain in self._chains:
                    chain.go_to(cheapest)

    def _record_progress(self) -> None:
        """Record an improvement, and report when that is due."""
        chain, curve = self._leader, self._convergence
        seconds, iterations = self._task.budget.elapsed(), self._steps // self._iteration_steps
        cost = float(chain.best.cost[0] * chain.weights.scale)
        if cost < ((curve[-1].cost or 0) if curve else np.inf) and (units := chain.units(chain.best)):
            curve.append(Progress(seconds, iterations, units, cost))
        due = iterations // _REPORT_ITERATIONS if seconds is None else int(seconds / _REPORT_SECONDS)
        if self._task.progress and due >= self._reports:
            self._reports = due + 1
            best = curve[-1] if curve else Progress(None, 0, None, None)
            self._task.progress(Progress(seconds, iterations, best.units, best.cost))
