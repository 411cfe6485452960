"""What a job depends on, in a few characters: the code that it imports, or a user's files."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import meshgen

_LIBRARIES = Path(meshgen.__file__).parents[1]
_FOLDERS = {"meshgen": _LIBRARIES, "vem": _LIBRARIES, "workflow": Path(__file__).parents[1]}
# A result imports these only when it is asked for a picture, and no job asks.
_PICTURES = "vem.plots", "vem.analyses.modes.pictures", "vem.analyses.evolution.pictures"


def of_files(paths: Iterable[str]) -> str:
    """Of their content. Times can mislead: a file that is unpacked or moved keeps an old one."""
    total = hashlib.sha256()
    for path in paths:
        with open(path, "rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:12]


@cache
def of_code(*modules: str, never_run: tuple[str, ...] = ()) -> str:
    """Of the syntax trees of all that is `imported`, so comments and layout do not count."""
    trees = "".join(_dump(name) for name in sorted(imported(*modules, never_run=never_run)))
    return hashlib.sha256(trees.encode()).hexdigest()[:12]


def imported(*modules: str, never_run: tuple[str, ...] = ()) -> set[str]:
    """The modules, and those of this project that they use, directly or through others.

    Using a name that a package exports depends on the module that defines it, and not on the
    package's other exports. The modules and packages that are `never_run` are left out.
    """
    left_out = tuple(f"{name}." for name in (*never_run, *_PICTURES))
    found: set[str] = set()
    waiting = set(modules)
    while waiting:
        found |= waiting
        used = {other for name in waiting for other in uses(name)}
        waiting = {name for name in used - found if not f"{name}.".startswith(left_out)}
    return found


@cache
def source(module: str) -> Path | None:
    """The file of one of the project's modules or packages."""
    parts = module.split(".")
    if parts[0] not in _FOLDERS:
        return None
    stem = _FOLDERS[parts[0]].joinpath(*parts)
    # By listing, since some file systems would find `Mesh` under the name of `mesh`.
    names = {entry.name for entry in stem.parent.iterdir()} if stem.parent.is_dir() else set()
    if stem.name in names and (stem / "__init__.py").is_file():
        return stem / "__init__.py"
    return stem.with_suffix(".py") if f"{stem.name}.py" in names else None


def _is_package(module: str) -> bool:
    path = source(module)
    return path is not None and path.name == "__init__.py"


@cache
def _tree(module: str) -> ast.Module:
    """Without docstrings."""
    path = source(module)
    assert path is not None, module
    tree = ast.parse(path.read_bytes(), path)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
            node
        ):
            del node.body[0]
    return tree


@cache
def _dump(module: str) -> str:
    return ast.dump(_tree(module))


@cache
def _imports(module: str) -> list[tuple[str, str]]:
    """Each local name that an import binds, anywhere in a module, with its full dotted name."""
    package = module.split(".") if _is_package(module) else module.split(".")[:-1]
    pairs = []
    for node in ast.walk(_tree(module)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                pairs.append((alias.asname, alias.name) if alias.asname else (top, top))
        elif isinstance(node, ast.ImportFrom):
            origin = package[: len(package) + 1 - node.level] if node.level else []
            if node.module:
                origin = [*origin, node.module]
            pairs += [(a.asname or a.name, ".".join([*origin, a.name])) for a in node.names]
    return [(local, full) for local, full in pairs if full.partition(".")[0] in _FOLDERS]


def _home(name: str) -> str:
    """The module that defines a dotted name, such as vem.analyses.static for vem.solve."""
    module, *rest = name.split(".")
    while rest and _is_package(module):
        inner = f"{module}.{rest[0]}"
        origin = dict(_imports(module)).get(rest[0], inner)
        if origin != inner:
            return _home(".".join([origin, *rest[1:]]))
        if not source(inner):
            break
        module = inner
        rest = rest[1:]
    return module


@cache
def uses(module: str) -> set[str]:
    """The project's modules that this one imports itself."""
    used = set()
    for local, full in _imports(module):
        # Of a whole package, only the members that are named count.
        members = _members(_tree(module), local) if _is_package(full) else []
        used |= {_home(full + member) for member in [*members] or [""]}
    return used


def _members(node: ast.AST, name: str) -> Iterator[str]:
    """What follows each mention of `name`: ".a.b" for name.a.b, and "" for the name alone."""
    base = node
    suffix = ""
    while isinstance(base, ast.Attribute):
        suffix = f".{base.attr}{suffix}"
        base = base.value
    if isinstance(base, ast.Name):
        if base.id == name:
            yield suffix
    else:
        for child in ast.iter_child_nodes(base):
            yield from _members(child, name)
