"""What a plate says of its theory and of its peaks, and what it refuses."""

import numpy as np
import pytest
from plates import UNIT, plate, solved, square, strip

import meshgen
import vem
from vem import Condition, Load, Mass, Support

STEEL = {"young": 210e9, "poisson": 0.3, "thickness": 0.01}
FREE = Condition("free")
CORNERS = Support([[0, 0], [1, 0], [1, 1], [0, 1]])


def having(found, words):
    return [notice for notice in found.notices() if words in notice]


def test_a_large_deflection_points_to_von_karman():
    limit = 0.005 / (0.00406235 / (210e9 * 1e-6 / 10.92))
    assert solved(**STEEL, pressure=0.98 * limit).notices() == []
    (notice,) = solved(**STEEL, pressure=-1.02 * limit).notices()
    assert "exceeds half the thickness" in notice and "von_karman" in notice


def test_a_thick_plate_is_told_what_shear_would_add():
    """By Mindlin's theory a supported square of a fifth of its width gains 20.7 %."""
    assert solved(**STEEL | {"thickness": 0.05}, pressure=1).notices() == []
    (notice,) = solved(**STEEL | {"thickness": 0.2}, pressure=1).notices()
    assert "too thick" in notice and "23%" in notice
    modes = vem.modes(plate(**STEEL | {"thickness": 0.05}, density=7850), square(), 4, check=False)
    assert "from mode 4 on, the plate is too thick" in modes.notices()[0]


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"loads": Load([0.4, 0.5], 1)}, "(0.4, 0.5) there is a point load"),
        ({"pressure": 1, "supports": Support([0.5, 0.5])}, "point support"),
        ({"pressure": 1, "supports": Support([0.5, 0.5], spring=1e4)}, "point support"),
        (
            {"pressure": 1, "boundary": [Condition("clamped", "xmin and y < 0.5"), FREE]},
            "(0, 0.5) there is a corner, or the end of a condition",
        ),
    ],
)
def test_a_peak_on_a_singular_point_is_named_and_does_grow(stated, cause):
    peaks = []
    for cells in 64, 256:
        found = solved(mesh=square("structured", cells), **stated)
        assert any(cause in notice for notice in having(found, "sits on a singular point"))
        peaks.append(max(found.extremes()["M1"][1].u, -found.extremes()["M2"][0].u))
    assert peaks[1] > 1.1 * peaks[0]


@pytest.mark.parametrize(
    "stated",
    [
        {"pressure": 1, "boundary": "free", "supports": CORNERS},
        {"pressure": 1, "boundary": [Condition("clamped", "xmin"), FREE]},
        {"pressure": "where(0.4 < x < 0.6 and 0.4 < y < 0.6, 25, 0)"},
        {
            "boundary": "free",
            "supports": Support([[0, 0], [1, 0], [0, 1]]),
            "loads": Load([1, 1], 1),
        },
        {"boundary": Condition("supported", g1="1 + x")},
        {"pressure": 0},
    ],
)
def test_a_peak_that_has_a_limit_gets_no_notice(stated):
    assert solved(mesh=square(cells=400), **stated).notices() == []


def test_a_peak_at_a_hole_that_the_cells_miss_is_doubted():
    ring = meshgen.Outline(meshgen.Circle((0, 0), 1), [meshgen.Circle((0, 0), 0.12)])
    boundary = [Condition("supported", "outline"), FREE]
    assert having(solved(boundary, meshgen.triangle(ring, 300), pressure=1), "is not resolved")


def test_a_patch_that_misses_the_plate_and_a_jump_inside_cells_are_told():
    assert having(solved(pressure="where(x > 2, 1, 0)"), "zero at every quadrature point")
    stepped = solved(**STEEL | {"thickness": "where(x < 0.5, 0.02, 0.01)"}, pressure=1)
    assert having(stepped, "jumps inside cells")


def test_what_is_left_to_a_default_is_said(caplog):
    found = vem.solve(vem.Plate(stiffness=UNIT, pressure=1), square())
    assert found.evaluate("u", [0.5, 0.5]) == pytest.approx(0.00126532, rel=1e-4)
    assert "all its edges are taken as clamped" in caplog.text
    assert having(vem.modes(plate(**STEEL), square(), 1), "has no density")


@pytest.mark.parametrize("supernodal", [True, False])
def test_a_preload_beyond_buckling_is_refused(supernodal, monkeypatch):
    if not supernodal:
        monkeypatch.setattr("vem.solvers.direct.supernodal", lambda: False)
    below, beyond = (
        plate(pressure=1, density=1, in_plane={"xx": -share * 4 * np.pi**2})
        for share in (0.99, 1.01)
    )
    assert vem.modes(below, square(), 1).eigenvalues[0] == pytest.approx(0.04 * np.pi**4, 1e-3)
    for analysis in vem.solve, vem.modes:
        with pytest.raises(vem.InputError, match="beyond the buckling load"):
            analysis(beyond, square())
        with pytest.raises(vem.InputError, match="only a factorisation"):
            analysis(beyond, square(), solver="cg")
    assert vem.modes(beyond, square(), 1, "buckling").eigenvalues[0] == pytest.approx(
        1 / 1.01, 1e-4
    )


