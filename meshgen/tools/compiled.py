"""Loops compiled by Numba, for what array code would do in many small passes."""

import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, wraps
from threading import Lock
from time import perf_counter
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from .interrupts import apart

Loop = TypeVar("Loop", bound=Callable[..., None])
Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("meshgen")

_compiling = Lock()
_routines: list[Any] = []
_waits: list[float] = []  # the seconds that each function took to compile or to load


def clock() -> float:
    """Seconds on a clock that stands still while code is compiled or loaded."""
    return perf_counter() - sum(_waits)


def kernel(loop: Loop) -> Loop:
    """Compile `loop` on its first call, and keep the machine code on disk.

    It takes arrays and numbers, and writes only to its last argument, a contiguous array. It
    runs without the interpreter's lock, checks no bounds, and may reorder its sums.
    """
    return _on_first_call(loop, is_kernel=True)


def program(function: Function) -> Function:
    """As `kernel`, but it returns new arrays, may call `routine`s, and rounds as Python would."""
    return _on_first_call(function, is_kernel=False)


def routine(function: Function) -> Function:
    """A plain function that is compiled into the programs that call it."""
    _routines.append(function)
    return function


def _on_first_call(function: Function, is_kernel: bool) -> Function:
    variants: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        inputs, out = (arguments[:-1], arguments[-1:]) if is_kernel else (arguments, ())
        inputs = tuple(np.ascontiguousarray(a) if isinstance(a, np.ndarray) else a for a in inputs)
        key = tuple((a.dtype, a.ndim) if isinstance(a, np.ndarray) else type(a) for a in arguments)
        if key not in variants:
            with _compiling:
                start = perf_counter()
                variants[key] = variants.get(key) or apart(partial(_compile, function, inputs, out))
                _waits.append(perf_counter() - start)
        return variants[key](*inputs, *out)

    return cast(Function, call)


def _compile(function: Any, inputs: tuple[Any, ...], out: tuple[Any, ...]) -> Callable[..., Any]:
    import numba  # it takes as long as all our other imports, so only a solve pays for it
    from llvmlite import binding

    def type_of(a: Any, readonly: bool) -> Any:
        if isinstance(a, np.ndarray):
            return numba.types.Array(numba.from_dtype(a.dtype), a.ndim, "C", readonly=readonly)
        return numba.typeof(a)

    signature = (*(type_of(a, True) for a in inputs), *(type_of(a, False) for a in out))
    # Numba numbers the variants of a function as they come, so two first runs at once could
    # exchange theirs. A name for each signature and processor gives each its own files.
    variant = [signature, binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()]
    options: Any = {"nogil": True, "error_model": "numpy"}
    if out:
        options["fastmath"] = {"reassoc", "contract"}
    else:  # the cache would notice a change only in the program's own file
        variant += map(_introduce, _routines)
    own = FunctionType(function.__code__, function.__globals__)
    own.__qualname__ += "_" + hashlib.sha256(repr(variant).encode()).hexdigest()[:8]

    if out and (loaded := _loaded(own, signature, options)):
        return loaded
    with suppress(Exception):
        return numba.njit(signature, cache=True, **options)(own)
    with suppress(Exception):  # the cache may be damaged
        numba.njit(cache=True, **options)(own).recompile()  # which empties this function's
        return numba.njit(signature, cache=True, **options)(own)
    compiled = numba.njit(signature, **options)(own)  # any fault but the cache's comes again here
    _report_no_cache()
    return compiled


def _loaded(loop: Any, signature: Any, options: Any) -> Callable[..., Any] | None:
    """A kernel from Numba's cache, if it is there.

    Numba would first set up its whole compiler, which takes longer than a small solve, and which
    plain loops do not need. It has no public way round that. So if anything fails here, the caller
    takes the usual way.
    """
    import numba

    try:
        from numba.core.runtime import rtsys

        dispatcher: Any = numba.njit(cache=True, **options)(loop)
        rtsys.initialize(dispatcher.targetctx)
        stored = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        if stored is None:
            return None
        dispatcher.add_overload(stored)
        dispatcher.disable_compile()
    except Exception:
        return None
    return dispatcher


@cache
def _introduce(function: Any) -> str:
    """Make a routine known to Numba. Returns the source of its module."""
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(function)
    return inspect.getsource(sys.modules[function.__module__])


@cache
def _report_no_cache() -> None:
    log.warning(
        "the cache of compiled code cannot be used, so each run compiles again. "
        "Set NUMBA_CACHE_DIR to an empty folder that you can write to"
    )
