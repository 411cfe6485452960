"""The bending stiffness of a plate, and the checks of its data all over the mesh."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point, shown

from ...data.language.compiled import Compiled
from ...data.language.scope import Scope
from ...data.language.tensors import Tensor, tensor
from .given import Given

ISOTROPIC = "E*t^3/(12*(1 - nu^2)) * [[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu)/2]]"
ORTHOTROPIC = """t^3/12 * ([[e1, nu12*e2, 0], [nu12*e2, e2, 0], [0, 0, 0]] / (1 - nu12^2*e2/e1)
    + [[0, 0, 0], [0, 0, 0], [0, 0, g12]])"""
# From the curvatures along x and y to those along axes that are turned by an angle
TURN = "[[c^2, s^2, c*s], [s^2, c^2, -c*s], [-2*c*s, 2*c*s, c^2 - s^2]]"

INSET = 1e-6  # of the way to a cell's centroid: a datum that jumps on its side has its value there
TYPED = 1e-5  # of a stiffness: two entries that are typed with six digits differ by no more


class Samples:
    """Data at each cell's centroid and corners, and halfway between them."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        mesh = self.scope.mesh
        corners = mesh.cell_vertices
        x = mesh.vertices[corners.values, None]
        inward = mesh.geometry.cell_centroids[corners.rows, None] - x
        return corners.rows, x + np.array([INSET, 0.5, 1])[:, None] * inward

    def of(self, name: str, a: Any) -> Array:
        """(p, ...): the values of an expression or a tensor. A constant has one row."""
        a = tensor(a)
        compiled = Compiled([*a.flat], self.scope)
        cells, x = self._points
        values = compiled(cells[:1], x[:1, :1]) if compiled.is_constant else compiled(cells, x)
        values = values.mT.reshape(-1, a.size)
        self.refuse(np.isfinite(values).sum(axis=1) < a.size, f"{name} is not finite{{at}}")
        return values.reshape(-1, *a.shape)

    def refuse(self, is_bad: Array, message: str, *values: Array) -> None:
        """The `message` gets the `values` (p,) at the first bad sample, and its place as `at`."""
        if is_bad.any():
            i = int(is_bad.argmax())
            at = f" at {point(self._points[1].reshape(-1, 2)[i], 4)}" if len(is_bad) > 1 else ""
            found = (np.broadcast_to(own, is_bad.shape)[i] for own in values)
            raise InputError(message.format(*found, at=at))

    def any(self, name: str, given: Any) -> sp.Expr:
        """A datum as its user gave it. One that was left out is 0."""
        return sp.S.Zero if given is None else self.scope.coefficient(name, given)

    def positive(self, name: str, given: Any, or_zero: bool = False) -> sp.Expr:
        datum = self.any(name, given)
        values = self.of(name, datum)
        need = "not be negative" if or_zero else "be positive"
        self.refuse(
            values < 0 if or_zero else values <= 0,
            f"{name} is {{:g}}{{at}}, and must {need}",
            values,
        )
        return datum


def bending_stiffness(given: Given, thickness: sp.Expr, samples: Samples) -> Tensor:
    """D (3, 3), which is positive definite everywhere."""
    formula = samples.scope.formula
    if given.young is not None:
        young = samples.positive("young", given.young)
        poisson = samples.any("poisson", given.poisson)
        nu = samples.of("poisson", poisson)
        message = "poisson is {:g}{at}, and an isotropic material has one above -1 and up to 0.5"
        samples.refuse((nu <= -1) | (nu > 0.5), message, nu)
        return formula(ISOTROPIC, E=young, nu=poisson, t=thickness)

    if given.orthotropic:
        D = formula(ORTHOTROPIC, t=thickness, **_orthotropic(given.orthotropic, samples))
    else:
        D = _matrix(given.stiffness, samples)
    if given.angle is None:
        return D
    radians = samples.any("angle", given.angle) * np.pi / 180
    return formula("R.T * D * R", D=D, R=formula(TURN, c=sp.cos(radians), s=sp.sin(radians)))


def _orthotropic(table: dict[str, Any], samples: Samples) -> dict[str, sp.Expr]:
    found = {
        key: samples.positive(f"orthotropic: {key}", table[key]) for key in ("e1", "e2", "g12")
    }
    found["nu12"] = samples.any("orthotropic: nu12", table["nu12"])
    e1, e2, _, nu12 = samples.of("orthotropic", [*found.values()]).T
    limit = np.sqrt(e1 / e2)
    message = "orthotropic: nu12 is {:g}{at}, and must be smaller in size than sqrt(e1/e2) = {:g}"
    samples.refuse(np.abs(nu12) >= limit, message, nu12, limit)
    return found


def _matrix(rows: Any, samples: Samples) -> Tensor:
    def is_three(entries: Any) -> bool:
        return isinstance(entries, list | tuple | np.ndarray) and len(entries) == 3

    if not (is_three(rows) and all(map(is_three, rows))):
        raise InputError(
            "the stiffness must be three rows of three, [[D11, D12, D16], [D12, D22, D26], "
            f"[D16, D26, D66]], not {shown(rows)}"
        )
    names = [[f"stiffness: D{a}{b}" for b in "126"] for a in "126"]
    D = tensor([[*map(samples.any, *each)] for each in zip(names, rows, strict=True)])
    values = samples.of("the stiffness", D)
    skew = np.abs(values - values.mT).max(axis=(1, 2)) > TYPED * np.abs(values).max(axis=(1, 2))
    samples.refuse(skew, "the stiffness is not symmetric{at}")
    least = np.linalg.eigvalsh(values)[:, 0]
    samples.refuse(
        least <= 1e-12 * np.abs(values).max(axis=(1, 2)),
        "the stiffness is not positive definite{at}: its least eigenvalue is {:.3g}, so some "
        "curvature would cost no energy",
        least,
    )
    return tensor((D + D.T) / 2)


def mean_poisson(D: Array) -> float:
    """That of the isotropic stiffness which is nearest to the samples D (p, 3, 3)."""
    axial = D[:, 0, 0] + D[:, 1, 1]
    along = 3 * axial + 2 * D[:, 0, 1] + 4 * D[:, 2, 2]
    across = axial + 6 * D[:, 0, 1] - 4 * D[:, 2, 2]
    return float(np.mean(across / along))
