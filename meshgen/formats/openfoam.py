"""OpenFOAM polyMesh folders: ASCII or binary, plain or gzip."""

import re
from pathlib import Path

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError, place
from ..tools.files import decode, read_bytes, wide_encoding
from .tokens import Tokens

FILES = ("points", "faces", "owner", "neighbour", "boundary")
_COMMENT = r"/\*.*?\*/|//[^\n]*"
_LIST = re.compile(rf"(?:\s|{_COMMENT})*+(\d{{1,18}})\s*([({{])?".encode(), re.DOTALL)


def locate(path: Path) -> Path | None:
    """The polyMesh folder, given it, one of its files, the case, or the case's .foam file."""
    if not path.is_dir():
        if path.name.removesuffix(".gz") not in FILES and path.suffix.lower() != ".foam":
            return None
        path = path.parent
    for folder in path, path / "polyMesh", path / "constant" / "polyMesh":
        if any(_find(folder, name).is_file() for name in FILES):
            return folder
    raise MeshError("a folder must hold an OpenFOAM polyMesh, and this one does not")


def sources(folder: Path) -> list[Path]:
    return [_find(folder, name) for name in FILES]


def read(folder: Path) -> Mesh:
    with place("points"):
        vertices = _File(folder, "points").array(float, 3)
    with place("faces"):
        faces = _File(folder, "faces").faces()
    with place("owner"):
        owner = _File(folder, "owner").labels(len(faces))
        if len(owner) != len(faces):
            raise MeshError(f"{len(owner)} owners for {len(faces)} faces")
    with place("neighbour"):
        neighbour = _File(folder, "neighbour").labels(len(faces))
    with place("boundary"):
        patches = _File(folder, "boundary").patches(len(faces))
    cell = np.concatenate([owner, neighbour])
    face = np.concatenate([np.arange(len(owner)), np.arange(len(neighbour))])
    return Mesh(vertices, faces, Ragged.from_pairs(cell[cell >= 0], face[cell >= 0], 0), patches)


def _find(folder: Path, name: str) -> Path:
    packed = folder / f"{name}.gz"
    return packed if packed.exists() and not (folder / name).exists() else folder / name


class _File:
    """The header's entries, and a cursor over the lists that follow."""

    def __init__(self, folder: Path, name: str) -> None:
        data = read_bytes(_find(folder, name))
        self.data = decode(data).encode() if wide_encoding(data) else data
        header = re.search(rb'FoamFile\s*\{((?:"[^"]*"|[^}"])*+)\}', self.data[:8192])
        self.at = header.end() if header else 0
        entries = _plain(decode(header[1])) if header else ""
        self.entries = dict(re.findall(r'(\w+)\s+("[^"]*"|[^;]*?)\s*;', entries))
        self.binary = self.entries.get("format", "").lower() == "binary"
        self.text = ""
        if not self.binary or name == "boundary":
            blank = "\n" * decode(self.data[: self.at]).count("\n")
            self.text = blank + _plain(decode(self.data[self.at :]))
        self.tokens = Tokens(self.text.translate(str.maketrans("();", "   ")))

    def array(self, kind: type, width: int = 1) -> Array:
        if not self.binary:
            return self.tokens.table(self.tokens.count("entries"), width, kind, "entries")
        arch = self.entries.get("arch", "")
        narrow = "label=64" not in arch if kind is int else "scalar=32" in arch
        code = (">" if "MSB" in arch else "<") + ("i" if kind is int else "f") + "84"[narrow]
        start = _LIST.match(self.data, self.at)
        if start is None:
            raise MeshError(f"byte {self.at}: expected a list; is the file truncated?")
        count = int(start[1]) * width
        end = start.end() + count * np.dtype(code).itemsize
        if count and self.data[end : end + 1] != b")":
            raise MeshError(f"the list of {int(start[1])} entries is truncated or miscounted")
        self.at = end + 1
        return np.frombuffer(self.data, code, count, start.end()).astype(kind).reshape(-1, width)

    def labels(self, n_faces: int) -> Array:
        uniform = re.fullmatch(rb"\s*(\d{1,9})\s*\{\s*(\d{1,9})\s*\}\s*", self.text.encode())
        if uniform:
            return np.full(min(int(uniform[1]), n_faces + 1), int(uniform[2]))
        labels = self.array(int).ravel()
        self.tokens.finish("entries")
        if len(labels) > n_faces or labels.max(initial=0) >= n_faces:
            raise MeshError(f"more entries, or a higher cell number, than {n_faces} faces allow")
        return labels

    def faces(self) -> Ragged:
        if not self.binary and self.entries.get("class") != "faceCompactList":
            return self.tokens.lists(self.tokens.count("faces"), "vertices")
        offsets, values = self.array(int).ravel(), self.array(int).ravel()
        if (
            offsets[:1].tolist() != [0]
            or offsets[-1] != len(values)
            or (np.diff(offsets) < 0).any()
        ):
            raise MeshError("the offsets of the faces do not fit their vertex list")
        return Ragged(values, offsets)

    def patches(self, n_faces: int) -> dict[str, Array]:
        """Each patch by its name, and by the name of each group that it is in."""
        named: dict[str, list[Array]] = {}
        announced = self.tokens.count("patches")
        patches = re.findall(
            r"(?<![^\s(){};])([^\s(){};]+)\s*\{((?:[^{}]|\{[^{}]*\})*+)\}", self.text
        )
        if len(patches) != announced:
            raise MeshError(f"{announced} patches are announced but {len(patches)} follow")
        for name, body in patches:
            fields = dict(re.findall(r"(nFaces|startFace)\s+(\d{1,18})\s*;", body))
            if len(fields) != 2 or sum(map(int, fields.values())) > n_faces:
                raise MeshError(f"patch '{name}' needs nFaces and startFace within {n_faces} faces")
            ids = int(fields["startFace"]) + np.arange(int(fields["nFaces"]))
            groups = re.search(r"inGroups[^(;]*\(([^)]*)\)", body)
            for key in [name, *(groups[1].split() if groups else [])]:
                named.setdefault(key.strip('"'), []).append(ids)
        return {name: np.concatenate(parts) for name, parts in named.items()}


def _plain(text: str) -> str:
    """Without comments, but with their line breaks."""
    return re.sub(_COMMENT, lambda m: "\n" * m[0].count("\n") or " ", text, flags=re.DOTALL)
