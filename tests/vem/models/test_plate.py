"""Plates: each kind of input against a closed form or a series, and their results."""

import pickle

import numpy as np
import pytest
from plates import EVEN, NU, SYMBOL, UNIT, M, N, beam, plate, solved, square, strip, waves
from scipy.optimize import brentq

import meshgen
import vem
from vem import Condition, Load, Mass, Support

CLAMP = Condition("clamped", "xmin")
FREE = Condition("free")
CENTRE = [0.5, 0.5]


def approx(value, rel=1e-7):
    return pytest.approx(value, rel=rel, abs=rel * 1e-2 * np.abs(value).max())


# Materials


@pytest.mark.parametrize("family", ["cvt", "triangle", "random", "structured"])
def test_a_supported_square_has_naviers_results(family):
    found = solved(pressure=1, mesh=square(family, 200))
    assert found.space.order == 4
    ours = found.evaluate("[u, Mx, My, M1]", CENTRE)
    assert ours == approx([0.004062352661, *[0.04788637963] * 3], 1e-3)
    assert found.evaluate("[Qx, Vx]", [0, 0.5]) == approx([0.3376572, 0.4204709], 0.01)
    assert found.evaluate("[Qy, Vy]", [0.5, 1]) == approx([-0.3376572, -0.4204709], 0.01)
    assert found.evaluate("[Mxy, M1, M2]", [0, 0]) == approx(
        0.0324824 * np.array([-1, 1, -1]), 0.01
    )
    assert found.notices() == []


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3])
def test_the_units_do_not_matter(unit):
    mesh = meshgen.generate("cvt", meshgen.rectangle((unit, unit)), 50)
    steel = {"young": 210e9 / unit**2, "poisson": NU, "thickness": 0.01 * unit}
    found = solved("clamped", mesh, **steel, pressure=1e3 / unit**2)
    D = 210e9 * 0.01**3 / (12 * (1 - NU**2))
    assert found.evaluate("u", [unit / 2] * 2) == approx(1.26532 / D * unit, 1e-3)
    least, at = found.extremes()["sigma_x"][0]
    assert least == approx(-51.3338 * 6 / (0.01 * unit) ** 2, 0.01)
    assert abs(at / unit - 0.5) == pytest.approx([0.5, 0], abs=0.03)
    assert found.extremes()["von_mises"][1].u == approx(-least * np.sqrt(1 - NU + NU**2), 0.01)
    assert found.notices() == []


@pytest.mark.parametrize(
    "thickness",
    [
        {"left": 2, "right": 1},
        {"left": "2 + 0*x", "default": 1},
        "where(x < 0.5, 2, 1)",
        lambda x, y: np.where(x < 0.5, 2, 1),
        np.where(strip().geometry.cell_centroids[:, 0] < 0.5, 2, 1),
    ],
)
def test_a_stepped_cantilever_is_exact_on_both_sides_of_the_step(thickness):
    found = solved(
        beam(CLAMP), strip(), young=12 * (1 - NU**2), poisson=NU, thickness=thickness, pressure=1
    )
    assert found.evaluate("u", [1, 0.1]) == approx((1 - 0.5**4) / 64 + 0.5**4 / 8)
    x = np.array([0, 0.499, 0.501, 0.9])
    moments = -((1 - x) ** 2) / 2
    ours = found.evaluate("[Mx, My, Qx, sigma_x]", np.column_stack([x, 0 * x + 0.1])).T
    assert ours == approx(
        np.array([moments, NU * moments, 1 - x, 6 * moments / [4, 4, 1, 1]]), 1e-4
    )
    assert found.estimate().error < 1e-4


