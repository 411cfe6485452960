"""From the config to the jobs: what each computes, from which code, with how much memory."""

import ast
import hashlib
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import meshgen

from .configuration import Config

WORKFLOW = Path(__file__).parent
LIBRARIES = Path(meshgen.__file__).parent.parent
# The code that each kind of job depends on.
CODE = {
    "mesh": [(LIBRARIES, "meshgen/**/*.py"), (WORKFLOW, "scripts/mesh.py")],
    "compute": [
        (LIBRARIES, "meshgen/**/*.py"),
        (LIBRARIES, "vem/*/*.py"),
        (LIBRARIES, "vem/*.py"),
        (WORKFLOW, "scripts/compute.py"),
    ],
    "table": [(WORKFLOW, "tables.py"), (WORKFLOW, "scripts/table.py")],
    "timing": [(WORKFLOW, "tables.py"), (WORKFLOW, "scripts/timing.py")],
    "figure": [
        (WORKFLOW, "tables.py"),
        (WORKFLOW, "figures/*.py"),
        (WORKFLOW, "scripts/figure.py"),
    ],
    "claims": [(WORKFLOW, "tables.py"), (WORKFLOW, "claims/*.py"), (WORKFLOW, "scripts/claims.py")],
    "benchmark": [(WORKFLOW, f"benchmarks/{name}.py") for name in ("contestants", "polydim")],
    "benchmarks": [(WORKFLOW, "benchmarks/*.py")],
}
_NO_EFFECT = {"command.py", "plotting.py", "reproduce.py"}  # on any result

# The examples that have figures of their own. Any other gets one under its name.
FIGURES = {
    "example1_errors": ["example1"],
    "example1_linf": ["example1"],
    "example2_cvt": ["example2"],
    "example2_random": ["example2"],
    "example2_as_printed": ["example2_as_printed", "example2_cubes"],
    "example3": ["example3"],
}
PARTS = {"example2": ["example2_cubes", "example2_as_printed"]}
STUDIES = ["order", "laplacian", "variable", "interpolation", "conditioning"]


@cache
def digest(kind: str) -> str:
    """Of the syntax trees of a kind of job's code, so comments and layout do not count."""
    total = hashlib.sha256()
    for path in (p for folder, pattern in CODE[kind] for p in sorted(folder.glob(pattern))):
        if path.name not in _NO_EFFECT:
            tree = ast.parse(path.read_bytes())
            for node in ast.walk(tree):
                if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                    node.body = node.body[ast.get_docstring(node) is not None :]
            total.update(ast.dump(tree).encode())
    return total.hexdigest()[:12]


@dataclass(frozen=True)
class Run:
    """Variants of one example on one mesh: one job. A timed run has the machine to itself."""

    example: str
    family: str
    level: int
    mesh: str
    name: str  # by size and not by level, so that a new level moves nothing
    cells: int  # asked for; guessed from the size of a user's file
    timed: bool
    spec: Config

    @property
    def path(self) -> str:
        return f"results/{'timed' if self.timed else 'runs'}/{self.example}/{self.name}.json"

    @property
    def memory(self) -> int:
        """MB. The operator dominates: its rank times the dofs of each cell."""
        order = max(variant["order"] for variant in self.spec["variants"])
        equation = self.spec["settings"]["equation"]
        per_cell = {"tetra": 0.013, "structured": 0.027}.get(self.family, 0.075)
        per_cell *= {2: 1, 3: 4, 4: 12}[order]
        if any(isinstance(equation.get(c), str) for c in ("c1", "c2", "c3")):
            # A variable coefficient brings projections of its own, and so a far larger K.
            per_cell = 2 * per_cell + {2: 0.02, 3: 0.15, 4: 0.55}[order]
        if self.spec["task"] == "condition":
            per_cell *= 1.2 * self.cells ** (1 / 3)  # the fill of a factorisation
        return round(300 + per_cell * self.cells)


def mesh_memory(family: str, cells: int) -> int:
    """MB."""
    return round(250 + {"tetra": 0.003, "structured": 0.006}.get(family, 0.016) * cells)


def runs(config: Config, name: str) -> list[Run]:
    example = config["examples"][name]
    variants = [
        {"space": space, "order": order, **({"h_nu": h_nu} if h_nu else {})}
        for space, order in product(example.get("spaces", ["c1"]), example.get("orders", [2]))
        for h_nu in (example.get("h_nu", ["mean-cell"]) if space == "c1" else [None])
    ]

    def pick(*keys: str) -> Config:
        return {key: example[key] for key in keys if key in example}

    settings = {
        "equation": pick("exact", "f", "c1", "c2", "c3", "form"),
        "boundary": example.get("boundary", []),
        "discretisation": pick("stabilisation", "feature_angle"),
        "solver": {"method": "cg", "rtol": example.get("rtol", config["rtol"])},
    }
    result = []
    for (family, level, mesh, key, cells), timed in product(
        _meshes(config, example), (True, False)
    ):
        if chosen := [v for v in variants if (v["space"] in example.get("timed", [])) == timed]:
            spec = {"task": example.get("task", "solve"), "settings": settings, "variants": chosen}
            result.append(Run(name, family, level, mesh, key, cells, timed, spec))
    return result


def _meshes(config: Config, example: Config) -> list[tuple[str, int, str, str, int]]:
    """The family, level, path, name and cells of each mesh."""
    found, own = [], example.get("levels", {})
    for family in example.get("families", []):
        levels = own if isinstance(own, list) else own.get(family, config["levels"][family])
        for level, cells in enumerate(sorted(levels), start=1):
            path = f"results/meshes/{example.get('domain', 'cube')}_{family}_{cells}.vtu"
            found.append((family, level, path, f"{family}_{cells}", cells))
    for level, path in enumerate(example.get("meshes", []), start=1):
        key = hashlib.sha256(path.encode()).hexdigest()[:8]
        size = sum(Path(file).stat().st_size for file in mesh_files(path))
        found.append(("files", level, path, f"file_{key}", size // 100))
    return found


def mesh_files(path: str) -> list[str]:
    """The files that hold a mesh: an RF mesh has two, and an OpenFOAM mesh a folder."""
    mesh = Path(path)
    if mesh.is_dir():
        folder = next(mesh.glob("constant/polyMesh"), mesh)
        return sorted(str(file) for file in folder.rglob("*") if file.is_file())
    twins = {".node": ".ele", ".ele": ".node"}
    twin = mesh.with_suffix(twins.get(mesh.suffix, mesh.suffix))
    return sorted({path, str(twin)} if twin.exists() else {path})


def figures(config: Config) -> dict[str, list[str]]:
    """Each figure with curves, and the examples that it draws."""
    known = config["examples"]
    found = {name: needs for name, needs in FIGURES.items() if set(needs) <= set(known)}
    for family in {"cvt", "random"} - set(known.get("example2", {}).get("families", [])):
        found.pop(f"example2_{family}", None)
    drawn = {example for needs in found.values() for example in needs}
    return found | {name: [name] for name in known if name not in drawn}


def portraits(config: Config) -> dict[str, str]:
    """The mesh that shows each family of Example 1: the one nearest to 1000 cells."""
    candidates = runs(config, "example1") if "example1" in config["examples"] else []
    nearest = {r.family: r for r in sorted(candidates, key=lambda r: -abs(r.cells - 1000))}
    return {run.family: nearest[run.family].mesh for run in candidates}
