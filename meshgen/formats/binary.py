"""A file as a stream of bytes, which is never read past its end."""

from typing import Literal

import numpy as np

from ..tools.arrays import Array
from ..tools.errors import MeshError

Order = Literal["<", ">"]  # of a number's bytes


class Binary:
    def __init__(self, data: bytes, order: Order, at: int = 0) -> None:
        self.data = data
        self.order = order
        self.at = at

    def skip(self, size: int) -> None:
        if not 0 <= size <= len(self.data) - self.at:
            raise MeshError(
                f"{size} bytes are announced but {len(self.data) - self.at} follow: "
                "the count is wrong or the file is truncated"
            )
        self.at += size

    def take(self, code: str, count: int) -> Array:
        """Numbers of a NumPy type such as `f8`, or records such as `i4,f8`."""
        dtype = np.dtype(code).newbyteorder(self.order)
        start = self.at
        self.skip(count * dtype.itemsize)
        return np.frombuffer(self.data, dtype, count, start)

    def line(self) -> bytes:
        """Up to the next line break, which is passed."""
        start = self.at
        end = self.data.find(b"\n", self.at)
        self.at = len(self.data) if end < 0 else end + 1
        return self.data[start : self.at].rstrip(b"\r\n")
