"""A wrong answer comes with a notice that names its cause, and a right one with none."""

import pytest
from helpers import KNOWN, box, cubes, fitted, mesh, moved

import vem
from vem import Condition, Problem

CANTILEVER = [Condition("clamped", "x == 0"), Condition("free")]


@pytest.fixture
def known(vem_json, caplog):
    """u at the file's point, and the notices, from the command."""

    def run(name, *flags):
        (point,) = vem_json("solve", KNOWN / name / "problem.toml", *flags)["points"]
        return point["u"], caplog.text

    return run


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("shell_too_stiff", "the mesh is too coarse: "),
        ("boundary_layer", "too coarse for the boundary layer"),
        ("jump_inside_cell", "a coefficient jumps"),
        ("point_load_vanishes", "the quadrature misses the load"),
        ("octagon_supported", "obtuse and re-entrant edges"),
    ],
)
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
def test_the_cause_is_named(name, cause, stabilisation, known):
    assert cause in known(name, "--stabilisation", stabilisation)[1]


def test_a_locked_plate_names_the_remedy(known):
    assert '"fitted"' in known("thin_plate_locks")[1]


def test_the_remedy_works(known):
    u, said = known("thin_plate_locks", "--stabilisation", "Fitted")
    assert u == pytest.approx(0.00126532, rel=0.025) and not said


def test_stray_facets_do_not_clamp_a_ball(known):
    u, said = known("sphere_bad_facet", "--stabilisation", "fitted", "--order", 3)
    assert u == pytest.approx(1 / 24, rel=0.025) and not said


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        Problem(1),
        Problem(1, boundary="value"),
        Problem("heaviside(x - 0.37)", c1="exp(2*x)", c2="y", c3="z"),
        Problem(1, c1=0.01, c2=1),
        Problem(1, c1=0, c2=1),
        Problem(0),
        Problem(lambda x, y, z: 0 * x, boundary=Condition("value", g1="x + 2*y")),
        Problem(0, boundary=[CANTILEVER[0], Condition("free", shear="nx*y")]),
    ],
)
def test_ordinary_problems_get_none(problem):
    assert vem.solve(problem, fitted(cubes(8)), rtol=1e-6, check=False).notices() == []


@pytest.mark.slow
def test_a_smooth_peak_is_not_missed_but_is_3_percent_off():
    problem = Problem("exp(-50*((x - 0.4)^2 + (y - 0.5)^2 + (z - 0.5)^2))")
    u, right = (vem.solve(problem, fitted(cubes(8), k), rtol=1e-6, check=False) for k in (2, 4))
    (notice,) = u.notices()
    assert "at order 3 they change by 3." in notice
    peak = [0.44, 0.52, 0.52]
    assert abs(u.evaluate(peak) / right.evaluate(peak) - 1) > 0.02


def test_a_jump_along_faces_is_right_and_gets_none():
    problem = Problem(1, c1="1 - 0.999*heaviside(x - 1)", boundary=CANTILEVER)
    solution = vem.solve(problem, fitted(box((8, 1, 1), (2, 0.25, 0.25)), 3))
    assert solution.evaluate([2, 0, 0]) == pytest.approx(126.875, rel=1e-3)
    assert solution.notices() == [] and solution.estimate().error < 0.05


def test_flattened_tetrahedra():
    plate = moved(mesh("tetra", 750, "cube"), lambda x: x * [1, 1, 0.01])
    problem = Problem(1, boundary=[Condition("free", ["zmin", "zmax"]), Condition("clamped")])
    (notice,) = vem.solve(problem, fitted(plate), rtol=1e-5).notices()
    assert "flat tetrahedra" in notice


def peak(width, at=(0.43, 0.52, 0.47)):
    return f"exp(-((x - {at[0]})^2 + (y - {at[1]})^2 + (z - {at[2]})^2)/{width}^2)/{width}^3"


@pytest.mark.parametrize(
    "problem",
    [
        Problem(peak(1e-4)),
        Problem("1 + " + peak(0.01)),
        Problem("1 + " + peak(1e-4, (0.5, 0.5, 0.5))),
        Problem(0, boundary=[CANTILEVER[0], Condition("free", shear=peak(0.01, (1, 0.43, 0.4)))]),
    ],
    ids=["zero everywhere", "on a background", "on a vertex", "on the boundary"],
)
def test_other_missed_loads(problem):
    assert "quadrature misses" in " ".join(vem.solve(problem, fitted(cubes(4))).notices())


def test_they_are_logged_unless_no_check_is_wanted(caplog):
    coarse = fitted(cubes(2))
    vem.solve(Problem(1), coarse, check=False)
    assert not caplog.text
    vem.solve(Problem(1), coarse)
    assert "too coarse" in caplog.text
