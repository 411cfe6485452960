"""The .msh format of the FVCA6 benchmark: keyword sections, 1-based, English or French."""

import re

from ..mesh import Mesh
from ..tools.errors import MeshError
from .tokens import Tokens

SIGNATURE = re.compile(rb"volumes\s*->\s*faces", re.IGNORECASE)


def read(text: str) -> Mesh:
    def section(keyword: str, name: str) -> Tokens:
        # A section's count is on the keyword's line; the header's counts are on the next.
        pattern = rf"^[ \t]*(?:{keyword})[a-z]*(?=[ \t]+-?\d)"
        match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
        if match is None:
            raise MeshError(f"no '{name}' section: is this FVCA6 file truncated?")
        rest = text[match.end() :]
        end = re.search(r"^[ \t]*(?!nan|inf)[a-z]", rest, re.IGNORECASE | re.MULTILINE)
        return Tokens(rest[: end and end.start()], 1 + text.count("\n", 0, match.end()))

    tokens = section("vertices|sommets", "Vertices")
    vertices = tokens.table(tokens.count("vertices"), 3, float, "vertices")
    tokens.finish("vertices")
    tokens = section(r"volumes\s*->\s*faces", "Volumes->faces")
    cells = tokens.lists(tokens.count("cells"), "faces")
    tokens.finish("cells")
    tokens = section(r"faces\s*->\s*(?:vertices|sommets)", "Faces->Vertices")
    faces = tokens.lists(tokens.count("faces"), "vertices")
    tokens.finish("faces")
    return Mesh(vertices, faces.holding(faces.values - 1), cells.holding(cells.values - 1))
