"""Why a run of the Cahn–Hilliard equation may be wrong, and what to do about it."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ...data.coordinates import in_space
from ...data.evaluation import Evaluator
from ...data.expressions import POSITION
from ...estimate.waves import cell_widths, too_wide
from ...spaces import Space
from ...spaces.pieces import SolutionField
from ...spaces.space import FITTED
from .given import Given
from .potential import U
from .singular import Continued
from .wells import wells_of

# The widest cell over the interface's width, in the C¹ and in the C⁰ space, by the order.
# `make calibration` gives them.
WIDEST = {True: {2: 0.32, 3: 0.32, 4: 0.6}, False: {2: 0.32, 3: 0.5, 4: 0.75}}
SAMPLES = 9  # values of u between its least and its greatest in a cell
RISE = 0.02  # of the interfaces' energy, or of all that F has fallen: an error that a plot shows
NEGATIVE = 0.25  # of the largest mobility. An overshoot of u by a tenth leaves 1 − u² above this


class Watch:
    """Finds the notices of a `problem` whose u is in a `space`, each under the name of its kind."""

    def __init__(self, problem: Given, space: Space, potential: Continued) -> None:
        self.problem = problem
        self.potential = potential
        self.space = space
        self._phases: tuple[float, float] | None = None
        with suppress(InputError):  # it may have one well, or other ones in each place
            self._phases = wells_of(problem.potential, problem.kappa)[:2]
        self.widths = cell_widths(space)
        self._mobility = Evaluator([sp.sympify(problem.mobility)], [U, *POSITION])

    def check(self, x: Array) -> None:
        """Refuse a potential or a mobility that makes no sense for the values that u has."""
        u = self.space.vertex_values(x)
        if not self.potential.low < np.median(u) < self.potential.high:
            raise InputError("u leaves the range in which the potential is finite")
        centroids = self.space.mesh.geometry.cell_centroids
        self.problem.potential.check_smooth(u.min(), u.max(), centroids[0])
        if (mobility := self._mobilities(u)).min() < 0 and mobility.max() <= 0:
            raise InputError("the mobility is nowhere positive")

    def _mobilities(self, u: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._mobility(u, *in_space(self.space.mesh.vertices))[0])

    def notices(self, x: Array) -> dict[str, str]:
        """Those that hold at the dofs x."""
        problem = self.problem
        u = self.space.vertex_values(x)
        found = self._unresolved(u)
        if self.space.stabilisation != FITTED:
            found["stabilisation"] = (
                "the paper's stabilisation is too stiff for interfaces, and makes the free energy "
                'too high. Set the stabilisation to "fitted"'
            )
        if problem.noise and isinstance(problem.initial(0), SolutionField):
            found["noise"] = (
                "the noise is added to a saved state, and the clock is set to the start of this "
                "run. To go on with the run that saved it, repeat that run's command with a later "
                "end. Or leave the noise out, and give that state's time as the start"
            )
        if (mobility := self._mobilities(u)).min() < -NEGATIVE * mobility.max():
            found["mobility"] = (
                f"the mobility falls to {mobility.min():.3g} where u is {u[worst(-mobility)]:.3g}. "
                "It is taken as 0 wherever it is negative"
            )
        if (excess := np.maximum(self.potential.low - u, u - self.potential.high)).max() > 0:
            at = worst(excess)
            found["range"] = (
                f"u reaches {u[at]:.3g} near {point(self.space.mesh.vertices[at])}, at the end of "
                "the potential's range or beyond. A parabola stands for the potential there. The "
                "mesh is too coarse for that front"
            )
        return found

    def verdicts(self, readings: Mapping[str, float], energies: Array) -> dict[str, str]:
        """Those on a whole run with these free `energies`, and the last `readings`."""
        found = {}
        scale = max(readings["interface_energy"], energies[0] - energies.min())
        rounding = 1e-12 * np.abs(energies).max()
        if (
            self.problem.isolated
            and (rise := rise_of(energies)) > RISE * scale + rounding
            and scale
        ):
            found["rise"] = (
                f"the free energy has risen by {rise:.3g}, which the equation does not allow. The "
                "error in space or in time is at least as large: refine the mesh, or lower tol"
            )
        return found

    def _unresolved(self, u: Array) -> dict[str, str]:
        """Interfaces are, or will form, where ψ″ < 0. Their width is about 4 √(κ / max(−ψ″)).

        Steep walls of the potential give them sharp shoulders. Between its phases, the quartic's ψ″
        spans 3 max(−ψ″).
        """
        geometry = self.space.mesh.geometry
        corners = self.space.mesh.cell_vertices

        def curvatures(low: Array | float, high: Array | float) -> tuple[Array, Array]:
            """The least and the greatest ψ″ (c,) over a range of u."""
            values = np.linspace(low, high, SAMPLES).reshape(SAMPLES, -1)
            values = np.broadcast_to(values, (SAMPLES, len(corners)))
            found = self.problem.potential.values(values, geometry.cell_centroids)[1]
            return np.fmin.reduce(found), np.fmax.reduce(found)

        ranges = (corners.reduce(u[corners.values], end) for end in (np.minimum, np.maximum))
        is_unstable = curvatures(*ranges)[0] < 0
        least, greatest = curvatures(*(self._phases or (u.min(), u.max())))
        steepness = np.where(is_unstable, np.maximum(-least, (greatest - least) / 3), 0)
        ratios = self.widths * np.sqrt(steepness / self.problem.kappa) / 4
        widest = WIDEST[self.space.smooth][min(self.space.order, 4)]
        if (cell := too_wide(self.space, ratios / widest)) is None:
            return {}
        width = self.widths[cell] / ratios[cell]
        text = (
            f"the mesh does not resolve the interface's width of {width:.3g}: cells are up to "
            f"{self.widths[cell]:.3g} wide, as near {point(geometry.cell_centroids[cell])}, "
            f"and order {self.space.order} needs {widest * width:.3g}. Phases may then form "
            "wrongly and stick to the mesh. Refine the mesh, or raise the order or kappa"
        )
        return {"width": text}


def rise_of(energies: Array) -> float:
    """The most that any of them is above an earlier one."""
    return float((energies - np.minimum.accumulate(energies)).max())
