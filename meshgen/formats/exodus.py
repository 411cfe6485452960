"""Exodus II, through netCDF4: element blocks are regions, and side and node sets boundaries."""

import re
from typing import Any

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import MeshError
from ..tools.files import decode
from .collector import Collector
from .libraries import check_size, guarded
from .shapes import FACES, LOOPS, dimension_of, faces

# The face in `shapes.FACES` of each of Exodus's sides.
_SIDES = {
    "tetra": [1, 2, 3, 0],
    "pyramid": [1, 2, 3, 4, 0],
    "wedge": [2, 3, 4, 0, 1],
    "hexahedron": [2, 3, 4, 5, 0, 1],
}
_SHAPES = {"TET": "tetra", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron"}
_SHAPES |= {"TRI": "triangle", "QUA": "quad", "SHE": "quad"}
_SHAPES |= dict.fromkeys(["BAR", "BEA", "TRU", "EDG"], "line")
_NEEDED = re.compile(r"coord[xyz]?|(connect|elem_ss|side_ss|node_ns)\d+|(eb|ss|ns)_(names|prop1)")
_VARIABLES = re.compile(r"name_(nod|elem)_var|vals_nod_var\d+|vals_elem_var\d+eb\d+")


def read(data: bytes) -> Mesh:
    with guarded("Exodus"):
        arrays, types = _load(data)
        collector, vertices = _collect(arrays, types)
    return collector.mesh(vertices)


def _load(data: bytes) -> tuple[dict[str, Array], dict[str, str]]:
    """The arrays of the mesh and of its variables, and the element type of each block."""
    import netCDF4

    # The library reads a classic file's header in chunks that may pass its end, and would take
    # zeros for what a truncated one lacks. Other bytes after the end give that away.
    beyond = b"\xff" * 2**16 if data.startswith(b"CDF") else b""
    with netCDF4.Dataset("mesh", memory=data + beyond) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        needed: dict[str, Any] = {k: v for k, v in file.variables.items() if _NEEDED.fullmatch(k)}
        check_size([variable.shape for variable in needed.values()], len(data))
        types = {k: str(v.elem_type).upper() for k, v in needed.items() if k.startswith("connect")}
        arrays = {key: np.array(variable[:]) for key, variable in needed.items()}
        # Of a variable, the last time step stands.
        stored = {k: v for k, v in file.variables.items() if _VARIABLES.fullmatch(k) and v.size}
        check_size([v.shape[k.startswith("vals") :] for k, v in stored.items()], len(data))
        arrays |= {k: np.array(v[-1] if k.startswith("vals") else v[:]) for k, v in stored.items()}
    if any(set(values.ravel()[-1:].tobytes()) == {0xFF} for values in arrays.values()):
        raise MeshError("the file is truncated")
    return arrays, types


def _texts(arrays: dict[str, Array], key: str) -> list[str]:
    rows = arrays.get(key, np.empty(0))
    return [decode(row.tobytes().partition(b"\0")[0]).strip() for row in rows]


def _collect(arrays: dict[str, Array], types: dict[str, str]) -> tuple[Collector, Array]:
    collector = Collector(dimension_of(_SHAPES.get(kind[:3], "") for kind in types.values()))
    cell, surface = ("tetra", "quad") if collector.dimension == 3 else ("quad", "line")
    x = arrays.get("coord")
    if x is None:
        x = np.array([arrays[key] for key in ("coordx", "coordy", "coordz") if key in arrays])

    def names(kind: str, prefix: str, shape: str) -> dict[int, str]:
        """Of the blocks or sets, by the number in their arrays' names."""
        numbers = sorted(int(key.removeprefix(prefix)) for key in arrays if key.startswith(prefix))
        ids = arrays[f"{kind}_prop1"].tolist() if numbers else []
        given = dict(zip(ids, _texts(arrays, f"{kind}_names"), strict=False))
        return {n: collector.name(ids[n - 1], given, shape) for n in numbers}

    blocks = []
    starts = [0]
    for number, name in names("eb", "connect", cell).items():
        kind = types[f"connect{number}"]
        nodes = arrays[f"connect{number}"].astype(np.int64) - 1
        if kind.startswith(("NFACED", "NSIDED")):
            raise MeshError(
                "Exodus's polyhedra are not read: open it in ParaView, and save as .vtu"
            )
        shape = _SHAPES.get(kind[:3], "")
        shape = "triangle" if shape == "quad" and nodes.shape[1] in (3, 6) else shape
        if collector.is_cell(shape) or collector.is_surface(shape):
            rows = np.arange(len(nodes))
            collector.add_elements(shape, nodes, [(name, rows)], starts[-1] + rows)
        else:
            collector.add_region(name, np.empty(0, np.int64))
        for i, variable in enumerate(_texts(arrays, "name_elem_var"), start=1):
            values = arrays.get(f"vals_elem_var{i}eb{number}", np.empty(0))
            if collector.is_cell(shape) and values.shape == (len(nodes),):
                collector.add_cell_data(variable, starts[-1] + rows, values[:, None])
        # A shell's first two sides are its top and its bottom. A triangle in space is one too.
        is_shell = "SHE" in kind or (shape == "triangle" and len(x) == 3)
        blocks.append((shape, nodes, 2 * is_shell))
        starts.append(starts[-1] + len(nodes))

    for i, variable in enumerate(_texts(arrays, "name_nod_var"), start=1):
        if len(values := arrays.get(f"vals_nod_var{i}", np.empty(0)).reshape(-1, 1)):
            collector.add_point_data(variable, np.arange(len(values)), values)
    for number, name in names("ns", "node_ns", cell).items():
        collector.add_node_set(name, arrays[f"node_ns{number}"].astype(np.int64) - 1)
    for number, name in names("ss", "elem_ss", surface).items():
        elements, sides = (arrays[f"{k}_ss{number}"].astype(np.int64) - 1 for k in ("elem", "side"))
        if ((elements < 0) | (elements >= starts[-1]) | (sides < 0) | (sides > 5)).any():
            raise MeshError(f"the side set '{name}' has an element or a side that does not exist")
        collector.name_faces(name, np.empty(0, np.int64))
        block = np.searchsorted(starts, elements, side="right") - 1
        for rows in groups(6 * block + sides):
            shape, nodes, first_edge = blocks[block[rows[0]]]
            side = sides[rows[0]]
            nodes = nodes[elements[rows] - starts[block[rows[0]]]]
            if shape in FACES:
                collector.add_surface(name, Ragged.of(nodes[:, FACES[shape][_SIDES[shape][side]]]))
            elif collector.is_cell(shape) and side >= first_edge:
                collector.add_surface(name, Ragged.of(nodes[:, faces(shape)[side - first_edge]]))
            elif collector.is_surface(shape) and side < 2:
                collector.add_surface(name, Ragged.of(nodes[:, LOOPS[shape]]))
    return collector, x.T
