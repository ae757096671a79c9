"""A Prefect deployment with a cron schedule, served by this process.

The server decides when a run is due. Prefect's own `serve` would start each in a new process, which outlives a killed
parent, and would work off every run that came due while a long batch ran.
"""

import hashlib
import re
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, cast
from uuid import UUID
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from tzlocal import get_localzone_name

from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.batch.server import Server, quiet_prefect
from railweave.pipelines.ingest.problems import quoted, suggestion

if TYPE_CHECKING:
    from prefect import Flow
    from prefect.client.schemas.responses import FlowRunResponse

_POLL_SECONDS = 5
_CRON_FORM = 'Give five fields in quotes: minute, hour, day, month, weekday. "30 2 * * *" is 02:30 every night.'


@dataclass(frozen=True)
class Schedule:
    cases: tuple[Path, ...]
    db: Path
    cron: str
    timezone: str

    @property
    def name(self) -> str:
        """Schedules that share a server must not share a deployment."""
        digest = hashlib.sha256(repr((socket.gethostname(), self)).encode(errors="replace")).hexdigest()[:6]
        return re.sub(r"[^\w-]+", "-", "-".join([*(case.stem for case in self.cases[:3]), digest]))


def checked_schedule(cases: Sequence[Path], db: Path, cron: str, timezone: str | None) -> Schedule:
    """Without a `timezone`, that of this machine."""
    if timezone is None:
        timezone = "UTC"
        with suppress(LookupError, ValueError):
            timezone = get_localzone_name() or timezone
    elif timezone not in (zones := available_timezones()):
        remedy = suggestion(timezone, zones, "Name one such as Asia/Shanghai, or UTC.")
        raise BatchError(f"There is no time zone {quoted(timezone)}. {remedy}")
    if len(cron.split()) != 5:
        raise BatchError(f"--cron {quoted(cron)} is no schedule. {_CRON_FORM}")
    try:
        next(CronSim(cron, datetime.now(ZoneInfo(timezone))))
    except (CronSimError, StopIteration) as error:
        raise BatchError(f"--cron {quoted(cron)}: {str(error).lower() or 'never due'}. {_CRON_FORM}") from None
    return Schedule(tuple(case.absolute() for case in cases), db.absolute(), " ".join(cron.split()), timezone)


def serve(schedule: Schedule, plan: Callable[[Path, Server], bool], say: Callable[[str], None]) -> None:
    """Until interrupted, call `plan` with each case whenever a run is due. It returns whether all went well."""
    with closing(Server(with_ui=True)) as server, quiet_prefect(server.api_url):
        from prefect import flow, get_client
        from prefect.deployments.runner import RunnerDeployment
        from prefect.schedules import Cron

        @flow(name="railweave schedule", persist_result=False)
        def plan_cases() -> None:
            if broken := [case.name for case in schedule.cases if not plan(case, server)]:
                raise BatchError(f"Could not plan {', '.join(broken)}. The reason is in railweave's own output.")

        try:
            cron = Cron(schedule.cron, timezone=schedule.timezone)
        except ValueError as error:
            raise BatchError(f"Prefect cannot take this schedule: {error}. {_CRON_FORM}") from None
        server.wait()
        with server.blamed_if_lost():
            described = RunnerDeployment.from_flow(plan_cases, schedule.name, schedule=cron, paused=False)
            deployment = cast(UUID, described.apply())
        say(f"Serving deployment {schedule.name} on {quoted(schedule.cron)}, {schedule.timezone}. Ctrl-C stops it.")
        if server.ui_url:
            say(f"Prefect UI: {server.ui_url}")
        try:
            _Dispatcher(plan_cases, deployment, server, ZoneInfo(schedule.timezone), say).run_for_ever()
        finally:
            if not server.is_ours:
                with suppress(Exception), get_client(sync_client=True) as client:
                    client.pause_deployment(deployment)


class _Dispatcher:
    """Runs what is due, one at a time. What came due while it was busy is cancelled, so that nothing piles up."""

    def __init__(
        self, flow: "Flow[[], None]", deployment: UUID, server: Server, zone: ZoneInfo, say: Callable[[str], None]
    ) -> None:
        self._flow, self._deployment, self._server, self._zone, self._say = flow, deployment, server, zone, say
        self._free_since = datetime.now(UTC)
        self._last_news = ""

    def run_for_ever(self) -> None:
        while True:
            try:
                with self._server.blamed_if_lost():
                    seconds = self._run_what_is_due()
            except BatchError:
                if self._server.is_ours:
                    raise
                self._announce("The Prefect server does not answer. Batches go on when it is back.")
                seconds = _POLL_SECONDS
            time.sleep(seconds)

    def _run_what_is_due(self) -> float:
        """Returns the seconds until it is worth looking again."""
        from prefect import get_client
        from prefect.flow_engine import run_flow
        from prefect.states import Cancelled, Pending

        with get_client(sync_client=True) as client:
            runs = sorted(client.get_scheduled_flow_runs_for_deployments([self._deployment]), key=_due_at)
            now = datetime.now(UTC)
            due = [run for run in runs if _due_at(run) <= now]
            chosen = due.pop() if due and _due_at(due[-1]) >= self._free_since else None
            for run in due:
                client.set_flow_run_state(run.id, Cancelled(message="Skipped, so that batches do not pile up."))
            if due:
                self._say(f"Skipped {len(due)} due since {self._clock(due[0])}, so that batches do not pile up.")
            if chosen and client.set_flow_run_state(chosen.id, Pending()).status.value == "ACCEPT":
                self._announce(f"Batch due {self._clock(chosen)}.")
                run_flow(self._flow, flow_run=client.read_flow_run(chosen.id), return_type="state")
                self._free_since = datetime.now(UTC)
                return 0
        if coming := [run for run in runs if _due_at(run) > now]:
            self._announce(f"Next batch: {self._clock(coming[0])}.")
            return min(_POLL_SECONDS, (_due_at(coming[0]) - now).total_seconds())
        return _POLL_SECONDS

    def _announce(self, news: str) -> None:
        if news != self._last_news:
            self._say(news)
        self._last_news = news

    def _clock(self, run: "FlowRunResponse") -> str:
        return f"{_due_at(run).astimezone(self._zone):%a %Y-%m-%d %H:%M}"


def _due_at(run: "FlowRunResponse") -> datetime:
    assert run.next_scheduled_start_time, "a scheduled run has a time"
    return run.next_scheduled_start_time
