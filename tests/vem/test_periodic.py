"""Periodic meshes: their generators and files, and every model on them."""

import pickle

import numpy as np
import pytest
from equations import BENDING, PLANE, elastic, solved, vector
from helpers import FAMILIES, ROOT, fitted, slow

import meshgen
import vem
from vem import Condition

WAVE = "sin(2*pi*x + 1)*cos(2*pi*y + 0.3)"


def cell(family, cells, periodic="xy"):
    return meshgen.generate(
        family, "square" if family in PLANE else "cube", cells, periodic=periodic
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("axes", ["z", "xy", "xyz"])
def test_every_family_matches_on_a_box(family, axes):
    mesh = meshgen.generate(family, meshgen.cuboid((2, 1, 3), (5, -1, 0)), 48, periodic=axes)
    assert mesh.volume == pytest.approx(6) and mesh.periodic == tuple(axes)
    for axis, (vertices, faces) in mesh.twins.items():
        shift = np.eye(3)["xyz".index(axis)] * [2, 1, 3]
        assert np.abs(np.diff(mesh.vertices[vertices], axis=1) - shift).max() < 1e-12
        assert sorted(faces[:, 0]) == sorted(mesh.boundaries[f"{axis}min"])
        assert sorted(faces[:, 1]) == sorted(mesh.boundaries[f"{axis}max"])
    assert len(mesh.open_faces) == len(mesh.boundary_faces) - mesh.seams.size


@pytest.mark.parametrize("family", PLANE)
def test_a_plane_cell_keeps_its_hole_and_its_count(family):
    domain = meshgen.rectangle((2, 1), holes=[meshgen.Circle((0.7, 0.4), 0.2)])
    plain, mesh = (meshgen.generate(family, domain, 60, periodic=axes) for axes in ("", "xy"))
    assert np.allclose(mesh.geometry.cell_volumes, plain.geometry.cell_volumes) and mesh.circles
    assert sorted(mesh.open_faces) == sorted(mesh.boundaries["hole1"])


def test_sides_that_differ_are_refused_with_the_place():
    with pytest.raises(
        meshgen.MeshError, match=r"x = 0 and x = 1 do not match.* vertex at \(0, 0\.\d+\)"
    ):
        meshgen.generate("cvt", "square", 20).joined("x")
    with pytest.raises(meshgen.MeshError, match="must have faces on both"):
        meshgen.generate("cvt", "disc", 20, periodic="x")
    with pytest.raises(meshgen.MeshError, match="needs a box"):
        meshgen.generate("cvt", "octahedron", 20, periodic="x")
    with pytest.raises(meshgen.MeshError, match="unknown axis 'z'"):
        meshgen.box((1, 1), (2, 2)).joined("z")
    # The same vertices, but one side of the cube is two triangles.
    x = np.indices((2, 2, 2)).reshape(3, -1).T
    faces = [
        (0, 1, 3),
        (0, 3, 2),
        (4, 5, 7, 6),
        (0, 1, 5, 4),
        (2, 3, 7, 6),
        (0, 2, 6, 4),
        (1, 3, 7, 5),
    ]
    with pytest.raises(meshgen.MeshError, match="the face at"):
        meshgen.Mesh(x, faces, [range(7)], periodic="x")


def test_files_and_pickles_stay_periodic(tmp_path):
    mesh = meshgen.generate("random", "cube", 8, periodic="xz")
    u = vem.interpolate("x", fitted(mesh, 3))
    u.save(tmp_path / "u.vtu")
    again = meshgen.read(tmp_path / "u.vtu"), vem.read_solution(tmp_path / "u.vtu").space.mesh
    for other in *again, pickle.loads(pickle.dumps(mesh)):
        assert other.periodic == ("x", "z") and len(other.seams) == len(mesh.seams)


def test_a_file_of_format_4_still_opens():
    mesh = meshgen.read(ROOT / "tests/data/plane/format_4.vtu")
    assert (len(mesh.cells), mesh.periodic, [*mesh.circles]) == (6, (), ["hole1"])


@pytest.mark.parametrize("family", ["cvt", "tetra", "triangle"])
@pytest.mark.parametrize("order", [2, 3, *slow(4, 5)])
@pytest.mark.parametrize("space", [vem.C1Space, vem.C0Space])
def test_the_patch_test_passes_across_the_seams(family, order, space):
    """The solution varies only between the walls. Any misjoined dof would leave a force."""
    mesh = meshgen.generate(
        family,
        "square" if family == "triangle" else "cube",
        16,
        periodic="x" if family == "triangle" else "xz",
    )
    problem = vem.Problem(exact=f"(y - 0.3)^{order}", c1=int(space is vem.C1Space), c2=1)
    assert vem.solve(problem, space(mesh, order), check=False).errors()["H1"] < 1e-8


@pytest.mark.parametrize("family", PLANE)
def test_a_wave_has_the_order_and_the_estimate_of_any_other_solution(family):
    meshes = cell(family, 64), cell(family, 256)
    first, second = (
        vem.solve(vem.Problem(exact=WAVE, c3=1), fitted(m, 3), check=False) for m in meshes
    )
    order = np.log(first.errors()["H2"] / second.errors()["H2"]) / np.log(meshes[0].h / meshes[1].h)
    assert order > 0.85 * 2 and 0.5 < second.estimate().error / second.errors()["H2"] < 2


def test_cg_takes_the_seams_in_its_stride():
    mesh = meshgen.generate("cvt", "cube", 216, periodic="xyz")
    joined, walled = (
        vem.solve(vem.Problem(f=WAVE, c3=1, boundary="normal"), fitted(m), "cg", 1e-9, check=False)
        for m in (mesh, mesh.joined(""))
    )
    assert joined.statistics["iterations"] < 2 * walled.statistics["iterations"]


def test_only_a_constant_is_free_on_a_torus():
    space = fitted(cell("cvt", 60), 4)
    with pytest.raises(vem.InputError, match="a constant can be added"):
        vem.solve(vem.Problem(f=WAVE), space)
    u = vem.solve(vem.Problem(f="sin(2*pi*x + 1)", zero_mean=True), space)
    assert u.evaluate([0, 0.3]) * (2 * np.pi) ** 4 == pytest.approx(np.sin(1), rel=1e-3)
    known = pytest.approx(np.array([0, 1, 1, 1, 1, 4]) * (2 * np.pi) ** 4, rel=1e-3)
    assert vem.modes(vem.Problem(), space, 6).eigenvalues == known
    equation = vem.Equation({"u": "c1"}, BENDING, order=4)
    assert vem.modes(equation, space.mesh, 6, energy="u^2/2", check=False).eigenvalues == known


def test_a_wave_that_no_wall_allows_decays_at_its_rate():
    mixture = vem.CahnHilliard("u^2/2", kappa=0.01, initial="sin(2*pi*x + 1)")
    run = vem.evolve(mixture, fitted(cell("cvt", 60), 3), end=0.01, check=False)
    rate = 4 * np.pi**2 * (1 + 0.04 * np.pi**2)
    assert run.last.evaluate([0, 0.5]) == pytest.approx(np.sin(1) * np.exp(-0.01 * rate), rel=0.01)
    assert abs(run.mass[1] - run.mass[0]) < 1e-14


def test_a_laminate_has_the_harmonic_mean_of_its_moduli():
    mesh = meshgen.box((1, 1), (4, 3)).joined("xy")
    define = elastic() | {"e": "sym(grad(u)) + [[1, 0], [0, 0]]", "s": "where(x < 0.25, 10, 2)*e"}
    found = solved({"u": vector("c0")}, "inner(s, e)/2", mesh, define=define, zero_mean=True)
    assert found.integral("s[0, 0]", where="xmax") == pytest.approx(1 / (0.25 / 10 + 0.75 / 2))


def test_what_contradicts_the_period_is_refused():
    space = fitted(cell("cvt", 20, "x"))
    with pytest.raises(vem.InputError, match="only faces that periodic has joined"):
        vem.solve(vem.Problem(1, boundary=[Condition("clamped", "xmin")]), space)
    with pytest.raises(
        vem.InputError, match=r"value at \(., .\) differs from that on the opposite"
    ):
        vem.solve(vem.Problem(1, boundary=[Condition("clamped", g1="x")]), space)
    with pytest.raises(vem.InputError, match="cannot be refined"):
        vem.adapt(vem.Problem(1), space, 0.1)


def test_a_condition_on_one_twin_holds_the_other_too():
    boundary = [Condition("value", "ymin and x < 0.5", g1=2), Condition("free")]
    u = vem.solve(
        vem.Problem(1, boundary=[Condition("clamped", "ymax"), *boundary]),
        fitted(cell("cvt", 20, "x")),
        check=False,
    )
    corners = np.flatnonzero((np.abs(u.space.mesh.vertices - [0.5, 0]) == [0.5, 0]).all(axis=1))
    assert u.vertex_values[corners] == pytest.approx([2, 2])
