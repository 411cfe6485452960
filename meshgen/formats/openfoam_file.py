"""One file of an OpenFOAM polyMesh: ASCII or binary, plain or gzip."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError
from ..tools.files import decode, read_bytes, wide_encoding
from ..topology import cut_at
from .tokens import Tokens

_COMMENT = r"/\*.*?\*/|//[^\n]*"
_BLANK = rf"(?:\s|{_COMMENT})*+"
_LIST = re.compile(rf"{_BLANK}(\d{{1,18}})\s*([({{])?".encode(), re.DOTALL)
_ZONE = re.compile(rf"{_BLANK}([^\s(){{}};]+)\s*\{{".encode(), re.DOTALL)
_ENTRY = re.compile(rf"{_BLANK}(?:(\}})|(\w+)\s*(?:List<\w+>)?)".encode(), re.DOTALL)
_UNIFORM, _TEXT, _REST = map(re.compile, (rb"\s*\d+\s*\{", rb"[^;]*", rb"[^;]*;"))


class Patch(NamedTuple):
    name: str
    faces: Array
    groups: list[str]
    is_cut: bool  # between two processors' parts


class File:
    """The header's entries, and a cursor over the lists that follow."""

    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        self.data = decode(data).encode() if wide_encoding(data) else data
        header = re.search(rb'FoamFile\s*\{((?:"[^"]*"|[^}"])*+)\}', self.data[:8192])
        self.at = header.end() if header else 0
        entries = _plain(decode(header[1])) if header else ""
        self.entries = dict(re.findall(r'(\w+)\s+("[^"]*"|[^;]*?)\s*;', entries))
        self.binary = self.entries.get("format", "").lower() == "binary"
        self.text = ""
        if not self.binary or path.name.startswith("boundary"):
            blank = "\n" * decode(self.data[: self.at]).count("\n")
            self.text = blank + _plain(decode(self.data[self.at :]))
        self.tokens = Tokens(self.text.translate(str.maketrans("();", "   ")))

    def array(self, kind: type, width: int = 1) -> Array:
        if not self.binary:
            return self.tokens.table(self.tokens.count("entries"), width, kind, "entries")
        arch = self.entries.get("arch", "")
        code = (">" if "MSB" in arch else "<") + {
            int: "i8" if "label=64" in arch else "i4",
            float: "f4" if "scalar=32" in arch else "f8",
            bool: "u1",
        }[kind]
        start = _LIST.match(self.data, self.at)
        if start is None:
            raise MeshError(f"byte {self.at}: expected a list; is the file truncated?")
        count = int(start[1]) * width
        end = start.end() + count * np.dtype(code).itemsize
        if count and self.data[end : end + 1] != b")":
            raise MeshError(f"the list of {int(start[1])} entries is truncated or miscounted")
        self.at = end + 1 if start[2] else end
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
        offsets = self.array(int).ravel()
        values = self.array(int).ravel()
        return cut_at(values, offsets, "the offsets of the faces do not fit their vertex list")

    def patches(self, n_faces: int) -> list[Patch]:
        announced = self.tokens.count("patches")
        patches = re.findall(
            r"(?<![^\s(){};])([^\s(){};]+)\s*\{((?:[^{}]|\{[^{}]*\})*+)\}", self.text
        )
        if len(patches) != announced:
            raise MeshError(f"{announced} patches are announced but {len(patches)} follow")
        found = []
        for name, body in patches:
            fields = dict(re.findall(r"(nFaces|startFace)\s+(\d{1,18})\s*;", body))
            if len(fields) != 2 or sum(map(int, fields.values())) > n_faces:
                raise MeshError(f"patch '{name}' needs nFaces and startFace within {n_faces} faces")
            ids = int(fields["startFace"]) + np.arange(int(fields["nFaces"]))
            groups = re.search(r"inGroups[^(;]*\(([^)]*)\)", body)
            names = [key.strip('"') for key in (name, *(groups[1].split() if groups else []))]
            found.append(Patch(names[0], ids, names[1:], bool(re.search(r"\bneighbProcNo", body))))
        return found

    def zones(self, count: int) -> dict[str, Array]:
        """Each zone's labels, which are below `count`."""
        start = _LIST.match(self.data, self.at)
        found = {}
        if start is None:
            if re.search(r"\w", _plain(decode(self.data[self.at :]))):
                raise MeshError("expected the number of zones")
            return {}
        self.at = start.end()
        for _ in range(int(start[1])):
            zone = self._match(_ZONE)
            labels = np.empty(0, np.int64)
            while not (entry := self._match(_ENTRY))[1]:
                if entry[2].endswith(b"Labels"):
                    labels = self._zone_list(int)
                elif entry[2] == b"flipMap":
                    self._zone_list(bool)
                self._match(_REST)
            if ((labels < 0) | (labels >= count)).any():
                raise MeshError(f"a label of the zone '{decode(zone[1])}' is not below {count}")
            found[decode(zone[1]).strip('"')] = labels
        return found

    def _match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        found = pattern.match(self.data, self.at)
        if found is None:
            raise MeshError(f"byte {self.at}: the zone is truncated or corrupt")
        self.at = found.end()
        return found

    def _zone_list(self, kind: type) -> Array:
        if self.binary and not _UNIFORM.match(self.data, self.at):
            return self.array(kind).ravel()
        text = decode(self._match(_TEXT)[0])
        if kind is bool:
            return np.empty(0)
        tokens = Tokens(text.translate(str.maketrans("(){}", "    ")))
        count = tokens.left if text.lstrip().startswith("(") else tokens.count("labels")
        labels = tokens.table(count, 1, int, "labels").ravel()
        tokens.finish("labels")
        return labels


def _plain(text: str) -> str:
    """Without comments, but with their line breaks."""
    return re.sub(_COMMENT, lambda m: "\n" * m[0].count("\n") or " ", text, flags=re.DOTALL)
