"""Medit's text format: keywords, each with a count and rows that end in a group's number."""

import re

from ..mesh import Mesh
from ..tools.errors import MeshError, place
from .collector import Collector
from .shapes import corners, dimension_of
from .tokens import Tokens

SIGNATURE = re.compile(rb"MeshVersionFormatted|\bDimension\s+\d\s+Vertices", re.IGNORECASE)
_KEYWORD = re.compile(r"(?<!\S)(?!nan|inf)([a-z]\w*)", re.IGNORECASE)
_SHAPES = {
    "edges": "line",
    "triangles": "triangle",
    "quadrilaterals": "quad",
    "tetrahedra": "tetra",
}
_SHAPES |= {"pyramids": "pyramid", "prisms": "wedge", "pentahedra": "wedge"}
_SHAPES |= {"hexahedra": "hexahedron", "hexaedra": "hexahedron"}


def read(text: str) -> Mesh:
    leading, *parts = _KEYWORD.split(re.sub(r"#.*", "", text))
    kinds = [re.sub(r"[pq]\d$", "", keyword.lower()) for keyword in parts[::2]]
    filled = [
        kind for kind, body in zip(kinds, parts[1::2], strict=True) if body.split(None, 1)[1:]
    ]
    collector = Collector(dimension_of(_SHAPES.get(kind, "") for kind in filled))
    axes = 3
    line = 1 + leading.count("\n")
    vertices = None
    for keyword, kind, body in zip(parts[::2], kinds, parts[1::2], strict=True):
        tokens = Tokens(body, line)
        line = line + body.count("\n")
        shape = _SHAPES.get(kind, "")
        is_needed = collector.is_cell(shape) or collector.is_surface(shape)
        with place(keyword[:30]):
            if kind == "dimension" and (axes := tokens.integer("the dimension")) not in (2, 3):
                raise MeshError("it is not 2 or 3")
            if kind == "vertices":
                table = tokens.table(tokens.count("vertices"), axes + 1, float, "vertices")
                vertices = table[:, :axes]
                tokens.finish("vertices")
            elif is_needed and (count := tokens.count("elements")):
                # An element of higher order lists its corners first.
                linear = kind == keyword.lower()
                width = corners(shape) + 1 if linear else max(tokens.left // count, 2)
                table = tokens.table(count, width, int, "elements")
                tokens.finish("elements")
                sets = collector.tagged(table[:, -1], shape)
                collector.add_elements(shape, table[:, :-1] - 1, sets)
            elif kind.startswith("polyhedra"):
                raise MeshError("Medit's polyhedra are not read: write them as VTU")
    if vertices is None:
        raise MeshError("no Vertices: is the file truncated?")
    return collector.mesh(vertices)
