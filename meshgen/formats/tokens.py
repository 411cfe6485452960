"""A text file as a stream of words, with errors that give the line."""

import re
from itertools import islice
from typing import NoReturn

import numpy as np

from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError


class Tokens:
    """Words separated by white space. `#`, `//`, `%` and `!` start a comment."""

    def __init__(self, text: str) -> None:
        self.text = re.sub(r"(?:[#%!]|//)[^\n]*", "", text)
        self.words = self.text.split()
        self.at = 0

    @property
    def left(self) -> int:
        return len(self.words) - self.at

    def fail(self, problem: str, at: int | None = None) -> NoReturn:
        words = islice(re.finditer(r"\S+", self.text), self.at if at is None else at, None)
        word = next(words, None)
        if word is None:
            raise MeshError(f"at the end of the file: {problem}; is it truncated?")
        line = self.text.count("\n", 0, word.start()) + 1
        raise MeshError(f"line {line}, at '{word.group()[:30]}': {problem}")

    def expect(self, keyword: str) -> None:
        if not self.left or self.words[self.at].lower() != keyword.lower():
            self.fail(f"expected '{keyword}'")
        self.at += 1

    def finish(self, what: str) -> None:
        if self.left:
            self.fail(f"more data follows the announced {what}")

    def integer(self, what: str) -> int:
        try:
            value = int(self.words[self.at])
        except (IndexError, ValueError):
            self.fail(f"expected {what}")
        self.at += 1
        return value

    def count(self, what: str) -> int:
        """A number of records, each of which takes at least one of the remaining words."""
        value = self.integer(f"the number of {what}")
        if not 0 <= value <= self.left:
            self.fail(
                f"{value} {what} are announced but {self.left} values follow: "
                "the count is wrong or the file is truncated",
                self.at - 1,
            )
        return value

    def table(self, rows: int, columns: int, kind: type, what: str) -> Array:
        start = self.at
        if rows * columns > self.left:
            self.fail(f"{rows} {what} were announced", len(self.words))
        self.at += rows * columns
        return self.convert(np.arange(start, self.at), kind).reshape(rows, columns)

    def lists(self, rows: int, what: str) -> Ragged:
        """Records `n i1 .. in`."""
        return self.gather([self.skip_list(what) for _ in range(rows)])

    def skip_list(self, what: str) -> tuple[int, int]:
        """Pass a record `n i1 .. in`; return where its entries start and end."""
        size = self.count(what)
        self.at += size
        return self.at - size, self.at

    def gather(self, spans: list[tuple[int, int]]) -> Ragged:
        start, end = np.array(spans, dtype=np.int64).reshape(-1, 2).T
        positions = Ragged.ranges(start, end - start)
        return positions.holding(self.convert(positions.values, int))

    def convert(self, positions: Array, kind: type) -> Array:
        words = [self.words[i] for i in positions.tolist()]
        try:
            return np.array(words, dtype=kind)
        except (ValueError, OverflowError):
            values: Array = np.empty(len(words), dtype=kind)
        for i, word in enumerate(words):
            try:
                values[i] = kind(word.lower().replace("d", "e").replace("−", "-"))  # 1.0D+00
            except (ValueError, OverflowError):
                expected = "a whole number" if kind is int else "a number, with a decimal point"
                self.fail(f"expected {expected}", positions[i])
        return values
