"""The error of a solve that failed. Bad input raises `meshgen.InputError`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class SolverError(RuntimeError):
    """A solve missed its tolerance, was lost to rounding, or does not fit in the memory.

    Its message names the cause, and what to try.
    """


@contextmanager
def quiet() -> Iterator[None]:
    """For a solve that the user did not ask for: what it says about itself would only confuse."""
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log = logging.getLogger("vem")
    log.addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        log.removeFilter(is_from_elsewhere)
