"""Let pickles find a class whose module has moved since they were written."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def redirect(moves: Mapping[str, str]) -> None:
    """From now on, importing one of the old names in `moves` gives the module that it maps to."""
    sys.meta_path.insert(0, _Redirection(moves))


class _Redirection:
    """A finder and a loader, as Python's import system defines them."""

    def __init__(self, moves: Mapping[str, str]) -> None:
        self.moves = moves

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.moves:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty one will do, since `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.moves[module.__name__])
