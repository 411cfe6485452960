"""From the config to the jobs: what each computes, on which mesh, with how much memory."""

import hashlib
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from meshgen import InputError
from meshgen.formats.reading import sources

from .configuration import FOLDER, WITH_BOTH, Config, levels

# The examples that have figures of their own. Any other gets one under its name, except
# example3.direct, which is there for its times.
FIGURES = {
    "example1_errors": ["example1"],
    "example1_linf": ["example1"],
    "example2_cvt": ["example2"],
    "example2_random": ["example2"],
    "example2_as_printed": ["example2_as_printed", "example2_cubes"],
    "example3": ["example3"],
    "fitted.errors": ["fitted.example1", "fitted.cube", "fitted.plate"],
    "estimate.ratios": ["estimate.mixed", "fitted.example1"],
    "modes.orders": ["modes.cube"],
    "adaptive.errors": ["adaptive.point", "adaptive.peak", "adaptive.octagon", "adaptive.layer"],
}
PARTS = {"example2": ["example2_cubes", "example2_as_printed"], "example3": ["example3.direct"]}
STUDIES = ["order", "laplacian", "variable", "interpolation", "conditioning"]
STUDIES += ["fitted.example1", "fitted.cube", "fitted.plate", "estimate.mixed", "modes.cube"]
STUDIES += FIGURES["adaptive.errors"]
# A target, and its figure.
GROUPS = {"fitted": "fitted.errors", "estimate": "estimate.ratios", "modes": "modes.orders"}
GROUPS["adaptive"] = "adaptive.errors"
PAPER = ["example1", "example2", *PARTS["example2"], "example3", *PARTS["example3"]]
SEEDS = 5  # of the target `seeds`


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
        if "twist" in self.spec:
            return "compute_reading"
        return "compute_file" if self.family == "files" and not _is_ours(self.mesh) else "compute"

    @property
    def memory(self) -> int:
        """MB. The operator dominates: its rank times the dofs of each cell."""
        order = max(variant["order"] for variant in self.spec["variants"])
        equation = self.spec["problem"]
        if self.spec["task"] == "adapt":
            cubes = self.cells * 8 ** self.spec.get("even", 0) * 0.05 * 4 ** (order - 2)
            return round(700 + max(cubes, 0.01 * order * self.spec["max_dofs"]))
        per_cell = {"tetra": 0.013, "structured": 0.027}.get(self.family, 0.075)
        per_cell *= {2: 1, 3: 4, 4: 14, 5: 35, 6: 90}[order]
        if any(isinstance(equation.get(c), str) for c in ("c1", "c2", "c3")):
            # A variable coefficient brings projections of its own, and so a far larger K.
            per_cell = 2 * per_cell + {2: 0.02, 3: 0.15, 4: 0.55, 5: 1.6, 6: 4}[order]
        if self.spec["task"] in WITH_BOTH or self.spec["stabilisation"] == "fitted":
            per_cell *= 1.7  # half as many rows again in U, and so a larger K
        if len(self.spec["variants"]) > 1:
            # Choices of h_ν share a second operator, and each variant's solution is kept.
            per_cell *= 1.1 + 0.01 * len(self.spec["variants"])
        factorises = self.spec["task"] == "condition" or self.spec.get("solver", "cg") != "cg"
        fill = 1.2 * self.cells ** (1 / 3) if factorises else 1
        if self.spec["task"] == "modes":
            # B and the block are as large as the operator, which at high orders rivals the factors.
            per_cell = 2 * per_cell
            fill = max(1, fill / (order - 1) ** 2)
        per_cell *= fill
        return round(450 + per_cell * self.cells)


def mesh_memory(family: str, cells: int) -> int:
    """MB."""
    return round(450 + {"tetra": 0.003, "structured": 0.006}.get(family, 0.016) * cells)


def dofs_of(path: str) -> str:
    """The file of the solutions of the run whose record is at `path`."""
    return str(Path(path).with_suffix(".npz"))


def of_the_paper(config: Config) -> list[str]:
    """Those of the paper's examples that the config has."""
    return [name for name in PAPER if name in config["examples"]]


def runs(config: Config, name: str, seed: int | None = None) -> list[Run]:
    """An example's jobs, on the meshes of the config's seed or of another."""
    return [_sharing(config, run, seed) for run in _own_runs(config, name, seed)]


