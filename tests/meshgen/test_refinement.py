"""Cutting cells: any mesh stays valid, keeps its quality and its names, and solves exactly."""

import numpy as np
import pytest
from helpers import (
    FAMILIES,
    POLYNOMIALS,
    ROOT,
    areas,
    box,
    cubes,
    fitted,
    mesh,
    moved,
    rotation,
    slow,
    two_halves,
    worst,
)

import meshgen
import vem
from meshgen import InputError, Mesh, MeshError, refine
from meshgen.geometry import boxes
from meshgen.locate import Locator
from meshgen.refinement import MOST_FACES, descend

CASES = ROOT / "tests/data/cases"
PUBLIC = ROOT.parent / "shared/public-meshes"


def at_random(coarse, seed, times=10, most=30):
    """Some cells are cut each time. Checks that the pieces fill their parents."""
    rng = np.random.default_rng(seed)
    for _ in range(times):
        marked = rng.random(len(coarse.cells)) < min(0.5, most / len(coarse.cells))
        lineage = descend(coarse, marked * 1)
        assert (np.bincount(lineage.cells)[marked] > 1).all()
        volumes = np.bincount(lineage.cells, lineage.fine.geometry.cell_volumes)
        assert volumes == pytest.approx(coarse.geometry.cell_volumes, rel=1e-9 + 1e3 * blur(coarse))
        coarse = lineage.fine
    return coarse


def blur(cells):
    return cells.rounding.max() / np.ptp(cells.vertices)


def roundness(cells):
    return cells.geometry.cell_volumes / cells.geometry.cell_diameters**3


def shortest(cells):
    return meshgen.summary(cells)["min_edge_over_diameter"]


def patch_error(cells, order=2):
    return worst(vem.solve(vem.Problem(exact=POLYNOMIALS[order]), fitted(cells, order)))


def surface(cells):
    return cells.geometry.face_areas[cells.boundary_faces].sum()


def one_cell(cells, chosen):
    """Their union, as a mesh of one cell."""
    inside = np.append(np.isin(np.arange(len(cells.cells)), chosen), False)[cells.face_cells]
    return Mesh(cells.vertices, cells.faces, [np.flatnonzero(inside[:, 0] != inside[:, 1])])


def prism(outline, height):
    n = len(outline)
    x = [(*p, z) for z in (0, height) for p in outline]
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return Mesh.from_cells(x, [[range(n), range(n, 2 * n), *walls]])


@pytest.mark.parametrize("seed", [0, *slow(*range(1, 6))])
@pytest.mark.parametrize(
    "name", ["tetra", "random", "nonconvex_24", "fichera_56", *slow("structured", "cvt")]
)
def test_random_cells_ten_times_over(name, seed):
    coarse = mesh(name)
    fine = at_random(coarse, seed)
    assert surface(fine) == pytest.approx(surface(coarse), rel=1e-12)
    assert areas(fine) == pytest.approx(areas(coarse), rel=1e-12)
    assert not fine.warped_faces
    assert fine.cells.sizes.max() <= max(MOST_FACES[3], coarse.cells.sizes.max())
    assert roundness(fine).min() > min(roundness(coarse).min() / 4, 0.01)
    assert shortest(fine) > min(shortest(coarse) / 2, 0.01)
    assert patch_error(fine, 2 + seed % 2) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_quality_does_not_decay_with_depth(name):
    """Only the cell at one point is marked, so its neighbours are cut for their faces alone."""
    fine, at = mesh(name), np.array([[0.513, 0.471, 0.529]])
    for _ in range(12):
        fine = refine(fine, Locator(fine)(at), cuts=3)
    deep = fine.geometry.cell_diameters < 1e-2
    assert fine.geometry.cell_diameters.min() < 1e-3 and roundness(fine)[deep].min() > 0.01
    assert fine.cells.sizes.max() <= MOST_FACES[3]
    assert patch_error(fine) < 1e-7


def test_neighbours_only_gain_faces_and_vertices():
    fine = refine(cubes(3), 13, cuts=3)
    assert (len(fine.cells), len(fine.vertices)) == (26 + 8, 64 + 19)
    assert np.bincount(fine.cells.sizes).tolist() == [0, 0, 0, 0, 0, 0, 28, 0, 0, 6]
    assert fine.geometry.cell_centroids[:13] == pytest.approx(cubes(3).geometry.cell_centroids[:13])


