"""Boxes: the grid, and the four families on any size."""

import numpy as np
import pytest
from helpers import FAMILIES, areas

import meshgen
import vem
from vem.cli import main


def widths(mesh, axis):
    return np.diff(np.unique(mesh.vertices[:, axis]))


@pytest.mark.parametrize("seed", range(5))
def test_a_graded_box_has_its_sides_and_its_ratios(seed):
    rng = np.random.default_rng(seed)
    size, origin, grading = 10 ** rng.uniform(-2, 2, 3), rng.normal(size=3), rng.uniform(0.1, 9, 3)
    divisions = rng.integers(2, 6, 3)
    mesh = meshgen.box(size, divisions, grading, origin)
    assert len(mesh.cells) == divisions.prod() and mesh.volume == pytest.approx(size.prod())
    for axis, letter in enumerate("xyz"):
        w = widths(mesh, axis)
        assert w[1:] / w[:-1] == pytest.approx(grading[axis] ** (1 / (divisions[axis] - 1)))
        for end, at in ("min", origin[axis]), ("max", origin[axis] + size[axis]):
            faces = mesh.boundaries[letter + end]
            assert mesh.geometry.face_centroids[faces, axis] == pytest.approx(at)
            assert areas(mesh)[letter + end] == pytest.approx(size.prod() / size[axis])


def test_two_ratios_refine_both_ends():
    w = widths(meshgen.box((1, 1, 1), (5, 1, 1), ((4, 0.25), 1, 3)), 0)
    assert w == pytest.approx(np.array([1, 2, 4, 2, 1]) / 10)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [(2, 1, 0.5), (3000, 2000, 1), (2e-5, 1e-6, 1e-6)])
def test_the_families_fill_any_box(family, size):
    mesh = meshgen.generate(family, meshgen.cuboid(size, np.multiply(size, -2)), 12)
    assert mesh.vertices.min(axis=0) == pytest.approx(np.multiply(size, -2), rel=1e-12)
    assert areas(mesh)["ymax"] == pytest.approx(size[0] * size[2], rel=1e-9, abs=0)


def test_the_command_and_the_problem_file_make_the_same_meshes(tmp_path, vem_json):
    graded = 'family = "box"\nsize = [2, 1, 0.5]\ndivisions = [3, 2, 1]\n'
    graded += "grading = [[4, 0.25], 2, 1]\norigin = [-1, 0, 0]"
    for flags, keys in {
        "box --size 2,1,.5 --divisions 3,2,1 --grading 4:0.25,2,1 --origin -1,0,0": graded,
        "random --size 2x1x3 --cells 9": 'family = "random"\nsize = [2, 1, 3]\ncells = 9',
    }.items():
        assert main(["mesh", *flags.split(), "-o", str(tmp_path / "m.vtu")]) == 0
        (tmp_path / "p.toml").write_text(f"[mesh]\n{keys}\n[equation]\nf = 1")
        stated = vem.read_problem(tmp_path / "p.toml")[1].mesh
        assert np.array_equal(meshgen.read(tmp_path / "m.vtu").vertices, stated.vertices)
    assert vem_json("info", tmp_path / "m.vtu")["volume"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("box --size 1,1 --divisions 1,1,1", "the divisions must be 2 finite numbers"),
        ("box --size 1,5x2 --divisions 1,1,1", "--size: expected a number"),
        ("box --size 1,-1,1 --divisions 1,1,1", "must be positive"),
        ("box --size 1,nan,1 --divisions 1,1,1", "finite numbers"),
        ("box --size 1,1,1e-12 --divisions 1,1,1", "too thin"),
        ("box --divisions 1,0,1", "from 1 up"),
        ("box --divisions 1,1.5,1", "whole number"),
        ("box --divisions 1000,1000,1000", "the limit"),
        ("box --divisions 2,2,2 --grading 1,0,1", "along y must be positive"),
        ("box --divisions 2,2,2 --grading 1e9,1,1", "steeper"),
        ("box --cells 8", "takes divisions and grading, not cells"),
        ("cvt --divisions 2,2,2", "takes cells and seed"),
        ("cvt", "needs its cells"),
        ("cvt --cells 8 --domain octahedron --size 1,1,1", "give one of them"),
    ],
)
def test_bad_boxes(flags, message, tmp_path, refused):
    assert message in refused("mesh", *flags.split(), "-o", tmp_path / "m.vtu")