def test_an_orthotropic_material_turns_by_its_angle():
    fibres = {"e1": 120 * 0.99375, "e2": 12 * 0.99375, "nu12": 0.25, "g12": 12 * 0.496875}
    along = [[10, 0.25, 0], [0.25, 1, 0], [0, 0, 0.496875]]
    at_30 = [
        [6.153906, 1.846094, 2.870062],
        [1.846094, 1.653906, 1.027052],
        [2.870062, 1.027052, 2.092969],
    ]
    expected = solved("clamped", stiffness=at_30, pressure=1).evaluate("[u, Mx, Mxy]", [0.25, 0.25])
    assert expected[0] == approx(0.000159793, 1e-3)
    for material in {"orthotropic": fibres, "thickness": 1}, {"stiffness": along}:
        for angle in 30, "30 + 0*x", lambda x, y: 210 + 0 * x:
            found = solved("clamped", **material, angle=angle, pressure=1)
            assert found.evaluate("[u, Mx, Mxy]", [0.25, 0.25]) == approx(expected, 1e-5)


def test_a_definition_may_have_any_name_that_the_plate_uses_itself():
    define = {"D": 2, "k": 3, "t": "D*k", "M": 1, "N": 1, "pressure": 5}
    found = solved(pressure="t*M*N/6", define=define)
    assert found.evaluate("[u, D*Mx]", CENTRE) == approx([0.00406235, 2 * 0.0478864], 1e-3)


# Loads


def test_a_line_load_may_cross_the_cells():
    corners = np.array([[0.1, 0.2], [0.8, 0.6], [0.3, 0.9]])
    t, weights = np.polynomial.legendre.leggauss(60)
    at = waves(0.5, 0.25)[:40, :40] / SYMBOL[:40, :40]
    expected = total = 0
    for a, b in zip(corners, corners[1:], strict=False):
        for (x, y), w in zip(
            a + np.outer(1 + t, b - a) / 2, weights * np.hypot(*(b - a)) / 2, strict=True
        ):
            expected += w * x * (at * 2 * np.sin(M[:40, :40] * x) * np.sin(N[:40, :40] * y)).sum()
            total += w * x
    found = solved(loads=Load(line=corners, force="x"))
    assert found.evaluate("u", [0.5, 0.25]) == approx(expected, 1e-3)
    assert found.load() == approx(total, 1e-12)


def test_a_line_load_along_faces_is_that_of_a_condition():
    ends = Condition("supported", "xmin"), Condition("supported", "xmax")
    knife = Condition("free", "interior and x == 0.5", shear=1)
    on_faces = solved(beam(*ends, knife), strip())
    on_line = solved(beam(*ends), strip(), loads=Load(line=[[0.5, 0], [0.5, 0.25]], force=1))
    assert [found.evaluate("u", [0.5, 0.1]) for found in (on_faces, on_line)] == approx(
        [1 / 48] * 2, 1e-4
    )
    assert on_faces.evaluate("Qx", [[0.49, 0.1], [0.51, 0.1]]) == approx([0.5, -0.5], 1e-4)


def test_a_point_moment_works_on_the_slopes():
    x, y = 0.3, 0.6
    slopes = 2 * M * np.cos(M * x) * np.sin(N * y), 2 * N * np.sin(M * x) * np.cos(N * y)
    expected = ((2 * slopes[0] - slopes[1]) * waves(0.7, 0.3) / SYMBOL).sum()
    found = solved(loads=Load([x, y], moment=[2, -1]))
    assert found.evaluate("u", [0.7, 0.3]) == approx(expected, 1e-3)
    assert found.forces().load.moment == approx([2, -1])
    assert "there is a point moment" in found.notices()[-1]


@pytest.mark.parametrize(
    "stated",
    [
        {"boundary": beam(CLAMP, Condition("free", "xmax", moment=2))},
        {"boundary": beam(CLAMP, Condition("free", "xmax", moment=[2, 0]))},
        {"boundary": beam(CLAMP), "loads": Load(line=[[1, 0], [1, 0.25]], moment=[2, 0])},
    ],
)
def test_a_moment_along_an_edge_bends_a_strip_evenly(stated):
    found = solved(mesh=strip(), **stated)
    assert found.evaluate("[u, Mx]", [1, 0.1]) == approx([1, -2], 1e-3)