def test_turned_cubes_become_cubes_that_share_their_vertices():
    fine = refine(moved(cubes(2), lambda x: x @ rotation(0)), cuts=3)
    assert len(fine.vertices) == 125 and fine.edge_lengths == pytest.approx(0.25)


@pytest.mark.parametrize("name", FAMILIES)
def test_rounding_does_not_choose_the_planes(name):
    coarse = mesh(name)
    noise = 1 + 4e-16 * np.random.default_rng(0).standard_normal(coarse.vertices.shape)
    first, second = (at_random(m, 0) for m in (coarse, moved(coarse, lambda x: x * noise)))
    assert first.faces.values.tolist() == second.faces.values.tolist()
    assert first.vertices == pytest.approx(second.vertices, abs=1e-11)


@pytest.mark.parametrize(
    "slab",
    [
        box((1, 1, 1), (1, 1, 1 / 16)),
        prism([(0, 0), (1, 0), (0.4, 0.9)], 1 / 25),
        prism([(np.cos(a) / 2, np.sin(a) / 2) for a in np.arange(7) * 2 * np.pi / 7], 1 / 20),
    ],
)
def test_a_slab_is_cut_through_its_thickness_only_once_its_cells_are_round(slab):
    def layers(cells):
        low, high = boxes(cells.vertices, cells.cell_vertices)
        return np.ptp(slab.vertices[:, 2]) / (high - low)[:, 2]

    assert layers(refine(slab, cuts=6)) == pytest.approx(1)
    assert np.median(layers(refine(slab, cuts=11))) > 1.5


_X = np.indices((3, 3, 3)).reshape(3, -1).T  # any order of the axes numbers these shapes alike
_SPIRAL = [(0, 0), (7, 0), (7, 7), (2, 7), (2, 2), (5, 2), (5, 5), (4, 5), (4, 3), (3, 3), (3, 6)]
_TURNS = np.arange(14) * np.pi / 7
SHAPES = {
    "ring": lambda: one_cell(cubes(3), np.flatnonzero((_X[:, :2] != 1).any(axis=1))),
    "cup": lambda: one_cell(cubes(3), np.setdiff1d(range(27), [13, 14])),
    "cross": lambda: one_cell(cubes(3), np.flatnonzero((_X != 1).sum(axis=1) <= 1)),
    "spiral": lambda: prism([*_SPIRAL, (6, 6), (6, 1), (0, 1)], 0.5),
    "star": lambda: prism(np.c_[np.cos(_TURNS), np.sin(_TURNS)] * np.tile([[1], [0.3]], (7, 1)), 1),
}


@pytest.mark.parametrize("name", SHAPES)
def test_cells_that_are_far_from_convex(name):
    coarse = SHAPES[name]()
    fine = at_random(refine(coarse, cuts=2), 0, times=5)
    assert surface(fine) == pytest.approx(surface(coarse), rel=1e-12)
    assert (Locator(coarse)(fine.vertices) == 0).all()
    assert patch_error(fine) < 1e-9


@pytest.mark.parametrize("name", FAMILIES)
def test_jagged_unions_of_cells(name):
    cells, rng, tried = mesh(name, 125, "cube"), np.random.default_rng(0), 0
    while tried < 10:
        chosen = [rng.integers(len(cells.cells))]
        for _ in range(rng.integers(2, 25)):
            around = np.setdiff1d(cells.face_cells[cells.cells[rng.choice(chosen)]], -1)
            chosen.append(rng.choice(around))
        try:
            coarse = one_cell(cells, chosen)
        except MeshError:  # it touches itself along an edge
            continue
        fine, tried = refine(coarse, cuts=4), tried + 1
        assert len(fine.cells) >= 16 and fine.volume == pytest.approx(coarse.volume, rel=1e-12)
        assert surface(fine) == pytest.approx(surface(coarse), rel=1e-12)
        assert (Locator(coarse)(fine.geometry.face_centroids[fine.faces.sizes == 3]) == 0).all()


