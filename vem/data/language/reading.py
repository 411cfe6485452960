"""From text, or a user's own SymPy expression, to a tensor. Nothing is ever run as Python."""

import ast
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from meshgen import InputError
from meshgen.tools.errors import place, shown, unknown

from .. import expressions
from ..choices import Where
from ..expressions import POSITION, check_finite
from ..text import quoted
from . import tensors
from .calculus import rebuilt
from .names import TIME, as_parsed, key_of
from .operators import Operators
from .tensors import Tensor, described, scalar, tensor

_ARITHMETIC: dict[type, Callable[[Tensor, Tensor], Tensor]] = {
    ast.Add: tensors.add,
    ast.Sub: tensors.subtract,
    ast.Mult: tensors.multiply,
    ast.Div: tensors.divide,
    ast.MatMult: tensors.dot,
}
_RELATIONS = {"<": ast.Lt, "<=": ast.LtE, ">": ast.Gt, ">=": ast.GtE, "==": ast.Eq, "!=": ast.NotEq}


class Reader:
    """It reads expressions in the `names`, which may still grow.

    Attributes:
        exact: the names that keep their letter case. An E that is not defined is then no number.
    """

    def __init__(self, names: Mapping[str, Tensor], operators: Operators) -> None:
        self.names = names
        self.exact = {"I", "e"}
        self.operators = operators
        self.functions = tensors.FUNCTIONS | operators.functions

    def __call__(self, given: Any) -> Tensor:
        """Of text, a number, a SymPy expression or matrix, or a list of these."""
        try:
            if isinstance(given, str):
                return self._of_node(expressions.syntax(as_parsed(given)))
            if isinstance(given, sp.MatrixBase):
                return self([*given] if given.cols == 1 else given.tolist())
            if isinstance(given, list | tuple | np.ndarray | sp.NDimArray):
                return tensors.stacked([*map(self, given)])
            if isinstance(given, sp.Basic):
                return self._of_sympy(given)
        except RecursionError:
            raise InputError("the expression is nested too deeply") from None
        if not isinstance(given, Real) or isinstance(given, bool):
            raise InputError(f"expected a number, an expression or a list, not {shown(given)}")
        return tensor(expressions.expression_of(given, ()))

    def _named(self, name: str) -> Tensor:
        if name in self.names:
            return self.names[name]
        for known, value in self.names.items():
            if known.lower() == name.lower() and known not in self.exact:
                return value
        plane = ": the mesh is plane" if name in ("z", "nz") else ""
        raise InputError(unknown("symbol", name, reversed([*self.names])) + plane)

    def _checked(self, result: Tensor) -> Tensor:
        """At every step, so that nothing too large is ever worked on."""
        for entry in result.flat:
            self.operators.calculus.check_size(entry)
        return result

    # Text

    def _of_node(self, node: ast.expr) -> Tensor:
        match node:
            case ast.Name(id=name):
                return self._named(name)
            case ast.Constant(value=str() as name):
                return self._named(key_of(name))
            case ast.Attribute(value=ast.Name(id=whole), attr=part) if (
                f"{whole}.{part}" in self.names
            ):
                return self.names[f"{whole}.{part}"]
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._of_node(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._applied(node, tensors.negative, operand)
            case ast.Attribute(value=matrix, attr="T"):
                return self._applied(node, tensors.transpose, matrix)
            case ast.List(elts=entries) | ast.Tuple(elts=entries):
                return self._applied(node, lambda *rows: tensors.stacked([*rows]), *entries)
            case ast.Subscript(value=whole, slice=index):
                return self._applied(node, partial(_indexed, index), whole)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return self._applied(node, _ARITHMETIC[type(op)], left, right)
            case ast.BinOp(left=base, op=ast.Pow(), right=exponent) if self._is_own(base):
                return self._applied(node, _power, base, exponent)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name.lower() in self.functions:
                    return self._applied(node, partial(self._call, name.lower()), *arguments)
                if name.lower() == "where" and len(arguments) == 3:
                    return self._applied(node, chosen, *arguments)
                if expressions.function_named(name) is None:
                    raise InputError(unknown("function", name, self._known_functions()))
        return self._checked(tensor(self._of_scalars(node)))

    def _is_own(self, base: ast.expr) -> bool:
        """All but the E of an exponential E^x."""
        return not (isinstance(base, ast.Name) and base.id == "E" and "E" not in self.names)

    def _known_functions(self) -> list[str]:
        return [*sorted(self.functions), *expressions.FUNCTION_NAMES]

    def _applied(self, node: ast.expr, function: Callable[..., Tensor], *parts: ast.expr) -> Tensor:
        operands = [*map(self._of_node, parts)]
        try:
            result = self._checked(function(*operands))
        except InputError as error:
            raise InputError(f"{_text(node)}: {error}") from None
        for entry in result.flat:
            check_finite(entry, node)
        return result

    def _call(self, name: str, *operands: Tensor) -> Tensor:
        needed = 2 if name in ("inner", "dot", "outer", "cross", "diff") else 1
        if len(operands) != needed:
            raise InputError(f"{name} takes {('one argument', 'two arguments')[needed - 1]}")
        return self.functions[name](*operands)

    def _of_scalars(self, node: ast.expr) -> sp.Expr:
        """Numbers, comparisons and the ordinary functions, as in any other expression."""

        def of_part(part: ast.expr) -> sp.Expr:
            found = self._of_node(part)
            if found.ndim:
                raise InputError(f"{_text(node)}: it needs a scalar, not {described(found)}")
            return found.item()

        return expressions.converted(node, expressions.CONSTANTS, of_part)

    # SymPy

    def _of_sympy(self, e: sp.Basic) -> Tensor:
        """Symbols go by their names, and so do undefined functions, as in w(x, y) or grad(w)."""
        if e.is_number:
            if not expressions.is_real(e):
                raise InputError(f"{quoted(e)} is not a finite real number")
            return tensor(e)
        name = key_of(e.name) if isinstance(e, sp.Symbol | AppliedUndef) else None
        if name is not None and (e.is_Symbol or name not in self.functions):
            return self._named(name)
        if isinstance(e, sp.Indexed):
            index = ast.Tuple([ast.Constant(int(i) if i.is_Integer else None) for i in e.indices])
            return _indexed(index, self._named(key_of(e.base.name)))
        if isinstance(e, sp.Derivative):
            return self._derivative(e)
        if isinstance(e, sp.Piecewise):
            return self._piecewise(e)
        operands = [*map(self._of_sympy, e.args)]
        with place(quoted(e)):
            return self._checked(self._operation(e, name, operands))

    def _operation(self, e: sp.Basic, name: str | None, operands: list[Tensor]) -> Tensor:
        if name is not None:
            return self._call(name, *operands)
        if e.is_Add or e.is_Mul:
            if e.is_Mul and sum(operand.ndim > 0 for operand in operands) > 1:
                raise InputError("SymPy reorders a product, so write dot for that of two tensors")
            result = operands[0]
            for operand in operands[1:]:
                result = (tensors.add if e.is_Add else tensors.multiply)(result, operand)
            return result
        if e.is_Pow:
            return _power(*operands)
        scalars = [*map(scalar, operands)]
        if isinstance(e, Relational):
            return tensor(expressions.COMPARISONS[_RELATIONS[e.rel_op]](*scalars))
        if isinstance(e, sp.And | sp.Or):
            return tensor(
                Where(sp.Mul(*scalars) if isinstance(e, sp.And) else sp.Add(*scalars), 1, 0)
            )
        if not isinstance(e, sp.Function | sp.Min | sp.Max):
            raise InputError("it is not allowed in an expression")
        return tensor(rebuilt(e, scalars))

    def _derivative(self, e: sp.Derivative) -> Tensor:
        axes = [symbol.name for symbol in POSITION[: self.operators.d]]
        result = self._of_sympy(e.expr)
        for variable in e.variables:
            if str(variable) == TIME:
                result = self._checked(self.operators.dt(result))
                continue
            if str(variable) not in axes:
                raise InputError(f"{quoted(e)}: {unknown('coordinate', str(variable), axes)}")
            result = self._checked(self.operators.along(result, axes.index(str(variable))))
        return result

    def _piecewise(self, e: sp.Piecewise) -> Tensor:
        *cases, (otherwise, last) = e.args
        if last != sp.true:
            raise InputError(f"{quoted(e)} needs a last case that always holds")
        result = self._of_sympy(otherwise)
        for then, condition in reversed(cases):
            result = chosen(self._of_sympy(condition), self._of_sympy(then), result)
        return self._checked(result)


def _text(node: ast.expr) -> str:
    return quoted(ast.unparse(node).replace("lambda_", "lambda").replace(" ** ", "^"))


def chosen(condition: Tensor, then: Tensor, otherwise: Tensor) -> Tensor:
    """`where`, entry by entry."""
    holds = scalar(condition, "a condition must be a scalar")
    if then.shape != otherwise.shape:
        raise InputError(f"one case is {described(then)}, and another {described(otherwise)}")
    entries = [Where(holds, a, b) for a, b in zip(then.flat, otherwise.flat, strict=True)]
    return tensor(entries).reshape(then.shape)


def _power(base: Tensor, exponent: Tensor) -> Tensor:
    need = "for the square of a tensor write inner(a, a): a power needs a scalar"
    return tensor(expressions.power(scalar(base, need), scalar(exponent)))


def _indexed(index: ast.expr, a: Tensor) -> Tensor:
    """Indices are whole numbers from 0, or : for all."""
    entries = index.elts if isinstance(index, ast.Tuple) else [index]
    if len(entries) > a.ndim:
        raise InputError(f"{described(a)} has {a.ndim or 'no'} ind{'ex' if a.ndim < 2 else 'ices'}")
    key: list[Any] = []
    for entry, size in zip(entries, a.shape, strict=False):
        match entry:
            case ast.Slice(lower=None, upper=None, step=None):
                key.append(slice(None))
            case ast.Constant(value=int() as i) if i < size and not isinstance(i, bool):
                key.append(i)
            case _:
                raise InputError(f"an index of {described(a)} is a number from 0 to {size - 1}")
    return a[(*key, ...)]
