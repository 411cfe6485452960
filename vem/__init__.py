"""The C¹ virtual element method on polygonal and polyhedral meshes, for fourth-order equations."""

from typing import TYPE_CHECKING

from meshgen.tools.lazy import on_first_use
from meshgen.tools.moved import redirect

from .released import MOVED

if TYPE_CHECKING:
    from meshgen import InputError as InputError

    from .analyses.adaptive.loop import ToleranceError as ToleranceError, adapt as adapt
    from .analyses.evolution.result import Evolution as Evolution
    from .analyses.evolution.run import EvolutionError as EvolutionError, evolve as evolve
    from .analyses.modes.fields import FieldModes as FieldModes
    from .analyses.modes.result import Modes as Modes
    from .analyses.modes.spectrum import modes as modes
    from .analyses.static.solving import solve as solve
    from .analyses.static.stepping import NewtonError as NewtonError
    from .data.fields import Function as Function
    from .errors import SolverError as SolverError
    from .models.cahn_hilliard.problem import CahnHilliard as CahnHilliard
    from .models.own.equation import Equation as Equation
    from .models.plate.plate import Mass as Mass, Plate as Plate
    from .models.scalar.matrix import operator as operator
    from .models.scalar.problem import Problem as Problem
    from .problem import Condition as Condition, Load as Load, Support as Support
    from .problem_file.building import read_problem as read_problem
    from .problem_file.saved import read_solution as read_solution
    from .solution.fields import Fields as Fields
    from .solution.function import Solution as Solution, interpolate as interpolate
    from .spaces import C0Space as C0Space, C1Space as C1Space
    from .system import System as System, assemble as assemble
else:
    __getattr__, __dir__ = on_first_use(__name__)


redirect(MOVED)
