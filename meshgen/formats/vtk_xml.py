"""The container of VTK's XML formats: arrays as ASCII, base64 or appended, maybe compressed."""

import base64
import binascii
import lzma
import re
import zlib
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..tools.arrays import Array
from ..tools.errors import MeshError, place
from ..tools.files import LARGEST_FILE, decode


class Document:
    def __init__(self, data: bytes) -> None:
        self.appended = b""
        self.raw = False
        # Appended bytes need not be XML, so they are cut out before parsing.
        if start := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            end = data.rfind(b"</AppendedData>")
            if end < 0:
                raise MeshError("the appended data has no end: the file is truncated")
            self.appended = data[start.end() : end]
            self.raw = b"raw" in start[1]
            data = data[: start.start()] + b"</VTKFile>"
        text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data))
        if "<!ENTITY" in text:
            raise MeshError("XML entities have no place in a VTK file")
        try:
            self.root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise MeshError(f"truncated or corrupt XML: {error}") from None
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = self._dtype(self.root.get("header_type", "UInt32"))
        self.compressor = self.root.get("compressor", "")
        offsets = {element.get("offset", "").strip() for element in self.root.iter()}
        self.starts = sorted(int(offset) for offset in offsets if offset.isdecimal())

    def array(self, element: Element) -> Array:
        """The flat content of a DataArray."""
        with place(f"array '{element.get('Name', 'Points')}'"):
            try:
                return self._array(element)
            except MeshError:
                raise
            except (ValueError, OverflowError, zlib.error, lzma.LZMAError, binascii.Error) as error:
                raise MeshError(f"corrupt data ({str(error)[:80]})") from None

    def _array(self, element: Element) -> Array:
        dtype = self._dtype(element.get("type", ""))
        layout = element.get("format", "ascii").lower()
        text = "".join([element.text or "", *(child.tail or "" for child in element)])
        if layout == "ascii":
            return np.array(text.split(), dtype=float if dtype.kind == "f" else np.int64)
        if layout == "appended":
            start = int(element.get("offset", ""))
            end = next((offset for offset in self.starts if offset > start), None)
            data = self.appended[start:end] if self.raw else _unbase64(self.appended[start:end])
        else:
            data = _unbase64(text.encode())
        return np.frombuffer(self._unpack(data), dtype)

    def _dtype(self, name: str) -> np.dtype:
        if not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", name.lower()):
            raise MeshError(f"unknown number type '{name}'")
        return np.dtype(self.order + np.dtype(name.lower()).str[1:])

    def _unpack(self, data: bytes) -> bytes:
        word = self.header.itemsize
        count = int(np.frombuffer(data, self.header, 1)[0])
        if not self.compressor:
            if word + count > len(data):
                raise MeshError(f"{count} bytes are announced but the data is truncated")
            return data[word : word + count]
        if self.compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise MeshError(f"{self.compressor} is not supported: save with zlib or LZMA")
        _, size, _, *packed = np.frombuffer(data, self.header, 3 + count).tolist()
        if not 0 <= count * size <= LARGEST_FILE:
            raise MeshError(f"{count * size} bytes are announced, above the limit of 4 GiB")
        at = word * (3 + count)
        blocks = []
        for length in packed:
            stream = zlib.decompressobj() if "ZLib" in self.compressor else lzma.LZMADecompressor()
            blocks.append(stream.decompress(data[at : at + length], size + 1))
            if not stream.eof:
                raise MeshError("a compressed block is truncated or corrupt")
            at += length
        return b"".join(blocks)


def _unbase64(text: bytes) -> bytes:
    """Header and data may be encoded apart, so padding can stand in the middle."""
    pieces = b"".join(text.split()).split(b"=")
    return b"".join(base64.b64decode(piece + b"==") for piece in pieces if piece)
