"""How long a run may take: seconds on the clock, or iterations, in which case nothing reads the clock."""

import os
import time
from dataclasses import dataclass, field

# In an iteration each thread reoptimises as many trips as the scenario has, and no fewer than this.
LEAST_STEPS = 64
# A baseline whose circulation was cut short would flatter every saving, so that may run this much over.
# So may a small case that would otherwise end with neither a plan nor a proof that it has none.
GRACE_SECONDS = 10.0
# About what an iteration takes on a tiny case, in CP-SAT's count of its work.
ITERATION_SECONDS = 0.002
# What is left of a budget is never less than this, so that a stage can at least look at its plan.
LEAST_SECONDS = 0.01


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    earlier_seconds: float = 0.0  # of a larger budget that this one is a part of
    started: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "started", 0.0 if self.seconds is None else time.monotonic())

    def elapsed(self) -> float | None:
        return None if self.seconds is None else self.earlier_seconds + time.monotonic() - self.started

    def seconds_left(self) -> float | None:
        return None if self.seconds is None else self.seconds - (time.monotonic() - self.started)

    def share_spent(self, iterations: float) -> float:
        """From 0 to 1, for a thread that has done these iterations."""
        if self.seconds is None:
            return iterations / (self.iterations or 1)
        return (time.monotonic() - self.started) / self.seconds

    def part(self, share: float) -> "Budget":
        """A share of the whole from now on, or what is left if that is less."""
        if self.seconds is None:
            return Budget(None, max(1, round((self.iterations or 1) * share)))
        return Budget(
            max(min(self.seconds * share, self.seconds_left() or 0), LEAST_SECONDS), None, self.elapsed() or 0
        )

    def rest(self, share: float) -> "Budget":
        """The seconds that are left. Iterations are not counted across stages, so it takes this share of those."""
        return self.part(share if self.seconds is None else 1.0)

    def grace(self) -> "Budget":
        """What a run may take beyond this budget."""
        if self.seconds is None:
            return Budget(None, round(GRACE_SECONDS / ITERATION_SECONDS))
        return Budget(GRACE_SECONDS, None, self.elapsed() or 0.0)

    def worth_seconds(self) -> float:
        """What is left, for a solver that knows no iterations."""
        left = self.seconds_left()
        return (self.iterations or 1) * ITERATION_SECONDS if left is None else max(0.0, left)

    def overrun(self) -> bool:
        """Is the time so far past that even a step worth waiting for must be given up?"""
        return self.seconds is not None and time.monotonic() - self.started > self.seconds + GRACE_SECONDS


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
