"""PolyDiM's order-2 C⁰ element and its Lloyd iteration, through the optional pypolydim."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from pypolydim import gedim, polydim
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import cg

import meshgen
import vem
from meshgen.tools.arrays import Array
from vem.data.evaluation import Evaluator
from vem.spaces.quadrature import face_rule

LOCAL = polydim.pde_tools.local_space_pcc_3_d
# PolyDiM's objects only point to what they are made from, so that must be kept alive.
CONFIG = gedim.GeometryUtilitiesConfig()
CONFIG.tolerance1_d, CONFIG.tolerance2_d, CONFIG.tolerance3_d = TOLERANCES = 1e-12, 1e-14, 1e-15
UTILITIES = gedim.GeometryUtilities(CONFIG)


class Peer:
    """A mesh in PolyDiM's hands, by way of RF files with the one comment line that it expects."""

    def __init__(self, mesh: meshgen.Mesh) -> None:
        nodes = [f"{i} {x!r} {y!r} {z!r}" for i, (x, y, z) in enumerate(mesh.vertices.tolist())]
        cells = []
        for i, faces in enumerate(mesh.cells):
            cells.append(f"{i} {len(faces)}")
            for j, loop in enumerate(mesh.faces.take(faces)):
                cells.append(" ".join(map(str, [j, len(loop), *loop])))
        self._data = gedim.MeshMatrices()
        self.mesh = gedim.MeshMatricesDAO(self._data)
        self.original = mesh
        with tempfile.TemporaryDirectory() as folder:
            node = Path(folder, "m.node")
            ele = Path(folder, "m.ele")
            node.write_text("\n".join(["#", f"{len(nodes)} 3 0 0", *nodes, ""]))
            ele.write_text("\n".join(["#", f"{len(mesh.cells)} 0", *cells, ""]))
            gedim.MeshUtilities.import_regn_face_mesh(UTILITIES, str(node), str(ele), self.mesh)
        gedim.MeshUtilities.compute_cell2_d_cell3_d_neighbours(self.mesh)

    def cells(self, problem: vem.Problem) -> Iterator[tuple[Any, Array, Array]]:
        """Each cell's space, and its matrix and load for −Δu + u = f.

        The fastest way takes the matrices straight from the projectors. PolyDiM's examples
        sum over the quadrature points instead, which takes twice as long.
        """
        geometry = gedim.MeshUtilities.fill_mesh3_d_geometric_data(UTILITIES, self.mesh)
        reference = LOCAL.create_reference_element(LOCAL.MethodTypes.vem_pcc, 2)
        load = Evaluator([problem.f.derivative()])
        for cell in range(self.mesh.cell3_d_total_number()):
            local = LOCAL.create_local_space(*TOLERANCES, geometry, cell, reference)
            space = local.vem_local_space_data
            mass = space.hmatrix
            pi_zero = space.pi0k
            rule = space.internal_quadrature
            matrix = LOCAL.stabilization_matrix(reference, local)
            weighted = load(*rule.points)[0] * rule.weights
            matrix += pi_zero.T @ mass @ pi_zero
            for derivative in space.pi0km1_der:
                matrix += derivative.T @ mass[:4, :4] @ derivative
            yield space, matrix, weighted @ space.vander_internal @ pi_zero

    def errors(self, problem: vem.Problem) -> dict[str, float]:
        """The relative H¹ and L² errors of PolyDiM's solution, through Π^∇ and Π⁰ as ours."""
        assert problem.exact
        m = self.mesh
        ours = self.original
        starts = np.cumsum(
            [0, len(ours.vertices), len(ours.edges), len(ours.faces), len(ours.cells)]
        )
        members = zip(m.cell3_ds_vertices(), m.cell3_ds_edges(), m.cell3_ds_faces(), strict=True)
        dofs = [
            np.concatenate(
                [
                    start + np.array(ids)
                    for start, ids in zip(starts, [*of_cell, [cell]], strict=False)
                ]
            )
            for cell, of_cell in enumerate(members)
        ]
        spaces, matrices, loads = zip(
            *((_Projectors(space), matrix, load) for space, matrix, load in self.cells(problem)),
            strict=True,
        )
        rows = np.concatenate([np.repeat(d, len(d)) for d in dofs])
        columns = np.concatenate([np.tile(d, len(d)) for d in dofs])
        matrix = coo_array((np.concatenate([a.ravel() for a in matrices]), (rows, columns))).tocsr()
        load = np.bincount(np.concatenate(dofs), np.concatenate(loads))

        x, free = self._boundary_values(problem, starts)
        inner = matrix[free][:, free]
        jacobi = diags_array(1 / inner.diagonal())
        x[free], failed = cg(inner, (load - matrix @ x)[free], rtol=1e-11, M=jacobi)
        if failed:
            raise vem.SolverError("CG did not converge on PolyDiM's system")
        squares = sum(space.squares(problem, x[d]) for space, d in zip(spaces, dofs, strict=True))
        return dict(zip(["L2", "H1"], np.sqrt(squares[:, 0] / squares[:, 1]).tolist(), strict=True))

    def _boundary_values(self, problem: vem.Problem, starts: Array) -> tuple[Array, Array]:
        """The exact dofs on the boundary in PolyDiM's numbering, and a mask of the others."""
        assert problem.exact
        m = self.mesh
        ours = self.original
        u = problem.exact
        points, weights = face_rule(ours, ours.boundary_faces, 5)
        means = (u(points) * weights).sum(axis=1) / weights.sum(axis=1)
        mean_of = dict(
            zip(map(frozenset, ours.faces.take(ours.boundary_faces)), means, strict=True)
        )
        x = np.full(starts[-1], np.nan)
        ends = m.cell1_ds_extremes().T
        for face in range(len(ours.faces)):
            vertices = m.cell2_d_vertices(face)
            edges = np.array(m.cell2_d_edges(face))
            if frozenset(vertices) in mean_of:
                x[vertices] = u(ours.vertices[vertices])
                x[starts[1] + edges] = u(ours.vertices[ends[edges]].mean(axis=1))
                x[starts[2] + face] = mean_of[frozenset(vertices)]
        return np.nan_to_num(x), np.isnan(x)


