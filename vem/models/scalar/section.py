"""[equation] in a problem file."""

from ...data import values
from ...problem.conditions import Condition
from ...problem.points import Load, Support
from ...problem.sections import BOUNDARY, LOAD, SUPPORT, Model, Section, Settings
from .problem import Problem

EQUATION = Section(
    "equation",
    {
        "c1": values.material,
        "c2": values.material,
        "c3": values.material,
        "f": values.material,
        "density": values.material,
        "exact": values.datum,
        "form": values.word,
        "zero_mean": values.flag,
    },
)
SECTIONS = [EQUATION, BOUNDARY, LOAD, SUPPORT]


def _problem(settings: Settings, shared: Settings) -> Problem:
    return Problem(
        **settings["equation"],
        boundary=[Condition(**table) for table in settings["boundary"]] or None,
        loads=[Load(**table) for table in settings["load"]],
        supports=[Support(**table) for table in settings["support"]],
        **shared,
    )


MODEL = Model(
    "equation",
    goes_with=("boundary", "load", "support", "modes", "adaptivity"),
    about="no time derivative",
    build=_problem,
    is_default=True,
)
