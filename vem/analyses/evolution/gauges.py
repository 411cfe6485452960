"""The integrals that a user asks a run to follow."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from meshgen import InputError
from meshgen.tools.errors import place

from ...data.language import tensors
from ...data.language.jets import RECOVERED
from ...data.language.printing import as_selector
from ...problem.assignment import chosen_faces
from ...problem.steady import Gauge
from ...solution.course import Course
from ...solution.fields import check_names
from ...solution.quantities import quantity

TAKEN = "time", "extremes", "errors", "points", "integrals", "min", "max"  # keys of a history


def follow(course: Course, integrals: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    """Add the `integrals` to the gauges of a `course`, and refuse `values` that cannot be read."""
    scope = course.statement.scope
    check_names([*course.spaces.of, *course.statement.results], values)
    for name, expression in values.items():
        with place(f"the value {name}"):
            quantity(scope, course.spaces, expression)

    taken = [*TAKEN, *(gauge.name for gauge in course.gauges)]
    for name, given in integrals.items():
        expression, where = given if isinstance(given, tuple) else (given, None)
        with place(f"the integral {name}"):
            if name in taken:
                raise InputError("the run reports something else by that name")
            read = quantity(scope, course.spaces, expression, on_faces=where is not None)
            density = tensors.scalar(read, "name each entry on its own: a run follows a scalar")
            if scope.calculus.jets(density, RECOVERED):
                raise InputError("it is recovered, which is too much work for every step")
            faces = None
            if where is not None:
                chosen = chosen_faces(scope.mesh, as_selector(scope, where), or_seams=True)
                faces = np.flatnonzero(chosen)
        course.gauges = [*course.gauges, Gauge(name, density, faces)]
        course.followed = [*course.followed, name]
