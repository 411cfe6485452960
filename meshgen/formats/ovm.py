"""OpenVolumeMesh ASCII: faces list half-edges, and polyhedra list half-faces."""

from ..mesh import Mesh
from ..topology import check_indices
from .tokens import Tokens


def read(text: str) -> Mesh:
    tokens = Tokens(text)
    for keyword in "OVM", "ASCII", "Vertices":
        tokens.expect(keyword)
    vertices = tokens.table(tokens.count("vertices"), 3, float, "vertices")
    tokens.expect("Edges")
    starts = tokens.table(tokens.count("edges"), 2, int, "edges").ravel()
    tokens.expect("Faces")
    faces = tokens.lists(tokens.count("faces"), "half-edges")
    tokens.expect("Polyhedra")
    cells = tokens.lists(tokens.count("polyhedra"), "half-faces")
    if tokens.left and tokens.words[tokens.at].isdigit():  # properties start with a word
        tokens.finish("polyhedra")
    check_indices(faces, len(starts), "face", "half-edge")
    return Mesh(vertices, faces.holding(starts[faces.values]), cells.holding(cells.values // 2))
