"""What any model states: its terms, conditions, loads and supports, and where they lie."""

from .conditions import KINDS, REST, Condition, Conditions, Part
from .form import Form
from .linear import LinearProblem
from .points import Load, Points, Support

__all__ = [
    "KINDS",
    "REST",
    "Condition",
    "Conditions",
    "Form",
    "LinearProblem",
    "Load",
    "Part",
    "Points",
    "Support",
]