@pytest.mark.parametrize(
    ("in_plane", "message"),
    [
        (None, "give in_plane"),
        ({"xx": 1}, "cannot buckle the plate"),
        ({"xx": 2, "yy": 2, "xy": "x"}, "cannot buckle the plate"),
        ({"xx": 1, "yy": 1, "xy": 1}, "cannot buckle the plate"),
        ({"xx": -1e-7, "yy": 1}, "no eigenvalue is positive"),
    ],
)
def test_a_load_that_cannot_buckle_the_plate_is_told_as_that(in_plane, message):
    with pytest.raises(vem.InputError, match=message):
        vem.modes(plate(in_plane=in_plane), square("triangle"), 2, "buckling")


def test_a_hinge_that_only_the_tension_holds_is_named():
    hinge = [vem.Condition("supported", "xmin"), vem.Condition("free")]
    hanging = plate(in_plane={"xx": 1, "yy": -1}, boundary=hinge)
    with pytest.raises(vem.InputError, match=r"nothing holds the motion u = x\b"):
        vem.modes(hanging, square(), 2, "buckling")


def test_a_factor_that_no_cell_resolves_is_doubted():
    modes = vem.modes(plate(in_plane={"xx": -1, "yy": 1000}), square(), 1, "buckling", check=False)
    assert having(modes, "does not resolve mode 1")


FIBRES = {"e1": 10, "e2": 1, "g12": 0.5, "nu12": 0.3}
ALONE = {"young": None, "poisson": None}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"young": -1}, "young is -1, and must be positive"),
        ({"young": "1 - 2*x"}, r"young is -.* at \(.*must be positive"),
        ({"young": {"left": 1, "right": 0}}, "young is 0 at"),
        ({"young": {"steel": 1}}, "unknown region 'steel'"),
        ({"young": "1/(x - x)"}, "young"),
        ({"young": "u"}, "cannot depend on the field u"),
        ({"young": [1, 2]}, "it has 2 values"),
        ({"young": np.nan}, "young"),
        ({"poisson": 0.6}, "poisson is 0.6, and an isotropic material has one above -1"),
        ({"poisson": -1}, "poisson is -1"),
        ({"poisson": None}, "poisson is missing"),
        ({"thickness": 0}, "thickness is 0"),
        ({"thickness": None}, "the thickness is missing"),
        ({"density": -2}, "density is -2"),
        ({"foundation": -1}, "foundation is -1, and must not be negative"),
        ({"stiffness": UNIT}, "needs one material"),
        (ALONE, "needs one material"),
        ({"angle": 30}, "has no angle"),
        (ALONE | {"stiffness": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "not positive definite"),
        (ALONE | {"stiffness": [[1, 0.3, 0], [0.2, 1, 0], [0, 0, 1]]}, "not symmetric"),
        (ALONE | {"stiffness": [[1, 0], [0, 1]]}, "three rows of three"),
        (ALONE | {"stiffness": 1}, "three rows of three"),
        (ALONE | {"orthotropic": FIBRES | {"nu12": 3.2}}, r"smaller in size than sqrt\(e1/e2\)"),
        (ALONE | {"orthotropic": {"e1": 1}}, "e2 is missing"),
        (ALONE | {"orthotropic": FIBRES | {"nu21": 0.1}}, "did you mean 'nu12'"),
        ({"in_plane": {"x": 1}}, "unknown key 'x'"),
        ({"in_plane": -1}, "must be a table with the keys xx, yy, xy"),
        ({"gravity": 9.81}, "needs its density"),
        ({"temperature_difference": 9}, "needs the expansion"),
        ({"expansion": 1e-5}, "only with a temperature_difference"),
        ({"pressure": None}, "has no load"),
        ({"define": {"Mx": 1}}, "Mx is a result of a plate"),
        ({"boundary": "free"}, "nothing holds these motions"),
        ({"boundary": "welded"}, "unknown kind of condition"),
        ({"boundary": Condition("clamped", rotation_spring=1)}, "not rotation_spring"),
        ({"boundary": Condition("supported", rotation_spring="x - 0.5")}, "must not be negative"),
        ({"boundary": Condition(energy="u")}, "is for an equation of your own"),
        ({"loads": Load([0.5, 0.1])}, "needs a force or a moment"),
        ({"loads": Load(force=1)}, "needs either at"),
        ({"loads": Load([0.5, 0.1], moment=1)}, "the moment must be two numbers"),
        ({"loads": Load([0.5, 0.1], [1, 2])}, "must be a number or an expression"),
        ({"loads": Load(line=[[0, 0], [2, 0]], force=1)}, r"line of load 1 at \(2, 0\) is outside"),
        ({"loads": Load(line=[[0, 0]], force=1)}, "two or more points"),
        ({"supports": Support([0.5, 0.1], spring=-1)}, "must be positive"),
        ({"masses": Mass([0.5, 0.1], 0)}, "must be positive"),
        ({"masses": Mass([0.5, 0.1, 0], 1)}, "mass"),
    ],
)
def test_what_is_impossible_is_refused_with_its_cause(changes, message):
    with pytest.raises(vem.InputError, match=message):
        vem.solve(vem.Plate(**STEEL | {"pressure": 1, "boundary": "clamped"} | changes), strip())


def test_a_mesh_in_space_and_a_point_moment_under_a_tolerance_are_refused():
    for analysis in vem.solve, vem.modes:
        with pytest.raises(vem.InputError, match="needs a plane mesh"):
            analysis(plate(pressure=1), meshgen.box((1, 1, 0.1), (2, 2, 1)))
    with pytest.raises(vem.InputError, match="infinite energy"):
        vem.adapt(plate(loads=Load([0.5, 0.5], moment=[1, 0])), square(), 0.1)
