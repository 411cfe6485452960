"""What is to be solved: the equation, its loads and its conditions. It knows no mesh."""

from .conditions import KINDS, Condition, Part
from .equation import FORMS, Equation
from .points import Load, Points, Support
from .statement import REST, Problem

__all__ = [
    "FORMS",
    "KINDS",
    "REST",
    "Condition",
    "Equation",
    "Load",
    "Part",
    "Points",
    "Problem",
    "Support",
]
