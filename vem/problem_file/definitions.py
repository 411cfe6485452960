"""[define] for the parts of a file that take plain expressions: the names are written out."""

import re
from collections.abc import Collection
from typing import Any

import sympy as sp

from meshgen import InputError, Mesh

from ..data.language.jets import jet_of
from ..data.language.names import key_of
from ..data.language.scope import Scope
from ..data.text import LONGEST
from ..problem.sections import Settings

_NAME = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])([^\W\d]\w*)(?!\w|\s*\()""")  # not a function's
VARIABLES = "u", "t"  # that a built-in model's expressions may hold


class Definitions:
    """The names of [define] on a `mesh`, with the named `data` and the `fields` that they may use.

    Attributes:
        by_region: the tables among them. A built-in model takes those as named data.
    """

    def __init__(self, define: Settings, mesh: Mesh, data: Settings, fields: Settings) -> None:
        self.define = define
        self.by_region = {k: v for k, v in define.items() if isinstance(v, dict)}
        formulas = {k: v for k, v in define.items() if k not in self.by_region}
        self._regions = dict.fromkeys(self.by_region, lambda *x: 0)  # only their names matter here
        variables = {name: () for name in VARIABLES if name not in (*define, *data)}
        self.scope = Scope(mesh, fields or variables, formulas, data | self._regions)
        self.by_region = {name: self.written_out(table) for name, table in self.by_region.items()}

    def written_out(self, value: Any, keep: Collection[str] = ()) -> Any:
        """Text, or a list or a table of it, with none of the names but those to `keep`."""
        if isinstance(value, list):
            return [self.written_out(entry, keep) for entry in value]
        if isinstance(value, dict):
            return {key: self.written_out(entry, keep) for key, entry in value.items()}
        if not isinstance(value, str) or len(value) > LONGEST:
            return value

        def replaced(match: re.Match[str]) -> str:
            name = match[2]
            is_ours = name in self.define and name not in (*self._regions, *keep)
            return f"({self._text(name)})" if is_ours else match[0]

        return _NAME.sub(replaced, value)

    def _text(self, name: str) -> str:
        value = self.scope.names[key_of(name)]
        if value.ndim:
            raise InputError(f"{name} is no scalar: define the entry that is needed here")
        names = {}
        for symbol in self.scope.calculus.symbols(value.item()):
            if jet := jet_of(symbol):
                if jet.order or self.scope.names[key_of(jet.name)].ndim:
                    raise InputError(
                        f"{name} holds a derivative or an entry of {jet.name}, which only an equation of your own takes"
                    )
                names[symbol] = sp.Symbol(jet.name if jet.name.isidentifier() else repr(jet.name))
        return _Printer().doprint(self.scope.calculus.substitution(names)(value.item()))


class _Printer(sp.StrPrinter):
    """In the words that the parser knows."""

    def _print_Less(self, e: sp.Expr) -> str:
        return "({} < {})".format(*map(self._print, e.args))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Float(self, e: sp.Expr) -> str:
        return repr(float(e))