def test_a_free_plate_curls_away_from_its_warm_face_without_a_moment():
    warm = {"expansion": 1e-5, "temperature_difference": 20, "thickness": 0.01}
    found = solved("free", young=1e9, poisson=NU, **warm, zero_mean=True)
    assert found.evaluate("hess(u)", [0.2, 0.7]) == pytest.approx(-0.02 * np.eye(2), abs=1e-9)
    assert np.abs(found.at_vertices()["M1"]).max() < 1e-6
    assert not [notice for notice in found.notices() if "peak" in notice]
    held = solved("clamped", young=1e9, poisson=NU, **warm)
    assert held.evaluate("sigma_x", CENTRE) == approx(-1e9 * 1e-5 * 10 / (1 - NU))
    assert held.notices() == []


def test_gravity_weighs_the_plate_and_its_masses():
    found = solved(thickness="0.01*(1 + x)", density=200, gravity=10, masses=Mass([0.2, 0.3], 7))
    assert found.load() == approx(30 + 70)


@pytest.mark.parametrize("force", [-15, 100])
def test_a_preload_softens_or_stiffens(force):
    symbol = SYMBOL + force * M**2
    stated = {"in_plane": {"xx": force}, "thickness": 0.001, "density": 1000}
    found = solved(pressure=1, **stated)
    assert found.evaluate("u", CENTRE) == approx((EVEN * waves(*CENTRE) / symbol).sum(), 1e-4)
    Mx, sigma = found.evaluate("[Mx, sigma_x]", CENTRE)
    assert sigma == approx(force / 0.001 + 6 * Mx / 0.001**2)
    modes = vem.modes(plate(**stated), square(), 4)
    assert modes.frequencies == approx(np.sqrt(np.sort(symbol, None)[:4]) / (2 * np.pi), 1e-4)


# Supports


def test_springs_on_the_deflection_and_on_the_rotation():
    root = Condition("free", "xmin", spring=4, rotation_spring=5)
    found = solved(beam(root), strip(), pressure=1)
    assert found.evaluate("u", [1, 0.1]) == approx(1 / 8 + 1 / 4 + 1 / 10)
    force, moment, about = found.forces().reactions["xmin"]
    assert [force, *moment, *about] == approx([-0.25, -0.125, 0, 0, 0.125], 1e-6)


def test_an_inner_support_bears_five_eighths_and_has_the_kink_of_the_moment():
    ends = Condition("supported", "xmin"), Condition("supported", "xmax")
    found = solved(beam(*ends, Condition("supported", "interior and x == 1")), strip(2), pressure=4)
    forces = found.reactions()
    assert [forces[key] for key in ("xmin", "interior and x == 1")] == approx([-3 / 8, -10 / 8])
    assert found.extremes()["Mx"][0].u == approx(-0.5, 1e-5)
    assert [e.u for e in found.extremes()["Qx"]] == approx([-2.5, 2.5], 1e-4)


def test_an_elastic_column_lies_between_none_and_a_rigid_one():
    flexibility = (waves(*CENTRE) ** 2 / SYMBOL).sum()
    for spring in 50, 1e9, None:
        found = solved(pressure=1, supports=Support(CENTRE, 0.001, spring=spring))
        expected = (0.00406235 - 0.001) / (flexibility + (1 / spring if spring else 0))
        assert found.reactions()["support (0.5, 0.5)"] == approx(-expected, 0.005)


