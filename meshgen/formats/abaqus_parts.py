"""The nodes, elements and sets of one Abaqus part, as its cards list them."""

import copy
import re
from dataclasses import dataclass

import numpy as np

from ..precision import LARGEST
from ..tools.arrays import Array, norm, unit
from ..tools.errors import MeshError
from .abaqus_deck import Card

IN_PLACE = np.vstack([np.zeros(3), np.eye(3)])  # a frame: an origin and three axes

_SOLID = re.compile(r"(?:(?:[A-Z]*C|DCC|Q|COH|GK)3D|C?SC|CSS)(\d\d?)(?!\d|L)")
_SHELL = re.compile(r"(?:D?S|STRI|(?:M|SFM|R|F)3D|CP[SE]G?|D?CAX|[AD]C2D|COH2D)([34689])")
_LINE = re.compile(r"(?:T[23]D|[RD]C?[12]D)([23])|(?:B|PIPE)[23]([123])")
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 12: "wedge"}
_SOLIDS |= {15: "wedge", 8: "hexahedron", 20: "hexahedron", 27: "hexahedron"}


@dataclass(frozen=True, eq=False)
class Elements:
    shape: str  # empty for springs, masses and the like
    labels: Array  # (e,)
    nodes: Array  # (e, n): labels


class Part:
    def __init__(self) -> None:
        self.labels: list[Array] = [np.empty(0, np.int64)]
        self.x: list[Array] = [np.empty((0, 3))]
        self.elements: list[Elements] = []
        self.sets: list[Card] = []  # read once the part has its place in the model
        self.listed: list[tuple[str, str, Array]] = []  # nset or elset, its name, labels

    def copy(self) -> "Part":
        other = Part()
        vars(other).update({key: copy.copy(value) for key, value in vars(self).items()})
        return other

    def add_nodes(self, card: Card, frame: Array) -> None:
        """`frame` (4, 3) holds the origin and axes that *System gave."""
        if card.options.get("system", "R").upper() != "R":
            raise MeshError("only rectangular coordinates are read: write the nodes as x, y, z")
        tokens = card.tokens()
        lines = tokens.lines(len(tokens.line_ends), "nodes", least=2)
        x = np.zeros((len(lines), 3))
        for axis in range(3):
            given = lines.sizes > axis + 1
            x[given, axis] = tokens.convert(lines.first[given] + axis + 1, float)
        self.labels.append(tokens.convert(lines.first, int))
        self.x.append(frame[0] + x @ frame[1:])
        if card.options.get("nset"):
            self.listed.append(("nset", card.options["nset"], self.labels[-1]))

    def add_elements(self, card: Card) -> None:
        kind = card.option("type").upper()
        tokens = card.tokens()
        solid = _SOLID.match(kind)
        shell = _SHELL.match(kind)
        if solid and int(solid[1]) in _SOLIDS:
            shape = _SOLIDS[int(solid[1])]
            count = int(solid[1])
        elif shell:
            shape = "triangle" if shell[1] in "36" else "quad"
            count = int(shell[1])
        else:
            lines = tokens.lines(len(tokens.line_ends), "elements")
            if lines.sizes.max(initial=0) > (5 if kind[0] in "BT" else 4):
                raise MeshError(
                    f"elements of the type {kind[:30]} are not read: if they are solids, give "
                    "them the C3D type of their shape"
                )
            shape = ""
            count = 0
        if not shape and (line := _LINE.match(kind)):
            # Its nodes are in order along it, and a beam may add one for its orientation.
            last = 3 if line[1] == "3" or line[2] == "2" else 2
            if (lines.sizes <= last).any():
                raise MeshError(f"each {kind} needs a label and {last} nodes")
            shape = "line"
            table = tokens.columns(lines.first, 1 + last, int)[:, [0, 1, last]]
        elif not shape:
            table = tokens.columns(lines.first, 1, int)
        elif tokens.left % (1 + count):
            raise MeshError(f"each {kind} needs a label and {count} nodes: is the file truncated?")
        else:
            table = tokens.table(tokens.left // (1 + count), 1 + count, int, "elements")
        self.elements.append(Elements(shape, table[:, 0], table[:, 1:]))
        if card.options.get("elset"):
            self.listed.append(("elset", card.options["elset"], table[:, 0]))


def _numbers(card: Card, counts: tuple[int, ...]) -> Array:
    tokens = card.tokens()
    if tokens.left not in counts:
        raise MeshError(f"it needs {' or '.join(map(str, counts))} numbers, not {tokens.left}")
    values = tokens.table(tokens.left, 1, float, "numbers").ravel()
    if not (np.abs(values) < LARGEST).all():
        raise MeshError("its numbers must be finite")
    return values


def _direction(vector: Array) -> Array:
    if not norm(vector) > 0:
        raise MeshError("its points give no direction")
    return unit(vector)


def system(card: Card) -> Array:
    """(4, 3): the origin and axes, from an origin, a point on x and a point in the xy plane."""
    points = _numbers(card, (0, 3, 6, 9)).reshape(-1, 3)
    if len(points) < 2:
        return np.vstack([points.sum(axis=0), np.eye(3)])
    x = points[1] - points[0]
    z = _direction(np.cross(x, points[2] - points[0])) if len(points) == 3 else np.eye(3)[2]
    x = _direction(x - (x @ z) * z)
    return np.stack([points[0], x, np.cross(z, x), z])


def placement(card: Card) -> Array:
    """(4, 3): the same for an instance: a shift, then a turn in degrees about a line a, b."""
    values = _numbers(card, (0, 3, 10))
    shift = values[:3] if len(values) else np.zeros(3)
    if len(values) < 10 or not values[9]:
        return np.vstack([shift, np.eye(3)])
    a = values[3:6]
    axis = _direction(values[6:9] - values[3:6])
    angle = np.radians(values[9])
    along = np.outer(axis, axis)
    axes = along + np.cos(angle) * (np.eye(3) - along) + np.sin(angle) * np.cross(axis, np.eye(3))
    return np.vstack([a + (shift - a) @ axes, axes])
