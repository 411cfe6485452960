"""Choose faces by name, by a predicate such as `x == 0`, or by a Python function."""

import ast
import logging
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meshgen import InputError, Mesh, precision
from meshgen.geometry import extent
from meshgen.sheets import OUTLINE, boundary_loops
from meshgen.tools.arrays import Array, distinct
from meshgen.tools.errors import place, shown, unknown
from meshgen.tools.spelling import straight_quotes

from . import symbolic
from .coordinates import in_space
from .fields import Callback, Field, arguments_of
from .text import LONGEST, quoted

log = logging.getLogger("vem")


class Selection(ABC):
    """A choice of faces that the program has made, from the one that its user has `given`."""

    given: "Selector"

    @abstractmethod
    def on(self, mesh: Mesh) -> Array:
        """A mask over the faces."""


Selector = str | Callback | Sequence[str] | Selection

ON_SURFACE = 1e-6  # how far from an equality's surface a vertex may lie, relative to the mesh
STEEPEST = 0.1  # the most that a file's rounding is taken to have turned a normal
DEEPEST = 50  # brackets and negations within one another
_OR = r"\|+|\b(?:or|OR)\b"
_AND = r"&+|\b(?:and|AND)\b"
_NOT = r"~|!(?!=)|(?:not|NOT)\b"
INTERIOR = "interior"  # all the faces between two cells
_NO, _HOLDS, _NAMED = range(3)  # an interior face is chosen only through a name for it
_QUOTED = r""""[^"]*"|'[^']*'"""


def select(mesh: Mesh, where: Selector) -> Array:
    """(f,): a mask of the faces that `where` chooses.

    An interior face needs a name: an interface's, or `interior`.
    """
    if isinstance(where, Selection):
        return where.on(mesh)
    chosen = np.zeros(len(mesh.faces), bool)
    outer = mesh.boundary_faces
    if callable(where):
        x = mesh.geometry.face_centroids[outer]
        found = np.asarray(where(*arguments_of(where, x, mesh.geometry.face_normals[outer])))
        if found.shape not in ((), (1,), outer.shape):
            raise InputError(f"it must give a truth value for each face, not {shown(found)}")
        chosen[outer] = found
        return chosen
    if not isinstance(where, str):
        return np.any([chosen, *(select(mesh, w) for w in where)], axis=0)
    if len(where) > LONGEST:
        raise InputError(f"it is longer than the limit of {LONGEST} characters")
    faces = _candidates(mesh, where)
    found = _chosen(mesh, faces, _parsed(mesh, where))
    chosen[faces] = found >= np.where(mesh.face_cells[faces, 1] < 0, _HOLDS, _NAMED)
    return chosen


def _candidates(mesh: Mesh, text: str) -> Array:
    """The boundary faces, and the interior ones that `text` may name."""
    if INTERIOR in text.lower():
        return np.arange(len(mesh.faces))
    words = {name: name for name in mesh.interfaces} | dict(mesh.aliases)
    names = {name for word, name in words.items() if word.lower() in text.lower()}
    inner = [faces for name, faces in mesh.interfaces.items() if name in names]
    return distinct(np.concatenate([mesh.boundary_faces, *inner]))


class _Node(NamedTuple):
    """A predicate: "or", "and" or "not" of its `parts`, or the `text` of a "name" or "compare"."""

    kind: str
    text: str = ""
    parts: Sequence["_Node"] = ()


def _parsed(mesh: Mesh, text: str, depth: int = 0) -> _Node:
    text = text.strip()
    if depth > DEEPEST:
        raise InputError("the predicate is nested too deeply")
    if _spelled(mesh, text) is not None:
        return _Node("name", text)
    outline = _outline(mesh, text)
    for kind, word in ("or", _OR), ("and", _AND):
        if cuts := [at for match in re.finditer(word, outline) for at in match.span()]:
            spans = zip([0, *cuts[1::2]], [*cuts[::2], None], strict=True)
            return _Node(kind, parts=[_parsed(mesh, text[a:b], depth + 1) for a, b in spans])
    if negation := re.match(_NOT, outline):
        return _Node("not", parts=[_parsed(mesh, text[negation.end() :], depth + 1)])
    if re.fullmatch(r"\(_*\)", outline):
        return _parsed(mesh, text[1:-1], depth + 1)
    if re.fullmatch(_QUOTED, straight_quotes(text)):
        return _Node("name", text[1:-1])
    return _Node("compare" if re.search("[<>=≤≥]", text) else "name", text)


def _chosen(mesh: Mesh, faces: Array, node: _Node) -> Array:
    """_NO, _HOLDS or _NAMED for each of the `faces`."""
    if node.kind == "name":
        return _named(mesh, faces, node.text)
    if node.kind == "compare":
        with place(quoted(node.text)):
            return np.where(_holds(mesh, faces, node.text), _HOLDS, _NO)
    found = [_chosen(mesh, faces, part) for part in node.parts]
    if node.kind == "not":
        return np.where(found[0], _NO, _HOLDS)
    combine = np.any if node.kind == "or" else np.all
    return np.where(combine(found, axis=0), np.max(found, axis=0), _NO)


def surfaces(mesh: Mesh, where: Selector) -> list[Field]:
    """For each equality of positions in `where`, a function that vanishes on its surface."""

    def within(node: _Node) -> list[Field]:
        if node.kind != "compare":
            return [gap for part in node.parts for gap in within(part)]
        equalities = [gap for gap, op in _links(node.text) if isinstance(op, ast.Eq | ast.NotEq)]
        return [gap for gap in equalities if not gap.derivative().has(*symbolic.NORMAL)]

    if isinstance(where, Selection):
        return surfaces(mesh, where.given)
    if isinstance(where, str):
        return within(_parsed(mesh, where))
    return [] if callable(where) else [gap for each in where for gap in surfaces(mesh, each)]


