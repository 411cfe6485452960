"""Where the theory of thin plates does not hold, and which peak moments mean nothing."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from meshgen import Mesh
from meshgen.sheets import boundary_turns
from meshgen.tools.arrays import Array, norm
from meshgen.tools.errors import point
from meshgen.tools.ties import TIE, first_max, worst

from ...data.language.tensors import tensor
from ...estimate.singularities import find_wedges
from ...problem import LinearProblem
from ...problem.assignment import Assignment, assign, faces_of
from ...problem.sites import find_sites, on_held_faces
from ...solution.fields import Fields
from ...system import NOISE
from .statement import PlateStatement

LARGE = 0.5  # of the thickness. There a held edge's stretching stiffens a plate by a tenth or more
SHEARED = 0.05  # the share that shear adds to a deflection, from which it is wrong by our measure
RELEVANT = 0.2  # of the largest moment: a smaller peak of the other sign decides no design
BOUNDED = 0.98  # the s of a corner from which on its moments, r^(s − 1), grow too slowly to be seen
ACTING = 1e-3  # of the largest point force or the load: a smaller one is rounding, or has no effect
# Of a peak moment, by how much recovery changes the moments in its cell. Above that, the peak can
# be 5 % off. `make calibration` shows the errors on both sides of this limit.
UNSURE = 0.03

# The shear energy over the bending energy is k² D / (κ G t), for a wave number k and κ = 5/6. For
# D we take the geometric mean of both directions', and for G the modulus 12 D66 / t³ in the plane.
SHEAR_LENGTH = "t^2 * sqrt(D[0, 0]*D[1, 1]) / (10*D[2, 2])"


def _statement(solution: Fields) -> PlateStatement:
    statement = solution._origin and solution._origin.statement
    assert isinstance(statement, PlateStatement)
    return statement


def of_solution(solution: Fields) -> list[str]:
    found = [*_peaks(solution)]
    if _statement(solution).given.thickness is None:
        return found
    if (share := _shear_share(solution)) > SHEARED:
        found.append(
            "the plate is too thick for this theory, which leaves out the strain of shear: that "
            f"would add about {share:.0%} to the deflection"
        )
    return [*found, *_large_deflection(solution)]


def of_modes(kind: str, modes: Sequence[Fields], number: int) -> list[str]:
    """The first of the elastic `modes` has this `number`."""
    given = _statement(modes[0]).given
    found = []
    if kind == "vibration" and given.density is None:
        found.append("the plate has no density, so the frequencies are those of the density 1")
    for i, mode in enumerate(modes if given.thickness is not None else []):
        if (share := _shear_share(mode)) > SHEARED:
            found.append(
                f"from mode {number + i} on, the plate is too thick for this theory, which leaves "
                f"out the strain of shear: that would lower its eigenvalue by about "
                f"{share / (1 + share):.0%}"
            )
            break
    return found


def _shear_share(solution: Fields) -> float:
    """The wave number is the curvature over the slope, which stays finite under a point force."""
    statement = _statement(solution)
    scope = statement.scope
    size = np.abs(solution.x).max()
    if not size:
        return 0.0
    length = scope.formula(SHEAR_LENGTH, t=statement.thickness, D=statement.D)
    both = "[length*inner(hess(u), hess(u)), inner(grad(u), grad(u)), u^2]"
    squares = scope.formula(both, u=scope.names["u"] / size, length=length)
    curved, sloped, level = solution._projected.integral(squares)
    return float(curved / (sloped + TIE * level / statement.mesh.volume))


def _large_deflection(solution: Fields) -> Iterator[str]:
    statement = _statement(solution)
    projected = solution._projected
    peaks = solution.extremes()["u"]
    x = np.vstack([[peak.x for peak in peaks], statement.mesh.vertices])
    ratio = tensor(sp.Abs(statement.scope.names["u"].item()) / statement.thickness)
    ratios = np.append(
        projected.at(ratio, projected.locator(x[:2]), x[:2]), projected.at_vertices(ratio)
    )
    if ratios.max() > LARGE:
        yield (
            f"the deflection exceeds half the thickness: it is {ratios.max():.3g} times the "
            f"thickness at {point(x[worst(ratios)])}. Such a plate also stretches, which this "
            "linear theory leaves out, and may be far stiffer. For von Kármán's theory, see the "
            "example von_karman"
        )


def _peaks(solution: Fields) -> Iterator[str]:
    """The greatest sagging moment, and the greatest hogging one."""
    statement = _statement(solution)
    mesh = statement.mesh
    extremes = solution.extremes()
    peaks = {"M1": extremes["M1"][1], "M2": extremes["M2"][0]}
    largest = max(peaks["M1"].u, -peaks["M2"].u)
    if not largest > _rounding(solution):
        return
    x, causes = _singular_points(solution)
    for (name, peak), sign in zip(peaks.items(), (1, -1), strict=True):
        if sign * peak.u < RELEVANT * largest:
            continue
        what = f"the peak moment {name} = {peak.u:.4g} at {point(peak.x, 4)}"
        cells = solution._projected.locator(peak.x[None])
        distances = norm(x - peak.x)
        if (distances <= mesh.geometry.cell_diameters[cells]).any():
            i = first_max(-distances / mesh.h)
            yield (
                f"{what} sits on a singular point, and so grows without bound as the mesh is "
                f"refined: at {point(x[i], 4)} there is {causes[i]}. Read the moments a thickness "
                "or two away, or give that point its true size"
            )
            continue
        if (change := change_by_recovery(solution, cells[0]) / abs(peak.u)) > UNSURE:
            advice = "Use order 4, or refine" if solution.space.order < 4 else "Refine"
            yield (
                f"{what} is not resolved: it is recovered from several cells, and its cell's own "
                f"moments differ by {change:.0%} of it. {advice} the mesh, as a tolerance (--tol) "
                "does. If the peak keeps growing, it sits on a singular point"
            )


def change_by_recovery(solution: Fields, cell: int) -> float:
    """The largest difference between the recovered moments and the cell's own, at its vertices."""
    statement = _statement(solution)
    x = statement.mesh.vertices[statement.mesh.cell_vertices[cell]]
    change = statement.scope.operators.recover(statement.moments) - statement.moments
    return float(np.abs(solution._projected.at(change, np.full(len(x), cell), x)).max())


