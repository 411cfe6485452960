"""A mixture as a run sees it: which form it takes, what it reports, and when to doubt that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array

from ...data.coordinates import in_space
from ...data.evaluation import Evaluator
from ...data.expressions import POSITION
from ...data.language.jets import TEST, Jet
from ...dynamics import Dynamics
from ...forms.density import Density
from ...forms.integrals import Integral
from ...problem.times import Times
from ...solution.course import Course
from ...solvers.in_time.integrator import FEWEST_STEPS
from ...spaces import C0Space, C1Space, Space
from ...spaces.product import Spaces
from ...spaces.quadrature import short_rule
from ...spaces.space import FITTED
from .given import Given
from .notices import SAMPLES, Watch, rise_of
from .potential import U
from .statement import Mixture
from .walls import re_entrant_edge
from .wells import wells_of

# Of its largest value. In the C¹ space at order 2, 1 − 0.7 u² coarsens as it does in the mixed
# form. With 1 − 0.9 u², the error of the interfaces drives u beyond the phases.
LEAST_MOBILITY = 0.25


class Separation(Course):
    """That of a `problem` on a mesh or in a space, from the time `start` on."""

    statement: Mixture
    followed = ("free_energy",)

    def __init__(self, problem: Given, where: Mesh | Space, start: float) -> None:
        space = C1Space(where, stabilisation=FITTED) if isinstance(where, Mesh) else where
        if not isinstance(space, Space):
            raise InputError(f"a mixture needs a mesh or a space, not {type(where).__name__}")
        mesh = space.mesh
        if space.smooth and (reason := _against_one_field(problem, mesh)):
            space = C0Space(mesh, space.order, stabilisation=space.stabilisation)
            self.remark = f"the run takes the mixed form, with u and mu in the C⁰ space: {reason}"
        statement = Mixture(problem, mesh, start, is_mixed=not space.smooth)
        fields = ["u"] if space.smooth else ["u", "mu"]
        super().__init__(statement, Spaces(dict.fromkeys(fields, space), dict.fromkeys(fields, ())))
        self.problem = problem
        self.gauges = statement.gauges
        self.lone = space
        self.exact = problem.exact
        self._watch = Watch(problem, space, statement.potential)

    def check(self, x: Array) -> None:
        self._watch.check(x)

    def notices(self, dynamics: Dynamics, t: float, x: Array) -> dict[str, str]:
        return self._watch.notices(x)

    def verdicts(self, readings: Mapping[str, float], curve: Array) -> dict[str, str]:
        return self._watch.verdicts(readings, curve[:, 1])

    def statistics(self, curve: Array) -> dict[str, Any]:
        """No step is lowered to the energy before it. Released programs still read that count."""
        form = {"form": "c1" if self.spaces.highest.smooth else "mixed", "lowered": 0}
        return form | ({"rise": rise_of(curve[:, 1])} if self.problem.isolated else {})

    def first_identity(self, dynamics: Dynamics, times: Times) -> Mapping[str, Any] | None:
        problem = self.problem
        space = self.spaces.highest
        if not (space.smooth and problem._reaction is None):
            return None
        scope = self.statement.scope
        early = times.start + (times.end - times.start) / FEWEST_STEPS

        batches = [
            replace(batch, rule=short_rule(space.mesh, batch.ids, 2 * space.order + 1))
            for batch in dynamics.form.cells.batches
        ]

        def load(datum: Any) -> Array:
            total = np.zeros(space.size)
            density = Density("a datum", {Jet(TEST, "u"): scope.value(datum).item()}, scope)
            Integral(density, batches).add_load(early, total)
            return dynamics.restraints(early).basis.T @ total

        return {
            "the mesh": space.mesh.vertices,
            "the discretisation": f"{space._options} {problem.walls.feature_angle}"
            + "".join(space.mesh.periodic),
            "the potential": str(problem.potential.expression),
            "kappa or the mobility": f"{problem.kappa} {problem.mobility}",
            "the initial value": load(problem.initial(times.start)),
            "the noise": f"{problem.noise} {problem.seed}",
            "the source": load(problem.source),
            "the source's expression": str(problem.source.expression),
            "tol or max_step": f"{times.tol} {times.max_step}",
        }


def _nearly_degenerates(problem: Given, mesh: Mesh) -> bool:
    """Whether the mobility's least value between the phases is far below its largest, anywhere."""
    mobility = sp.sympify(problem.mobility)
    if not mobility.has(U):
        return False
    try:
        low, high, _ = wells_of(problem.potential, problem.kappa)
    except InputError:  # it has no phases, or other ones in each place
        return problem.potential.expression.has(*POSITION)
    u = np.linspace(low, high, SAMPLES)
    x = in_space(mesh.geometry.cell_centroids)
    with np.errstate(all="ignore"):
        (values,) = Evaluator([mobility], [U, *POSITION])(u[:, None], *x)
    return bool((values.min(axis=0) < LEAST_MOBILITY * values.max(axis=0)).any())


def _against_one_field(problem: Given, mesh: Mesh) -> str:
    """Why the C¹ space will not do, if it will not."""
    if {*problem.contact_angle.values()} - {90}:
        return "a contact angle is a natural condition there"
    if _nearly_degenerates(problem, mesh):
        return "where the mobility nearly vanishes, only that form keeps the free energy falling"
    if edge := re_entrant_edge(mesh, problem.walls.feature_angle):
        return f"the boundary has {edge}, where the C¹ method would tend to a wrong solution"
    return ""
