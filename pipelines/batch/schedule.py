"""A deployment with a cron schedule, served by Prefect's runner.

Prefect starts each batch in a process of its own, and stops it on Cancel. The deployment's concurrency limit cancels
whatever comes due meanwhile. What is here is what Prefect leaves undone: its runner gives up on a server that is down,
its processes outlive a `kill -9`, and it says nothing on a quiet terminal.
"""

import _thread
import asyncio
import hashlib
import io
import multiprocessing
import os
import re
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stdout, suppress
from contextvars import copy_context
from datetime import UTC, datetime, timedelta
from itertools import count
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, cast
from uuid import UUID
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout
from prefect import Flow, get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterDeploymentId, FlowRunFilterExpectedStartTime
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.types.entrypoint import EntrypointType

from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.batch.server import Server, connected, no_retries
from railweave.pipelines.ingest.problems import quoted

_POLL_SECONDS = 3
_STOP_SECONDS = 7
_ORPHAN_SECONDS = 3
_CASES_IN_NAME, _DIGITS_IN_NAME = 3, 6
_ONE_AT_A_TIME = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
_UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)


def serve(flow: Flow[..., None], parameters: dict[str, Any], cron: Schedule, say: Callable[[str], None]) -> None:
    """Until interrupted, run the flow with these parameters whenever it is due. They name the `cases`."""
    with _own_name(parameters, cron) as name, connected(with_ui=True) as server:
        reporter = _Reporter(ZoneInfo(cron.timezone or "UTC"), say)
        greeting = [f"Serving deployment {name} on {quoted(cron.cron)}, {cron.timezone}. Ctrl-C stops it."]
        greeting += [f"Prefect UI: {server.api_url.removesuffix('/api')}"] * server.is_ours
        while True:
            runner = Runner(name, query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=None, pause_on_shutdown=False)
            # Once the schedule has begun, it outlasts a server that fails again as soon as it is back.
            with nullcontext() if greeting else suppress(BatchError), server.blamed_if_lost():
                added = runner.add_flow(
                    flow,
                    name,
                    schedule=cron,
                    parameters=parameters,
                    concurrency_limit=_ONE_AT_A_TIME,
                    entrypoint_type=EntrypointType.MODULE_PATH,
                )
                has_reset = _reset_limit_if_idle(deployment := cast(UUID, added))
                with _running(runner, deployment) as thread:
                    while greeting:
                        say(greeting.pop(0))
                    _report_while_alive(thread, server, deployment, reporter, has_reset)
            time.sleep(_POLL_SECONDS)
            while _is_down(server, reporter):
                time.sleep(_POLL_SECONDS)


