"""The names that a user may give to fields and definitions, and how Python's parser sees them."""

import keyword
import re
import unicodedata

from meshgen import InputError
from meshgen.tools.errors import shown

TAKEN = ("x", "y", "z", "nx", "ny", "nz", "normal")
TIME = "t"  # in an equation in time. A steady one may use that name for anything


def as_parsed(text: str) -> str:
    """With lambda, which is a word of Python, as an ordinary name."""
    return re.sub(r"\blambda\b", "lambda_", text)


def key_of(name: str) -> str:
    """A name as the parser returns it. It folds variants of a letter, such as ℓ and l."""
    return unicodedata.normalize("NFKC", as_parsed(name)).replace("π", "pi")


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(key_of(name)):
        raise InputError(
            f"{shown(name)} cannot be a name: use letters, digits and _, beginning with a letter, "
            "and no word such as if, and, or, in"
        )
    if name in TAKEN:
        raise InputError(f"'{name}' cannot be a name: {', '.join(TAKEN)} keep their meaning")
