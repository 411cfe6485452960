"""Gmsh's formats 2.2, 4.0 and 4.1, as text or binary."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import MeshError, place
from ..tools.files import decode
from ..topology import first_twins
from . import gmsh_views
from .collector import Collector, Numbering, not_kept
from .flat import SURFACE_ONLY
from .gmsh_cracks import part_corners
from .gmsh_sections import Numbers, Sections
from .gmsh_types import Type, element_type
from .shapes import corners, dimension_of

log = logging.getLogger("meshgen")

_MESH_IN_3D = "mesh in 3D (gmsh -3), and once there are physical groups, put the volume in one too"
_NAME = re.compile(r'^\s*([0-3])\s+-?(\d{1,18})\s+"?(.*?)"?[ \t]*$', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class _Block:
    """Elements of one type."""

    type: Type
    places: Array  # (e,): in the file's list of elements
    labels: Array  # (e,)
    entities: Array  # (e,)
    nodes: Array  # (e, n): labels
    groups: list[tuple[int, Array]]  # the number of a physical group, and its rows


def read(data: bytes) -> Mesh:
    file = _File(Sections(data))
    if not file.labels or not file.has_elements:
        raise MeshError("no $Nodes or no $Elements section: is the file truncated?")
    collector = Collector(dimension_of(block.type.shape for block in file.blocks))
    collector.advice = _MESH_IN_3D
    d = collector.dimension
    if not any(block.type.dimension == d for block in file.blocks):
        raise MeshError(
            "no cells: mesh the model (gmsh -2 or gmsh -3), and once there are physical groups, "
            "put its surface or its volume in one too"
        )
    if d == 2 and any(dimension == 3 for dimension, _ in file.physical):  # however flat it is
        raise MeshError(f"{SURFACE_ONLY} of a model that has a volume. For a solid, {_MESH_IN_3D}")
    labels = np.concatenate(file.labels)
    x = np.concatenate(file.x, dtype=float)
    node = Numbering(labels, "node")
    if (moved := (np.abs(x[node(labels)] - x) > 0).any(axis=1)).any():
        raise MeshError(f"node {labels[moved][0]} is defined twice, at different places")

    kept = set()
    lower = []
    entities = [np.empty(0, np.int64)]
    for block in file.blocks:
        shape, dimension, _ = block.type
        names = file.names[dimension]
        kept |= {(dimension, tag) for tag, _ in block.groups}
        if dimension < d - 1:
            lower += [names.get(tag) or str(tag) for tag, _ in block.groups]
        else:
            sets = [(collector.name(tag, names, shape), rows) for tag, rows in block.groups]
            collector.add_elements(shape, node(block.nodes), sets, block.places)
            entities += [block.entities[rows] for _, rows in sets if dimension < d]
    part_corners(collector, x[:, :d], np.concatenate(entities))
    not_kept(lower, "since they name points or curves" if d == 3 else "since they name points")
    empty = [n for d, names in file.names.items() for t, n in names.items() if (d, t) not in kept]
    not_kept(empty, "since no element is in them (Mesh.SaveAll drops format 2.2's groups)")
    _add_views(collector, file, node)
    return collector.mesh(x)


def _add_views(collector: Collector, file: "_File", node: Numbering) -> None:
    """Of a view with several time steps, the last stands."""
    cells = [block for block in file.blocks if collector.is_cell(block.type.shape)]
    places = np.concatenate([block.places for block in cells])
    cell = Numbering(np.concatenate([block.labels for block in cells]), "element")
    for section, (name, labels, values) in file.views:
        if section == "NodeData":
            known = node.has(labels)
            collector.add_point_data(name, node(labels[known]), values[known])
        else:
            known = cell.has(labels)
            collector.add_cell_data(name, places[cell(labels[known])], values[known])


class _File:
    def __init__(self, sections: Sections) -> None:
        self.version = sections.version
        self.binary = sections.binary
        self.names: dict[int, dict[int, str]] = defaultdict(dict)  # by dimension and number
        self.physical: dict[tuple[int, int], list[int]] = {}  # of each entity
        self.ghosts: set[int] = set()  # entities that repeat another partition's cells
        self.partition: dict[tuple[int, int], list[int]] = {}  # of each entity
        self.partitions = self.count = 0
        self.labels: list[Array] = []
        self.x: list[Array] = []
        self.blocks: list[_Block] = []
        self.views: list[tuple[str, gmsh_views.View]] = []  # each after its section's name
        self.has_elements = False

        old = self.version < 4
        readers = {
            "Entities": self.entities,
            "PartitionedEntities": self.partitioned_entities,
            "Nodes": self.node_list if old else self.node_blocks,
            "ParametricNodes": self.parametric_node_list,
            "Elements": self.element_list if old else self.element_blocks,
        }
        for name, span in sections:
            with place(f"${name}"):
                if name == "PhysicalNames":
                    self.physical_names(decode(sections.data[span]))
                elif name in ("NodeData", "ElementData"):
                    try:
                        self.views.append((name, gmsh_views.read(sections, span)))
                    except MeshError as error:  # the mesh does not need it
                        log.warning("a view is not kept: $%s: %s", name, error)
                elif name in readers:
                    numbers = sections.numbers(span)
                    readers[name](numbers)
                    numbers.finish()

    def physical_names(self, text: str) -> None:
        found = _NAME.findall(re.sub(r"\n\s*\n", "\n", text.lstrip()).partition("\n")[2])
        if text.split()[:1] != [str(len(found))]:
            raise MeshError(f"the count does not fit the {len(found)} names that follow")
        for dimension, tag, name in found:
            self.names[int(dimension)][int(tag)] = name.strip()

    # Format 4: entities hold the physical groups, and blocks of nodes and elements.

    def entities(self, numbers: Numbers, partitioned: bool = False) -> None:
        def counted() -> list[int]:
            return numbers.ints(int(numbers.sizes(1)[0])).tolist()

        for dimension, count in enumerate(numbers.sizes(4).tolist()):
            for _ in range(count):
                tag = int(numbers.ints(1)[0])
                parent_dimension = dimension
                if partitioned:
                    parent_dimension = numbers.ints(2)[0]
                    self.partition[dimension, tag] = counted()
                numbers.floats(3 if dimension == 0 and self.version > 4 else 6)
                # A minus sign only turns a surface over.
                physical = [abs(number) for number in counted()]
                # A cut between partitions inherits the numbers of the volume that it cuts.
                self.physical[dimension, tag] = physical if parent_dimension == dimension else []
                if dimension:
                    counted()

    def partitioned_entities(self, numbers: Numbers) -> None:
        self.partitions, ghosts = numbers.sizes(2).tolist()
        self.ghosts = set(numbers.ints(2 * ghosts)[::2].tolist())
        self.entities(numbers, partitioned=True)

    def headers(self, numbers: Numbers, what: str) -> Iterator[tuple[int, int, int, int]]:
        """Of each block: its entity's dimension and tag, a flag or type, and its length."""
        blocks, total = numbers.sizes(4 if self.version > 4 else 2).tolist()[:2]
        found = 0
        for _ in range(blocks):
            first, second, kind = numbers.ints(3).tolist()
            dimension, tag = (first, second) if self.version > 4 else (second, first)
            if not 0 <= dimension <= 3:
                raise MeshError(f"a block of {what} has the dimension {dimension}")
            count = int(numbers.sizes(1)[0])
            found += count
            yield dimension, tag, kind, count
        # The file of one partition may announce all the mesh.
        if found != total and not self.partitions:
            raise MeshError(f"{total} {what} are announced but {found} follow")

    def node_blocks(self, numbers: Numbers) -> None:
        for dimension, _, parametric, count in self.headers(numbers, "nodes"):
            width = 3 + dimension if parametric else 3
            if self.version > 4:
                labels = numbers.sizes(count)
                values = numbers.floats(count * width).reshape(count, width)
            else:
                labels, values = numbers.nodes(count, width)
            self.labels.append(labels)
            self.x.append(values[:, :3])

    def element_blocks(self, numbers: Numbers) -> None:
        self.has_elements = True
        present = set()
        top = max((dimension for dimension, _ in self.physical), default=3)  # that of the cells
        for dimension, tag, number, count in self.headers(numbers, "elements"):
            kind = element_type(number)
            take = numbers.sizes if self.version > 4 else numbers.ints
            table = take(count * (1 + kind.nodes)).reshape(count, 1 + kind.nodes)
            if count and not (dimension == top and tag in self.ghosts):
                rows = np.arange(count)
                physical = [(number, rows) for number in self.physical.get((dimension, tag), [])]
                entities = np.full(count, tag)
                places = self.count + rows
                labels = table[:, 0]
                nodes = table[:, 1:]
                self.blocks.append(_Block(kind, places, labels, entities, nodes, physical))
                self.count += count
                present |= set(self.partition.get((top, tag), []) if dimension == top else [])
        if 0 < len(present) < self.partitions:
            log.warning(
                "the file holds %d of the mesh's %d partitions; for all of it, save with "
                "Mesh.PartitionSplitMeshFiles=0",
                len(present),
                self.partitions,
            )

    # Format 2: one list of nodes, and one of elements, each with one physical group.

    def node_list(self, numbers: Numbers) -> None:
        labels, x = numbers.nodes(numbers.count("nodes"), 3)
        self.labels.append(labels)
        self.x.append(x)

    def parametric_node_list(self, numbers: Numbers) -> None:
        for _ in range(numbers.count("nodes")):
            self.labels.append(numbers.ints(1))
            self.x.append(numbers.floats(3)[None])
            numbers.floats(int(numbers.ints(2)[0]) % 3)  # curves have 1 parameter, surfaces 2

    def element_list(self, numbers: Numbers) -> None:
        self.has_elements = True
        count = numbers.count("elements")
        values = numbers.rest()
        types, tags, start = _records(values.tolist(), count, self.binary).T
        labels = values[start - (1 if self.binary else 3)]
        physical = np.where(tags > 0, np.abs(values[start]), 0)
        entity = np.where(tags > 1, values[np.minimum(start + 1, len(values) - 1)], 0)
        d = dimension_of(element_type(number).shape for number in np.unique(types).tolist())
        for rows in groups(types):
            kind = element_type(int(types[rows[0]]))
            nodes = values[(start + tags)[rows, None] + np.arange(kind.nodes)]
            first = row = np.arange(len(rows))
            if kind.dimension == d:
                # A cell is listed again for each further group that it is in.
                keys = np.sort(nodes[:, : corners(kind.shape)], axis=1)
                keys = np.column_stack([keys, -1 - np.abs(entity[rows])])
                first, row = np.unique(first_twins(Ragged.of(keys)), return_inverse=True)
            sets = [(int(physical[rows[same[0]]]), row[same]) for same in groups(physical[rows])]
            sets = [(tag, members) for tag, members in sets if tag]
            rows = rows[first]
            places = self.count + rows
            self.blocks.append(_Block(kind, places, labels[rows], entity[rows], nodes[first], sets))
        self.count += count


def _records(values: list[int], count: int, binary: bool) -> Array:
    """(count, 3): each element's type, its number of tags, and where those start in `values`.

    A text record is `label type n tags nodes`. Binary records are `label tags nodes`, in runs
    that start with `type length n`.
    """
    records: list[int] = []
    at = 0
    left = count
    while left > 0 and at + 3 <= len(values):
        first, second, tags = values[at : at + 3]
        number, run, at = (first, second, at + 3) if binary else (second, 1, at + 2)
        width = 1 + tags + element_type(number).nodes
        if tags < 0 or run < 0 or at + run * width > len(values):
            break
        for start in range(at + 1, at + run * width, width):
            records += number, tags, start
        at = at + run * width
        left = left - run
    if left or at != len(values):
        raise MeshError(f"the list of {count} elements is truncated or miscounted")
    return np.array(records, dtype=np.int64).reshape(-1, 3)
