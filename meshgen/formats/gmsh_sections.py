"""The container of Gmsh's format: `$Name` … `$EndName` sections of numbers, as text or bytes."""

import re
from collections.abc import Iterator

import numpy as np

from ..tools.arrays import Array
from ..tools.errors import MeshError
from ..tools.files import decode
from .binary import Binary, Order
from .tokens import Tokens

_HEADER = re.compile(rb"\$MeshFormat\s+(?:#.*\s+)*(\d\.?\d*)\s+([01])\s+(\d{1,2})[ \t]*\r?\n?")
_SECTION = re.compile(rb"^[ \t]*\$(\w+)[ \t]*\r?\n", re.MULTILINE)


class Text:
    def __init__(self, text: str, line: int) -> None:
        self.tokens = Tokens(text, first_line=line)

    def ints(self, count: int) -> Array:
        return self.tokens.table(count, 1, int, "numbers").ravel()

    sizes = ints

    def floats(self, count: int) -> Array:
        return self.tokens.table(count, 1, float, "numbers").ravel()

    def count(self, what: str) -> int:
        return self.tokens.count(what)

    def nodes(self, count: int, width: int) -> tuple[Array, Array]:
        """Labels (count,) and values (count, width)."""
        start = self.tokens.at
        table = self.tokens.table(count, 1 + width, float, "nodes")
        return self.tokens.convert(start + (1 + width) * np.arange(count), int), table[:, 1:]

    def rest(self) -> Array:
        return self.ints(self.tokens.left)

    def finish(self) -> None:
        self.tokens.finish("entries")


class Bytes:
    def __init__(self, data: bytes, order: Order, size: int) -> None:
        self.stream = Binary(data, order)
        self.size = size

    def ints(self, count: int) -> Array:
        return self.stream.take("i4", count).astype(np.int64)

    def sizes(self, count: int) -> Array:
        return self.stream.take(f"i{self.size}", count).astype(np.int64)

    def floats(self, count: int) -> Array:
        return self.stream.take("f8", count)

    def count(self, what: str) -> int:
        """Format 2.2 gives its counts as text."""
        return Tokens(decode(self.stream.line())).integer(f"the number of {what}")

    def nodes(self, count: int, width: int) -> tuple[Array, Array]:
        records = self.stream.take(f"i4,({width},)f8", count)
        return records["f0"].astype(np.int64), records["f1"]

    def rest(self) -> Array:
        return self.ints((len(self.stream.data) - self.stream.at) // 4)

    def finish(self) -> None:
        if self.stream.data[self.stream.at :].strip():
            raise MeshError("more data follows the announced entries")


Numbers = Text | Bytes


class Sections:
    def __init__(self, data: bytes) -> None:
        header = _HEADER.search(data)
        if header is None:
            raise MeshError("$MeshFormat is truncated or corrupt")
        self.version = float(header[1])
        self.binary = header[2] == b"1"
        self.size = int(header[3])
        if not (2 <= self.version < 3 or self.version in (4, 4.1)):
            raise MeshError(
                f"Gmsh's format {header[1].decode()} is not read. Convert it: "
                "gmsh FILE -save -format msh41 -o new.msh"
            )
        one = data[header.end() : header.end() + 4]
        self.order: Order = "<" if one == b"\1\0\0\0" else ">"
        if self.binary and (one not in (b"\1\0\0\0", b"\0\0\0\1") or self.size not in (4, 8)):
            raise MeshError("the header of the binary data is corrupt")
        self.data = data

    def __iter__(self) -> Iterator[tuple[str, slice]]:
        """Each section's name, and where its content is in `data`."""
        at = 0
        while start := _SECTION.search(self.data, at):
            name = start[1].decode()
            at = self.data.find(b"$End" + start[1], start.end())
            if at < 0:
                raise MeshError(f"the section ${name} has no end: is the file truncated?")
            yield name, slice(start.end(), at)
            at += 1

    def numbers(self, span: slice) -> Numbers:
        if self.binary:
            return Bytes(self.data[span], self.order, self.size)
        return Text(decode(self.data[span]), 1 + self.data.count(b"\n", 0, span.start))
