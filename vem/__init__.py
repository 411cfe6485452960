"""The C¹ virtual element method on polyhedral meshes, for fourth-order equations in 3D."""

from meshgen import InputError

from .case import read_problem
from .fields import Function
from .problem import Condition, Problem
from .solution import Solution, interpolate, solve
from .solvers import SolverError
from .spaces import C0Space, C1Space
from .system import System, assemble, operator

__all__ = [
    "C0Space",
    "C1Space",
    "Condition",
    "Function",
    "InputError",
    "Problem",
    "Solution",
    "SolverError",
    "System",
    "assemble",
    "interpolate",
    "operator",
    "read_problem",
    "solve",
]
