"""Wrong values with a low estimate get a notice, and its remedy works."""

import numpy as np
import pytest
from helpers import box, fitted, mesh, moved

import meshgen
import vem
from vem import Condition, Problem
from workflow.studies.sweep.splines import Axis, Box

CLAMPED, VALUE, NORMAL, FREE = (2 * (kind,) for kind in ("clamped", "value", "normal", "free"))
LATTICE = np.array([0.1, 0.3, 0.52, 0.9])


def judged(axes, cells, order=2, f=1, stabilisation="fitted"):
    """The largest error against the splines, over the largest u, and the notices."""
    sides = [
        Condition(kind, name + end)
        for name, axis in zip("xyz", axes, strict=True)
        for kind, end in zip(axis.ends, ("min", "max"), strict=True)
    ]
    space = vem.C1Space(cells, order, stabilisation=stabilisation)
    u = vem.solve(Problem(f, boundary=sides), space, check=False)
    points = np.stack(np.meshgrid(*(axis.length * LATTICE for axis in axes), indexing="ij"), -1)
    right = Box(axes, {2: 1}).values(LATTICE)
    return np.abs(u.evaluate(points) - right).max() / right.max(), " ".join(u.notices())


def test_a_layer_at_the_end_of_long_cells():
    axes = [Axis(1, VALUE), Axis(1, NORMAL), Axis(40, ("clamped", "free"))]
    error, said = judged(axes, box((4, 1, 4), (1, 1, 40)), 3)
    assert error > 0.05 and "grade the mesh" in said
    error, said = judged(axes, meshgen.box((1, 1, 40), (4, 1, 12), (1, 1, 100)), 3)
    assert error < 0.01 and not said


def test_a_load_that_varies_through_one_layer():
    axes = [Axis(1, VALUE), Axis(0.1, NORMAL), Axis(1, NORMAL, lambda t: 1 + 20 * t**6)]
    error, said = judged(axes, box((8, 1, 1), (1, 0.1, 1)), f="1 + 20*z^6")
    assert error > 0.05 and "several layers" in said
    error, said = judged(axes, box((8, 1, 8), (1, 0.1, 1)), f="1 + 20*z^6")
    assert error < 0.02 and not said


@pytest.mark.slow
def test_the_papers_stabilisation_on_long_cells():
    axes = [Axis(80, ("value", "normal")), *2 * [Axis(1, ("normal", "free"))]]
    cells = moved(mesh("cvt", 200, "cube"), lambda x: x * [80, 1, 1])
    error, said = judged(axes, cells, stabilisation=1)
    assert error > 0.05 and '"fitted"' in said
    error, said = judged(axes, cells)
    assert error < 0.01 and not said


@pytest.mark.parametrize("length", [0.1, 10])
def test_stretched_tetrahedra(length):
    axes = [Axis(1, NORMAL), Axis(1, NORMAL), Axis(length, CLAMPED)]
    error, said = judged(axes, moved(mesh("tetra", 750, "cube"), lambda x: x * [1, 1, length]))
    assert error > 0.05 and "tetrahedra" in said and "hexahedra" in said
    error, said = judged(axes, box((2, 2, 10), (1, 1, length)))
    assert error < 0.03 and not said


def test_modes_that_vary_both_across_and_along_long_cells():
    sides = [Condition("normal", "ymin or ymax"), Condition("value", "xmin or xmax")]
    problem = Problem(boundary=[*sides, Condition("normal")])
    right = np.pi**4 * (1 + (np.arange(4) / 10) ** 2) ** 2
    coarse, fine = (vem.modes(problem, fitted(box((8, 1, n), (1, 0.1, 10))), 4) for n in (1, 36))
    assert np.abs(coarse.eigenvalues / right - 1).max() > 0.05 and coarse.notices()
    assert fine.eigenvalues == pytest.approx(right, rel=0.03) and not fine.notices()
