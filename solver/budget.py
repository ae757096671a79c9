"""How long a run may take: seconds on the clock, or iterations, in which case nothing reads the clock."""

import time
from dataclasses import dataclass, field

# In an iteration each thread treats as many trains as the scenario has, and no fewer than this.
LEAST_STEPS = 64


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    started: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "started", 0.0 if self.seconds is None else time.monotonic())

    def elapsed(self) -> float | None:
        return None if self.seconds is None else time.monotonic() - self.started

    def share_spent(self, iterations: float) -> float:
        """From 0 to 1, for a thread that has done these iterations."""
        if self.seconds is None:
            return iterations / (self.iterations or 1)
        return (time.monotonic() - self.started) / self.seconds

    def seconds_until(self, share: float) -> float | None:
        return None if self.seconds is None else self.seconds * (share - self.share_spent(0))
