"""Threads over batches. NumPy releases the interpreter's lock inside each array operation."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import pairwise
from threading import Lock, current_thread
from typing import TypeVar

import numpy as np
from scipy.sparse import bsr_array, csr_array
from threadpoolctl import ThreadpoolController

from .arrays import Array
from .progress import progress

THREAD_WORK = 2**18  # numbers: fewer take less time to read than a thread takes to wake
RECYCLED = 30 * 2**20  # bytes: just below the most that glibc will recycle

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKER = "c1vem"  # how the names of our threads begin


def threads() -> int:
    """OMP_NUM_THREADS if it is set, else the cores that this process may use, up to 8."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdigit() and int(asked):
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


@cache
def _pool(size: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process too, since a forked child inherits no threads."""
    return ThreadPoolExecutor(size, _WORKER)


def each(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`map`, on threads. The results keep their order, so sums do not depend on timing.

    Only a few items are done ahead of the caller, so their results need not all fit in memory.
    """
    if threads() == 1 or len(items) < 2 or current_thread().name.startswith(_WORKER):
        yield from map(work, items)  # a worker that waited for others could wait for ever
        return
    pool = _pool(threads(), os.getpid())
    waiting = deque[Future[Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 4 * threads():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def do(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    """`each`, for work that writes its results in place."""
    list(each(work, items))


def run(what: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`each` for long work, with a progress bar."""
    # Once glibc has freed a block this large, it recycles the batches' temporaries instead of
    # taking fresh pages from the system for each. That saves a fifth of the time.
    np.empty(RECYCLED, np.uint8)
    with serial_blas():
        return list(progress(what, iterable=each(work, items), total=len(items), unit=" batches"))


def _worthwhile(numbers: int) -> int:
    """The threads for work that reads so many numbers."""
    return min(threads(), 1 + numbers // THREAD_WORK)


def ranges(offsets: Array) -> list[slice]:
    """Equal shares of ragged rows, one a thread, as slices of their `offsets`."""
    cuts = np.searchsorted(offsets, np.linspace(0, offsets[-1], _worthwhile(offsets[-1]) + 1))
    cuts[-1] = len(offsets) - 1
    return [slice(first, last + 1) for first, last in pairwise(cuts)]


def shares(items: Sequence[Item], sizes: Sequence[int]) -> list[list[Item]]:
    """Equal shares of the items, one a thread."""
    count = max(1, min(len(items), _worthwhile(sum(sizes))))
    result: list[list[Item]] = [[] for _ in range(count)]
    loads = np.zeros(count)
    for i in np.argsort(sizes, kind="stable")[::-1]:
        result[loads.argmin()].append(items[i])
        loads[loads.argmin()] += sizes[i]
    return result


def product(matrix: csr_array | bsr_array) -> Callable[[Array], Array]:
    """x -> matrix @ x, with the rows of a large matrix shared among the threads."""
    count = _worthwhile(matrix.nnz)
    if count == 1:
        return lambda x: matrix @ x
    height = matrix.shape[0] // (len(matrix.indptr) - 1)
    cuts = np.linspace(0, len(matrix.indptr) - 1, count + 1).astype(int)
    index = np.int32 if matrix.nnz < 2**31 else np.int64  # less memory to read
    shares = []
    for first, last in pairwise(cuts):
        starts = matrix.indptr[first : last + 1].astype(index)
        entries = slice(starts[0], starts[-1])
        parts = matrix.data[entries], matrix.indices[entries].astype(index), starts - starts[0]
        shares.append(type(matrix)(parts, shape=((last - first) * height, matrix.shape[1])))
    return lambda x: np.concatenate([*each(lambda share: share @ x, shares)])


_controller = cache(ThreadpoolController)  # it takes a while to find the libraries
_limiting = Lock()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep the BLAS from starting threads of its own on top of ours.

    The limit may hold for the whole process. So a library that is serial already is left alone:
    another thread may have limited it, and we would put that limit back after it had been lifted.
    """
    with _limiting:
        libraries = _controller().select(user_api="blas")
        threaded = [found["filepath"] for found in libraries.info() if found["num_threads"] != 1]
        limit = libraries.select(filepath=threaded).limit(limits=1) if threaded else nullcontext()
    with limit:
        yield
