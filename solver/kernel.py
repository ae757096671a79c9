"""The decorator of every compiled function, with a cache that is never stale and never in the way."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_STEP = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
_SOLVER = Path(__file__).parent
_IMPORT = re.compile(r"^from railweave\.solver\.([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first use, free of the interpreter's lock so that threads run side by side.

    numba's own cache misses a change in another file. So each module caches in a folder named for its source and
    that of all the solver's modules that it imports.
    """
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(configured or _user_cache(), _fingerprint(function.__code__.co_filename)))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can be written
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = configured


def step(function: Function) -> Function:
    """A part of a kernel. It cannot be called from Python or make an array, which spares it all reference counting."""
    return cast(Function, _compiled_once(numba.njit(**_STEP)(function)))


def small_step(function: Function) -> Function:
    """A step so short that a call, which copies its named tuples, would cost more than its work."""
    return cast(Function, _compiled_once(numba.njit(forceinline=True, **_STEP)(function)))


def _compiled_once(dispatcher: Any) -> Any:
    """Widen whole-number arguments, as numba would compile again for each width and each constant that is passed."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(widened, kinds)), named)
    return dispatcher


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "railweave")  # noqa: PTH111


@cache
def _fingerprint(file: str) -> str:
    digest, seen, waiting = hashlib.sha256(), set(), [Path(file)]
    while waiting:
        if (module := waiting.pop()) not in seen and module.is_file():
            seen.add(module)
            source = module.read_text("utf-8")
            digest.update(source.encode())
            waiting += [_SOLVER.joinpath(*name.split(".")).with_suffix(".py") for name in _IMPORT.findall(source)]
    return digest.hexdigest()[:16]
