"""The four families, on the built-in domains and on random ones."""

from itertools import product

import numpy as np
import pytest
from helpers import FAMILIES, SYMMETRIC_SEEDS, mesh

import meshgen
import vem
from meshgen import Domain, MeshError
from meshgen.geometry import face_measures, warp


def assert_tiles(result, domain):
    assert result.volume == pytest.approx(domain.volume, rel=1e-12)
    assert (result.geometry.cell_volumes > 0).all()
    # Euler's formula for a ball fails if a face is missing or has one cell too few.
    assert len(result.vertices) - len(result.edges) + len(result.faces) - len(result.cells) == 1
    outer = (result.geometry.face_centroids[result.boundary_faces] - domain.centre) / domain.size
    assert np.abs(domain.depth(outer)).min(axis=1).max() < 1e-9
    vectors, _ = face_measures(result.vertices, result.faces)
    assert warp(result.vertices, result.faces, vectors).max() < 1e-10 * domain.size


def test_the_volumes_of_the_domains():
    assert meshgen.unit_cube().volume == pytest.approx(1, abs=1e-14)
    assert meshgen.truncated_octahedron().volume == pytest.approx(0.5, abs=1e-14)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("cells", [1, 30, 200])
@pytest.mark.parametrize("domain", [meshgen.unit_cube, meshgen.truncated_octahedron])
def test_each_family_tiles_each_domain(family, cells, domain):
    result = meshgen.generate(family, domain(), cells)
    assert_tiles(result, domain())
    if family in ("cvt", "random"):
        assert len(result.cells) == cells
    elif cells == 200:
        assert 100 < len(result.cells) < 400


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4))
def test_each_family_tiles_a_random_convex_domain(family, seed):
    rng = np.random.default_rng(seed)
    normals = np.vstack([np.eye(3), -np.eye(3), rng.normal(size=(5, 3))])
    domain = Domain(normals, rng.uniform(0.6, 1.5, 11))
    assert_tiles(meshgen.generate(family, domain, 80, seed), domain)


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_the_seed_decides_the_mesh(family):
    same, other = (meshgen.generate(family, "octahedron", 30, seed) for seed in (0, 1))
    assert np.array_equal(same.vertices, mesh(family, 30).vertices)
    assert not np.array_equal(same.vertices, other.vertices)


@pytest.mark.parametrize("domain", ["cube", "octahedron"])
def test_no_tetrahedron_is_flat(domain):
    result = mesh("tetra", 1000, domain)
    assert (result.cell_vertices.sizes == 4).all()
    assert (result.geometry.cell_volumes / result.geometry.cell_diameters**3).min() > 1e-4


def test_a_cvt_is_the_voronoi_mesh_of_its_own_centroids():
    def shift(result):
        centroids = result.geometry.cell_centroids
        again = meshgen.voronoi(meshgen.truncated_octahedron(), centroids).geometry.cell_centroids
        return np.sqrt(((again - centroids) ** 2).sum(axis=1).mean()) / (0.5 / 200) ** (1 / 3)

    assert shift(mesh("cvt", 200)) < 5e-3 < shift(mesh("random", 200))


def test_lloyd_says_when_it_has_not_converged():
    with pytest.raises(MeshError, match="Lloyd"):
        meshgen.cvt(meshgen.unit_cube(), 50, max_steps=2)


def test_random_meshes_keep_their_short_edges():
    assert meshgen.summary(mesh("random", 1000))["min_edge_over_diameter"] < 1e-3


@pytest.mark.parametrize("noise", [0, 1e-14, 1e-11, 1e-8, 1e-5])
@pytest.mark.parametrize("shape", ["lattice", "sphere"])
def test_nearly_cospherical_seeds_give_closed_cells(shape, noise):
    rng = np.random.default_rng(0)
    seeds = (np.array(list(product(range(4), repeat=3))) + 0.5) / 4
    if shape == "sphere":
        seeds = rng.normal(size=(30, 3))
        seeds = 0.5 + 0.3 * seeds / np.linalg.norm(seeds, axis=1, keepdims=True)
    result = meshgen.voronoi(meshgen.unit_cube(), seeds + noise * rng.normal(size=seeds.shape))
    assert len(result.cells) == len(seeds) and result.volume == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("shift", "size"), [(1e4, 1), (0, 1e-6)])
