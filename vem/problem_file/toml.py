"""TOML as people type and save it."""

import re
import tomllib
from typing import Any

from meshgen import InputError
from meshgen.tools.spelling import straight_quotes

# The value of a key that names a file, or any text that ends as a solution's file does.
_PATH = re.compile(
    r"""(\b(?:file|plot|cut|csv|line[-_]plot)\s*=\s*"|=\s*"(?=[^"\n]*\.vtu"))([^"\n]*)""", re.I
)
_TEXT_OR_COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*)""")


def parse(text: str) -> dict[str, Any]:
    """It forgives curly quotes and Windows paths, and a few slips in what would not be TOML."""
    text = _PATH.sub(_forward_slashes, straight_quotes(text))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        try:
            return tomllib.loads(_mended(text))
        except (tomllib.TOMLDecodeError, RecursionError) as remaining:
            same_lines = _mended(text).count("\n") == text.count("\n")
            cause = str(remaining if same_lines else error)
    raise InputError(f"not valid TOML: {cause}{_hint(cause)}")


def _forward_slashes(match: re.Match[str]) -> str:
    return match[1] + re.sub(r"\\(?!u[0-9a-fA-F]{4})\\?", "/", match[2])


def _mended(text: str) -> str:
    """`True`, `.5`, `5.`, `−1`, a point in round brackets, and a table over several lines."""
    pieces = _TEXT_OR_COMMENT.split(text)
    code = "\0".join(pieces[::2]).replace("−", "-")
    code = re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda match: match[0].lower(), code)
    code = re.sub(r"(?<![\w.\0])\.(?=\d)", "0.", code)
    code = re.sub(r"(?<=\d)\.(?=[\s,\]})\0]|$)", ".0", code)
    code = re.sub(r"\(([^(),]+(?:,[^(),]+){1,2})\)", r"[\1]", code)
    if len(mended := code.split("\0")) != len(pieces[::2]):
        return text
    pieces[::2] = mended
    plain = "".join(piece for piece in pieces if not piece.startswith("#"))
    return re.sub(r"\{[^{}]*\}", lambda table: _on_one_line(table[0]), plain)


def _on_one_line(table: str) -> str:
    entries = [line.strip().removesuffix(",") for line in table[1:-1].splitlines()]
    return "{" + ", ".join(filter(None, entries)) + "}"


def _hint(cause: str) -> str:
    if cause.startswith(("Invalid v", "Expected n")):
        return "; expressions and names go in quotes"
    if cause.startswith("Cannot declare"):
        return "; a section that is repeated has double brackets, as in [[load]]"
    if cause.startswith(("Expected '='", "Unclosed inline", "Invalid initial")):
        return '; a table reads { steel = 50, "soft wood" = "2 + x" }'
    return ""