def lie_on(mesh: Mesh, faces: Array, surface: Field) -> Array:
    """For each of the `faces`, whether all its vertices are where `surface` vanishes."""
    return _compare(mesh, faces, surface, ast.Eq())


def _outline(mesh: Mesh, text: str) -> str:
    """With `_` for what is in brackets or quotes, and for names such as `nuts and bolts`."""
    names = [*mesh.boundaries, *mesh.interfaces]
    awkward = [n for n in names if re.search(rf"{_OR}|{_AND}|^(?:{_NOT})|['\"]", n)]
    whole = [rf"(?<!\w){re.escape(n)}(?!\w)" for n in sorted(awkward, key=len, reverse=True)]
    hidden = re.compile("|".join([*whole, _QUOTED]), re.IGNORECASE)
    outline = []
    depth = 0
    for character in hidden.sub(lambda match: "_" * len(match[0]), straight_quotes(text)):
        depth -= character == ")"
        outline.append("_" if depth > 0 else character)
        depth += character == "("
    return "".join(outline)


def _spelled(mesh: Mesh, name: str) -> str | None:
    """The name of a surface as the mesh has it, given it in any case or by its number."""
    name = mesh.aliases.get(name, name)
    known = [*mesh.boundaries, *mesh.interfaces]
    return name if name in known else next((k for k in known if k.lower() == name.lower()), None)


def _named(mesh: Mesh, faces: Array, name: str) -> Array:
    """_NO, _HOLDS or _NAMED for each of the `faces`, by the name of a surface.

    A group with faces of both kinds means those on the boundary, unless `interior` joins it.
    """
    is_outer = mesh.face_cells[faces, 1] < 0
    if (known := _spelled(mesh, name)) is not None:
        outer, inner = (
            np.isin(faces, s.get(known, [])) for s in (mesh.boundaries, mesh.interfaces)
        )
        if name.lower() == "all" and (is_outer & ~outer).any():
            log.warning("'%s' is the mesh's own group of that name, not the whole boundary", known)
        return np.where(outer | inner, _HOLDS if outer.any() else _NAMED, _NO)
    if name.lower() == "all":
        return np.where(is_outer, _HOLDS, _NO)
    if name.lower() == OUTLINE and mesh.dimension == 2:
        _, areas = boundary_loops(mesh)
        return np.where(np.isin(faces, mesh.boundary_faces[areas > 0]), _HOLDS, _NO)
    if name.lower() == INTERIOR:
        return np.where(is_outer, _NO, _NAMED)
    if name.lower() in map(str.lower, mesh.regions):
        raise InputError(f"'{name}' is a region, and conditions apply to surfaces")
    known_names = dict.fromkeys([*mesh.boundaries, *mesh.interfaces, "all"])
    raise InputError(unknown("boundary", name, known_names))


def _links(text: str) -> list[tuple[Field, ast.cmpop]]:
    """Of a comparison, or of a chain of them: each left side less the right one, and its sign."""
    node = symbolic.syntax(re.sub(symbolic.LONE_EQUALS, "==", text))
    if not isinstance(node, ast.Compare):
        raise InputError("it is not a comparison")
    sides = [symbolic.convert(s, symbolic.SYMBOLS) for s in (node.left, *node.comparators)]
    gaps = [Field("it", a - b, True) for a, b in pairwise(sides)]
    return [*zip(gaps, node.ops, strict=True)]


def _holds(mesh: Mesh, faces: Array, text: str) -> Array:
    """For each of the `faces`, whether it meets a comparison, or a chain of them."""
    links = _links(text)
    holds = np.all([_compare(mesh, faces, gap, op) for gap, op in links], axis=0)
    if any(gap.derivative().has(*symbolic.NORMAL) for gap, _ in links):
        holds &= mesh.face_cells[faces, 1] < 0  # only the boundary has an outside
    return holds


def _compare(mesh: Mesh, faces: Array, gap: Field, op: ast.cmpop) -> Array:
    """For each of the `faces`, whether the `gap` between two sides compares to 0 as `op` asks.

    An equality must hold at all of a face's vertices, and an inequality at its centroid.
    """
    normals = mesh.geometry.face_normals[faces]
    length = extent(mesh.vertices)
    # Rounding moves the vertices, and so turns a narrow face's normal the most.
    widths = mesh.geometry.face_areas[faces] / mesh.face_diameters[faces] ** (mesh.dimension - 2)
    loops = mesh.faces.take(faces)
    tilt = np.minimum(4 * precision.across(mesh.rounding, loops, normals) / widths, STEEPEST)
    stored = 3 * mesh.rounding[loops.values]
    if isinstance(op, ast.Eq | ast.NotEq):
        x = mesh.vertices[loops.values]
        normals = normals[loops.rows]
        move = ON_SURFACE * length + stored
        turn = ON_SURFACE + tilt[loops.rows]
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
    value = gap(x, normals)
    slack = np.zeros(len(x))
    evaluate = symbolic.Evaluator([gap.expression])
    for i, step in enumerate(in_space(move, np.broadcast_to(turn[:, None], x.shape))):
        arguments = in_space(x, normals)
        arguments[i] = arguments[i] + step
        with np.errstate(all="ignore"):
            (moved,) = evaluate(*arguments)
        slack = np.fmax(slack, np.abs(moved - value))
    return np.sign(value) * (np.abs(value) > slack)
