"""Progress bars that show on a terminal and stay out of logs."""

from threading import RLock
from typing import Any

from tqdm import tqdm


class _Bar(tqdm):
    """Without tqdm's own thread and its lock between processes, on which a fork could hang."""

    monitor_interval = 0


_Bar.set_lock(RLock())


def progress(what: str, **options: Any) -> tqdm:
    return _Bar(desc=what, disable=None, leave=False, delay=0.5, **options)
