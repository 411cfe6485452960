"""The weak form of a mixture on one mesh: for u in the C¹ space, or for u and μ in the C⁰ space."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place

from ...constraints.kernel import bodies_of
from ...data.language.compiled import Compiled
from ...data.language.scope import Scope
from ...data.language.tensors import scalar
from ...data.materials import Tabulated
from ...data.transient import T
from ...problem import Points
from ...problem.conditions import Listed
from ...problem.fluxes import fluxes_of
from ...problem.steady import FaceTerm, Fluxes, Gauge, Restraint, Statement
from .given import Given
from .potential import U
from .singular import continued
from .walls import is_curved, wall_energies

# `slope` is ψ′. Between flat walls the first two agree, and the Hessian's is the more accurate.
# On a curved wall it has a term too many.
BALANCE = "(dt(u) - f)*test(u) + M*dot(grad(slope), grad(test(u)))"
HESSIAN = f"{BALANCE} + kappa*inner(hess(u), grad(M*grad(test(u))))"
LAPLACIAN = f"{BALANCE} + kappa*lap(u)*div(M*grad(test(u)))"
MIXED = """(dt(u) - f)*test(u) + M*dot(grad(mu), grad(test(u)))
    + (mu - slope)*test(mu) - kappa*dot(grad(u), grad(test(mu)))"""
ON_A_WALL = "-diff(g, u)*test(mu)"  # for its energy g

CHEMICAL_POTENTIAL = "recover(slope - kappa*lap(u))"
INTEGRALS = {
    "free_energy": "psi + kappa*dot(grad(u), grad(u))/2",
    "mass": "u",
    "bulk_energy": "psi",
    "interface_energy": "kappa*dot(grad(u), grad(u))/2",
}


class Mixture(Statement):
    """That of a `problem` from the time `start` on.

    Attributes:
        gauges: its energies and its mass.
        potential: as the equations have it.
    """

    name = "the potential or the mobility"
    is_energy = False
    zero_mean = False

    def __init__(self, problem: Given, mesh: Mesh, start: float, is_mixed: bool) -> None:
        if "mu" in problem._define:
            raise InputError("mu is the chemical potential: give your definition another name")
        fields = dict.fromkeys(["u", "mu"] if is_mixed else ["u"], ())
        self.scope = scope = Scope(mesh, fields, problem._define, problem._data, is_in_time=True)
        self._conditions = Listed([], 0) if is_mixed else problem.walls

        def of_u(expression: sp.Expr) -> sp.Expr:
            return sp.sympify(expression).subs({U: scope.names["u"].item(), T: scope.time})

        u = scope.coefficient("the initial value", problem.initial(start))
        cells = np.arange(len(mesh.cells))
        samples = Compiled([u], scope)(cells, mesh.geometry.cell_centroids[:, None])[:, 0, 0]
        mean = np.average(samples, weights=mesh.geometry.cell_volumes)
        if problem.noise:
            u += scope.coefficient("the noise", _noise(mesh, problem.noise, problem.seed))
        self.initial = {"u": [u]}
        self.exact: Mapping[str, Any] = {}
        self.potential = continued(problem.potential, float(mean))
        if self.potential.psi != problem.potential.expression:
            self.limits = [of_u(problem.potential.expression)]

        # Where u overshoots, a degenerate mobility would turn negative, and the equation ill-posed.
        mobility = sp.sympify(problem.mobility)
        self._names = {name: scope.names[name] for name in fields} | {
            "psi": of_u(self.potential.psi),
            "slope": of_u(self.potential.slope),
            "M": of_u(mobility if mobility.is_nonnegative else sp.Max(mobility, 0)),
            "kappa": problem.kappa,
            "f": _source(problem, scope),
        }
        weak = MIXED if is_mixed else LAPLACIAN if is_curved(problem.walls, mesh) else HESSIAN
        self.in_cells = self._fluxes(weak)
        self.gauges = [Gauge(name, self._formula(text).item()) for name, text in INTEGRALS.items()]
        self.on_faces = []
        self.at_points = []

        for label, faces, energy in wall_energies(problem, mesh):
            g = of_u(energy)
            self.on_faces.append(FaceTerm(label, faces, self._fluxes(ON_A_WALL, g=g)))
            self.gauges += [Gauge(name, g, faces) for name in ("free_energy", "wall_energy")]
        if not is_mixed:
            scope.add("mu", self._formula(CHEMICAL_POTENTIAL))
            self.results = ["mu"]

    def _formula(self, text: str, **more: Any) -> Any:
        return self.scope.formula(text, **self._names, **more)

    def _fluxes(self, weak: str, **more: Any) -> Fluxes:
        highest = {"u": 2, "mu": 1}
        return fluxes_of(self.scope, self._formula(weak, **more), highest, False, on_faces=False)

    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint:
        """In the C¹ space ∂ₙu = 0 is essential. All other conditions are natural."""
        none = Points(np.empty((0, self.mesh.dimension)), np.empty(0))
        return Restraint(self._conditions, none, none)


def _source(problem: Given, scope: Scope) -> sp.Expr:
    if problem._reaction is None:
        return scope.coefficient("the source", problem.source)
    with place("the source"):
        read = scope.value(problem._reaction)
        scope.check(read, {"u": 1}, on_faces=False, tests=False)
        return scalar(read)


def _noise(mesh: Mesh, size: float, seed: int) -> Tabulated:
    """A number for each cell, with no mass in any body."""
    drawn: Array = size * np.random.default_rng(seed).uniform(-1, 1, len(mesh.cells))
    bodies = bodies_of(mesh)
    volumes = mesh.geometry.cell_volumes
    means = np.bincount(bodies, drawn * volumes) / np.bincount(bodies, volumes)
    return Tabulated("the noise", drawn - means[bodies])
