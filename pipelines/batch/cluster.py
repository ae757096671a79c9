"""Solving on a Dask cluster.

Only the solve goes there; its Prefect task stays with the flow. A task sent whole would have to reach the Prefect
server, and railweave's own listens on 127.0.0.1.
"""

import logging
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from uuid import uuid4

import distributed
from prefect_dask import PrefectDaskClient

from railweave.pipelines.batch.job import Job, Listener, Solved, solve_job
from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.batch.workers import Stopped
from railweave.solver.model.plan import Progress
from railweave.sql.batches import solver_version

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 300  # for a cluster without a worker or a scheduler
_POLL_SECONDS = 2
_TOPIC = "railweave"


class ClusterError(Exception):
    pass


class ClusterWorkers:
    """Unless told otherwise, one run of one thread for each thread that the cluster has."""

    def __init__(self, address: str, count: int | None, threads: int | None) -> None:
        for logger in ("distributed", "distributed.client"):  # They would print a traceback for a lost scheduler.
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        self._address = address
        self._listeners: dict[str, Listener] = {}
        self._closed = False
        self._connecting = threading.Lock()
        try:
            self._client = self._connect()
        except Exception as error:
            raise BatchError(
                f"No Dask scheduler answers at {address} ({error}). Start it, or correct --dask: the address looks "
                "like tcp://127.0.0.1:8786."
            ) from None
        self._is_lost = False
        self._give_up_at: float | None = None
        self.threads = threads or 1
        self.count = count or max(1, sum(self._client.nthreads().values()) // self.threads)

    def solve(self, job: Job, listen: Listener) -> Solved:
        key = f"{job.method}-{uuid4()}"
        client = self._live_client()
        self._listeners[key] = listen
        try:
            return self._result(
                client, client.submit(_solve_on_worker, _OpaqueJob(job), solver_version(), key, key=key)
            )
        except Exception as error:
            if self._closed:
                raise Stopped from None
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            with self._connecting:
                self._is_lost = self._is_lost or client is self._client
            raise ClusterError("the connection to the Dask scheduler was lost") from None
        finally:
            del self._listeners[key]

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            _close(self._client)

    def _connect(self) -> distributed.Client:
        client = PrefectDaskClient(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.subscribe_topic(_TOPIC, self._pass_on)
        return client

    def _live_client(self) -> distributed.Client:
        """A client that has lost its scheduler fails all later work at once, so a new one takes its place.

        The wait for a scheduler is spent once. After it, each run makes one attempt to connect.
        """
        with self._connecting:
            while not self._closed and (self._is_lost or self._client.status != "running"):
                self._give_up_at = self._give_up_at or time.monotonic() + _PATIENCE_SECONDS
                _close(self._client)
                try:
                    self._client = self._connect()
                    self._is_lost, self._give_up_at = False, None
                except Exception:
                    if self._give_up_at and time.monotonic() > self._give_up_at:
                        raise ClusterError(f"no Dask scheduler answers at {self._address}") from None
                    time.sleep(_POLL_SECONDS)
            if self._closed:
                _close(self._client)
                raise Stopped
            return self._client

    def _result(self, client: distributed.Client, future: distributed.Future) -> Solved:
        """Dask moves the job of a dead worker to another, but would wait for ever if none is left."""
        workerless_seconds = 0.0
        while not self._closed:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if future.done() and future.status == "error":
                    raise
                workerless_seconds = 0 if client.nthreads() else workerless_seconds + _POLL_SECONDS
                if workerless_seconds > _PATIENCE_SECONDS:
                    future.cancel()
                    raise ClusterError("the Dask cluster has no worker") from None
            except distributed.KilledWorker:
                raise ClusterError("each Dask worker that took it died") from None
        raise Stopped

    def _pass_on(self, event: tuple[float, tuple[str, list]]) -> None:
        key, progress = event[1]
        if listen := self._listeners.get(key):
            listen(Progress(*progress))


def _close(client: distributed.Client) -> None:
    with suppress(Exception):
        client.close(timeout=_POLL_SECONDS)


class _OpaqueJob:
    """Dask takes a bare dataclass apart, train by train, in search of futures."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _solve_on_worker(wrapped: _OpaqueJob, expected_version: str, key: str) -> Solved:
    if solver_version() != expected_version:
        raise ClusterError(
            "the Dask worker has another version of the solver; install the same railweave on both, and restart it"
        )
    worker = distributed.get_worker()

    def tell(progress: Progress) -> None:
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled":
            raise ClusterError("the batch was stopped")
        worker.log_event(_TOPIC, (key, [progress.seconds, progress.iterations, progress.units, progress.cost]))

    return solve_job(tell, wrapped.job)
