"""Write a mesh in the formats that meshgen only reads. Each returns the path to open."""

import gzip

import numpy as np

import meshgen


def _row(values):
    return " ".join(map(repr, np.asarray(values).tolist()))


def _counted(rows, shift=0):
    return [f"{len(row)} {_row(row + shift)}" for row in rows]


def _save(path, lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def rf(mesh, folder):
    nodes = [f"{i} {_row(x)}" for i, x in enumerate(mesh.vertices)]
    _save(folder / "m.node", ["# vertices", f"{len(nodes)} 3 0 0", *nodes])
    lines = ["# cells", "# a second comment", f"{len(mesh.cells)} 0"]
    for i, cell in enumerate(mesh.cells):
        loops = _counted(mesh.faces.take(cell))
        lines += [f"{i} {len(cell)}", *(f"{j} {loop}" for j, loop in enumerate(loops))]
    return _save(folder / "m.ele", lines)


def fvca6(mesh, folder):
    lines = ["A mesh", "Number of vertices", str(len(mesh.vertices))]
    lines += [f"Vertices {len(mesh.vertices)}", *map(_row, mesh.vertices)]
    lines += [f"Volumes->faces {len(mesh.cells)}", *_counted(mesh.cells, 1)]
    lines += [f"Faces->Vertices {len(mesh.faces)}", *_counted(mesh.faces, 1)]
    return _save(folder / "m.msh", lines)


def ovm(mesh, folder):
    backwards = mesh.edges[mesh.face_edges.values, 0] != mesh.faces.values
    half_edges = mesh.faces.holding(2 * mesh.face_edges.values + backwards)
    half_faces = mesh.cells.holding(2 * mesh.cells.values + (mesh.cell_signs > 0))
    lines = ["OVM ASCII", "Vertices", str(len(mesh.vertices)), *map(_row, mesh.vertices)]
    lines += ["Edges", str(len(mesh.edges)), *map(_row, mesh.edges)]
    lines += ["Faces", str(len(mesh.faces)), *_counted(half_edges)]
    lines += ["Polyhedra", str(len(mesh.cells)), *_counted(half_faces)]
    return _save(folder / "m.ovm", lines)


def foam(mesh, folder, binary=False, packed=False):
    inner = np.flatnonzero(mesh.face_cells[:, 1] >= 0)
    order = np.concatenate([inner, *mesh.boundaries.values()])
    faces, sides = mesh.faces.take(order), mesh.face_cells[order]

    def items(values, kind="<i4"):
        if binary:
            return b"%d\n(%b)\n" % (len(values), values.astype(kind).tobytes())
        rows = [f"({_row(v)})" if values.ndim > 1 else str(v) for v in values]
        return f"{len(rows)}\n(\n{chr(10).join(rows)}\n)\n".encode()

    loops = "\n".join(f"{len(loop)}({_row(loop)})" for loop in faces)
    starts = len(inner) + np.cumsum([0, *map(len, mesh.boundaries.values())])
    patches = "".join(
        f"{name}\n{{ type wall; nFaces {len(ids)}; startFace {start}; }}\n"
        for (name, ids), start in zip(mesh.boundaries.items(), starts, strict=False)
    )
    compact = items(faces.offsets) + items(faces.values)
    files = {
        "points": ("vectorField", items(mesh.vertices, "<f8")),
        "faces": ("faceCompactList", compact)
        if binary
        else ("faceList", f"{len(faces)}\n({loops})".encode()),
        "owner": ("labelList", items(sides[:, 0])),
        "neighbour": ("labelList", items(sides[: len(inner), 1])),
        "boundary": ("polyBoundaryMesh", f"{len(mesh.boundaries)}\n(\n{patches})\n".encode()),
    }
    (target := folder / "constant/polyMesh").mkdir(parents=True)
    for name, (kind, body) in files.items():
        style = "binary" if binary else "ascii"
        data = (
            f"/* banner */\nFoamFile\n{{ format {style}; class {kind}; }}\n// * //\n".encode()
            + body
        )
        (target / (name + ".gz" * packed)).write_bytes(gzip.compress(data) if packed else data)
    return folder


def vtu(mesh, folder):
    meshgen.write(mesh, folder / "m.vtu")
    return folder / "m.vtu"


WRITERS = {
    "rf": rf,
    "fvca6": fvca6,
    "ovm": ovm,
    "vtu": vtu,
    "foam": foam,
    "foam-gzip": lambda mesh, folder: foam(mesh, folder, packed=True),
    "foam-binary": lambda mesh, folder: foam(mesh, folder, binary=True),
}
