"""Solving on this machine: each worker is a process, so that a crash or a lack of memory costs one run only."""

import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Protocol

from railweave.pipelines.batch.child import Child, ChildError
from railweave.pipelines.batch.job import Job, Listener, Solved, compile_methods, solve_job


class Stopped(BaseException):
    """The batch was stopped. This is no failure of a run, so nothing retries or stores it."""


class Workers(Protocol):
    """`count` jobs run at once, each on `threads` threads."""

    count: int
    threads: int

    def solve(self, job: Job, listen: Listener) -> Solved: ...

    def close(self) -> None:
        """Make every `solve`, now or later, raise `Stopped`."""


class LocalWorkers:
    """The workers start, and compile their kernels, in the background."""

    def __init__(self, count: int, threads: int, methods: tuple[str, ...]) -> None:
        self.count, self.threads = count, threads
        self._methods = methods
        self._idle: SimpleQueue[Child | None] = SimpleQueue()  # None stands for a worker that is yet to be started
        self._children: list[Child] = []
        self._lock = threading.Lock()
        self._closed = False
        threading.Thread(target=self._warm_up, args=(count - 1,), daemon=True).start()

    def solve(self, job: Job, listen: Listener) -> Solved:
        child = self._idle.get()
        try:
            child = child or self._start()
            return child.call(solve_job, job, listen=listen)
        except ChildError:
            if self._closed:
                raise Stopped from None
            if child:
                child.stop()
            child = None
            raise
        finally:
            self._idle.put(child)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._idle.put(None)
        for child in self._children:
            child.stop()

    def _start(self) -> Child:
        with self._lock:
            if self._closed:
                raise Stopped
            self._children.append(Child("solver"))
            return self._children[-1]

    def _warm_up(self, followers: int) -> None:
        """The first worker compiles, and the others then find its kernels in the cache."""
        child = None
        with suppress(Stopped, OSError, ChildError):  # a failure comes back with the first job, and is reported there
            starting = self._start()
            starting.call(compile_methods, self._methods)
            child = starting
        self._idle.put(child)
        for _ in range(followers):
            threading.Thread(target=self._warm_up, args=(0,), daemon=True).start()
