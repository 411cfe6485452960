"""Ctrl-C during work that Python cannot interrupt: compiled libraries, and Numba's compiler."""

import os
import signal
import socket
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Thread
from typing import NoReturn, TypeVar

from .files import remove_unfinished

Result = TypeVar("Result")

INTERRUPTED = 128 + signal.SIGINT  # the exit status, as a shell gives it


def apart(work: Callable[[], Result], cancel: Callable[[], object] = lambda: None) -> Result:
    """Do the `work` on a new thread, so that Ctrl-C finds its caller waiting.

    The caller then gets its `KeyboardInterrupt` at once, and `cancel` asks the work to end.
    """
    thread = ThreadPoolExecutor(1)
    try:
        return thread.submit(work).result()
    except KeyboardInterrupt:
        cancel()
        raise
    finally:
        thread.shutdown(wait=False)


def exit_on_interrupt() -> None:
    """For a command: let Ctrl-C end the process, whatever its threads are doing.

    Python runs a handler only between two steps of the main thread. So another thread waits for the
    signal too. No exception is raised, since a library's callback could swallow it.
    """
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return  # whoever started the process has decided otherwise
    listening, ringing = socket.socketpair()
    ringing.setblocking(False)
    signal.set_wakeup_fd(ringing.detach())
    signal.signal(signal.SIGINT, lambda *_: _leave())

    def watch() -> None:
        while listening.recv(1)[0] != signal.SIGINT:
            pass
        _leave()

    Thread(target=watch, daemon=True).start()


def _leave() -> NoReturn:
    remove_unfinished()
    with suppress(OSError, ValueError):
        if sys.stderr.isatty():
            os.write(2, b"\n")  # after a progress bar
    os._exit(INTERRUPTED)
