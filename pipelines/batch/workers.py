"""Solving on this machine: each worker is a process, so that a crash or a lack of memory costs one run only."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Protocol

from railweave.pipelines.batch.child import Child, ChildError
from railweave.pipelines.batch.job import COMPILING, Job, Listener, Solved, WarmUp, prepare_worker, solve_job
from railweave.pipelines.batch.options import Machines
from railweave.pipelines.batch.outcome import Watcher
from railweave.pipelines.batch.steps import Batch
from railweave.solver.search.budget import usable_cores


class Stopped(BaseException):
    """The batch was stopped. This is no failure of a run, so nothing retries or stores it."""


class Workers(Protocol):
    """`count` jobs run at once, each on `threads` threads."""

    count: int
    threads: int

    def solve(self, job: Job, listen: Listener) -> Solved: ...

    def close(self) -> None:
        """Make every `solve`, now or later, raise `Stopped`."""


def start_workers(batches: Sequence[Batch], machines: Machines, watcher: Watcher) -> Workers:
    """Workers that serve these batches one after the other."""
    if machines.dask:
        from railweave.pipelines.batch.cluster import ClusterWorkers

        return ClusterWorkers(machines.dask, machines.workers, machines.threads)
    cores, most_at_once = usable_cores(), max(len(batch.chains()) for batch in batches)
    count, threads = machines.share_out(cores, most_at_once)
    if count < min(machines.workers or 1, most_at_once):
        watcher.warn(f"Using {count} of {machines.workers} workers: this machine has {cores} cores for their threads.")
    methods = dict.fromkeys(method for batch in batches for method in batch.methods)
    scenarios = tuple(scenario for batch in batches for scenario in batch.case.scenarios.values())
    return LocalWorkers(count, threads, WarmUp(tuple(methods), scenarios), watcher.compiles)


class LocalWorkers:
    """The workers start, and compile their kernels, in the background."""

    def __init__(self, count: int, threads: int, warm_up: WarmUp, on_compiling: Callable[[], None]) -> None:
        self.count, self.threads = count, threads
        self._warm_up, self._on_compiling = warm_up, on_compiling
        self._idle: SimpleQueue[Child | None] = SimpleQueue()  # None stands for a worker that is yet to be started
        self._children: list[Child] = []
        self._lock = threading.Lock()
        self._closed = False
        threading.Thread(target=self._prepare, args=(count - 1,), daemon=True).start()

    def solve(self, job: Job, listen: Listener) -> Solved:
        child = self._idle.get()
        try:
            child = child or self._start()
            return child.call(solve_job, job, listen=lambda message: self._hear(message, listen))
        except ChildError:
            if self._closed:
                raise Stopped from None
            if child:
                child.kill()
            child = None
            raise
        finally:
            self._idle.put(child)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._idle.put(None)
        for child in self._children:
            child.kill()

    def _hear(self, message: Any, listen: Listener | None = None) -> None:
        if message == COMPILING:
            self._on_compiling()
        elif listen:
            listen(message)

    def _start(self) -> Child:
        with self._lock:
            if self._closed:
                raise Stopped
            self._children.append(Child("solver"))
            return self._children[-1]

    def _prepare(self, followers: int) -> None:
        """The first worker compiles, and the others then find its kernels in the cache."""
        child = None
        with suppress(Stopped, OSError, ChildError):  # a failure comes back with the first job, and is reported there
            starting = self._start()
            starting.call(prepare_worker, self._warm_up, listen=self._hear)
            child = starting
        self._idle.put(child)
        for _ in range(followers):
            threading.Thread(target=self._prepare, args=(0,), daemon=True).start()
