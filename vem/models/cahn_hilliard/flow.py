"""From a Cahn–Hilliard problem and a space to ordinary differential equations.

For all v with ∂ₙv = 0, and with M for the mobility,

    (∂u/∂t, v) + M κ a^Δ(u, v) + M (∇ψ′(u), ∇v) = (f, v).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from meshgen import InputError
from meshgen.tools.arrays import Array, components

from ...constraints.essential import constrain
from ...constraints.normals import find_contacts
from ...data.fields import Constant, Field
from ...data.materials import Tabulated
from ...data.transient import Transient
from ...forms.local import LocalMatrices
from ...forms.operators import Operator
from ...forms.quadratic import lean
from ...forms.stabilisation import each_term
from ...forms.terms import terms
from ...problem.assignment import assign
from ...problem.linear import LinearProblem
from ...spaces import C1Space, Element, Space
from ...spaces.numbering import VERTEX
from ...system import System
from ..scalar.equation import Equation
from .free_energy import Batch, FreeEnergy, Survey
from .potential import Potential

HIGHEST = 4  # order. Above it, the stiffness does not bound the gradient in every cell


class Mixture(Protocol):
    """What the equations need of a `CahnHilliard` problem."""

    potential: Potential
    kappa: float
    mobility: float
    source: Transient
    noise: float
    seed: int
    walls: LinearProblem  # for their condition

    @property
    def isolated(self) -> bool: ...

    def initial(self, t: float) -> Field: ...


class _Forms(NamedTuple):
    """On a batch of cells. They share their rows, so a combination costs no pass over the cells."""

    mass: LocalMatrices
    bending: LocalMatrices
    diffusion: Array  # (b, N, N): of Π^Δ alone, which is enough to precondition

    def combined(self, c1: float, c2: float, c3: float) -> LocalMatrices:
        mass = self.mass
        bending = self.bending
        K = c3 * mass.K
        K += c1 * bending.K
        if c2:
            K[:, : mass.N, : mass.N] += c2 * self.diffusion
        return replace(mass, K=K, shift=c1 * bending.shift + c3 * mass.shift)


class Flow:
    """The equations of a problem in a space. Their unknowns y give the dofs `basis` @ y."""

    def __init__(self, problem: Mixture, space: Space) -> None:
        if not isinstance(space, C1Space):
            raise InputError("the Cahn–Hilliard equation has fourth order, and needs the C¹ space")
        if space.order > HIGHEST:
            raise InputError(
                f"a run in time takes the orders 2 to {HIGHEST}: at order {space.order}, cells "
                "that are not round have spurious modes, which grow"
            )
        self.problem = problem
        self.space = space.uncondensed()
        mesh = space.mesh
        parts = assign(problem.walls, mesh)
        self.basis = constrain(self.space, problem.walls, parts).basis
        self._down = self.basis.T.tocsr()

        # Between flat walls the two forms agree. On a curved one the Hessian's has a term too many.
        corners, _ = find_contacts(mesh, parts, np.radians(problem.walls.feature_angle))
        equation = Equation(1, 0, 1, "laplacian" if corners.curved.any() else "hessian", {})
        one = np.zeros(space.size)
        share = np.zeros(space.size)

        def local(e: Element) -> tuple[_Forms, Batch]:
            bending, mass = each_term(e, [*terms(e, equation).values()], space.stabilisation)
            one[e.dofs] = e.dof_matrix[:, :, 0]
            forms = _Forms(lean(mass, space, e), bending, e.stiffness(1, space.order))
            return forms._replace(bending=replace(bending, U=forms.mass.U)), Batch.of(e, mesh)

        self._forms, batches = zip(*space.map("Cells", local, 2 * space.order + 2), strict=True)
        self._mass = Operator(space.size, [forms.mass for forms in self._forms])
        self.energy = FreeEnergy(problem.potential, problem.kappa, space.size, batches)
        for batch in batches:
            np.add.at(share, batch.dofs, batch.mass[:, 0, :1] / batch.dofs.shape[1])
        self.weights = np.sqrt(self._down.power(2) @ share / mesh.volume)

        # Each separate body keeps its own mass.
        dofs = self.space.cell_dofs(np.arange(len(mesh.cells)))
        links = [np.column_stack([dofs.first[dofs.rows], dofs.values])]
        links += [space.numbers(VERTEX, twins.vertices)[..., 0] for twins in mesh.twins.values()]
        body = components(space.size, *np.vstack(links).T)
        ones = csr_array((one, (np.arange(space.size), body)))
        self._ones = (self._down @ ones).tocsr()  # (unknowns, bodies): each one's function 1
        integrals = csr_array((self.energy.load(Constant("1", 1)), (np.arange(space.size), body)))
        self._integrals = (self._down @ integrals).T.tocsr()
        self._volumes = (self._integrals @ self._ones).diagonal()
        steady = problem.source.steady
        self._source = None if steady is None else self.load(steady)

    def load(self, f: Field) -> Array:
        """∫ f v, for each unknown."""
        return self._down @ self.energy.load(f.on(self.space.mesh))

    def source(self, t: float) -> Array:
        return self.load(self.problem.source.at(t)) if self._source is None else self._source

    def noise(self) -> Array:
        """The load of the problem's noise, which has no mass."""
        problem = self.problem
        mesh = self.space.mesh
        drawn = np.random.default_rng(problem.seed).uniform(-1, 1, len(mesh.cells))
        return self.massless(self.load(Tabulated("the noise", problem.noise * drawn)))

    def system(self, rate: float, curvature: float | None = None) -> System:
        """Of `rate` times the mass form, and with a `curvature` for ψ″, of the other forms too."""
        M = 0 if curvature is None else self.problem.mobility
        factors = M * self.problem.kappa, M * (curvature or 0), rate
        operator = Operator(self.space.size, [forms.combined(*factors) for forms in self._forms])
        zeros = np.zeros(self.space.size)
        return System(self.space, operator, zeros, zeros, self.basis, [])

    def times_mass(self, y: Array) -> Array:
        return self._down @ (self._mass @ (self.basis @ y))

    def residual(self, rate: float, known: Array, source: Array) -> Callable[[Array], Array]:
        """What y leaves of the equations, with `rate` (y − `known`) for ∂u/∂t."""
        linear = self.system(rate, 0).operator
        M = self.problem.mobility
        load = source + rate * self.times_mass(known)

        def at(y: Array) -> Array:
            x = self.basis @ y
            return load - self._down @ (linear @ x + M * self.energy.flux(x))

        return at

    def survey(self, y: Array) -> Survey:
        return self.energy.survey(self.basis @ y)

    def derivative(self, y: Array) -> Array:
        """Of the free energy, among the functions of y's mass."""
        return self.massless(self._down @ self.energy.derivative(self.basis @ y))

    def check_smooth(self, found: Survey) -> None:
        """Of the potential, over the values that u has."""
        somewhere = self.space.mesh.geometry.cell_centroids[0]
        self.problem.potential.check_smooth(found.u.min(), found.u.max(), somewhere)

    def mass(self, y: Array) -> float:
        return float((self._integrals @ y).sum())

    def means(self, y: Array) -> Array:
        """(bodies,): the mean of u in each separate body."""
        return self._integrals @ y / self._volumes

    def means_of(self, load: Array) -> Array:
        """(bodies,): those of the function that has this `load`."""
        return load @ self._ones / self._volumes

    def massless(self, load: Array) -> Array:
        """The `load`, less that of its mean in each body."""
        return load - self._integrals.T @ self.means_of(load)

    def with_means(self, y: Array, means: Array | float = 0) -> Array:
        """y, shifted by a constant in each body so that it has these `means`."""
        return y + self._ones @ (means - self.means(y))

    def variation(self, y: Array, about: Array) -> float:
        """The `norm` of y less a constant in each body."""
        return self.norm(y - self._ones @ about)

    def norm(self, y: Array) -> float:
        """The root mean square of the dofs, each by its share of the volume."""
        return float(np.linalg.norm(self.weights * y))