@pytest.mark.parametrize("seed", range(6))
def test_the_forces_and_the_moments_balance(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(["clamped", "supported", "guided", "free"], 4)
    boundary = [
        Condition(
            kind,
            side,
            **({"spring": 9, "rotation_spring": 2, "shear": "x"} if kind == "free" else {}),
        )
        for kind, side in zip(kinds, ["xmin", "xmax", "ymin", "ymax"], strict=True)
    ]
    a, b, c, d, e, f = rng.uniform(0.1, 0.9, (6, 2))
    found = solved(
        boundary,
        square(["cvt", "triangle", "random"][seed % 3], 40),
        order=2 + seed % 3,
        pressure="1 + 3*x*y",
        foundation="50*x",
        in_plane={"xx": 3, "xy": 1, "yy": 2} if seed % 2 else None,
        loads=[Load(a, 2), Load(b, moment=c), Load(line=[c, d], force=1.5)],
        supports=[Support(e), Support(f, 0.01, spring=100)],
    )
    load, reactions, _ = found.forces()
    each = [load, *reactions.values()]
    assert sum(own.force for own in each) == pytest.approx(0, abs=1e-8)
    assert sum(own.moment + own.force * own.about for own in each) == pytest.approx(
        [0, 0], abs=1e-8
    )
    for name in [name for name in reactions if name.startswith("support")]:
        assert reactions[name].moment == pytest.approx([0, 0], abs=1e-3)
    for side in np.array(["xmin", "xmax", "ymin", "ymax"])[kinds == "guided"]:
        assert reactions[side].force == 0


def test_a_clamp_has_the_cantilevers_moment():
    found = solved([CLAMP, FREE], pressure=1)
    force, moment, about = found.forces().reactions["xmin"]
    assert [force, *moment, *about] == approx([-1, -0.5, 0, 0, 0.5], 1e-6)


# Modes


def test_a_free_steel_plate_has_its_true_frequencies():
    modes = vem.modes(vem.Plate(210e9, NU, 0.01, 7850, boundary="free"), square(), 6)
    scale = np.sqrt(210e9 * 0.01**2 / (12 * (1 - NU**2) * 7850)) / (2 * np.pi)
    assert modes.frequencies == approx(
        scale * np.array([0, 0, 0, 13.468197, 19.596137, 24.270201]), 1e-4
    )
    assert len(modes.rigid) == 3 and modes.notices() == []


def test_a_point_mass_lowers_the_first_frequency():
    def gap(value):
        return 0.5 * value * (waves(0.4, 0.3) ** 2 / (SYMBOL - value)).sum() - 1

    modes = vem.modes(plate(density=1, masses=Mass([0.4, 0.3], 0.5)), square(), 1)
    assert modes.eigenvalues[0] == approx(brentq(gap, 1, SYMBOL.min() - 1), 0.002)


@pytest.mark.parametrize("family", ["cvt", "structured"])
@pytest.mark.parametrize(("xx", "yy"), [(-1, 0), (-1, -1), (-1, 1), (-1, 10)])
def test_no_buckling_factor_is_skipped_or_spurious(family, xx, yy):
    work = -(xx * M**2 + yy * N**2)
    expected = np.sort(SYMBOL[work > 1] / work[work > 1])[:6]
    modes = vem.modes(
        plate(in_plane={"xx": xx, "yy": yy}), square(family, 150), 6, "buckling", check=False
    )
    assert modes.eigenvalues == approx(expected, 0.002)


def test_a_load_that_is_nearly_all_tension_is_still_solved():
    """The negative factors are 40,000 times nearer to zero than the positive one."""
    work = M**2 - 100 * N**2
    strips = meshgen.box((1, 1), (48, 4))
    modes = vem.modes(plate(in_plane={"xx": -1, "yy": 100}), strips, 1, "buckling", check=False)
    assert modes.eigenvalues[0] == approx((SYMBOL[work > 1] / work[work > 1]).min(), 0.01)


def test_the_sign_of_a_shear_matters_to_an_anisotropic_plate():
    along = {"stiffness": [[10, 0.25, 0], [0.25, 1, 0], [0, 0, 0.496875]], "angle": 30}
    found = [
        vem.modes(
            plate("clamped", **along, in_plane={"xy": xy}),
            square(cells=200),
            1,
            "buckling",
            check=False,
        )
        for xy in (-1, 1)
    ]
    assert [modes.eigenvalues[0] for modes in found] == approx([988.1109, 238.688288], 0.002)


# Trust


def test_the_estimate_follows_the_error():
    mesh = square(cells=64)
    exact = "sin(pi*x)*sin(pi*y)"
    for order in 2, 3, 4:
        found = solved(mesh=mesh, pressure=f"4*pi^4*{exact}", order=order)
        error = found["u"].errors(exact)["H2"]
        assert 0.6 < found.estimate().error / error < 1.7


def test_a_tolerance_gives_morleys_skew_plate():
    c = np.sqrt(3) / 2
    mesh = meshgen.cvt(meshgen.Outline([[0, 0], [c, 0.5], [c - 1, 0.5], [-1, 0]]), 60)
    steps = []
    found = vem.adapt(plate(pressure=1), mesh, 0.05, each=steps.append, check=False)
    assert found.evaluate("u", [(c - 1) / 2, 0.25]) == approx(0.000407845, 0.005)
    assert len(steps) < 8
    assert "converges very slowly" in steps[0].notices()[0]
    modes = vem.modes(plate(density=1), mesh, 1, tol=0.05, check=False)
    assert np.sqrt(modes.eigenvalues[0]) == approx(62.40891, 0.002)


def test_a_tolerance_gives_the_supported_l_a_plates_value():
    mesh = meshgen.triangle(
        meshgen.Outline([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]), 60
    )
    found = vem.adapt(plate(pressure=1), mesh, 0.03, check=False)
    assert found.evaluate("u", [-0.25, 0.25]) == approx(0.007632273, 0.002)  # and not 0.0165


def test_arrays_and_selectors_stay_those_of_the_first_mesh():
    mesh = meshgen.box((1, 1), (4, 4))
    x = mesh.geometry.cell_centroids[:, 0]
    boundary = [Condition("clamped", "x == 0 and y < 0.6"), FREE]
    same = [Condition("clamped", "x == 0 and y < 0.5"), FREE]
    arrays = plate(boundary, pressure=1.0 * (x < 0.5), foundation=mesh.vertices[:, 1])
    formulas = plate(same, pressure="x < 0.5", foundation="y")
    first, second = (vem.adapt(own, mesh, 0.05, check=False) for own in (arrays, formulas))
    assert len(first.space.mesh.cells) > 30
    assert first.evaluate("u", [1, 1]) == approx(second.evaluate("u", [1, 1]), 1e-4)


def test_at_order_2_the_edge_moment_is_recovered_and_doubted():
    found = solved("clamped", square(cells=400), pressure=1, order=2)
    own, recovered = found.evaluate("[-hess(u)[0, 0], Mx]", [0, 0.5]) / -0.0513338
    assert own < 0.85 and recovered == pytest.approx(1, abs=0.05)
    assert "is not resolved" in found.notices()[0] and "Use order 4" in found.notices()[0]


def test_a_pickle_keeps_the_plate_and_a_file_the_results(tmp_path):
    stated = plate(pressure=1, thickness=0.01)
    found = vem.solve(stated, square(cells=20), check=False)
    again = vem.solve(pickle.loads(pickle.dumps(stated)), square(cells=20), check=False)
    assert pickle.loads(pickle.dumps(again)).x == pytest.approx(found.x)
    found.save(tmp_path / "u.vtu")
    saved = vem.read_solution(tmp_path / "u.vtu")
    assert saved.x == pytest.approx(found.x)
    arrays = saved.space.mesh.point_data
    assert arrays.keys() == {"u", *found.results} and len(found.results) == 11
    assert arrays["Mx"] == pytest.approx(found.at_vertices()["Mx"])
    assert len(solved(pressure=1, stiffness=UNIT).results) == 7  # no thickness, so no stresses
