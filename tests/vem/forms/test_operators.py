"""The kernels of the forms, and their values on polynomials."""

import numpy as np
import pytest
import sympy as sp
from helpers import (
    POLYNOMIALS,
    mesh,
)

import vem
from vem import C1Space


@pytest.mark.parametrize("k", [2, 3, 4])
def test_only_polynomials_have_no_energy(k):
    space = C1Space(mesh("random", 3), k)
    for coefficient, kernel in {"c1": 4, "c2": 1, "c3": 0}.items():
        matrix = vem.operator(space, **{coefficient: 1}).tosparse().toarray()
        spectrum = np.linalg.eigvalsh(matrix)
        assert (spectrum < 1e-12 * spectrum[-1]).sum() == kernel and spectrum[
            0
        ] > -1e-12 * spectrum[-1]


def test_operators_integrate_polynomials_as_sympy_does():
    x = sp.symbols("x y z")
    u, space = sp.sympify(POLYNOMIALS[3]), C1Space(mesh("nonconvex_24"), 3)
    v, c = vem.interpolate(u, space).x, 2 + x[0]
    hessian = sp.hessian(u, x)
    cases = [
        ({"c1": c}, sum(entry**2 for entry in hessian)),
        ({"c1": c, "form": "laplacian"}, hessian.trace() ** 2),
        ({"c2": c}, sum(u.diff(t) ** 2 for t in x)),
        ({"c3": c}, u**2),
    ]
    for coefficients, square in cases:
        exact = sum(
            a / sp.prod(p + 1 for p in power) for power, a in sp.Poly(c * square, x).terms()
        )
        assert v @ (vem.operator(space, **coefficients) @ v) == pytest.approx(
            float(exact), rel=1e-10
        )


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
@pytest.mark.parametrize("c", [(1, 0, 0), (1, 0, 2), ("1 + x", 3, "2 + y")])
def test_a_product_is_that_of_the_assembled_matrix(k, stabilisation, c):
    space = vem.C1Space(mesh("random", 8), k, stabilisation=stabilisation)
    operator, x = vem.operator(space, *c), np.random.default_rng(k).normal(size=space.size)
    expected = operator.tosparse() @ x
    np.testing.assert_allclose(operator @ x, expected, atol=1e-12 * np.abs(expected).max())


def test_a_linear_function_has_the_energy_of_its_rounding_squared():
    space = vem.C1Space(mesh("random", 8))
    operator, v = vem.operator(space, c1=1), vem.interpolate("1 + x - 2*z", space).x
    assert abs(v @ (operator @ v)) < 1e-22 * operator.tosparse().diagonal().sum()


@pytest.mark.parametrize("k", [2, 3, 4])
def test_terms_with_different_projectors_add_up_in_one(k):
    space, c = vem.C1Space(mesh("random", 6), k), {"c1": "1 + x", "c2": 300, "c3": "1e4*(2 + y)"}
    apart = sum(vem.operator(space, **{key: value}).tosparse() for key, value in c.items())
    together = vem.operator(space, **c)
    assert all(part.K.shape[1] == part.rows().shape[1] - part.N for part in together.parts)
    assert abs(together.tosparse() - apart).max() < 1e-12 * abs(apart).max()
