"""Choose boundary faces by name, by a predicate such as `x == 0`, or by a Python function."""

import ast
import re
from collections.abc import Sequence

import numpy as np

from meshgen import InputError, Mesh
from meshgen.geometry import extent
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, unknown

from . import expressions
from .evaluation import Evaluator
from .fields import Callback, Field, takes_normal

Selector = str | Callback | Sequence[str]

ON_SURFACE = 1e-6  # how far from an equality's surface a vertex may lie, relative to the mesh
_SPELLINGS = {
    r"&+|\bAND\b": " and ",
    r"\|+|\bOR\b": " or ",
    r"~|!(?!=)|\bNOT\b": " not ",
    r"(?<![<>=!])=(?!=)": "==",
}


def select(mesh: Mesh, where: Selector) -> Array:
    """A mask over `mesh.boundary_faces`."""
    faces = mesh.boundary_faces
    if callable(where):
        arguments = [*mesh.geometry.face_centroids[faces].T]
        if takes_normal(where):
            arguments += [*mesh.geometry.face_normals[faces].T]
        return np.broadcast_to(where(*arguments), faces.shape).astype(bool)
    if not isinstance(where, str):
        return np.any([np.zeros(len(faces), bool), *(select(mesh, w) for w in where)], axis=0)
    name = where.strip()
    for match in [n for n in mesh.boundaries if n == name] or [
        n for n in mesh.boundaries if n.lower() == name.lower()
    ]:
        return np.isin(faces, mesh.boundaries[match])
    if name.lower() == "all":
        return np.ones(len(faces), bool)
    if not re.search("[<>=≤≥]", name):
        raise InputError(unknown("boundary", name, [*mesh.boundaries, "all"]))
    for pattern, word in _SPELLINGS.items():
        name = re.sub(pattern, word, name)
    with place(expressions.quoted(where)):
        try:
            return _holds(mesh, expressions.syntax(name))
        except RecursionError:
            raise InputError("the predicate is nested too deeply") from None


def _holds(mesh: Mesh, node: ast.expr) -> Array:
    match node:
        case ast.BoolOp(op=op, values=values):
            combine = np.all if isinstance(op, ast.And) else np.any
            return combine([_holds(mesh, value) for value in values], axis=0)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return ~_holds(mesh, operand)
        case ast.Compare(left=left, ops=ops, comparators=right):
            sides = [expressions.convert(s, expressions.SYMBOLS) for s in (left, *right)]
            gaps = [Field("it", a - b, True) for a, b in zip(sides, sides[1:], strict=False)]
            return np.all([_compare(mesh, g, op) for g, op in zip(gaps, ops, strict=True)], axis=0)
        case ast.Name(id=name):
            return select(mesh, name)
    raise InputError(f"{expressions.quoted(ast.unparse(node))} is not a comparison")


def _compare(mesh: Mesh, gap: Field, op: ast.cmpop) -> Array:
    """An equality must hold at all of a face's vertices, and an inequality at its centroid."""
    faces = mesh.boundary_faces
    normals, length = mesh.geometry.face_normals[faces], extent(mesh.vertices)
    if isinstance(op, ast.Eq | ast.NotEq):
        loops = mesh.faces.take(faces)
        x, normals = mesh.vertices[loops.values], normals[loops.rows]
        sign = _sign(gap, x, normals, ON_SURFACE * length, ON_SURFACE)
        return loops.reduce(sign == 0, np.logical_and) == isinstance(op, ast.Eq)
    accepted = {ast.Lt: [-1], ast.LtE: [-1, 0], ast.Gt: [1], ast.GtE: [0, 1]}
    if type(op) not in accepted:
        raise InputError("compare with ==, !=, <, <=, > or >=")
    # Rounding moves the vertices, and so turns a narrow face's normal the most.
    blur = max(1e-14 * length, 1e-15 * np.abs(mesh.vertices).max())
    widths = mesh.geometry.face_areas[faces] / mesh.face_diameters[faces]
    sign = _sign(gap, mesh.geometry.face_centroids[faces], normals, blur, blur / widths)
    return np.isin(sign, accepted[type(op)])


def _sign(gap: Field, x: Array, normals: Array, move: float, turn: float | Array) -> Array:
    """−1, 0 or 1, with 0 wherever a `move` of x or a `turn` of the normal could close the gap."""
    value, slack = gap(x, normals), np.zeros(len(x))
    evaluate = Evaluator([gap.expression])
    for i, step in enumerate([move, move, move, turn, turn, turn]):
        arguments = [*x.T, *normals.T]
        arguments[i] = arguments[i] + step
        with np.errstate(all="ignore"):
            (moved,) = evaluate(*arguments)
        slack = np.fmax(slack, np.abs(moved - value))
    return np.sign(value) * (np.abs(value) > slack)
