"""From the config to the jobs: what each computes, on which mesh, with how much memory."""

import hashlib
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from meshgen import InputError
from meshgen.formats.reading import sources

from . import paper
from .catalogue import DRAWINGS, ON_REQUEST
from .configuration import DIMENSIONS, levels, task_of
from .study import Config, Drawing, Size, Task
from .tasks import SOLVE

# MB for each cell of the operator at order 2, and the factor on that by the order. They bound the
# peaks in the logs of the three shipped configs.
PER_CELL = {"tetra": 0.013, "structured": 0.027}
PER_VORONOI_CELL = 0.075
BY_ORDER = {2: 1, 3: 4, 4: 14, 5: 35, 6: 90}
OF_VARIABLE = {2: 0.02, 3: 0.15, 4: 0.55, 5: 1.6, 6: 4}  # MB for each cell, of a far larger K

IN_THE_PLANE = {2: 0.012, 3: 0.04, 4: 0.09, 5: 0.18, 6: 0.3}  # MB for each cell, with the factors

_OF_THE_PROBLEM = "exact f c1 c2 c3 form boundary feature_angle loads".split()


@dataclass(frozen=True)
class Run:
    """Variants of one example on one mesh: one job. A timed run has the machine to itself."""

    example: str
    family: str
    level: int
    mesh: str
    name: str  # by size and not by level, so that a new level moves nothing
    cells: int  # asked for; guessed from the size of a user's file
    dimension: int  # 3 for a user's file, which only its job reads
    timed: bool
    task: Task
    spec: Config
    shared_path: str = ""  # in place of the usual one

    @property
    def path(self) -> str:
        folder = "timed" if self.timed else "runs"
        return self.shared_path or f"results/{folder}/{self.example}/{self.name}.json"

    @property
    def work(self) -> tuple[str, bool, Config]:
        """Runs that agree in this compute the same."""
        return self.mesh, self.timed, self.spec

    @property
    def script(self) -> str:
        """Only a user's mesh needs the readers of other formats, and so depends on them."""
        is_foreign = self.family == "files" and not _is_ours(self.mesh)
        return "workflow.scripts.compute_file" if is_foreign else "workflow.scripts.compute"

    @property
    def memory(self) -> int:
        """MB. The operator dominates: its rank times the dofs of each cell."""
        variants = self.spec["variants"]
        order = max(variant["order"] for variant in variants)
        is_plane = self.dimension == 2
        per_cell = IN_THE_PLANE[order] if is_plane else self._per_polyhedron(order)
        if len(variants) > 1:
            # Choices of h_ν share a second operator, and each variant's solution is kept.
            per_cell *= 1.1 + 0.01 * len(variants)
        factorises = self.task.factorises or self.spec.get("solver", "cg") != "cg"
        fill = 1.2 * self.cells ** (1 / 3) if factorises and not is_plane else 1
        size = Size(self.spec, self.dimension, self.cells, order, per_cell, fill)
        return round(self.task.memory(size))

    def _per_polyhedron(self, order: int) -> float:
        """MB of the operator."""
        per_cell = PER_CELL.get(self.family, PER_VORONOI_CELL) * BY_ORDER[order]
        if any(isinstance(self.spec["problem"].get(c), str) for c in ("c1", "c2", "c3")):
            per_cell = 2 * per_cell + OF_VARIABLE[order]  # it brings projections of its own
        if self.task.runs_both or self.spec["stabilisation"] == "fitted":
            per_cell *= 1.7  # half as many rows again in U, and so a larger K
        return per_cell


def mesh_memory(family: str, domain: str, cells: int) -> int:
    """MB."""
    if DIMENSIONS[domain] == 2:
        return round(450 + 0.004 * cells)
    return round(450 + {"tetra": 0.003, "structured": 0.006}.get(family, 0.016) * cells)


def dofs_of(path: str) -> str:
    """The file of the solutions of the run whose record is at `path`."""
    return str(Path(path).with_suffix(".npz"))


def of_the_paper(config: Config) -> list[str]:
    """Those of the paper's examples that the config has."""
    return [name for name in paper.EXAMPLES if name in config["examples"]]


def runs(config: Config, name: str, seed: int | None = None) -> list[Run]:
    """An example's jobs, on the meshes of the config's seed or of another."""
    return [_sharing(config, run, seed) for run in _own_runs(config, name, seed)]


