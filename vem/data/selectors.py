"""Choose boundary faces by name, by a predicate such as `x == 0`, or by a Python function."""

import ast
import logging
import re
from collections.abc import Sequence

import numpy as np

from meshgen import InputError, Mesh, precision
from meshgen.geometry import extent
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, unknown
from meshgen.tools.spelling import straight_quotes

from . import expressions
from .evaluation import Evaluator
from .fields import Callback, Field, takes_normal

log = logging.getLogger("vem")

Selector = str | Callback | Sequence[str]

ON_SURFACE = 1e-6  # how far from an equality's surface a vertex may lie, relative to the mesh
STEEPEST = 0.1  # the most that a file's rounding is taken to have turned a normal
DEEPEST = 50  # brackets and negations within one another
_OR, _AND, _NOT = r"\|+|\b(?:or|OR)\b", r"&+|\b(?:and|AND)\b", r"~|!(?!=)|(?:not|NOT)\b"
_QUOTED = r""""[^"]*"|'[^']*'"""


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
    if len(where) > expressions.LONGEST:
        raise InputError(f"it is longer than the limit of {expressions.LONGEST} characters")
    return _combined(mesh, where, 0)


def _combined(mesh: Mesh, text: str, depth: int) -> Array:
    """Names and comparisons, joined by and, or and not."""
    text = text.strip()
    if depth > DEEPEST:
        raise InputError("the predicate is nested too deeply")
    if _spelled(mesh, text) is not None:
        return _named(mesh, text)
    outline = _outline(mesh, text)
    for word, combine in (_OR, np.any), (_AND, np.all):
        if cuts := [at for match in re.finditer(word, outline) for at in match.span()]:
            spans = zip([0, *cuts[1::2]], [*cuts[::2], None], strict=True)
            return combine([_combined(mesh, text[a:b], depth + 1) for a, b in spans], axis=0)
    if negation := re.match(_NOT, outline):
        return ~_combined(mesh, text[negation.end() :], depth + 1)
    if re.fullmatch(r"\(_*\)", outline):
        return _combined(mesh, text[1:-1], depth + 1)
    if re.fullmatch(_QUOTED, straight_quotes(text)):
        return _named(mesh, text[1:-1])
    if not re.search("[<>=≤≥]", text):
        return _named(mesh, text)
    with place(expressions.quoted(text)):
        return _holds(mesh, expressions.syntax(re.sub(r"(?<![<>=!])=(?!=)", "==", text)))


def _outline(mesh: Mesh, text: str) -> str:
    """With `_` for what is in brackets or quotes, and for names such as `nuts and bolts`."""
    awkward = [n for n in mesh.boundaries if re.search(rf"{_OR}|{_AND}|^(?:{_NOT})|['\"]", n)]
    whole = [rf"(?<!\w){re.escape(n)}(?!\w)" for n in sorted(awkward, key=len, reverse=True)]
    hidden = re.compile("|".join([*whole, _QUOTED]), re.IGNORECASE)
    outline, depth = [], 0
    for character in hidden.sub(lambda match: "_" * len(match[0]), straight_quotes(text)):
        depth -= character == ")"
        outline.append("_" if depth > 0 else character)
        depth += character == "("
    return "".join(outline)


def _spelled(mesh: Mesh, name: str) -> str | None:
    """The name of a boundary as the mesh has it, given it in any case or by its number."""
    name = mesh.aliases.get(name, name)
    if name in mesh.boundaries:
        return name
    return next((known for known in mesh.boundaries if known.lower() == name.lower()), None)


def _named(mesh: Mesh, name: str) -> Array:
    if (known := _spelled(mesh, name)) is not None:
        chosen = np.isin(mesh.boundary_faces, mesh.boundaries[known])
        if name.lower() == "all" and not chosen.all():
            log.warning("'%s' is the mesh's own group of that name, not the whole boundary", known)
        return chosen
    if name.lower() == "all":
        return np.ones(len(mesh.boundary_faces), bool)
    for names, kind in (mesh.interfaces, "a surface inside the mesh"), (mesh.regions, "a region"):
        if mesh.aliases.get(name, name).lower() in map(str.lower, names):
            raise InputError(f"'{name}' is {kind}, and conditions apply to its boundary")
    raise InputError(unknown("boundary", name, [*mesh.boundaries, "all"]))


def _holds(mesh: Mesh, node: ast.expr) -> Array:
    if not isinstance(node, ast.Compare):
        raise InputError("it is not a comparison")
    sides = [expressions.convert(s, expressions.SYMBOLS) for s in (node.left, *node.comparators)]
    gaps = [Field("it", a - b, True) for a, b in zip(sides, sides[1:], strict=False)]
    return np.all([_compare(mesh, g, op) for g, op in zip(gaps, node.ops, strict=True)], axis=0)


def _compare(mesh: Mesh, gap: Field, op: ast.cmpop) -> Array:
    """An equality must hold at all of a face's vertices, and an inequality at its centroid."""
    faces = mesh.boundary_faces
    normals, length = mesh.geometry.face_normals[faces], extent(mesh.vertices)
    # Rounding moves the vertices, and so turns a narrow face's normal the most.
    widths = mesh.geometry.face_areas[faces] / mesh.face_diameters[faces]
    loops = mesh.faces.take(faces)
    tilt = np.minimum(4 * precision.across(mesh.rounding, loops, normals) / widths, STEEPEST)
    stored = 3 * mesh.rounding[loops.values]
    if isinstance(op, ast.Eq | ast.NotEq):
        x, normals = mesh.vertices[loops.values], normals[loops.rows]
        move, turn = ON_SURFACE * length + stored, ON_SURFACE + tilt[loops.rows]
        on_surface = _sign(gap, x, normals, move, turn) == 0
        return loops.reduce(on_surface, np.logical_and) == isinstance(op, ast.Eq)
    accepted = {ast.Lt: [-1], ast.LtE: [-1, 0], ast.Gt: [1], ast.GtE: [0, 1]}
    if type(op) not in accepted:
        raise InputError("compare with ==, !=, <, <=, > or >=")
    blur = max(1e-14 * length, 1e-15 * np.abs(mesh.vertices).max())
    move = blur + loops.reduce(stored, np.maximum)
    sign = _sign(gap, mesh.geometry.face_centroids[faces], normals, move, blur / widths + tilt)
    return np.isin(sign, accepted[type(op)])


def _sign(gap: Field, x: Array, normals: Array, move: Array, turn: Array) -> Array:
    """−1, 0 or 1, with 0 where a `move` of x or a `turn` of the normal could close the gap.

    One coordinate changes at a time. Rounding changes all three, so callers triple it.
    """
    value, slack = gap(x, normals), np.zeros(len(x))
    evaluate = Evaluator([gap.expression])
    for i, step in enumerate([*move.T, turn, turn, turn]):
        arguments = [*x.T, *normals.T]
        arguments[i] = arguments[i] + step
        with np.errstate(all="ignore"):
            (moved,) = evaluate(*arguments)
        slack = np.fmax(slack, np.abs(moved - value))
    return np.sign(value) * (np.abs(value) > slack)
