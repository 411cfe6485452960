"""What people type is understood, and nothing else is run."""

import numpy as np
import pytest
import sympy as sp

from vem import InputError
from vem.data.fields import Field

POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (7, 3))
x, y, z = POINTS.T


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*x^2 + y**3", 2 * x**2 + y**3),
        ("-x^2^0.5", -(x ** (2**0.5))),
        ("np.sin(pi*x) + math.cos(np.pi*y)", np.sin(np.pi * x) + np.cos(np.pi * y)),
        ("ln(x) + log(y, 2) + log10(z)", np.log(x) + np.log2(y) + np.log10(z)),
        ("1e-3*X + SIN(Y)", 1e-3 * x + np.sin(y)),
        (" 1/2 *\n\tx ", x / 2),
        ("π·x² − y⁻¹", np.pi * x**2 - 1 / y),
        ("e^x + arctan2(y, z) + np.arcsin(x)", np.exp(x) + np.arctan2(y, z) + np.arcsin(x)),
        ("max(x, y) - abs(z - 1) + heaviside(x - 0.5)", np.maximum(x, y) - 1 + z + (x > 0.5)),
        ("3", 3 + 0 * x),
        ("where(x > 0.5, y, 2)", np.where(x > 0.5, y, 2)),
        ("np.where((x ≥ 0.5) & ~(y > 0.5), 1, 2)", np.where((x >= 0.5) & (y <= 0.5), 1, 2)),
        ("3*(0.3 < x <= 0.7 or z < 0.2)", 3 * ((x > 0.3) & (x <= 0.7) | (z < 0.2))),
        ("x > 0.5 & y > 0.3 | not z != z", 1 + 0 * x),
        ("y if x < 0.5 else z", np.where(x < 0.5, y, z)),
        ("where(x > 0.5, sqrt(x - 0.5), 0)", np.sqrt(np.maximum(x - 0.5, 0))),
        ("(x + 0.1 + 0.2 == x + 0.3) + (0.1*3*y > 0.3*y)", 1 + 0 * x),
    ],
)
def test_what_people_type(text, expected):
    np.testing.assert_allclose(Field("f", text)(POINTS), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9**9", "exponent"),
        ("((9**999)**999)**999", "not a finite"),
        ("((2*x)**999)**999", "not a finite"),
        ("exp(exp(exp(99)))", "not a finite"),
        ("1/0", "not a finite"),
        ("x/0", "not a finite"),
        ("1e999", "not a finite"),
        ("sqrt(-1)", "not a finite real"),
        ("sqrt(-x)", "not finite at"),
        ("where(sqrt(-x) > 1, 1, 2)", "not finite at"),
        ("where(x > 1, 2)", "does not take 2 arguments"),
        ("z = x^2", "give only the right-hand side"),
        ("x is y", "not allowed"),
        ("t*x", "unknown symbol 't'"),
        ("nx", "unknown symbol 'nx'"),
        ("sinn(x)", "did you mean 'sin'"),
        ("sin(x, y)", "2 arguments"),
        ("2x", "write products with"),
        ("", "not an expression"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 5000 + "x", "nested"),
        ("x+" * 9000 + "x", "longer than"),
        ("__import__('os').getcwd()", "not allowed"),
        ("open('f')", "unknown function"),
        ("x.real", "not allowed"),
        ("'x'", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("[x][0]", "not allowed"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Field("f", text)(POINTS)


def random_expression(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "z", "2", "0.3"])
    shape = rng.choice(
        [
            "({} + {})",
            "({} - {})",
            "({} * {})",
            "{} / (2 + cos({}))",
            "sin({})",
            "({})**3",
            "atan({})",
            "sqrt(1 + ({})**2)",
        ]
    )
    return shape.format(*(random_expression(rng, depth - 1) for _ in range(2)))


@pytest.mark.parametrize("seed", range(12))
def test_values_and_gradients_are_sympys(seed):
    text, symbols = random_expression(np.random.default_rng(seed), 4), sp.symbols("x y z")
    exact = sp.sympify(text)
    values, gradients = Field("f", text).jets(POINTS[:1], [0, 1], 1.0)
    at = dict(zip(symbols, POINTS[0], strict=True))
    expected = [float(e.subs(at)) for e in (exact, *(exact.diff(s) for s in symbols))]
    assert [*values[:, 0], *gradients[:, 0]] == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_derivatives_of_a_callable():
    field = Field("f", lambda x, y, z: np.sin(x * y) + z**3)
    for order in 1, 2:
        exact = Field("f", "sin(x*y) + z**3").jet(POINTS, order, 1.0)
        np.testing.assert_allclose(field.jet(POINTS, order, 1.0), exact, atol=1e-8)
