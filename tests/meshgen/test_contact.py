"""Cells that overlap or only touch are refused, and real gaps are not."""

import numpy as np
import pytest
from helpers import FAMILIES, box, mesh, moved, rotation, together

import meshgen
from meshgen import Mesh, MeshError
from meshgen.contact import check_conforming
from meshgen.tools.boxes import BoxTree

ROUNDINGS = {
    "exact": lambda x: x,
    "Float32": lambda x: (x + 300).astype(np.float32),
    "six digits": lambda x: np.char.mod("%.6g", x + 5).astype(float),
}


def block(divisions, size=(1, 1, 1), at=(0, 0, 0)):
    return moved(box(divisions, size), lambda x: x + at)


def without(cells, gone):
    kept = np.flatnonzero(~gone(*cells.geometry.cell_centroids.T))
    return Mesh(cells.vertices, cells.faces, cells.cells.take(kept))


def bent(cells):
    """x is the radius, and y the angle."""
    return moved(
        cells, lambda x: np.c_[x[:, 0] * np.cos(x[:, 1]), x[:, 0] * np.sin(x[:, 1]), x[:, 2]]
    )


def slotted(width):
    def squeezed(x):
        return np.c_[np.interp(x[:, 0], [0, 1, 2, 3], [0, 1, 1 + width, 2]), x[:, 1:]]

    return moved(without(box((3, 2, 2), (3, 2, 2)), lambda x, y, z: (x == 1.5) & (z > 1)), squeezed)


def folded():
    """A ring that runs on over its own start."""
    return bent(block((1, 19, 1), (1, 6.9, 1), (1, 0, 0)))


def refined_in_part():
    """A fine block lies on a coarse one, and shares the faces of a column beside it."""
    coarse = without(box((2, 1, 2), (2, 1, 2)), lambda x, y, z: (x > 1) & (z > 1))
    return together(coarse, block((2, 1, 1), at=(1, 0, 1)))


ONE = box((1, 1, 1))
WRONG = {
    "hanging nodes": lambda: together(ONE, block((2, 2, 2), at=(1, 0, 0))),
    "hanging nodes in one piece": refined_in_part,
    "half a face": lambda: together(ONE, block((1, 1, 1), at=(1, 0.5, 0))),
    "a corner of a face": lambda: together(ONE, block((1, 1, 1), at=(1, 0.8, 0.8))),
    "a gap": lambda: together(box((2, 2, 2)), block((3, 3, 3), at=(1.001, 0, 0))),
    "overlap along the grid": lambda: together(
        box((2, 2, 2)), block((3, 3, 3), at=(0.5, 0.5, 0.5))
    ),
    "one inside": lambda: together(ONE, block((1, 1, 1), (0.1, 0.1, 0.1), (0.2, 0.3, 0.4))),
    "crossed bars": lambda: together(
        block((1, 1, 1), (9, 0.2, 0.2), (0, 1, 0)), block((1, 1, 1), (0.2, 9, 0.2), (1, 0, 0.1))
    ),
    "chords inside": lambda: bent(
        together(block((1, 2, 1), at=(1, 0, 0)), block((1, 4, 3), at=(2, 0, 0)))
    ),
    "chords outside": lambda: bent(
        together(block((1, 4, 3), at=(1, 0, 0)), block((1, 2, 1), at=(2, 0, 0)))
    ),
    "one piece over itself": folded,
}
RIGHT = {
    "apart": lambda: together(box((2, 2, 2)), block((3, 3, 3), at=(1.01, 0, 0))),
    "plates as far apart as thick": lambda: together(
        box((3, 3, 1), (1, 1, 0.002)), block((2, 2, 1), (1, 1, 0.002), (0, 0, 0.004))
    ),
    "an edge in common": lambda: together(ONE, block((1, 1, 1), at=(1, 1, 0))),
    "a cavity": lambda: without(box((3, 3, 3), (3, 3, 3)), lambda x, y, z: x * y * z == 1.5**3),
    "a body in a cavity": lambda: together(
        RIGHT["a cavity"](), block((1, 1, 1), [0.9] * 3, [1.05] * 3)
    ),
    "a slot": lambda: slotted(0.002),
    "Voronoi cells with gaps": lambda: without(
        mesh("random", 80), lambda x, y, z: np.sin(99 * x) > 0
    ),
    **{family: lambda family=family: mesh(family) for family in FAMILIES},
}


def placements(cells, rounding):
    for turn in np.eye(3), rotation(0), rotation(1):
        yield moved(cells, lambda x, turn=turn: ROUNDINGS[rounding](x @ turn))


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("name", WRONG)
def test_contact_is_refused_however_it_is_turned_and_rounded(name, rounding):
    for cells in placements(WRONG[name](), rounding):
        with pytest.raises(
            MeshError, match=r"cells \d+ and \d+ .* at \(.*\) without sharing a face"
        ):
            check_conforming(cells)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("name", RIGHT)
def test_real_gaps_load_however_they_are_turned_and_rounded(name, rounding):
    for cells in placements(RIGHT[name](), rounding):
        assert not len(check_conforming(cells))


def test_a_slot_that_is_all_but_shut_is_refused():
    with pytest.raises(MeshError, match="nearly touch"):
        check_conforming(slotted(1e-7))


def test_a_pillar_in_the_notch_of_a_non_convex_face():
    corners = [(3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 0), (1.5, 0), (3, 0)]
    walls = [[i, (i + 1) % 9, 9 + (i + 1) % 9, 9 + i] for i in range(9)]
    x = [[*p, z] for z in (0, 1) for p in corners]
    u = Mesh.from_cells(x, [[range(9), range(9, 18), *walls]])
    check_conforming(together(u, block((1, 1, 1), (0.8, 1.8, 3), (1.1, 1.1, -1))))
    with pytest.raises(MeshError, match="overlap"):
        check_conforming(together(u, block((1, 1, 1), (1, 0.1, 3), (1.1, 2.1, -1))))


def named(cells, where):
    faces = cells.boundary_faces[where(*cells.geometry.face_centroids[cells.boundary_faces].T)]
    return Mesh(cells.vertices, cells.faces, cells.cells, {"wall": faces})


def test_only_the_named_sides_of_a_wall_within_one_piece_may_touch():
    wall = named(refined_in_part(), lambda x, y, z: (x > 1) & (z == 1))
    assert set(check_conforming(wall)) == set(wall.boundaries["wall"])
    for cells, where in [
        (refined_in_part(), lambda x, y, z: x > -1),
        (WRONG["hanging nodes"](), lambda x, y, z: x == 1),
        (folded(), lambda x, y, z: z < 0.9),
    ]:
        with pytest.raises(MeshError, match="overlap"):
            check_conforming(named(cells, where))


def test_pieces_are_counted_with_a_notice(tmp_path, caplog, vem_json):
    meshgen.write(RIGHT["apart"](), tmp_path / "m.vtu")
    assert vem_json("info", tmp_path / "m.vtu")["pieces"] == 2 and "2 pieces" in caplog.text


@pytest.mark.parametrize("count", [0, 1, 2, 37, 256])
def test_the_tree_finds_the_boxes_that_meet(count):
    rng = np.random.default_rng(count)
    low, other = rng.random((count, 3)), rng.random((50, 3))
    high, end = low + rng.random((count, 3)) ** 4, other + rng.random((50, 3)) ** 2
    meet = ((other[:, None] <= high) & (low <= end[:, None])).all(axis=2)
    found = [
        pair for a, b in BoxTree(low, high).meeting(other, end) for pair in zip(a, b, strict=True)
    ]
    assert sorted(found) == [*map(tuple, np.argwhere(meet))]
