"""The four families on any outline: they tile it, follow its circles, and refuse a bad one."""

import pickle

import numpy as np
import pytest
from helpers import areas, contents
from planes import FAMILIES, OUTLINES, L, mesh

import meshgen
from meshgen import Circle, MeshError, Outline
from meshgen.circles import WIDEST
from meshgen.contact import check_conforming

CUT_OFF = WIDEST**2 / 6  # the share of a circle's area that the widest sides lose


def assert_tiles(found, outline):
    check_conforming(found)
    round_area = sum(np.pi * circle.radius**2 for circle in outline.circles.values())
    assert abs(found.volume - outline.volume) <= CUT_OFF * round_area + 1e-12 * outline.volume
    # Euler's formula: each cell is one piece with no hole, and no boundary has been added.
    holes = len(outline.curves) - 1
    assert len(found.vertices) - len(found.edges) + len(found.cells) == 1 - holes
    assert {*np.concatenate([*found.boundaries.values()])} == {*found.boundary_faces}
    for name, circle in outline.circles.items():
        x = found.vertices[found.faces.table(found.boundaries[name])]
        radii = np.linalg.norm(x - circle.centre, axis=-1)
        assert radii == pytest.approx(circle.radius, rel=1e-9)


@pytest.mark.parametrize("name", ["bracket", "ring", "slit"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_mesh_tiles_its_outline(family, name):
    assert_tiles(mesh(family, 40, name), OUTLINES[name])


@pytest.mark.parametrize("seed", range(8))
def test_any_star_with_a_hole_in_any_units(seed):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(9) + rng.uniform(0, 0.8, 9)) / 9
    unit, shift = 10 ** rng.uniform(-4, 4), rng.uniform(-50, 50, 2)
    x = rng.uniform(0.4, 1, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    outline = Outline(unit * (x + shift)[:: (-1) ** seed], [Circle(unit * shift, 0.15 * unit)])
    assert_tiles(meshgen.generate(FAMILIES[seed % 4], outline, 30, seed), outline)


def test_the_sides_and_the_holes_have_their_names():
    lengths = areas(mesh("cvt", 40, "bracket"))
    assert [lengths[f"side{i}"] for i in range(1, 7)] == pytest.approx([2, 1, 1, 1, 1, 2])
    assert [lengths["outline"], lengths["hole2"]] == pytest.approx([8, 0.4 + 2 * 0.2**0.5])
    assert lengths["hole1"] == pytest.approx(0.4 * np.pi, rel=WIDEST**2 / 20)
    rectangle = meshgen.triangle(meshgen.rectangle((2, 1), (5, 5)), 20)
    assert areas(rectangle) == pytest.approx({"xmin": 1, "xmax": 1, "ymin": 2, "ymax": 2})
    assert (rectangle.cells.sizes == 3).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_rounding_in_the_outline_changes_no_cell(family):
    """As another processor's would not. The symmetric outline is full of ties."""
    first = meshgen.generate(family, OUTLINES["L"], 48)
    noise = 1e-15 * np.random.default_rng(0).standard_normal((6, 2))
    second = meshgen.generate(family, Outline(L + noise), 48)
    assert np.array_equal(first.faces.values, second.faces.values)
    np.testing.assert_allclose(first.vertices, second.vertices, atol=1e-11)


@pytest.mark.parametrize(
    ("outline", "holes", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], [], r"crosses or touches itself at \(0.5, 0.5\)"),
        ([(0, 0), (1, 0), (1, 0), (0, 1)], [], r"\(1, 0\) is given twice"),
        ([(0, 0), (1, 0)], [], "three points"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [], "two finite numbers"),
        (L, [Circle((1.5, 1.5), 0.1)], r"hole 1, around \(1.5, 1.5\), is not inside"),
        (L, [Circle((0.5, 0.5), 0.5)], "hole 1, .* is not inside"),
        (L, [Circle((0.5, 0.5), 0.2), Circle((0.8, 0.5), 0.2)], "hole 2, .* meets hole 1"),
        (L, [Circle((0.5, 0.5), 0.1), Circle((0.5, 0.5), 0.3)], "meets hole 1"),
        (Circle((0, 0), 1), [[(0, 0), (2, 0), (0, 0.5)]], "is not inside"),
    ],
)
def test_a_bad_outline_is_refused_with_the_place(outline, holes, message):
    with pytest.raises(MeshError, match=message):
        Outline(outline, holes)


@pytest.mark.parametrize(("family", "domain"), [("tetra", "square"), ("triangle", "cube")])
def test_simplices_of_the_other_dimension_are_refused(family, domain):
    with pytest.raises(MeshError, match="triangle"):
        meshgen.generate(family, domain, 20)


@pytest.mark.parametrize("family", FAMILIES)
def test_refinement_keeps_to_the_circles(family):
    coarse = fine = mesh(family, 40, "ring")
    for _ in range(3):
        fine = meshgen.refine(fine, fine.face_cells[fine.boundaries["hole1"], 0], cuts=2)
    assert_tiles(fine, OUTLINES["ring"])
    assert len(fine.boundaries["hole1"]) > len(coarse.boundaries["hole1"])


def test_a_mesh_keeps_its_circles_in_a_file_and_a_pickle(tmp_path):
    original = mesh("cvt", 40, "bracket")
    meshgen.write(original, tmp_path / "m.vtu")
    for copy in meshgen.read(tmp_path / "m.vtu"), pickle.loads(pickle.dumps(original)):
        assert contents(copy) == contents(original) and copy.circles == original.circles
