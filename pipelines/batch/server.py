"""The Prefect server that a flow reports to: the one that PREFECT_API_URL names, or else one of railweave's own."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from railweave.pipelines.batch.child import Child, ChildError
from railweave.pipelines.batch.options import BatchError
from railweave.pipelines.batch.server_process import NO_TELEMETRY, serve_api

# Only the terminal is spared: the logs still reach Prefect's UI.
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL"}
_ANSWER_SECONDS = 20
_LAST_WORDS_SECONDS = 3


class Server:
    """Starts in the background, so that other work goes on meanwhile. Only one `with_ui` starts scheduled runs."""

    def __init__(self, with_ui: bool = False) -> None:
        self.api_url = os.environ.get("PREFECT_API_URL", "")
        self.ui_url: str | None = None
        self._child = self._starting = None if self.api_url else Child("prefect-server")
        if self._child:
            self._child.send(serve_api, with_ui)
            address = _next_word(self._child)
            self.api_url, self.ui_url = f"{address}/api", address if with_ui else None
            _bypass_proxies()

    @property
    def is_ours(self) -> bool:
        return self._child is not None

    def wait(self) -> None:
        """Until the server answers. Call this inside `quiet_prefect`."""
        if self._starting:
            _next_word(self._starting)
            self._starting = None
        elif not self.is_ours and (fault := self._fault()):
            raise BatchError(
                f"No Prefect server can be used at {fault}. Start it, or correct PREFECT_API_URL, which ends in /api. "
                "Without that variable, railweave starts a server of its own."
            )

    @contextmanager
    def blamed_if_lost(self) -> Iterator[None]:
        """Prefect raises many kinds of exception when its server goes away."""
        try:
            yield
        except Exception as error:
            if hasattr(error, "exit_status") or not (fault := self._fault()):
                raise
            raise BatchError(
                f"Lost the Prefect server at {fault}. Finished runs are kept, and --changed-only plans the rest.",
                exit_status=1,
            ) from None

    def close(self) -> None:
        if self._child:
            self._child.stop()

    def _fault(self) -> str | None:
        """The address, less any password, and why it cannot be used."""
        from prefect import get_client
        from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

        try:
            with (
                temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
                get_client(sync_client=True, httpx_settings={"timeout": _ANSWER_SECONDS}) as client,
            ):
                client.read_flows(limit=1)
        except Exception as error:
            cause = (str(error) or type(error).__name__).splitlines()[0]
            return re.sub(r"//[^/\s]*@", "//", f"{self.api_url} ({cause})")
        return None


@contextmanager
def quiet_prefect(api_url: str) -> Iterator[None]:
    """Import Prefect without its chatter and telemetry, and point it at a server. Enter before importing a flow."""
    for name, value in (NO_TELEMETRY | _QUIET).items():
        os.environ.setdefault(name, value)
    warnings.filterwarnings("ignore", "Failed to create the Prefect home")  # nothing is kept there
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: api_url}):
        try:
            yield
        finally:
            # Left until the interpreter exits, these would call a server that is gone.
            APILogWorker.drain_all(timeout=_LAST_WORDS_SECONDS)
            EventsWorker.drain_all(timeout=_LAST_WORDS_SECONDS)


def _next_word(server: Child) -> str:
    try:
        return str(server.receive()[1])
    except ChildError as error:
        raise BatchError(
            f"Prefect's temporary server did not start: {error}. It needs room in the temporary folder (TMPDIR) and a "
            "port on 127.0.0.1. To use a running server instead, set PREFECT_API_URL.",
            exit_status=1,
        ) from None


def _bypass_proxies() -> None:
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if direct != "*" and "127.0.0.1" not in direct.split(","):
        os.environ["no_proxy"] = f"{direct},127.0.0.1".lstrip(",")
