"""The C¹ virtual element method on polyhedral meshes, for fourth-order equations in 3D."""

from typing import TYPE_CHECKING

from meshgen.tools.lazy import on_first_use

if TYPE_CHECKING:
    from meshgen import InputError

    from .analyses.adaptive import ToleranceError, adapt
    from .analyses.cahn_hilliard import EvolutionError, evolve
    from .analyses.modes import modes
    from .analyses.static import solve
    from .cli.case import read_problem
    from .data.fields import Function
    from .errors import SolverError
    from .problem import Condition, Load, Problem, Support
    from .problem.cahn_hilliard import CahnHilliard
    from .solution.evolution import Evolution
    from .solution.function import Solution, interpolate, read_solution
    from .solution.modal import Modes
    from .spaces import C0Space, C1Space
    from .system import System, assemble, operator
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "C0Space",
    "C1Space",
    "CahnHilliard",
    "Condition",
    "Evolution",
    "EvolutionError",
    "Function",
    "InputError",
    "Load",
    "Modes",
    "Problem",
    "Solution",
    "SolverError",
    "Support",
    "System",
    "ToleranceError",
    "adapt",
    "assemble",
    "evolve",
    "interpolate",
    "modes",
    "operator",
    "read_problem",
    "read_solution",
    "solve",
]
