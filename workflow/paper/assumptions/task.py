"""The task solve, for a reading of the paper that no config can state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import eye_array

import vem
from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, distinct
from meshgen.tools.compiled import clock
from vem.analyses.static.solving import solve_assembled
from vem.forms.local import LocalMatrices
from vem.forms.operators import Operator
from vem.forms.stabilisation import local_matrices
from vem.forms.terms import terms
from vem.spaces import Element, Space
from vem.spaces.numbering import VERTEX

from ...tasks.case import Case, Row, measured, moved, problem_of


def _diagonal(e: Element) -> Array:
    """(b, n): ∫ |∇Πφ|² for each basis function φ."""
    return (e.pi_nabla * (e.stiffness(1, e.basis.degree) @ e.pi_nabla)).sum(axis=1)


# What stands for the diameter in the stabilisation of a^∇: (b, n), or (b, 1) for all dofs alike.
WEIGHTS: dict[str, Callable[[Element], Array]] = {
    "volume": lambda e: np.cbrt(e.mass[:, :1, 0]),
    "trace": lambda e: _diagonal(e).mean(axis=1, keepdims=True),
    "diagonal": lambda e: np.maximum(_diagonal(e), e.diameters[:, None]),
}


def reweighted(
    problem: vem.Problem, space: Space, weight: Callable[[Element], Array]
) -> vem.System:
    """The system with the stabilisation Σ weightᵢ wᵢ² of a^∇, for the dofs w of v − Πv."""
    if space.smooth or space.order != 2 or space.stabilisation != 1:
        raise InputError("other weights are for the C⁰ spaces of order 2, with the factor 1")
    equation = problem.equation.on(space.mesh)

    def local(e: Element) -> LocalMatrices:
        present = terms(e, equation)
        usual = local_matrices(e, [*present.values()], 1)
        weights = present[1].mean[:, None] * weight(e)
        least = weights.min(axis=1)
        shift = usual.shift - present[1].mean * e.diameters + least

        # Local matrices have one shift a cell. A row picks each dof that weighs more.
        excess = weights - least[:, None]
        heavy = np.argsort(-excess, axis=1)[:, : np.count_nonzero(excess, axis=1).max()]
        r = usual.K.shape[1]
        extra = heavy.shape[1]
        picks = np.eye(usual.U.shape[2])[heavy]
        U = np.concatenate([usual.U[:, :r], picks, usual.U[:, r:]], axis=1)
        K = np.pad(usual.K, [(0, 0), (0, extra), (0, extra)])
        K[:, r:, r:] = np.take_along_axis(excess, heavy, axis=1)[..., None] * np.eye(extra)
        return LocalMatrices(usual.dofs, shift, U, K, usual.N)

    whole = space.uncondensed()
    operator = Operator(whole.size, whole.map("Cells", local, 2 * whole.order + 1))
    return replace(vem.assemble(problem, whole), operator=operator)


def with_values_only(stated: Row, space: Space) -> vem.System:
    """The system that prescribes u at the boundary's vertices, and leaves their gradients free."""
    mesh = space.mesh
    problem = problem_of(**stated | {"boundary": [{"kind": "free", "shear": 0}]})
    system = vem.assemble(problem, space)
    vertices = distinct(mesh.faces.take(mesh.boundary_faces).values)
    held = space.numbers(VERTEX, vertices)[:, 0]
    lift = np.zeros(space.kept)
    assert problem.exact is not None
    lift[held] = problem.exact(mesh.vertices[vertices])
    basis = eye_array(space.kept, format="csr")[:, np.setdiff1d(np.arange(space.kept), held)]
    return replace(system, lift=lift, basis=basis, ledger=None)


def centred(mesh: Mesh, width: float) -> Mesh:
    """With the middle of its bounding box at the origin, and that box's longest side `width`."""
    low = mesh.vertices.min(axis=0)
    high = mesh.vertices.max(axis=0)
    factor = width / (high - low).max()
    return moved(mesh, factor, -factor * (low + high) / 2)


def rows(case: Case, twist: Row) -> list[Row]:
    """The `twist` holds a `width`, the name of a `weight`, or `values_only`."""
    mesh = centred(case.mesh, twist["width"]) if "width" in twist else case.mesh
    problem = case.problem

    def system_of(space: Space) -> vem.System:
        if "weight" in twist:
            return reweighted(problem, space, WEIGHTS[twist["weight"]])
        if "values_only" in twist:
            return with_values_only(case.stated, space)
        return vem.assemble(problem, space)

    found = []
    for variant in case.variants:
        with measured(case.timed):
            start = clock()
            space = case.space(variant, mesh)
            x, statistics = solve_assembled(system_of(space), start, case.solver, case.rtol)
        solution = vem.Solution(space, x, problem.exact, statistics)
        found.append(variant | solution.summary(estimate=False))
    return found
