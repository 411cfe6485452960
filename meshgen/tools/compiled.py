"""Loops compiled by Numba, for what array code would do in many small passes."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache, wraps
from threading import Lock
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

Loop = TypeVar("Loop", bound=Callable[..., None])

log = logging.getLogger("meshgen")

_compiling = Lock()


def kernel(loop: Loop) -> Loop:
    """Compile `loop` on its first call, and keep the machine code on disk.

    It takes arrays and numbers, and writes only to its last argument, a contiguous array. It
    runs without the interpreter's lock, checks no bounds, and may reorder its sums.
    """
    variants: dict[tuple[Any, ...], Callable[..., None]] = {}

    @wraps(loop)
    def call(*arguments: Any) -> None:
        *inputs, out = arguments
        inputs = [np.ascontiguousarray(a) if isinstance(a, np.ndarray) else a for a in inputs]
        key = tuple((a.dtype, a.ndim) if isinstance(a, np.ndarray) else type(a) for a in arguments)
        if key not in variants:
            with _compiling:
                variants[key] = variants.get(key) or _compile(loop, inputs, out)
        variants[key](*inputs, out)

    return cast(Loop, call)


def _compile(loop: Any, inputs: list[Any], out: Any) -> Callable[..., None]:
    import numba  # it takes as long as all our other imports, so only a solve pays for it
    from llvmlite import binding

    def type_of(a: Any, readonly: bool) -> Any:
        if isinstance(a, np.ndarray):
            return numba.types.Array(numba.from_dtype(a.dtype), a.ndim, "C", readonly=readonly)
        return numba.typeof(a)

    signature = (*(type_of(a, readonly=True) for a in inputs), type_of(out, readonly=False))
    # Numba numbers the variants of a function as they come, so two first runs at once could
    # exchange theirs. A name for each signature and processor gives each its own files.
    variant = signature, binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    own = FunctionType(loop.__code__, loop.__globals__)
    own.__qualname__ += "_" + hashlib.sha256(repr(variant).encode()).hexdigest()[:8]

    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return numba.njit(signature, cache=True, **options)(own)
    except Exception:  # no folder takes the cache, or it is damaged; any other fault comes again
        compiled = numba.njit(signature, **options)(own)
        _report_no_cache()
        return compiled


@cache
def _report_no_cache() -> None:
    log.warning(
        "the cache of compiled code cannot be used, so each run compiles again. "
        "Set NUMBA_CACHE_DIR to an empty folder that you can write to"
    )