def _sharing(config: Config, run: Run, seed: int | None) -> Run:
    """The run, with the record of another that has `solved` its problem, if it can use that."""
    task = run.task
    if not task.takes_solutions or task.abscissa in run.spec or run.timed:
        return run
    plain = {key: value for key, value in run.spec.items() if key not in task.keys}
    wanted = replace(run, spec=plain | {"task": SOLVE.module}).work
    solves = [name for name, e in config["examples"].items() if task_of(e) is SOLVE]
    for other in (other for name in solves for other in _own_runs(config, name, seed)):
        if other.work == wanted:
            return replace(run, spec=run.spec | {"solved": other.path})
    return run


def _own_runs(config: Config, name: str, seed: int | None) -> list[Run]:
    example = config["examples"][name]
    task = task_of(example)
    variants = [
        {"space": space, "order": order, **({"h_nu": h_nu} if h_nu else {})}
        for space, order in product(example.get("spaces", ["c1"]), example.get("orders", [2]))
        for h_nu in (example.get("h_nu", ["mean-cell"]) if space == "c1" else [None])
    ]
    common = {
        "task": task.module,
        "problem": {key: example[key] for key in _OF_THE_PROBLEM if key in example},
        "stabilisation": example.get("stabilisation"),
        "rtol": example.get("rtol", config["rtol"]),
        **({"solver": example["solver"]} if "solver" in example else {}),
    }
    own = {key: example[key] for key in task.keys if key in example}

    found = []
    for mesh, timed in product(_meshes(config, example, seed), (True, False)):
        if chosen := [v for v in variants if (v["space"] in example.get("timed", [])) == timed]:
            spec = common | task.options(own, mesh[0]) | {"variants": chosen}
            found.append(Run(name, *mesh, timed, task, spec))
    return found


def _meshes(
    config: Config, example: Config, seed: int | None
) -> list[tuple[str, int, str, str, int, int]]:
    """The family, level, path, name, cells and dimension of each mesh."""
    found = []
    domain = example.get("domain", "cube")
    for family in example.get("families", []):
        is_usual = seed in (None, config["seed"]) or family == "structured"
        for level, cells in enumerate(levels(config, example, family), start=1):
            name = f"{family}_{cells}" if is_usual else f"{family}_{cells}_seed{seed}"
            path = f"results/meshes/{domain}_{name}.vtu"
            found.append((family, level, path, name, cells, DIMENSIONS[domain]))
    for level, path in enumerate(example.get("meshes", []), start=1):
        key = hashlib.sha256(path.encode()).hexdigest()[:8]
        size = sum(Path(file).stat().st_size for file in mesh_files(path))
        name = Path(path).stem if _is_ours(path) else f"file_{key}"
        found.append(("files", level, path, name, size // 100, 3))
    return found


def _is_ours(path: str) -> bool:
    """Whether it is one of the VTU files in the folder of a study."""
    return Path(path).suffix == ".vtu" and Path(path).is_relative_to(
        Path(__file__).resolve().parent
    )


def mesh_files(path: str) -> list[str]:
    """Every file that reading a user's mesh opens."""
    try:
        return [str(file) for file in sources(path)]
    except InputError:
        return []  # the job that reads it will name the fault, and other targets still build


def by_default(config: Config) -> list[str]:
    """The examples that the default target builds."""
    return [name for name in config["examples"] if name not in ON_REQUEST]


def figures(config: Config) -> dict[str, Drawing]:
    """Each figure with curves. An example that no declared figure draws gets one of its own."""
    known = config["examples"]
    found = {}
    for name, drawing in DRAWINGS.items():
        if not (drawing.examples and set(drawing.examples) <= set(known)):
            continue
        first = known[drawing.examples[0]]
        if drawing.family and drawing.family not in first.get("families", []):
            continue
        examples = *drawing.examples, *(example for example in drawing.also if example in known)
        found[name] = replace(
            drawing, examples=examples, draw=drawing.draw or task_of(first).figure
        )
    drawn = {example for drawing in found.values() for example in drawing.examples}
    for name in [name for name in known if name not in drawn | paper.UNDRAWN]:
        caption = "Grey lines, if any, have the slopes that theory expects."
        found[name] = Drawing(name, task_of(known[name]).figure, (name,), caption)
    return found


def portraits(config: Config) -> dict[str, str]:
    """The mesh that shows each family of Example 1: the one nearest to 1000 cells."""
    candidates = runs(config, "example1") if "example1" in config["examples"] else []
    nearest = {r.family: r for r in sorted(candidates, key=lambda r: -abs(r.cells - 1000))}
    return {run.family: nearest[run.family].mesh for run in candidates}
