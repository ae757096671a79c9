"""A Python process that runs functions for its parent, and never outlives it.

multiprocessing will not do: its children share the terminal's Ctrl-C, import the caller's script again, and live on
after a `kill -9` of their parent.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

Result = TypeVar("Result")

_GRACE_SECONDS = 8
_LOG_TAIL_BYTES = 2000


class ChildError(Exception):
    """The function raised, or the process died. A traceback, if there is one, is the exception's note."""


class Child:
    """One call at a time. The function gets `tell` as its first argument, and what it tells goes to `listen`."""

    def __init__(self, role: str) -> None:
        """`role` tells the children apart in a list of processes."""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve_parent; _serve_parent()", role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._calls, self._replies = self._process.stdin, self._process.stdout

    def send(self, function: Callable[..., object], *arguments: object) -> None:
        """Begin a call without waiting for it."""
        with suppress(OSError, ValueError):  # a child that is gone is reported on receiving
            _write(self._calls, pickle.dumps((function, arguments)))

    def receive(self) -> tuple[bool, Any]:
        """The next thing that the function tells, or its result; and whether it is the result."""
        try:
            kind, value = pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise ChildError(self._cause_of_death()) from None
        if kind == "raised":
            raise value
        return kind == "returned", value

    def call(
        self, function: Callable[..., Result], *arguments: object, listen: Callable[[Any], None] = lambda _: None
    ) -> Result:
        self.send(function, *arguments)
        while True:
            is_result, value = self.receive()
            if is_result:
                return value
            listen(value)

    def stop(self) -> None:
        """End the process, which may tidy up first if it handles SIGTERM."""
        self._process.terminate()
        try:
            self._process.wait(_GRACE_SECONDS + 1)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for file in (self._calls, self._replies, self._log):
            with suppress(OSError):
                file.close()

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        if status < 0:
            hint = ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
            return f"its process was ended by {signal.Signals(-status).name}{hint}"
        last_words = []
        with suppress(ValueError):  # the log is closed once the child was stopped
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
            last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"its process ended with status {status}", *last_words])


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve_parent() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the replies
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen_until_orphaned, args=(calls,), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            _write(replies, ("returned", function(lambda value: _write(replies, ("told", value)), *arguments)))
        except Exception as error:
            failure = ChildError(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            _write(replies, ("raised", failure))


def _listen_until_orphaned(calls: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, however it ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), os.fdopen(os.dup(0), "rb") as pipe:
        while True:
            calls.put(pickle.load(pipe))
    os.kill(os.getpid(), signal.SIGTERM)
    threading.Event().wait(_GRACE_SECONDS)
    os._exit(1)
