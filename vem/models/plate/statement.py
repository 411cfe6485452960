"""The energy of a plate on one mesh, with its results."""

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.lineage import Lineage

from ...data.language.scope import Scope
from ...problem.steady import Restraint, RightSide, Statement
from .actions import Actions, energy_of
from .given import Given
from .material import Samples, bending_stiffness, mean_poisson

CURVATURE = "[hess(u)[0, 0] + thermal, hess(u)[1, 1] + thermal, 2*hess(u)[0, 1]]"
ENERGY = "dot(k, D*k)/2 + dot(grad(u), N*grad(u))/2 + foundation*u^2/2 - pressure*u"

# The results, each in terms of those above it. M holds the moments, recovered over the cells.
FORCES = {
    "Mx": "M[0]",
    "My": "M[1]",
    "Mxy": "M[2]",
    "M1": "(Mx + My)/2 + sqrt((Mx - My)^2/4 + Mxy^2)",
    "M2": "(Mx + My)/2 - sqrt((Mx - My)^2/4 + Mxy^2)",
    "Qx": "grad(Mx)[0] + grad(Mxy)[1]",
    "Qy": "grad(Mxy)[0] + grad(My)[1]",
}
STRESSES = {  # on the face that u points to
    "sigma_x": "N[0, 0]/t + 6*Mx/t^2",
    "sigma_y": "N[1, 1]/t + 6*My/t^2",
    "sigma_xy": "N[0, 1]/t + 6*Mxy/t^2",
}
VON_MISES = "sqrt((s[0] - s[1])^2/2 + s[0]^2/2 + s[1]^2/2 + 3*s[2]^2)"
EDGE_FORCES = {"Vx": "Qx + grad(Mxy)[1]", "Vy": "Qy + grad(Mxy)[0]"}  # only for who asks

NEUTRAL = 1e-9  # of the largest in-plane force: a smaller compression is rounding
BUCKLED = (
    "the in_plane forces are beyond the buckling load, so the flat plate is unstable, and has "
    "neither a deflection nor frequencies in this theory. Modes of the kind buckling give the "
    "share of them that it bears"
)


class PlateStatement(Statement):
    """What is `given`, on a `mesh`. Unless it `is_preloaded`, the in-plane forces are left out.

    Attributes:
        D, N, thickness: the bending stiffness (3, 3), the in-plane forces (2, 2), and that datum.
        actions: what acts on its sides and at points.
    """

    name = "the plate's energy"
    is_energy = True
    names = {2: "D", 1: "in_plane", 0: "foundation"}
    signs = "loads act along u; (Mx, My, Mxy) = -D (u_xx, u_yy, 2 u_xy), so sagging is positive"
    pictured = "u", "Mx", "My", "Mxy"

    def __init__(
        self, given: Given, mesh: Mesh, lineage: Lineage | None, is_preloaded: bool
    ) -> None:
        self.given = given
        self.scope = scope = Scope(mesh, {"u": ()}, given.define, given.data, lineage=lineage)
        self.zero_mean = given.zero_mean
        self.initial = self.exact = {}
        samples = Samples(scope)

        # The section
        t = sp.S.One if given.thickness is None else samples.positive("thickness", given.thickness)
        density = 1 if given.density is None else samples.positive("density", given.density)
        self.thickness = t
        self._mass = density * t  # per area
        self.D = bending_stiffness(given, t, samples)
        self.poisson = mean_poisson(samples.of("the bending stiffness", self.D))

        # What acts all over it
        gravity = samples.any("gravity", given.gravity)
        pressure = samples.any("pressure", given.pressure) + self._mass * gravity
        foundation = samples.positive("foundation", given.foundation, or_zero=True)
        warmer = samples.any("temperature_difference", given.temperature_difference)
        thermal = samples.any("expansion", given.expansion) * warmer / t if warmer != 0 else 0
        xx, yy, xy = (
            samples.any(f"in_plane: {key}", given.in_plane.get(key)) for key in ("xx", "yy", "xy")
        )
        self.N = scope.formula("[[xx, xy], [xy, yy]]", xx=xx, yy=yy, xy=xy)
        principal = np.linalg.eigvalsh(samples.of("in_plane", self.N))
        if is_preloaded and principal.min() < -NEUTRAL * np.abs(principal).max():
            self.instability = BUCKLED

        preload = self.N * int(is_preloaded)
        k = scope.formula(CURVATURE, u=scope.names["u"], thermal=thermal)
        self.in_cells = energy_of(
            scope, ENERGY, k=k, D=self.D, N=preload, foundation=foundation, pressure=pressure
        )
        self.actions = Actions(given, scope, gravity)
        self.on_faces = self.actions.on_faces
        self.at_points = self.actions.at_points
        self.moments = scope.formula("-D*k", D=self.D, k=k)
        self._name_results(preload)

    def _name_results(self, N: object) -> None:
        """A plate that is given by its stiffness alone has no stresses."""
        scope = self.scope
        t = self.thickness
        names = {"M": scope.operators.recover(self.moments), "N": N, "t": t}
        stresses = {} if self.given.thickness is None else STRESSES
        for name, text in (FORCES | EDGE_FORCES | stresses).items():
            names[name] = scope.formula(text, **names)
        self.results = [*FORCES, *stresses]
        if stresses:
            faces = [f"[N[0, 0], N[1, 1], N[0, 1]]/t {sign} 6*M/t^2" for sign in "+-"]
            a, b = (scope.formula(VON_MISES, s=scope.formula(s, **names)) for s in faces)
            names["von_mises"] = scope.formula("max(a, b)", a=a, b=b)
            self.results.append("von_mises")
        for name in *self.results, *EDGE_FORCES:
            if name in self.given.define:
                raise InputError(
                    f"{name} is a result of a plate: give your definition another name"
                )
            scope.add(name, np.asarray(names[name]))

    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint:
        return self.actions.restraint

    def inertia(self) -> RightSide:
        """The kinetic energy, over the square of the angular frequency."""
        fluxes = energy_of(self.scope, "mass*u^2/2", mass=self._mass)
        return RightSide("the mass", fluxes, self.actions.masses)

    def compression(self) -> RightSide:
        """The work of the in-plane forces, as the plate bends."""
        if not any(self.N.flat):
            raise InputError(
                "buckling needs the forces that its factors multiply: give in_plane, as in "
                "in_plane = { xx = -1 } for a compression along x"
            )
        never = (
            "the in_plane forces cannot buckle the plate: they compress it nowhere, in no "
            "direction. Tension is positive, and compression negative"
        )
        fluxes = energy_of(self.scope, "-dot(grad(u), N*grad(u))/2", N=self.N)
        return RightSide("the compression by in_plane", fluxes, never_positive=never)
