"""What a command hands to the flow that it calls. A flow's parameters are plain values, so these go beside them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from railweave.pipelines.batch.outcome import BatchOutcome, Watcher
from railweave.pipelines.batch.workers import Workers
from railweave.solver.model.case import Case


@dataclass
class Caller:
    """The flow reads the case and starts the workers itself unless they are here. It leaves its `outcome` here."""

    watcher: Watcher = field(default_factory=Watcher)
    checked_case: Case | None = None
    workers: Workers | None = None
    outcome: BatchOutcome | None = None


_current: ContextVar[Caller] = ContextVar("caller")


@contextmanager
def calling(caller: Caller) -> Iterator[Caller]:
    token = _current.set(caller)
    try:
        yield caller
    finally:
        _current.reset(token)


def current_caller() -> Caller:
    """A script or a Prefect worker hands over nothing."""
    return _current.get(Caller())
