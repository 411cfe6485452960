"""From an energy or a weak form to its fluxes: the factor of each derivative of a test function."""

from collections.abc import Mapping

import sympy as sp

from meshgen import InputError

from ..data.language.jets import FIELD, TEST, Jet, jet_of
from ..data.language.scope import Scope
from ..data.language.tensors import Tensor, scalar
from ..data.text import quoted


def fluxes_of(
    scope: Scope, read: Tensor, highest: Mapping[str, int], is_energy: bool, on_faces: bool
) -> dict[Jet, sp.Expr]:
    """Those of a density that was `read`. Each field's space has its `highest` derivative."""
    calculus = scope.calculus
    scope.check(read, highest, on_faces, tests=not is_energy)
    density = scalar(read, "write inner(a, b) for a product of tensors: a density must be a scalar")

    kind = FIELD if is_energy else TEST
    partials = calculus.partials(density, kind)
    jets = [jet for jet in calculus.jets(density, kind) if jet.symbol in partials]
    if not is_energy:
        _check_linear(scope, density)
    elif not jets and density != 0:
        raise InputError("it holds no field, and so does nothing. A load f is the energy -f*u")
    return {jet._replace(kind=TEST): partials[jet.symbol] for jet in jets}


def _check_linear(scope: Scope, density: sp.Expr) -> None:
    calculus = scope.calculus
    for e in [*calculus.partials(density, TEST).values(), *calculus.steps(density)]:
        if tests := calculus.jets(e, TEST):
            raise InputError(
                f"it is not linear in test({tests[0].name}): each term must hold one test "
                "function, as a factor"
            )
    zeros = {jet.symbol: sp.S.Zero for jet in calculus.jets(density, TEST)}
    if (rest := calculus.substitution(zeros)(density)) != 0:
        raise InputError(
            f"it is not linear in test(…): the part {quoted(_as_written(rest, scope))} has no test "
            "function. A load f is the term -f*test(u)"
        )


def _as_written(e: sp.Expr, scope: Scope) -> sp.Expr:
    """With symbols such as u[0]_x, for a message."""

    def name_of(jet: Jet) -> str:
        own = scope.names.get(jet.name)
        index = f"[{jet.component}]" if own is not None and own.ndim else ""
        slopes = "".join("xyz"[axis] for axis in jet.axes)
        return jet.name.partition(",")[0] + index + f"_{slopes}" * bool(slopes)

    jets = [jet for jet in map(jet_of, scope.calculus.symbols(e)) if jet]
    return scope.calculus.substitution({j.symbol: sp.Symbol(name_of(j)) for j in jets})(e)