class _Projectors:
    """What the errors need of a cell's space, copied out of PolyDiM's memory."""

    def __init__(self, space: Any) -> None:
        rule = space.internal_quadrature
        self.points = np.array(rule.points.T)
        self.weights = np.array(rule.weights)
        self.projectors = np.array(space.pi0k), np.array(space.pi_nabla)
        self.monomials = (
            np.array([space.vander_internal]),
            np.array(space.vander_internal_derivatives),
        )

    def squares(self, problem: vem.Problem, x: Array) -> Array:
        """(2, 2): for values and gradients, ∫ |error|² and ∫ |exact|²."""
        assert problem.exact
        parts = zip(
            problem.exact.jets(self.points, [0, 1], 1.0),
            self.monomials,
            self.projectors,
            strict=True,
        )
        return np.array(
            [[(v**2 @ self.weights).sum() for v in (u - m @ (pi @ x), u)] for u, m, pi in parts]
        )


def lloyd(seeds: Array, steps: int) -> tuple[float, meshgen.Mesh]:
    """The seconds that `steps` Lloyd steps take in the unit cube, and the mesh that they give."""
    config = gedim.GeometryUtilitiesConfig()  # it checks the sum of all volumes against the last
    config.tolerance1_d = 1e-12
    config.tolerance2_d = 1e-12
    config.tolerance3_d = 1e-10
    utilities = gedim.GeometryUtilities(config)
    data = gedim.MeshMatrices()
    mesh = gedim.MeshMatricesDAO(data)
    cube = utilities.create_cube_with_origin(np.zeros(3), 1.0)
    generator = gedim.VoroInterface(utilities)
    start = perf_counter()
    generator.generate_voronoi_tassellations3_d(
        cube.vertices, cube.edges, cube.faces, steps, np.asfortranarray(seeds.T), mesh
    )
    seconds = perf_counter() - start
    faces = [mesh.cell2_d_vertices(face) for face in range(mesh.cell2_d_total_number())]
    return seconds, meshgen.Mesh(mesh.cell0_ds_coordinates().T, faces, mesh.cell3_ds_faces())
