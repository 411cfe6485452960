"""Abaqus and CalculiX input files: parts, their instances, sets and surfaces."""

import logging
from pathlib import Path

from ..mesh import MOST_CELLS, Mesh
from ..tools.arrays import Array
from ..tools.errors import MeshError, place, unknown
from .abaqus_deck import Deck
from .abaqus_model import Model
from .abaqus_parts import IN_PLACE, Part, placement, system
from .collector import not_kept

log = logging.getLogger("meshgen")

MOST_INSTANCES = 10_000  # each is a loop in Python, so a short file could take hours
_GENERATORS = "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import"


def sources(path: Path) -> list[Path]:
    return [*Deck(path).files]


def read(path: Path) -> Mesh:
    instances, tied = _instances(Deck(path))
    if len(placed := [part for name, part, _ in instances if name]) > 1:
        _check_size(placed)
    model = Model()
    for name, part, frame in instances:
        model.place(name, part, frame)
    return model.mesh(tied)


def _check_size(parts: list[Part]) -> None:
    """Instances repeat their parts, so the file's length is no bound on what they hold."""
    for what, count, limit in (
        ("elements", sum(len(e.labels) for p in parts for e in p.elements), MOST_CELLS),
        ("nodes", sum(len(labels) for p in parts for labels in p.labels), 8 * MOST_CELLS),
        ("keywords", sum(len(p.sets) + len(p.elements) + len(p.x) for p in parts), 100_000),
        ("characters of sets", sum(len(c.data) for p in parts for c in p.sets), 50 * MOST_CELLS),
    ):
        if count > limit:
            raise MeshError(f"the instances hold {count} {what}, above the limit of {limit}")


def _instances(deck: Deck) -> tuple[list[tuple[str, Part, Array]], set[str]]:
    """Each instance's name, content and frame, and the names of the surfaces that are tied.

    What stands outside all parts comes last, as an instance without a name.
    """
    outside = current = Part()
    parts: dict[str, tuple[str, Part]] = {}  # with its name as it was spelled
    instances: list[tuple[str, Part, Array]] = []
    tied: set[str] = set()
    frame = IN_PLACE
    used = set()
    opened = []
    for card in deck:
        with place(card.where):
            match card.keyword:
                case "part":
                    current = Part()
                    parts[card.option("name").lower()] = card.option("name"), current
                case "instance":
                    name = card.option("part")
                    if name.lower() not in parts:
                        raise MeshError(unknown("part", name, parts))
                    if len(instances) == MOST_INSTANCES:
                        raise MeshError(
                            f"there are more instances than the limit, {MOST_INSTANCES}"
                        )
                    current = parts[name.lower()][1].copy()
                    instances.append((card.option("name"), current, placement(card)))
                    used.add(name.lower())
                case "endpart" | "endinstance":
                    current = outside
                    frame = IN_PLACE
                case "system":
                    frame = system(card)
                case "node":
                    current.add_nodes(card, frame)
                case "element":
                    current.add_elements(card)
                case "nset" | "elset" | "surface":
                    current.sets.append(card)
                case "tie":
                    tied |= {name.lower() for row in card.rows() for name in row}
                case keyword if keyword in _GENERATORS:
                    raise MeshError(
                        "this keyword is not read. Import the file into Abaqus/CAE and write it "
                        "again, which lists every node and element"
                    )
        if card.keyword in ("part", "assembly", "instance"):
            opened.append(card)
        elif opened and card.keyword == f"end{opened[-1].keyword}":
            opened.pop()
    if opened:
        raise MeshError(f"{opened[-1].where} has no *End: is the file truncated?")
    unused = [pair for key, pair in parts.items() if key not in used]
    if instances:
        not_kept([name for name, _ in unused], "since these parts have no instance")
    elif unused:
        log.warning("there is no assembly, so each part is read where it stands")
        instances = [(name, part, IN_PLACE) for name, part in unused]
    return [*instances, ("", outside, IN_PLACE)], tied
