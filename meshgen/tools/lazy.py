"""Import a name when it is first used, so that a short command loads only what it needs."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from typing import Any


def on_first_use(name: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and the `__dir__` of the module `name`.

    The module states each name once, as `from … import name as name` under `if TYPE_CHECKING:`.
    Editors and type checkers read them there, and so does this. They are also its `__all__`.
    """
    module = sys.modules[name]

    def attribute(member: str) -> Any:
        value: Any
        if member == "__all__":
            value = sorted(_origins(name))
        elif origin := _origins(name).get(member):
            value = getattr(import_module(origin), member)
        elif "__path__" in vars(module) and member.isalpha() and find_spec(f"{name}.{member}"):
            value = import_module(f"{name}.{member}")
        else:
            raise AttributeError(f"module '{name}' has no attribute '{member}'")
        setattr(module, member, value)
        return value

    def members() -> list[str]:
        return sorted({*vars(module), *_origins(name)})

    return attribute, members


@cache
def _origins(name: str) -> dict[str, str]:
    """Each name that the module imports under an `if`, and the module that it comes from."""
    module: Any = sys.modules[name]
    origins: dict[str, str] = {}
    for block in ast.parse(module.__loader__.get_source(name)).body:
        for statement in block.body if isinstance(block, ast.If) else []:
            if isinstance(statement, ast.ImportFrom):
                relative = "." * statement.level + (statement.module or "")
                origin = resolve_name(relative, module.__package__)
                origins |= {alias.name: origin for alias in statement.names}
    return origins
