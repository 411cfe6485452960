"""Which copies of a vertex are welded, which cracks stay open, and what rounding may change."""

import numpy as np
import pytest
from helpers import POLYNOMIALS, ROOT, areas, box, contents, mesh, moved, rotation, together

import meshgen
import vem
from meshgen import Mesh, MeshError, precision
from meshgen.tools.arrays import Ragged
from vem.data.selectors import select


def baffled(cells, where, names=("front", "back")):
    """With each cell's own copy of its faces, and both copies named where `where` holds."""
    faces = cells.cells.values
    on = where(*cells.geometry.face_centroids[faces].T)
    named = {
        name: np.flatnonzero(on & (cells.cell_signs == s))
        for name, s in zip(names, (1, -1), strict=False)
    }
    sides = cells.cells.holding(np.arange(len(faces)))
    return Mesh(cells.vertices, cells.faces.take(faces), sides, named)


def nameless(cells):
    return Mesh(cells.vertices, cells.faces, cells.cells)


GRID = box((4, 4, 2), (4, 4, 2))


@pytest.mark.parametrize(
    ("where", "area", "copies", "pieces"),
    [
        (lambda x, y, z: (z == 1) & (x == 1.5) & (y == 1.5), 1, 0, 1),
        (lambda x, y, z: (z == 1) & (abs(x - 2) < 1) & (abs(y - 2) < 1), 4, 1, 1),
        (lambda x, y, z: (z == 1) & (x < 2), 8, 10, 1),
        (lambda x, y, z: z == 1, 16, 25, 2),
        (lambda x, y, z: (z == 1) | (x == 2), 24, 45, 4),
    ],
)
def test_a_baffle_gets_a_vertex_for_each_side_except_at_its_tip(where, area, copies, pieces):
    found = baffled(GRID, where)
    assert areas(found) == pytest.approx({"front": area, "back": area})
    assert len(found.vertices) == len(GRID.vertices) + copies
    assert len(found.two_sided) == 2 * area and meshgen.summary(found)["pieces"] == pieces
    assert contents(moved(found, lambda x: x)) == contents(found)


@pytest.mark.parametrize("seed", range(5))
def test_any_baffles_in_a_warped_mesh_survive_a_file(seed, tmp_path):
    rng, cells = np.random.default_rng(seed), mesh("cvt")
    inner = cells.face_cells[cells.cells.values, 1] >= 0
    chosen = (rng.random(len(cells.faces)) < 0.3)[cells.cells.values] & inner
    x = cells.vertices + 1e-4 * rng.standard_normal(cells.vertices.shape)
    sides = cells.cells.holding(np.arange(len(inner)))
    found = Mesh(x, cells.faces.take(cells.cells.values), sides, {"wall": np.flatnonzero(chosen)})
    assert found.warped_faces and np.array_equal(found.two_sided, found.boundaries["wall"])
    meshgen.write(found, tmp_path / "m.vtu")
    assert contents(meshgen.read(tmp_path / "m.vtu")) == contents(found)


def test_the_solution_jumps_across_a_baffle():
    conditions = [vem.Condition("clamped", "z == 0"), vem.Condition("clamped", "z == 2", g1=1)]
    space = vem.C1Space(baffled(GRID, lambda x, y, z: z == 1))
    solution = vem.solve(vem.Problem(0, boundary=conditions), space, check=False)
    assert solution.evaluate([[2, 2, 0.99], [2, 2, 1.01]]) == pytest.approx([0, 1], abs=1e-8)


def test_a_name_on_one_side_or_on_a_shared_face_is_an_interface():
    one_side = baffled(GRID, lambda x, y, z: z == 1, names=["middle"])
    assert areas(one_side, one_side.interfaces) == {"middle": 16} and not one_side.boundaries
    assert np.array_equal(np.flatnonzero(select(one_side, "middle")), one_side.interfaces["middle"])


def test_a_crack_with_a_tip_needs_no_name():
    assert areas(nameless(baffled(GRID, lambda x, y, z: (z == 1) & (x < 2)))) == {
        "unnamed crack": 16
    }


def test_bodies_a_seam_and_a_stray_copy_are_welded():
    assert len(nameless(baffled(GRID, lambda x, y, z: z == 1)).vertices) == len(GRID.vertices)
    strip = box((1, 8, 1), (1, 2 * np.pi, 1))
    r, angle, z = (strip.vertices + [1, 0, 0]).T
    ring = Mesh(np.c_[r * np.cos(angle), r * np.sin(angle), z].round(9), strip.faces, strip.cells)
    assert len(ring.vertices) == 32 and not len(ring.two_sided)
    cells = [[GRID.faces[face] for face in cell] for cell in GRID.cells]
    centre = np.flatnonzero((GRID.vertices == 1).all(axis=1))[0]
    cells[0] = [np.where(loop == centre, len(GRID.vertices), loop) for loop in cells[0]]
    stray = Mesh.from_cells([*GRID.vertices, [1, 1, 1]], cells)
    assert len(stray.faces) == len(GRID.faces)


def test_a_name_whose_faces_no_cell_has_gets_a_notice(caplog):
    faces = Ragged.join([GRID.faces, Ragged.of([[0, 7, 20]])])
    assert not Mesh(GRID.vertices, faces, GRID.cells, {"shell": [len(GRID.faces)]}).boundaries
    assert "1 of the 1 faces of 'shell'" in caplog.text


def printed(pattern):
    return lambda x: np.char.mod(pattern, x).astype(float)


