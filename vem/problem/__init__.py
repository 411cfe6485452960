"""What any model states: its terms, conditions, loads and supports, and where they lie."""

from .conditions import KINDS, Condition, Part
from .form import Form
from .linear import REST, LinearProblem
from .points import Load, Points, Support

__all__ = [
    "KINDS",
    "REST",
    "Condition",
    "Form",
    "LinearProblem",
    "Load",
    "Part",
    "Points",
    "Support",
]