def _rounding(solution: Fields) -> float:
    """The moment that the rounding of a solve can leave in a plate that does not bend."""
    statement = _statement(solution)
    stiffness = solution._origin.weights["u"][:, 2] if solution._origin else 0
    curvatures = NOISE * np.abs(solution.x).max() / statement.mesh.geometry.cell_diameters**2
    return float(np.median(stiffness * curvatures))


def _singular_points(solution: Fields) -> tuple[Array, list[str]]:
    """The points (p, 2) at which the moments have no bound, and what is there."""
    statement = _statement(solution)
    mesh = statement.mesh
    problem = solution._references[0].problem
    assert problem is not None
    parts = assign(problem, mesh)
    wedges = find_wedges(mesh, problem, parts, below=BOUNDED)
    each = {
        "a point load or a point support": _point_forces(mesh, problem, parts, solution.load()),
        "a point moment": statement.actions.couples,
        "a corner, or the end of a condition": mesh.vertices[wedges.ends[:, 0]],
    }
    return np.vstack([*each.values()]), [cause for cause, x in each.items() for _ in x]


def _point_forces(mesh: Mesh, problem: LinearProblem, parts: Assignment, load: float) -> Array:
    """(p, 2). A convex corner between two free edges bears a force by a finite twist."""
    x, forces = problem.loads
    sites = find_sites(mesh, x, "load")
    faces, turns = boundary_turns(mesh)
    free = faces_of([(part, own) for part, own in parts if part.kind == "free"])
    is_corner = np.isin(faces, free).all(axis=1) & (turns > np.radians(problem.feature_angle))
    corners = mesh.faces.table(faces[is_corner, 0])[:, 1] if is_corner.any() else np.empty(0)
    is_acting = np.abs(forces) > ACTING * np.abs(forces).max(initial=abs(load))
    return x[is_acting & (on_held_faces(sites, parts).sizes == 0) & ~np.isin(sites.vertex, corners)]
