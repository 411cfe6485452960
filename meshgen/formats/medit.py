"""Medit's text format: keywords, each with a count and rows that end in a group's number."""

import re

from ..mesh import Mesh
from ..tools.errors import MeshError, place
from .collector import Collector
from .shapes import corners
from .tokens import Tokens

SIGNATURE = re.compile(rb"MeshVersionFormatted|\bDimension\s+\d\s+Vertices", re.IGNORECASE)
_KEYWORD = re.compile(r"(?<!\S)(?!nan|inf)([a-z]\w*)", re.IGNORECASE)
_SHAPES = {"triangles": "triangle", "quadrilaterals": "quad", "tetrahedra": "tetra"}
_SHAPES |= {"pyramids": "pyramid", "prisms": "wedge", "pentahedra": "wedge"}
_SHAPES |= {"hexahedra": "hexahedron", "hexaedra": "hexahedron"}


def read(text: str) -> Mesh:
    leading, *parts = _KEYWORD.split(re.sub(r"#.*", "", text))
    collector = Collector()
    line = 1 + leading.count("\n")
    vertices = None
    for keyword, body in zip(parts[::2], parts[1::2], strict=True):
        tokens = Tokens(body, line)
        line = line + body.count("\n")
        kind = re.sub(r"[pq]\d$", "", keyword.lower())
        with place(keyword[:30]):
            if kind == "dimension" and tokens.integer("the dimension") != 3:
                raise MeshError("no volume cells: it is not 3")
            if kind == "vertices":
                vertices = tokens.table(tokens.count("vertices"), 4, float, "vertices")[:, :3]
                tokens.finish("vertices")
            elif kind in _SHAPES and (count := tokens.count("elements")):
                # An element of higher order lists its corners first.
                linear = kind == keyword.lower()
                width = corners(_SHAPES[kind]) + 1 if linear else max(tokens.left // count, 2)
                table = tokens.table(count, width, int, "elements")
                tokens.finish("elements")
                sets = collector.tagged(table[:, -1], _SHAPES[kind])
                collector.add_elements(_SHAPES[kind], table[:, :-1] - 1, sets)
            elif kind.startswith("polyhedra"):
                raise MeshError("Medit's polyhedra are not read: write them as VTU")
    if vertices is None:
        raise MeshError("no Vertices: is the file truncated?")
    return collector.mesh(vertices)
