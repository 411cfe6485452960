"""Write a mesh in the formats that meshgen only reads. Each returns the path to open."""

import gzip

import netCDF4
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


def exodus(folder, layout="NETCDF3_64BIT_OFFSET"):
    """One cell of each shape, apart, with a side set for each side number."""
    square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    triangle = [square[0], square[1], square[3]]
    shapes = {
        "HEX8": [*square, *np.add(square, [0, 0, 1])],
        "WEDGE": [*triangle, *np.add(triangle, [0, 0, 1])],
        "PYRAMID5": [*square, [0.5, 0.5, 1]],
        "TETRA4": [*triangle, [0, 0, 1]],
    }
    x = np.vstack([np.add(corners, [2.0 * i, 0, 0]) for i, corners in enumerate(shapes.values())])
    with netCDF4.Dataset(folder / "m.exo", "w", format=layout) as file:

        def add(name, values, **dimensions):
            for key, size in dimensions.items():
                if key not in file.dimensions:
                    file.createDimension(key, size)
            values = np.asarray(values)
            kind = "i4" if values.dtype.kind == "i" else values.dtype
            file.createVariable(name, kind, [*dimensions])[:] = values
            return file[name]

        def sets(kind, count, names):
            add(f"{kind}_status", [1] * len(names), **{count: len(names)})
            add(
                f"{kind}_prop1", 10 * np.arange(1, len(names) + 1), **{count: len(names)}
            ).setncattr("name", "ID")
            letters = np.array(names, "S33").view("S1").reshape(-1, 33)
            add(f"{kind}_names", letters, **{count: len(names)}, len_name=33)

        file.setncatts({"api_version": np.float32(8.03), "version": np.float32(8.03), "title": ""})
        file.setncatts({"floating_point_word_size": np.int32(8), "file_size": np.int32(1)})
        for key, size in {"num_dim": 3, "num_elem": 4, "len_string": 33, "time_step": None}.items():
            file.createDimension(key, size)
        file.createVariable("time_whole", "f8", ["time_step"])
        for axis, values in zip("xyz", x.T, strict=True):
            add(f"coord{axis}", values, num_nodes=len(x))
        sets("eb", "num_el_blk", ["steel", "", "roof", "tip"])
        first = 1
        for n, (kind, corners) in enumerate(shapes.items(), 1):
            sizes = {f"num_el_in_blk{n}": 1, f"num_nod_per_el{n}": len(corners)}
            add(f"connect{n}", [first + np.arange(len(corners))], **sizes).elem_type = kind
            first += len(corners)
        sets("ss", "num_side_sets", [f"side {n}" for n in range(1, 6)] + [""])
        for n, count in enumerate([4, 4, 4, 4, 3, 1], 1):
            add(f"elem_ss{n}", np.arange(1, count + 1), **{f"num_side_ss{n}": count})
            add(f"side_ss{n}", [n] * count, **{f"num_side_ss{n}": count})
        sets("ns", "num_node_sets", ["floor", "apex"])
        add("node_ns1", 1 + np.flatnonzero(x[:, 2] == 0), num_nod_ns1=14)
        add("node_ns2", [len(x)], num_nod_ns2=1)
    return folder / "m.exo"