def _sharing(config: Config, run: Run, seed: int | None) -> Run:
    """A comparison takes the paper's solutions from an example that has `solved` for them."""
    if run.spec["task"] == "compare" and "thickness" not in run.spec and not run.timed:
        plain = {key: value for key, value in run.spec.items() if key != "known"}
        wanted = replace(run, spec=plain | {"task": "solve"}).work
        solves = [n for n, e in config["examples"].items() if e.get("task", "solve") == "solve"]
        for other in (other for name in solves for other in _own_runs(config, name, seed)):
            if other.work == wanted:
                return replace(run, spec=run.spec | {"solved": other.path})
    return run


def _own_runs(config: Config, name: str, seed: int | None) -> list[Run]:
    example = config["examples"][name]
    variants = [
        {"space": space, "order": order, **({"h_nu": h_nu} if h_nu else {})}
        for space, order in product(example.get("spaces", ["c1"]), example.get("orders", [2]))
        for h_nu in (example.get("h_nu", ["mean-cell"]) if space == "c1" else [None])
    ]

    keys = "exact", "f", "c1", "c2", "c3", "form", "boundary", "feature_angle", "loads"
    options = "solver", "known", "thickness", "eigenvalues", "max_dofs"
    common = {
        "task": example.get("task", "solve"),
        "problem": {key: example[key] for key in keys if key in example},
        "stabilisation": example.get("stabilisation", 1),
        "rtol": example.get("rtol", config["rtol"]),
        **{key: example[key] for key in options if key in example},
    }
    result = []
    for mesh, timed in product(_meshes(config, example, seed), (True, False)):
        if chosen := [v for v in variants if (v["space"] in example.get("timed", [])) == timed]:
            even = (
                {"even": example["even"]} if "even" in example and mesh[0] == "structured" else {}
            )
            result.append(Run(name, *mesh, timed, common | even | {"variants": chosen}))
    return result


def runs_by_seed(config: Config) -> dict[int, list[Run]]:
    """The paper's examples, on the config's seed and on the next ones."""
    names = of_the_paper(config)
    seeds = range(config["seed"], config["seed"] + SEEDS)
    return {seed: [run for name in names for run in runs(config, name, seed)] for seed in seeds}


def _meshes(
    config: Config, example: Config, seed: int | None
) -> list[tuple[str, int, str, str, int]]:
    """The family, level, path, name and cells of each mesh."""
    found = []
    for family in example.get("families", []):
        is_usual = seed in (None, config["seed"]) or family == "structured"
        for level, cells in enumerate(levels(config, example, family), start=1):
            name = f"{family}_{cells}" if is_usual else f"{family}_{cells}_seed{seed}"
            path = f"results/meshes/{example.get('domain', 'cube')}_{name}.vtu"
            found.append((family, level, path, name, cells))
    for level, path in enumerate(example.get("meshes", []), start=1):
        key = hashlib.sha256(path.encode()).hexdigest()[:8]
        size = sum(Path(file).stat().st_size for file in mesh_files(path))
        name = Path(path).stem if _is_ours(path) else f"file_{key}"
        found.append(("files", level, path, name, size // 100))
    return found


def _is_ours(path: str) -> bool:
    """Whether it is one of the VTU files beside the paper's config."""
    return Path(path).parent == (FOLDER / "meshes").resolve()


def mesh_files(path: str) -> list[str]:
    """Every file that reading a user's mesh opens."""
    try:
        return [str(file) for file in sources(path)]
    except InputError:
        return []  # the job that reads it will name the fault, and other targets still build


def figures(config: Config) -> dict[str, list[str]]:
    """Each figure with curves, and the examples that it draws."""
    known = config["examples"]
    found = {name: needs for name, needs in FIGURES.items() if set(needs) <= set(known)}
    for family in {"cvt", "random"} - set(known.get("example2", {}).get("families", [])):
        found.pop(f"example2_{family}", None)
    drawn = {example for needs in found.values() for example in needs} | {"example3.direct"}
    return found | {name: [name] for name in known if name not in drawn}


def portraits(config: Config) -> dict[str, str]:
    """The mesh that shows each family of Example 1: the one nearest to 1000 cells."""
    candidates = runs(config, "example1") if "example1" in config["examples"] else []
    nearest = {r.family: r for r in sorted(candidates, key=lambda r: -abs(r.cells - 1000))}
    return {run.family: nearest[run.family].mesh for run in candidates}