def test_regions_surfaces_and_arrays_carry_over():
    given = two_halves("cvt", 8)
    names = {}, given.regions, given.interfaces, {"7": "joint"}
    data = {"x": given.vertices}, {"number": np.arange(16)}
    coarse = Mesh(given.vertices, given.faces, given.cells, *names, 0, *data)
    fine = at_random(coarse, 0, times=4)
    x = fine.geometry.cell_centroids
    assert fine.regions["steel"].tolist() == np.flatnonzero(x[:, 0] < 1).tolist()
    assert areas(fine, fine.interfaces) == pytest.approx({"joint": 1})
    assert fine.geometry.face_centroids[fine.interfaces["joint"], 0] == pytest.approx(1)
    assert fine.aliases == {"7": "joint"}
    assert fine.point_data["x"] == pytest.approx(fine.vertices)
    assert fine.cell_data["number"].tolist() == Locator(coarse)(x).tolist()


@pytest.mark.parametrize("name", ["gmsh/crack.msh", "openfoam/baffle"])
def test_a_crack_stays_open_and_each_side_keeps_its_data(name):
    def sides(cells):
        """For each vertex: + or − on the two sides of the crack, and 0 at its tip or off it."""
        loops = cells.faces.take(cells.two_sided)
        signs = np.sign(cells.geometry.face_normals[cells.two_sided] @ [1, 2, 4])[loops.rows]
        both = [np.bincount(loops.values, signs == s, len(cells.vertices)) > 0 for s in (1, -1)]
        return 1.0 * both[0] - both[1]

    given = meshgen.read(CASES / name)
    data = {"side": sides(given)}
    coarse = Mesh(given.vertices, given.faces, given.cells, given.boundaries, point_data=data)
    fine = refine(coarse, coarse.face_cells[coarse.two_sided[::3], 0], cuts=3)
    assert len(fine.two_sided) > len(coarse.two_sided)
    assert areas(fine) == pytest.approx(areas(coarse))
    assert surface(fine) == pytest.approx(surface(coarse))
    on_crack = fine.faces.take(fine.two_sided).values
    assert (fine.point_data["side"] * sides(fine))[on_crack].min() >= 0
    assert np.abs(fine.point_data["side"][on_crack][sides(fine)[on_crack] == 0]).max(initial=0) == 0


def test_a_rounded_file_keeps_its_boxes_and_a_saved_mesh_is_read_as_it_was(tmp_path):
    coarse = moved(cubes(3), lambda x: (x @ rotation(1)).astype(np.float32))
    fine = refine(coarse, cuts=3)
    assert (len(fine.vertices), fine.warped_faces) == (7**3, 0)
    fine = at_random(fine, 0)
    meshgen.write(fine, tmp_path / "fine.vtu")
    again = meshgen.read(tmp_path / "fine.vtu")
    assert (len(again.faces), again.vertices.tolist()) == (len(fine.faces), fine.vertices.tolist())


@pytest.mark.slow
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public meshes")
@pytest.mark.parametrize(
    "name", ["fvca6_rand_4.msh", "hardcore_voro-8.node", "ovm_cylinder.ovm", "porepy_polyhedra.vtu"]
)
def test_public_meshes(name):
    coarse = meshgen.read(PUBLIC / name)
    fine = at_random(coarse, 0, most=100)
    assert areas(fine) == pytest.approx(areas(coarse))
    assert patch_error(fine) < max(1e-9, 10 * patch_error(coarse))


def test_a_cell_at_the_limit_of_rounding_is_reported(caplog):
    speck = moved(box((2, 1, 1)), lambda x: x * [1, 1, 1e-9])
    assert len(refine(speck, [0]).cells) == 2
    assert "1 cells, as at (0.25, 0.5, 5e-10), are too small" in caplog.text


@pytest.mark.parametrize(
    "cells, cuts, message",
    [
        ([8], 1, "there is no cell 8"),
        ([-1], 1, "there is no cell -1"),
        ([True, False], 1, "a mask of 8"),
        ([0.5], 1, "by their numbers"),
        ([0, 1], [1, 2, 3], "one for each marked cell"),
        (None, 1.5, "whole number"),
        (None, 40, "each doubles a cell"),
    ],
)
def test_bad_marks(cells, cuts, message):
    with pytest.raises(InputError, match=message):
        refine(cubes(2), cells, cuts)


def test_no_marks_leave_the_mesh_as_it_is():
    assert refine(cubes(2), []).faces.values.tolist() == cubes(2).faces.values.tolist()
