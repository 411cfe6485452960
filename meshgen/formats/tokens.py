"""A text file as a stream of words, with errors that give the line."""

import re
from functools import cached_property
from itertools import islice
from typing import NoReturn

import numpy as np

from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError

COMMENT = r"(?:[#%!]|//)[^\n]*"


class Tokens:
    """Words separated by white space, without what the pattern `comment` matches."""

    def __init__(self, text: str, first_line: int = 1, comment: str = COMMENT) -> None:
        self.text = re.sub(comment, "", text)
        self.first_line = first_line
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
        line = self.text.count("\n", 0, word.start()) + self.first_line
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
        if not 0 <= rows * columns <= self.left:
            self.fail(f"{rows} {what} were announced", len(self.words))
        self.at += rows * columns
        try:
            return np.array(self.words[start : self.at], dtype=kind).reshape(rows, columns)
        except (ValueError, OverflowError):
            return self.convert(np.arange(start, self.at), kind).reshape(rows, columns)

    @cached_property
    def line_ends(self) -> Array:
        """The position after the last word of each line that has words."""
        sizes = np.array([len(line.split()) for line in self.text.split("\n")])
        return np.cumsum(sizes[sizes > 0])

    def lines(self, count: int, what: str, least: int = 1) -> Ragged:
        """Pass lines of at least `least` words, and return the positions of their words."""
        first = np.searchsorted(self.line_ends, self.at, side="right")
        offsets = np.concatenate([[self.at], self.line_ends[first : first + count]])
        if len(offsets) != count + 1:
            self.fail(f"{count} {what} were announced", len(self.words))
        if (short := np.diff(offsets) < least).any():
            self.fail(f"each of the {what} needs {least} values", offsets[short.argmax()])
        self.at = int(offsets[-1])
        return Ragged(np.arange(offsets[0], self.at), offsets - offsets[0])

    def columns(self, starts: Array, count: int, kind: type) -> Array:
        """(len(starts), count): the words from each of the positions `starts` on."""
        return self.convert((starts[:, None] + np.arange(count)).ravel(), kind).reshape(-1, count)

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