@pytest.mark.slow
def test_position_and_unit_of_length_change_nothing(family, shift, size):
    def outcome(shift, size):
        domain = Domain(np.vstack([-np.eye(3), np.eye(3)]), [-shift] * 3 + [shift + size] * 3)
        result = meshgen.generate(family, domain, 60)
        x, y, z = (f"(({name} - {shift})/{size})" for name in "xyz")
        problem = vem.Problem.from_solution(f"{x}**3 + {x}*{y}*{z}")
        return (
            len(result.faces),
            len(result.edges),
            vem.solve(problem, vem.C1Space(result)).errors(),
        )

    *counts, errors = outcome(shift, size)
    *plain_counts, plain_errors = outcome(0, 1)
    assert counts == plain_counts and errors == pytest.approx(plain_errors, rel=1e-6, abs=1e-10)


def assert_same_but_for_rounding(build, domain):
    """`build` maps a domain to a mesh. The domain is given again with other last digits."""
    expected = build(domain)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        normals = domain.normals + 2e-16 * rng.normal(size=domain.normals.shape)
        found = build(Domain(normals, domain.size * domain.offsets + normals @ domain.centre))
        assert np.array_equal(found.faces.values, expected.faces.values)
        assert np.array_equal(found.cells.values, expected.cells.values)
        np.testing.assert_allclose(found.vertices, expected.vertices, atol=1e-11)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("cells", "seed"), [(1, 0), (28, 2), (160, 0)])
@pytest.mark.parametrize("domain", [meshgen.unit_cube, meshgen.truncated_octahedron])
@pytest.mark.slow
def test_rounding_breaks_no_tie_in_a_family(family, cells, seed, domain):
    cells = min(cells, 40) if family == "cvt" else cells
    assert_same_but_for_rounding(lambda d: meshgen.generate(family, d, cells, seed), domain())


@pytest.mark.parametrize("name", SYMMETRIC_SEEDS)
@pytest.mark.parametrize("domain", [meshgen.unit_cube, meshgen.truncated_octahedron])
def test_rounding_breaks_no_tie_between_symmetric_seeds(name, domain):
    rng, seeds = np.random.default_rng(0), SYMMETRIC_SEEDS[name]
    assert_same_but_for_rounding(
        lambda d: meshgen.voronoi(d, seeds + 1e-16 * rng.normal(size=seeds.shape)), domain()
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: meshgen.voronoi(meshgen.unit_cube(), [[0.5] * 3] * 2), "duplicates"),
        (lambda: meshgen.voronoi(meshgen.unit_cube(), [[2, 0, 0]]), "outside"),
        (lambda: Domain([*np.eye(3), [1, 1, 1]], [1] * 4), "unbounded"),
        (lambda: Domain([*np.eye(3), [-1, -1, -1]], [0, 0, 0, -1]), "no volume"),
        (lambda: meshgen.generate("cvt", "cube", 0), "cells"),
        (lambda: meshgen.generate("cvt", "cube", 10**12), "cells"),
        (lambda: meshgen.generate("cvt", "cub", 5), "did you mean 'cube'"),
    ],
)
def test_bad_requests_are_refused(build, message):
    with pytest.raises(MeshError, match=message):
        build()


@pytest.mark.parametrize("family", FAMILIES)
def test_the_sides_of_a_box_are_met_exactly(family):
    low, size = np.array([0, 0.1, -0.3]), np.array([1, 0.7, 1.3])
    found = meshgen.generate(family, meshgen.cuboid(size, low), 100)
    for axis, name in enumerate("xyz"):
        for end, level in ("min", low[axis]), ("max", (low + size)[axis]):
            corners = found.faces.take(found.boundaries[name + end]).values
            assert (found.vertices[corners, axis] == level).all()
