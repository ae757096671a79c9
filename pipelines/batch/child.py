"""A Python process that runs functions for its parent, and never outlives it.

multiprocessing will not do: its children share the terminal's Ctrl-C, import the caller's script again, and live on
after a `kill -9` of their parent.
"""

import gc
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
from functools import partial
from queue import SimpleQueue
from typing import IO, Any, TypeVar

Result = TypeVar("Result")

_GRACE_SECONDS = 5
_LOG_TAIL_BYTES = 2000
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

# What a child does just before it ends because its parent has stopped it or is gone.
before_leaving: list[Callable[[], None]] = []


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
            # Each of these keeps the terminal's Ctrl-C from the child: the first on Unix, the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
        """End the process after it has tidied up. Closing its pipe asks for that, as Windows has no SIGTERM."""
        with suppress(OSError, subprocess.TimeoutExpired):
            self._calls.close()
            self._process.wait(_GRACE_SECONDS)
        self.kill()

    def kill(self) -> None:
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
        last_line = []
        with suppress(ValueError):  # the log is closed once the child was stopped
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
            last_line = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"its process ended with status {status}", *last_line])


def collect_garbage_rarely() -> None:
    """Importing Prefect or numba makes millions of objects and no garbage, and Python would search them often."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve_parent() -> None:
    collect_garbage_rarely()
    # The pipes move off the standard streams. A stray print must not land among the replies, and on Windows a library
    # that looks at standard input while it loads would wait for the thread that reads from it.
    pipe, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen_until_orphaned, args=(pipe, calls), daemon=True).start()
    writing = threading.Lock()

    def reply(kind: str, value: object) -> None:
        with writing, suppress(OSError):  # If the parent is gone, the other thread ends the process.
            _write(replies, (kind, value))

    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            reply("returned", function(partial(reply, "told"), *arguments))
        except Exception as error:
            failure = ChildError(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            reply("raised", failure)


def _listen_until_orphaned(pipe: IO[bytes], calls: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, however it ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(pipe))
    try:
        for tidy_up in before_leaving:
            tidy_up()
    finally:
        os._exit(0)
