"""Threads that each work on their own draft for a stage of the budget, and then compare."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np

from railweave.solver.budget import LEAST_STEPS, Budget
from railweave.solver.pace import Pace
from railweave.solver.plan import Progress
from railweave.solver.railway import Railway
from railweave.solver.search.draft import Draft, Outcome
from railweave.solver.search.rounds import Snapshot

# Trains treated between two looks at the budget.
CHUNK_STEPS = 1000
REPORT_SECONDS = 0.5


class StageOverError(Exception):
    """Ends a thread's stage, wherever it is."""


class Planner:
    """One thread. `anchor` is the valid plan that it works from, which may be dearer than its best."""

    def __init__(self, draft: Draft, budget: Budget, stopped: threading.Event) -> None:
        self.draft = draft
        self.trains = len(draft.timetable.trains)
        self.anchor: Snapshot = draft.best
        self.failures = np.zeros(len(draft.circulation.yards))
        self.improvements: list[Progress] = []
        self.steps = 0
        self.stage_ends = 0.0
        self.good_enough = -np.inf
        self.budget = budget
        self._stopped = stopped

    @property
    def iterations(self) -> float:
        return self.steps / max(self.trains, LEAST_STEPS)

    @property
    def share_spent(self) -> float:
        return self.budget.share_spent(self.iterations)

    def work(self, steps: float, pace: Pace, until_valid: bool) -> Outcome:
        """Negotiate for so many steps. A valid plan at the end becomes the anchor."""
        end = self.steps + steps
        while True:
            before = self.draft.best.cost[0]
            over = self.share_spent >= self.stage_ends or self._stopped.is_set() or before <= self.good_enough
            outcome = self.draft.negotiate(0 if over else int(min(CHUNK_STEPS, end - self.steps)), pace, until_valid)
            self.steps += max(outcome.steps, 1)
            if pace.relink and self.draft.best.cost[0] < before:
                units, cost = (
                    int(self.draft.best.trips["days"].sum()),
                    self.draft.best.cost[0] * self.draft.tariff.scale,
                )
                self.improvements.append(Progress(self.budget.elapsed(), int(self.iterations), units, float(cost)))
            if outcome.faults == 0 and until_valid:
                self.anchor = self.draft.snapshot(outcome.cost)
                return outcome
            if over:
                raise StageOverError
            if self.steps >= end:
                return outcome

    def go_to(self, snapshot: Snapshot) -> None:
        self.draft.restore(snapshot)
        self.anchor = self.draft.snapshot(snapshot.cost[0])


class Team:
    def __init__(
        self,
        railway: Railway,
        move_published: bool,
        budget: Budget,
        seed: int,
        threads: int,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.budget = budget
        self._progress = progress
        self._stopped = threading.Event()
        randoms = np.random.default_rng(seed).spawn(threads)
        self.planners = [Planner(Draft(railway, move_published, random), budget, self._stopped) for random in randoms]

    @property
    def leader(self) -> Planner:
        return min(self.planners, key=lambda planner: planner.draft.best.cost[0])

    @property
    def has_plan(self) -> bool:
        return bool(np.isfinite(self.leader.draft.best.cost[0]))

    @property
    def proved_optimal(self) -> bool:
        return bool(self.leader.draft.best.cost[0] <= self.leader.good_enough)

    @property
    def share_spent(self) -> float:
        return max(planner.share_spent for planner in self.planners)

    def stop_at(self, cost: float) -> None:
        for planner in self.planners:
            planner.good_enough = cost / planner.draft.tariff.scale + 1e-6

    def stage(self, job: Callable[[Planner], None], until: float) -> None:
        """Let every planner do the job, at most until that share of the budget is spent."""

        def work(planner: Planner) -> None:
            planner.stage_ends = until
            with suppress(StageOverError):
                job(planner)

        with ThreadPoolExecutor(len(self.planners)) as pool:
            try:
                jobs = [pool.submit(work, planner) for planner in self.planners]
                while wait(jobs, REPORT_SECONDS).not_done:
                    self.report()
            except BaseException:
                self._stopped.set()
                raise
        for done in jobs:
            done.result()
        self.report()

    def follow(self, snapshot: Snapshot) -> None:
        for planner in self.planners:
            planner.go_to(snapshot)

    def convergence(self) -> tuple[Progress, ...]:
        """Each improvement on all that came before, of any planner."""
        found = sorted(
            (p for planner in self.planners for p in planner.improvements), key=lambda p: (p.seconds or 0, p.iterations)
        )
        curve: list[Progress] = []
        for point in found:
            if not curve or (point.cost or 0) < (curve[-1].cost or 0):
                curve.append(point)
        return tuple(curve)

    def report(self) -> None:
        if self._progress:
            latest = [planner.improvements[-1] for planner in self.planners if planner.improvements]
            best = min(latest, key=lambda point: point.cost or 0, default=Progress(None, 0, None, None))
            self._progress(Progress(self.budget.elapsed(), int(self.planners[0].iterations), best.units, best.cost))