def end_with_the_schedule() -> None:
    """Call this in a batch's process. It leaves Ctrl-C to the schedule, and ends if that is killed."""
    if (schedule := multiprocessing.parent_process()) is None:
        return

    def watch() -> None:
        schedule.join()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        _thread.interrupt_main(signal.SIGTERM)  # Prefect then marks the flow run as crashed, if its server is there.
        time.sleep(_ORPHAN_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def clock(moment: datetime, zone: ZoneInfo) -> str:
    return f"{moment.astimezone(zone):%a %Y-%m-%d %H:%M}"


@contextmanager
def _own_name(parameters: dict[str, Any], cron: Schedule) -> Iterator[str]:
    """A deployment's name that is the same after a restart, and that no other running schedule has.

    Two schedules with one deployment would overwrite each other's parameters, and the first to stop would pause both.
    """
    stems = [Path(case).stem for case in parameters["cases"][:_CASES_IN_NAME]]
    with ExitStack() as held:
        for twin in count():
            identity = ascii((socket.gethostname(), parameters, cron.cron, twin))
            digest = hashlib.sha256(identity.encode()).hexdigest()[:_DIGITS_IN_NAME]
            with suppress(Timeout, PermissionError):
                held.enter_context(FileLock(Path(tempfile.gettempdir(), f"railweave-schedule-{digest}"), timeout=0))
                break
        yield re.sub(r"[^\w-]+", "-", "-".join([*stems, digest]))


@contextmanager
def _running(runner: Runner, deployment: UUID) -> Iterator[threading.Thread]:
    """The runner has a thread of its own, so that the command keeps its handling of Ctrl-C and SIGTERM."""

    def run() -> None:
        if hasattr(signal, "pthread_sigmask"):  # A batch's process inherits this, and so is spared Ctrl-C as it starts.
            resource_tracker.ensure_running()  # Started any later, it would undo the mask.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        with suppress(Exception):  # The runner has lost its server, and `serve` starts another when that is back.
            asyncio.run(runner.start())

    thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
    with redirect_stdout(io.StringIO()):  # The runner prints tracebacks when it gives up.
        thread.start()
        try:
            yield thread
        finally:
            with suppress(Exception), no_retries(), get_client(sync_client=True) as client:
                client.pause_deployment(deployment)
            if thread.is_alive() and runner.started:
                runner.execute_in_background(runner.astop)
                thread.join(_STOP_SECONDS)


def _report_while_alive(
    runner: threading.Thread, server: Server, deployment: UUID, reporter: "_Reporter", has_reset: bool
) -> None:
    while runner.is_alive():
        try:
            with no_retries():
                if not has_reset and (has_reset := _reset_limit_if_idle(deployment)):
                    reporter.start_afresh()
                reporter.report(deployment)
        except Exception:
            if _is_down(server, reporter):
                has_reset = False
        time.sleep(_POLL_SECONDS)


def _is_down(server: Server, reporter: "_Reporter") -> bool:
    fault = server.fault()
    if fault and server.is_ours:
        raise BatchError(f"Lost the Prefect server at {fault}. Finished runs are kept.", exit_status=1)
    if fault:
        reporter.announce("The Prefect server does not answer. Batches go on when it is back.")
    return fault is not None


def _reset_limit_if_idle(deployment: UUID) -> bool:
    """A batch that ended without telling the server still holds the one slot, and so would cancel all later ones."""
    if multiprocessing.active_children():
        return False
    with get_client(sync_client=True) as client:
        limit = client.read_deployment(deployment).global_concurrency_limit
        if limit and limit.active_slots:
            client.update_global_concurrency_limit(limit.name, GlobalConcurrencyLimitUpdate(active_slots=0))
    return True


class _Reporter:
    """Between batches, says what was skipped and when the next is due."""

    def __init__(self, zone: ZoneInfo, say: Callable[[str], None]) -> None:
        self._zone, self._say = zone, say
        self._last_message = ""
        self.start_afresh()

    def start_afresh(self) -> None:
        self._since = datetime.now(UTC)

    def report(self, deployment: UUID) -> None:
        unreported = FlowRunFilter(
            deployment_id=FlowRunFilterDeploymentId(any_=[deployment]),
            expected_start_time=FlowRunFilterExpectedStartTime(after_=self._since),  # type: ignore[arg-type]
        )
        with get_client(sync_client=True) as client:
            found = client.read_flow_runs(flow_run_filter=unreported, sort=FlowRunSort.EXPECTED_START_TIME_ASC)
        runs = [(run.expected_start_time, run.state) for run in found if run.expected_start_time and run.state]
        if any(state.type in _UNDER_WAY for _, state in runs):
            return
        past = [(due, state) for due, state in runs if state.is_final() and due <= datetime.now(UTC)]
        if skipped := [due for due, state in past if "concurrency limit" in (state.message or "")]:
            since = clock(skipped[0], self._zone)
            self._say(f"Skipped {len(skipped)} due since {since}, so that batches do not pile up.")
        if past:
            self._since, self._last_message = past[-1][0] + timedelta(milliseconds=1), ""
        if coming := [due for due, state in runs if state.is_scheduled() and due > datetime.now(UTC)]:
            self.announce(f"Next batch: {clock(coming[0], self._zone)}.")

    def announce(self, message: str) -> None:
        if message != self._last_message:
            self._say(message)
        self._last_message = message
