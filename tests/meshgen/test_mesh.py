"""The mesh type: geometry, orientation, repairs and refusals."""

import pickle

import numpy as np
import pytest
from helpers import REFERENCE_MESHES, cubes, mesh, shuffled

import meshgen
from meshgen import Mesh, MeshError
from meshgen.locate import Locator

TET = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
SIDES = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]


def prism(polygon):
    n = len(polygon)
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    vertices = [[*p, z] for z in (0, 1) for p in polygon]
    return Mesh.from_cells(vertices, [[range(n), range(n, 2 * n), *walls]])


def u_shape():
    """Its centroid lies outside it, in the slot."""
    return prism([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])


def test_measures_of_a_cell_that_is_not_star_shaped():
    cell = u_shape()
    assert cell.volume == pytest.approx(7)
    assert cell.geometry.cell_centroids[0] == pytest.approx([1.5, 9.5 / 7, 0.5])
    assert cell.h == pytest.approx(np.sqrt(19))
    assert meshgen.summary(cell)["nonconvex_cells"] == 1


@pytest.mark.parametrize("name", REFERENCE_MESHES)
@pytest.mark.parametrize("seed", range(2))
def test_geometry_ignores_numbering_and_orientation(name, seed):
    original, (other, _) = mesh(name), shuffled(mesh(name), seed)
    for measure in "cell_volumes", "face_areas", "cell_diameters":
        values = (np.sort(getattr(m.geometry, measure)) for m in (original, other))
        np.testing.assert_allclose(*values, rtol=1e-9)
    g = other.geometry
    outward = (g.face_normals * g.face_areas[:, None])[other.cells.values] * other.cell_signs[
        :, None
    ]
    assert np.abs(other.cells.reduce(outward)).max() < 1e-14


def test_a_warped_face_is_split_with_a_notice(caplog):
    x = cubes(2).vertices.copy()
    x[np.isclose(x, 0.5).all(axis=1)] += [0.1, 0.05, 0.07]
    bent = Mesh(x, cubes(2).faces, cubes(2).cells)
    assert bent.warped_faces == 12 and "split 12 non-planar faces" in caplog.text
    assert bent.volume == pytest.approx(1, abs=1e-14)


def test_unused_vertices_are_dropped():
    assert len(Mesh.from_cells([*TET, [9, 9, 9]], [SIDES]).vertices) == 4


def test_a_mesh_is_immutable_and_can_be_pickled():
    original = mesh("cvt")
    with pytest.raises(ValueError, match="read-only"):
        original.vertices[0] = 0
    with pytest.raises(AttributeError, match="immutable"):
        original.vertices = None
    copy = pickle.loads(pickle.dumps(original))
    assert copy.volume == pytest.approx(original.volume)
    assert copy.boundaries.keys() == original.boundaries.keys()


def cone(apex):
    return [[0, 1, 2], [0, 1, apex], [0, 2, apex], [1, 2, apex]]


@pytest.mark.parametrize(
    ("vertices", "cells", "message"),
    [
        (TET, [SIDES[:3]], "cell 0 is not closed"),
        (TET, [], "surface-only"),
        ([*TET[:3], [0, 0, np.nan]], [SIDES], "vertex 3 .* finite"),
        (TET, [cone(7)], "vertex 7, out of the range"),
        (TET, [cone(-1)], "vertex -1, out of the range"),
        ([*TET, [0, 0, -1], [0, 0, 2]], [cone(3), cone(4), cone(5)], "belongs to 3 cells"),
        ([*TET, [0.1, 0.1, 2]], [cone(3), cone(4)], "overlap"),
        ([*TET[:3], [0.3, 0.3, 0]], [SIDES], "no volume"),
        (TET[:, :2], [SIDES], "shape"),
    ],
)
def test_what_is_not_a_mesh_is_refused(vertices, cells, message):
    with pytest.raises(MeshError, match=message):
        Mesh.from_cells(vertices, cells)


def test_points_in_and_around_a_non_convex_cell():
    inside = [[0.5, 2, 0.5], [2.5, 2.9, 0.1], [1, 2, 0.5], [2, 3, 1], [1.5, 1, 0]]
    outside = [[1.5, 2, 0.5], [1.5, 2, 0], [1.5, 3, 1], [4, 0, 0]]
    assert Locator(u_shape())(np.array(inside + outside)).tolist() == [0] * 5 + [-1] * 4


def test_a_point_lies_in_the_voronoi_cell_of_its_nearest_seed():
    rng = np.random.default_rng(0)
    seeds, x = rng.random((40, 3)), rng.random((500, 3))
    nearest = np.linalg.norm(x[:, None] - seeds, axis=2).argmin(axis=1)
    assert (Locator(meshgen.voronoi(meshgen.unit_cube(), seeds))(x) == nearest).all()


def test_arrays_follow_welding_and_the_splitting_of_faces():
    cube = cubes(1)
    x = np.vstack([[9, 9, 9], cube.vertices + 0.1 * (np.arange(8) == 0)[:, None]])
    loops = cube.faces.holding(cube.faces.values + 1)
    found = meshgen.Mesh(x, loops, cube.cells, point_data={"x": x, "ones": np.ones(9, int)})
    assert len(found.vertices) == 11 and found.point_data["x"] == pytest.approx(found.vertices)
    assert found.point_data["ones"] == pytest.approx(1)
