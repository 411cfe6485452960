"""The load on a solution of densities, and the reactions that balance it.

A weak form, tested with the function 1 of one component, is a sum of forces. Tested with x − a, it
is a sum of moments about the point a. The cells' highest derivatives and the stabilisation have no
part in either.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ..forms.weak import WeakForm
from ..problem.assignment import Assignment
from ..problem.points import support_label
from ..problem.steady import FaceTerm, PointTerm, Statement
from ..spaces import C1Space, Space
from ..spaces.numbering import VERTEX
from .reactions import shares
from .restraints import Restraints

FAINT = 1e-6  # of a hold, in the directions that it leaves free: so each moment has a bearer


class Resultant(NamedTuple):
    """Forces on one component u, reduced to one force and one moment.

    Attributes:
        force: their sum. It does the work force · u.
        moment: (d,), about the next. It does the work moment · ∇u.
        about: (d,), the centroid of where they act.
    """

    force: float
    moment: Array
    about: Array


class Forces(NamedTuple):
    """Those on one component. The `reactions` go by their labels, and balance the `load`.

    Their moments do so too if it `has_moments`, as in an equation of fourth order on a mesh
    that is not periodic.
    """

    load: Resultant
    reactions: dict[str, Resultant]
    has_moments: bool


class _Account:
    """The forces of one label, as their work on the form's `linear` functions."""

    def __init__(self) -> None:
        self.work: Array = np.zeros(1)
        self.points: list[Array] = []
        self.weights: list[Array] = []

    def add(self, work: Array, points: Array, weights: Array) -> None:
        self.work = self.work + work
        self.points.append(points)
        self.weights.append(weights)

    def resultant(self, form: WeakForm) -> Resultant:
        about = np.average(np.vstack(self.points), 0, np.concatenate(self.weights))
        about[np.abs(about) < 1e-12 * form.length] = 0
        force = float(self.work[0])
        return Resultant(force, form.length * self.work[1:] - force * (about - form.centre), about)


def forces_of(
    statement: Statement,
    form: WeakForm,
    restraints: Restraints,
    parameter: float | None,
    x: Array,
    residual: Array,
) -> dict[str, Forces]:
    """For each component by its label, at the dofs x, where the weak form is the `residual`."""
    mesh = statement.mesh
    everywhere = mesh.geometry.cell_centroids, mesh.geometry.cell_volumes

    # Each term is a load or a reaction as a whole. That of the cells is both.
    load = np.zeros(len(x))
    form.cells.add_load(parameter, load)
    load = restraints.forces - load
    of_cells = -residual - load
    elastic = []
    terms: list[FaceTerm | PointTerm] = [*statement.on_faces, *statement.at_points]
    for term, integral in zip(terms, form.integrals[1:], strict=True):
        forces = -integral.forces(x, parameter)
        of_cells -= forces
        if integral.density.groups:
            works = _works(form, forces)
            elastic.append((term.label or term.name, integral.density, works, _place(mesh, term)))
        else:
            load += forces
    lower = [test for test in form.cells.density.responses if test.order < 2]
    loads = _works(form, load)
    in_cells = _works(form, of_cells)

    found = {}
    for i, component in enumerate(form.spaces.components()):
        key = component.field, component.number
        accounts = _of_restraints(form, restraints, i, residual[component.dofs])
        for label, density, works, place in elastic:
            if key in {(test.name, test.component) for test in density.fluxes}:
                accounts[label].add(works[i], *place)
        orders = {test.order for test in lower if (test.name, test.component) == key}
        has_moments = 2 in form.plan.orders_of(component.field) and not mesh.periodic
        if not has_moments:
            orders -= {1}  # such a term has no force
        if orders:
            label = " and ".join(statement.names[j] for j in sorted(orders))
            accounts[label].add(in_cells[i], *everywhere)
        applied = _Account()
        applied.add(loads[i], *everywhere)
        reactions = {label: account.resultant(form) for label, account in accounts.items()}
        found[form.spaces.label(component)] = Forces(
            applied.resultant(form), reactions, has_moments
        )
    return found


def _works(form: WeakForm, forces: Array) -> list[Array]:
    """For each component, the work (1 + d,) of `forces` (size,) on the `linear` functions."""
    return [forces[own.dofs] @ form.linear[own.field] for own in form.spaces.components()]


def _place(mesh: Mesh, term: FaceTerm | PointTerm) -> tuple[Array, Array]:
    """Points (p, d) and weights (p,) that stand for where a term acts."""
    if isinstance(term, PointTerm):
        return term.sites.x, term.weights
    return mesh.geometry.face_centroids[term.faces], mesh.geometry.face_areas[term.faces]


def _of_restraints(
    form: WeakForm, restraints: Restraints, number: int, residual: Array
) -> dict[str, _Account]:
    """The essential conditions of the component with this `number`, and then its supports."""
    component = [*form.spaces.components()][number]
    geometry = form.spaces.mesh.geometry
    linear = form.linear[component.field]
    held = restraints.held[number]
    parts = [(part, faces) for part, faces in restraints.parts[number] if part.kind != "free"]
    labels = [*dict.fromkeys(part.label for part, _ in parts)]

    at_supports = held.dual.T @ residual
    rest = residual - held.rows.T @ at_supports  # a support beside a condition loads its dofs too
    works = shares(component.space, parts, labels) @ (rest[:, None] * linear)

    accounts: dict[str, _Account] = defaultdict(_Account)
    moments = _at_vertices(component.space, parts, rest)
    for (part, faces), moment in zip(parts, moments, strict=True):
        work = np.append(0, moment / form.length)
        if part.label not in accounts:  # a condition inside the mesh may be two parts
            work += works[labels.index(part.label)]
        accounts[part.label].add(work, geometry.face_centroids[faces], geometry.face_areas[faces])
    each = zip(restraints.supports[number], at_supports, held.rows @ linear, strict=True)
    for x, force, values in each:
        accounts[support_label(x)].add(force * values, x[None], np.ones(1))
    return accounts


def _at_vertices(space: Space, parts: Assignment, residual: Array) -> list[Array]:
    """For each part, the moment (d,) that it bears through the gradients at its vertices.

    Where several meet, each bears it along the directions that it holds, by its faces' areas.
    """
    mesh = space.mesh
    d = mesh.dimension
    if not isinstance(space, C1Space):
        return [np.zeros(d) for _ in parts]
    holding = []
    total = np.zeros((len(mesh.vertices), d, d))
    for part, faces in parts:
        loops = mesh.faces.take(faces)
        n = mesh.geometry.face_normals[faces]
        across = n[:, :, None] * n[:, None]
        held = part.sets_value * (np.eye(d) - across) + part.sets_slope * across + FAINT * np.eye(d)
        held = (mesh.geometry.face_areas[faces, None, None] * held)[loops.rows]
        np.add.at(total, loops.values, held)
        holding.append((loops.values, held))

    def borne(vertices: Array, held: Array) -> Array:
        moments = residual[space.numbers(VERTEX, vertices)[:, 1:]] * space.h_nu[vertices, None]
        return (held @ np.linalg.solve(total[vertices], moments[..., None])).sum(axis=(0, 2))

    return [borne(*own) for own in holding]
