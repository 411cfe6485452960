"""Modes to a tolerance: the mesh is refined for all of them at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...estimate.survey import Estimate
from ...solution.function import Solution
from ..adaptive.loop import Step


def step_of(find: Callable[[Any, Any], Any], problem: Any, space: Any, *_: Any) -> Step:
    """The estimate is the largest of the modes', and the worst have most say in where to cut."""
    modes = find(problem, space)
    errors = modes.estimates()
    elastic = modes[len(modes.rigid) :]
    squares = np.zeros(len(space.mesh.cells))
    for mode in elastic:
        error, indicators = mode.estimate()
        squares += error**2 * indicators**2
    indicators = errors.max() * np.sqrt(squares / (squares.sum() or 1))
    last = modes[-1]
    solutions = [last] if isinstance(last, Solution) else last._references
    return Step(modes, last.space, Estimate(float(errors.max()), indicators), solutions)
