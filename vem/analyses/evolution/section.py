"""[time] in a problem file, and what [output] takes of a run."""

import numpy as np

from meshgen import InputError

from ...data import values
from ...problem.sections import Section, Settings
from ...problem.times import SAME, checked_times

MOST_SAVES = 100_000  # each is a file, and stays in memory

SECTIONS = [
    Section(
        "time",
        {
            "start": values.number,
            "end": values.number,
            "every": values.number,
            "tol": values.number,
            "max_step": values.number,
            "rest": values.number,
            "save": values.numbers,
        },
    ),
    Section("output", {"energy_plot": values.text}, paths=("energy_plot",)),
]


def times_of(section: Settings, is_cut: bool) -> Settings:
    """The arguments of `evolve`. If the run `is_cut` short, later saved times are left out."""
    time = dict(section)
    save = time.get("save")
    if "end" not in time and not save:
        raise InputError("give the end, or the times to save")
    end = time.setdefault("end", max(save or [0]))
    if save and is_cut and max(save) > end:
        time["save"] = [*(t for t in save if t < end), end]
    every = time.pop("every", None)
    start = checked_times(**{key: time[key] for key in time if key != "rest"}).start
    if every is not None:
        time["save"] = [*time.get("save", []), *_evenly(start, end, every)]
    return time


def _evenly(start: float, end: float, every: float) -> list[float]:
    if not (end - start) / MOST_SAVES <= every < np.inf:
        raise InputError(f"every must be a time that gives at most {MOST_SAVES} saved ones")
    count = int((end - start) / every * (1 + SAME / 2))
    return [float(f"{start + i * every:.15g}") for i in range(count + 1)]  # 0.3, not 3 * 0.1
