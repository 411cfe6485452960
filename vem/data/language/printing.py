"""Write defined names out, for the places that take plain expressions and know no definitions."""

import re
from collections.abc import Collection
from typing import Any

import sympy as sp

from meshgen import InputError

from ..inheritance import InheritedFaces
from ..text import LONGEST
from .jets import jet_of
from .names import key_of
from .scope import Scope

_NAME = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])([^\W\d]\w*)(?!\w|\s*\()""")  # not a function's


def written_out(scope: Scope, given: Any, keep: Collection[str] = ()) -> Any:
    """Text, or a list or a table of it, with no defined name but those to `keep`."""
    if isinstance(given, list | tuple):
        return [written_out(scope, entry, keep) for entry in given]
    if isinstance(given, dict):
        return {key: written_out(scope, entry, keep) for key, entry in given.items()}
    if not isinstance(given, str) or len(given) > LONGEST:
        return given

    def replaced(match: re.Match[str]) -> str:
        name = match[2]
        return f"({_text(scope, name)})" if name in scope.defined and name not in keep else match[0]

    return _NAME.sub(replaced, given)


def as_selector(scope: Scope, where: Any) -> Any:
    """A choice of faces such as x == L. The mesh's own names keep their meaning."""
    plain = written_out(scope, where, [*scope.mesh.boundaries, *scope.mesh.interfaces, "all"])
    return InheritedFaces(plain, scope.lineage) if scope.lineage else plain


def _text(scope: Scope, name: str) -> str:
    value = scope.names[key_of(name)]
    if value.ndim:
        raise InputError(f"{name} is no scalar: define the entry that is needed here")
    plain = {}
    for symbol in scope.calculus.symbols(value.item()):
        if jet := jet_of(symbol):
            whole = scope.names.get(key_of(jet.name))
            if jet.order or whole is None or whole.ndim:
                raise InputError(
                    f"{name} holds a derivative, a vector's entry or a table, and here it must be "
                    "a plain expression"
                )
            plain[symbol] = sp.Symbol(jet.name if jet.name.isidentifier() else repr(jet.name))
    return _Printer().doprint(scope.calculus.substitution(plain)(value.item()))


class _Printer(sp.StrPrinter):
    """In the words that the parser knows."""

    def _print_Less(self, e: sp.Expr) -> str:
        return "({} < {})".format(*map(self._print, e.args))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Float(self, e: sp.Expr) -> str:
        return repr(float(e))
