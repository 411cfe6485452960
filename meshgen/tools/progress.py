"""Progress bars that show on a terminal and stay out of logs."""

from typing import Any

from tqdm import tqdm


def progress(what: str, **options: Any) -> tqdm:
    return tqdm(desc=what, disable=None, leave=False, delay=0.5, **options)