STORES = {
    "Float32": lambda x: x.astype(np.float32).astype(float),
    "Float32 in nine digits": lambda x: printed("%.9g")(x.astype(np.float32)),
    "Float32 in its shortest digits": lambda x: x.astype(np.float32).astype(str).astype(float),
    **{pattern: printed(pattern) for pattern in ("%.6g", "%.6f", "%.7e", "%.10g")},
}


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (0.05, 0), (10, [400, -300, 0])])
def test_rounding_is_found_and_splits_no_face(store, scale, shift):
    cells = mesh("cvt")
    x = scale * cells.vertices @ rotation(0) + shift
    found = Mesh(STORES[store](x), cells.faces, cells.cells)
    error = np.abs(found.vertices - x)
    assert (error <= 2 * found.rounding).all() and found.rounding.max() <= 25 * error.max()
    assert not found.warped_faces and len(found.vertices) == len(x)


@pytest.mark.parametrize(
    "values", [np.arange(65) / 64, np.arange(9) / 7, np.arange(9) / 10, 500_000 + np.arange(9.0)]
)
def test_exact_coordinates_show_no_rounding(values):
    assert not precision.rounding(np.c_[values, values, values]).any()


def test_the_patch_test_is_as_good_as_the_rounding_over_an_edge():
    found = moved(mesh("random"), STORES["%.6g"])
    solution = vem.solve(vem.Problem.from_solution(POLYNOMIALS[2]), vem.C1Space(found))
    assert solution.errors()["H2"] < found.rounding.max() / np.median(found.edge_lengths)


def test_a_real_warp_is_still_split_in_a_rounded_mesh():
    x = box((2, 2, 2)).vertices
    x = STORES["%.6g"]((x + 1e-3 * (x == 0.5).all(axis=1, keepdims=True)) @ rotation(0))
    assert Mesh(x, box((2, 2, 2)).faces, box((2, 2, 2)).cells).warped_faces == 12


def test_a_rounded_mesh_that_is_mostly_warped_stays_exact():
    grid = box((3, 3, 3))
    x = grid.vertices + 0.03 * np.sin(40 * grid.vertices.prod(axis=1, keepdims=True))
    found = Mesh(STORES["%.6g"](x @ rotation(0)), grid.faces, grid.cells)
    solution = vem.solve(vem.Problem.from_solution(POLYNOMIALS[2]), vem.C1Space(found))
    assert solution.errors()["H2"] < 1e-9


def test_fine_cells_near_the_origin_keep_their_finer_digits():
    """Far away, six digits are coarser than these cells."""
    grid = box((6, 6, 6))
    x = 3e-4 * (10 ** (6.5 * grid.vertices) - 1)
    x[np.isclose(grid.vertices, 1 / 6).all(axis=1), 0] += 1e-6
    found = Mesh(STORES["%.6g"](x), grid.faces, grid.cells)
    assert found.warped_faces == 4 and select(found, "y > 0").sum() == 5 * 36


def test_copies_that_were_rounded_apart_are_welded_and_thin_cells_are_not():
    left, right = (box((3, 3, 3), (1, 1, 3e-7)) for _ in range(2))
    x = STORES["%.6g"](left.vertices)
    nudged = x + [1, 0, 0] + [0, 1e-8, 0] * (x > 0)
    faces = Ragged.join([left.faces, right.faces.holding(right.faces.values + len(x))])
    cells = Ragged.join([left.cells, right.cells.holding(right.cells.values + len(left.faces))])
    assert len(Mesh(np.vstack([x, nudged]), faces, cells, rounding=5e-7).vertices) == 7 * 4 * 4
    assert len(together(left, moved(right, lambda _: nudged)).vertices) > 7 * 4 * 4


def test_a_mesh_that_rounding_broke_blames_it():
    cells = mesh("random", 300)
    with pytest.raises(MeshError, match="rounded by up to .*more digits"):
        moved(cells, lambda x: STORES["%.6g"](x + 1000))


@pytest.mark.parametrize("name", ["pipe32", "pipe64"])
def test_a_pipe_far_from_the_origin(name):
    pipe, wall = (
        meshgen.read(ROOT / f"tests/data/float32_selector/{name}.vtu"),
        "(x-400)^2 + (y-300)^2 == 25",
    )
    assert select(pipe, wall).sum() == 100
    problem = vem.Problem(1, boundary=[vem.Condition("clamped", wall)])
    solution = vem.solve(problem, vem.C1Space(pipe), check=False)
    assert solution.evaluate([400, 300, 5]) == pytest.approx(3.368, abs=5e-4)


@pytest.mark.parametrize("store", ["Float32", "%.6g"])
def test_selectors_and_points_on_a_rounded_slanted_face(store):
    turn, shift = rotation(2), np.array([200, 100, 50])
    cells = moved(mesh("cvt", 30, "cube"), lambda x: STORES[store](3 * x @ turn + shift))
    height = " + ".join(f"({n})*({c} - {s})" for n, c, s in zip(turn[2], "xyz", shift, strict=True))
    along = " + ".join(f"({n})*n{c}" for n, c in zip(turn[2], "xyz", strict=True))
    for where in f"{height} == 3", f"{height} >= 3", f"{along} == 1", f"{along} > 0":
        assert np.array_equal(select(cells, where), select(cells, "zmax")), where
    corners = 3 * box((3, 3, 1)).vertices @ turn + shift
    assert vem.interpolate("1", vem.C1Space(cells)).evaluate(corners) == pytest.approx(1)
