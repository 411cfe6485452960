"""Abaqus instances put together, with their sets and surfaces."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import precision
from ..mesh import MOST_CELLS, Mesh
from ..tools.arrays import Array, Ragged, distinct, groups, norm
from ..tools.errors import MeshError, place
from .abaqus_deck import Card
from .abaqus_parts import IN_PLACE, Part
from .collector import Collector, Numbering, not_kept
from .shapes import LOOPS, dimension_of, faces

log = logging.getLogger("meshgen")

MOST_MEMBERS = 20 * MOST_CELLS  # of all sets together
_NONE = np.empty(0, np.int64)
_SIDES = 8  # a surface holds the numbers _SIDES * element + side
_BROAD = 7  # the side that stands for a shell's top or bottom
_EXPOSED = 6  # the side that stands for all outer ones


@dataclass(eq=False)
class _Set:
    name: str
    instance: str
    members: Array
    hidden: bool = False  # made by Abaqus/CAE only to define a surface


class Model:
    """Nodes and elements are numbered through all the instances. Names have no case."""

    def __init__(self) -> None:
        self.x = list[Array]()
        self.rounding = list[Array]()
        self.blocks: list[tuple[str, Array]] = []  # a shape, and the nodes of such elements
        self.starts = [0]  # the first element of each block
        self.n_nodes = self.members = self.undefined = 0
        self.numbers: dict[tuple[str, str], tuple[int, Numbering]] = {}  # by kind and instance
        self.sets: dict[tuple[str, str, str], _Set] = {}  # by kind, instance and name

    def place(self, instance: str, part: Part, frame: Array) -> None:
        scope = instance.lower()
        x = np.concatenate(part.x)
        if ("nset", scope) in self.numbers:
            raise MeshError(f"two instances have the name '{instance}'")
        node = Numbering(np.concatenate(part.labels), "node")
        labels = np.concatenate([_NONE, *(block.labels for block in part.elements)])
        self.numbers["nset", scope] = self.n_nodes, node
        self.numbers["elset", scope] = self.starts[-1], Numbering(labels, "element")
        for block in part.elements:
            self.blocks.append((block.shape, self.n_nodes + node(block.nodes)))
            self.starts.append(self.starts[-1] + len(block.labels))
        self.x.append(frame[0] + x @ frame[1:])
        self.n_nodes += len(x)
        self.rounding.append(_rounding(x, frame))
        if instance:
            self._add("elset", "", instance, self._find("elset", instance, labels))
        for kind, name, members in part.listed:
            self._add(kind, instance, name, self._find(kind, instance, members))
        for card in part.sets:
            with place(card.where):
                (self._surface if card.keyword == "surface" else self._set)(card, instance)

    def mesh(self, tied: set[str]) -> Mesh:
        """`tied` surfaces, by their names in lower case, are bonded to what they touch."""
        collector = Collector(dimension_of(shape for shape, nodes in self.blocks if len(nodes)))
        for (shape, nodes), start in zip(self.blocks, self.starts, strict=False):
            if collector.is_cell(shape):
                collector.add_cells(shape, nodes, start + np.arange(len(nodes)))
        if self.undefined:
            log.warning("the sets list %d labels that no node or element has", self.undefined)
        used = [collector.is_cell(s) or collector.is_surface(s) for s, _ in self.blocks]
        if others := sum(
            len(b[1]) for b, is_used in zip(self.blocks, used, strict=True) if not is_used
        ):
            log.warning("left out %d beams, springs or other elements with no volume", others)
        outer = collector.outer_faces() if "surface" in {key[0] for key in self.sets} else None
        lost = []
        for kind, name, found in self._names(collector):
            bonded = bool({found.name.lower(), f"{found.instance}.{found.name}".lower()} & tied)
            if kind == "nset":
                collector.add_node_set(name, found.members)
                continue
            before = collector.n_faces, len(collector.regions.get(name, []))
            elements, sides = np.divmod(found.members, _SIDES if kind == "surface" else 1)
            for shape, rows, nodes in self._split(elements):
                if collector.is_surface(shape):
                    collector.add_surface(name, Ragged.of(nodes[:, LOOPS[shape]]), bonded)
                elif collector.is_cell(shape) and (kind == "elset" or _BROAD in sides[rows]):
                    collector.add_region(name, elements[rows])
                elif collector.is_cell(shape):
                    for side, loop in enumerate(faces(shape)):
                        loops = Ragged.of(nodes[sides[rows] == side][:, loop])
                        collector.add_surface(name, loops, bonded)
            if outer is not None and (exposed := elements[sides == _EXPOSED]).size:
                collector.name_faces(name, outer[0][np.isin(outer[2], exposed)], bonded)
            elif before == (collector.n_faces, len(collector.regions.get(name, []))):
                lost.append(name)
        not_kept(lost, "since they hold no face or cell")
        return collector.mesh(np.concatenate(self.x), np.concatenate(self.rounding))

    def _names(self, collector: Collector) -> Iterator[tuple[str, str, _Set]]:
        """A part's set is NAME over all its instances, and INSTANCE.NAME in one of several."""
        uses = Counter((kind, name) for kind, _, name in self.sets)
        for (kind, instance, name), found in self.sets.items():
            if found.hidden:
                continue
            if not instance or (kind, "", name) not in self.sets:
                yield kind, found.name, found
            if instance and uses[kind, name] > 1:
                yield kind, f"{found.instance}.{found.name}", found
            elif instance:
                collector.aliases[f"{found.instance}.{found.name}"] = found.name

    def _split(self, elements: Array) -> Iterator[tuple[str, Array, Array]]:
        """For each block: its shape, the rows of `elements` that are in it, and their nodes."""
        block = np.searchsorted(self.starts, elements, side="right") - 1
        for rows in groups(block):
            shape, nodes = self.blocks[block[rows[0]]]
            yield shape, rows, nodes[elements[rows] - self.starts[block[rows[0]]]]

    def _numbering(self, kind: str, instance: str) -> tuple[int, Numbering]:
        if (kind, instance.lower()) not in self.numbers:
            raise MeshError(f"the instance '{instance[:80]}' is used but not defined")
        return self.numbers[kind, instance.lower()]

    def _find(self, kind: str, instance: str, labels: Array) -> Array:
        first, number = self._numbering(kind, instance)
        known = labels[number.has(labels)]
        self.undefined += len(labels) - len(known)
        return first + number(known)

    def _add(self, kind: str, instance: str, name: str, members: Array) -> _Set:
        key = kind, instance.lower(), name.lower()
        found = self.sets.setdefault(key, _Set(name, instance, _NONE))
        found.members = distinct(np.concatenate([found.members, self._counted(members)]))
        return found

    def _counted(self, members: Array) -> Array:
        self.members += len(members)
        if self.members > MOST_MEMBERS:
            raise MeshError(f"the sets have more members than the limit, {MOST_MEMBERS}")
        return members

    def _entries(self, kind: str, instance: str, words: list[str]) -> Array:
        """What labels and the names of sets stand for. Either may start with `INSTANCE.`."""
        labels: dict[str, list[int]] = {}
        found = [_NONE]
        for word in dict.fromkeys(words):
            *scopes, last = word.lower().split(".")
            scope = scopes[-1] if scopes else instance.lower()
            whole = self.sets.get((kind, instance.lower(), word.lower()))
            if last.isdecimal() and len(last) < 19 and not (scopes and whole):
                labels.setdefault(scope, []).append(int(last))
            elif known := whole or self.sets.get((kind, scope, last)):
                found.append(self._counted(known.members))
            else:
                raise MeshError(f"the set '{word[:80]}' is used but not defined")
        found += [self._find(kind, scope, np.array(own)) for scope, own in labels.items()]
        return np.concatenate(found)

    def _set(self, card: Card, instance: str) -> None:
        kind = card.keyword
        scope = card.options.get("instance", instance)
        if "generate" in card.options:
            members = self._ranges(card, scope)
        elif kind == "nset" and "elset" in card.options:
            blocks = self._split(self._entries("elset", scope, [card.option("elset")]))
            members = np.concatenate([_NONE, *(nodes.ravel() for _, _, nodes in blocks)])
        else:
            members = self._entries(kind, scope, [word for row in card.rows() for word in row])
        found = self._add(kind, instance, card.option(kind), members)
        found.hidden = "internal" in card.options and bool(re.search(r"_S\w{1,3}$", found.name))

    def _ranges(self, card: Card, scope: str) -> Array:
        """Lines `first, last, step`. Only labels that exist are counted through."""
        tokens = card.tokens()
        found = [_NONE]
        for line in tokens.lines(len(tokens.line_ends), "ranges", least=2):
            first, last, step = [*tokens.convert(line, int).tolist(), 1][:3]
            labels = self._counted(self._numbering(card.keyword, scope)[1].between(first, last))
            found.append(labels[(labels - first) % max(step, 1) == 0])
        return self._find(card.keyword, scope, np.concatenate(found))

    def _surface(self, card: Card, instance: str) -> None:
        name = card.option("name")
        kind = card.options.get("type", "element").lower()
        if kind == "node":
            nodes = self._entries("nset", instance, [row[0] for row in card.rows()])
            self._add("nset", instance, name, nodes)
        elif "combine" in card.options and card.option("combine").lower() == "union":
            words = [word for row in card.rows() for word in row]
            self._add("surface", instance, name, self._entries("surface", instance, words))
        elif kind != "element" or "combine" in card.options or "crop" in card.options:
            not_kept([name], "since such surfaces do not list the faces of elements")
        else:
            by_side: dict[int, list[str]] = {}
            for word, *side in card.rows():
                by_side.setdefault(_side(side[0].upper() if side else ""), []).append(word)
            for side_number, words in by_side.items():
                elements = self._entries("elset", instance, words)
                self._add("surface", instance, name, _SIDES * elements + side_number)


def _side(label: str) -> int:
    """From S1 to S6, or for a shell from SPOS, SNEG, or E1 to E4."""
    if number := re.fullmatch(r"[SE]([1-6])", label):
        return int(number[1]) - 1
    return _BROAD if label in ("SPOS", "SNEG") else _EXPOSED


def _rounding(x: Array, frame: Array) -> Array:
    """(v, 3): moving the nodes hides their digits, and Abaqus/CAE's angles are only as Float32."""
    own = precision.rounding(x) @ np.abs(frame[1:])
    if (frame == IN_PLACE).all():
        return own
    return np.maximum(own, 2.0**-24 * (norm(x)[:, None] + np.abs(frame[0])))
