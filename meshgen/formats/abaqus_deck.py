"""An Abaqus input file as a list of keywords with their data, with its includes in place."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..tools.errors import MeshError, place
from ..tools.files import LARGEST_FILE, read_text
from .tokens import Tokens

DEEPEST = 20  # includes within one another
MOST_REPEATS = 100  # how many times longer than its files a deck may be

_KEYWORD = re.compile(
    r"^[ \t]*\*(?!\*)((?:.*,[ \t]*\n(?=[ \t]*[A-Za-z][\w ]*=))*.*)\n?", re.MULTILINE
)
_COMMENT = re.compile(r"^[ \t]*(?:\*\*|#).*", re.MULTILINE)
_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')


@dataclass(frozen=True)
class Card:
    keyword: str  # in lower case, without blanks, as are the keys of `options`
    options: dict[str, str]
    data: str
    where: str
    line: int  # of the data

    def option(self, key: str) -> str:
        if not self.options.get(key):
            raise MeshError(f"it needs {key}=")
        return self.options[key]

    def tokens(self) -> Tokens:
        """An empty field between commas is 0."""
        return Tokens(re.sub(r",[ \t]*(?=,)", ",0", self.data).replace(",", " "), self.line)

    def rows(self) -> list[list[str]]:
        """The fields of each line."""
        return [row for row in map(_fields, self.data.split("\n")) if row]


def _fields(line: str) -> list[str]:
    return [field.strip().strip('"') for field in _FIELD.findall(line) if field.strip()]


class Deck:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.files: dict[Path, list[Card | Path]] = {}  # cards, and the files that stand between
        self.lengths: dict[Path, int] = {}  # with all includes written out
        self.stored = 0
        length = self._load(self.path, [])
        if length > min(LARGEST_FILE, MOST_REPEATS * self.stored):
            raise MeshError(
                f"its includes repeat to {length} characters, above the limit of 4 GiB or "
                f"{MOST_REPEATS} times their own length"
            )

    def __iter__(self) -> Iterator[Card]:
        """Data that an included file starts with continues the keyword before it."""
        cards: list[list[Card]] = []
        for card in self._cards(self.path):
            if card.keyword:
                cards.append([card])
            elif cards and card.data.strip():
                cards[-1].append(card)
        for first, *more in cards:
            data = "\n".join(card.data for card in (first, *more))
            yield Card(first.keyword, first.options, data, first.where, first.line)

    def _cards(self, path: Path) -> Iterator[Card]:
        for entry in self.files[path]:
            yield from self._cards(entry) if isinstance(entry, Path) else [entry]

    def _load(self, path: Path, including: list[Path]) -> int:
        if path in including:
            raise MeshError(f"the includes form a loop: {path.name} includes itself")
        if len(including) > DEEPEST:
            raise MeshError(f"the includes are nested above the limit of {DEEPEST} deep")
        if path not in self.files:
            text = _COMMENT.sub("", read_text(path))
            self.files[path] = [*self._parse(text, path)]
            self.stored += len(text) + 1
            inner = [entry for entry in self.files[path] if isinstance(entry, Path)]
            self.lengths[path] = len(text) + 1
            self.lengths[path] += sum(self._load(file, [*including, path]) for file in inner)
        return self.lengths[path]

    def _parse(self, text: str, path: Path) -> Iterator[Card | Path]:
        leading, *parts = _KEYWORD.split(text)
        yield Card("", {}, leading, "", 1)
        line = 1 + leading.count("\n")
        file = "" if path == self.path else f"{path.name}, "
        for head, data in zip(parts[::2], parts[1::2], strict=True):
            written, *fields = _FIELD.findall(head) or [""]
            where = f"{file}line {line}, *{written.strip()[:30]}"
            line = line + head.count("\n") + 1
            pairs = (field.partition("=") for field in fields)
            options = {_key(key): value.strip().strip('"') for key, _, value in pairs}
            if _key(written) != "include":
                yield Card(_key(written), options, "" if "input" in options else data, where, line)
            if _key(written) == "include" or "input" in options:
                if _key(written) in ("include", "node", "element"):
                    with place(where):
                        yield self._find(options.get("input", ""), path)
                yield Card("", {}, data, where, line)
            line += data.count("\n")

    def _find(self, name: str, beside: Path) -> Path:
        for folder in beside.parent, self.path.parent, Path():
            if os.path.isfile(found := folder / name.replace("\\", "/")):
                return found.resolve()
        raise MeshError(f"the file '{name[:200]}' is not found beside {beside.name}")


def _key(text: str) -> str:
    return "".join(text.lower().split())
