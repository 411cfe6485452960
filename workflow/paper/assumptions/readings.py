"""What the paper leaves open, the ways in which it can be read, and the runs that try each way.

A reading changes one thing, and keeps all else as in the config. None is removed or adjusted for
what it gives. A new one goes at the end of its list.
"""

from dataclasses import dataclass, field, replace
from importlib.util import find_spec

from ... import paper, plan
from ...configuration import levels
from ...plan import Run
from ...study import Config


@dataclass(frozen=True)
class Reading:
    """One way to fill a gap in the paper.

    Attributes:
        examples: those that it runs anew, each with the keys that it changes. None removes a key.
        twist: what no key of a config can say: arguments of the module `task`.
        cells: a factor on the cells of every level of those examples.
        drops: the spaces that it does not judge.
        needs: an optional package, without which it is not run.
    """

    name: str
    text: str
    examples: dict[str, Config]
    twist: Config = field(default_factory=dict)
    cells: float = 1
    drops: tuple[str, ...] = ()
    needs: str = ""

    @property
    def is_available(self) -> bool:
        return not self.needs or find_spec(self.needs) is not None


@dataclass(frozen=True)
class Assumption:
    """`claims` are the beginnings of the ids of those that it can affect."""

    subject: str
    ours: str
    claims: tuple[str, ...]
    readings: list[Reading]


_UNTIMED: Config = {"timed": None}
_C0: Config = {"spaces": ["c0", "c0-serendipity"], **_UNTIMED}
_C1: Config = {"spaces": ["c1"]}
_CLAMPED: Config = _C1 | {"boundary": [{"kind": "clamped"}]}
_ACCURACY_OF_EXAMPLE_3 = "example3-slopes", "example3-errors-close", "example3-equal-dofs"


def _centred(width: int, remark: str) -> Reading:
    text = f"the octahedron centred at the origin, of width {width} ({remark})"
    return Reading(f"width{width}", text, {"example1": {}, "example3": _UNTIMED}, {"width": width})


def _resized(name: str, text: str, cells: float) -> Reading:
    return Reading(name, text, {example: {} for example in paper.EXAMPLES}, cells=cells)


def _weighted(name: str, weight: str) -> Reading:
    """Static condensation would only give the solution of c0 again."""
    text = f"the C⁰ weight {weight}"
    return Reading(name, text, {"example3": _C0}, {"weight": name}, drops=("c0-condensed",))


ASSUMPTIONS = [
    Assumption(
        "The octahedron's place and size",
        "inside the unit cube",
        ("example1-", *_ACCURACY_OF_EXAMPLE_3),
        [
            _centred(1, "our size"),
            _centred(2, "inside [−1, 1]³"),
            _centred(4, "its corners are the permutations of 0, ±1 and ±2"),
        ],
    ),
    Assumption(
        "The mesh sizes",
        "27, 125, 1000 and 8000 Voronoi cells, and the other families of about the same h",
        ("example", "cost-"),
        [
            _resized("eighth", "an eighth of our cells, which is one level coarser", 1 / 8),
            _resized("half", "half our cells", 1 / 2),
            _resized("twice", "twice our cells", 2),
        ],
    ),
    Assumption(
        "The C⁰ stabilisation",
        "the product of the dofs, with the cell's diameter as its weight",
        _ACCURACY_OF_EXAMPLE_3,
        [
            _weighted("volume", "from the cube root of the cell's volume"),
            _weighted("trace", "from the mean diagonal entry of the projected stiffness"),
            _weighted("diagonal", "from each dof's own diagonal entry, and at least the diameter"),
        ],
    ),
    Assumption(
        "Example 3's boundary dofs with c1",
        "the value and the tangential derivatives are prescribed",
        (*_ACCURACY_OF_EXAMPLE_3, "cost-solve"),
        [
            Reading(
                "clamped",
                "all four dofs of a boundary vertex prescribed",
                {"example3": _CLAMPED | _UNTIMED, "example3.direct": _CLAMPED},
            ),
            Reading(
                "values",
                "only the value at a boundary vertex prescribed",
                {"example3": _C1 | _UNTIMED, "example3.direct": _C1},
                {"values_only": True},
            ),
        ],
    ),
    Assumption(
        "The solver",
        "CG for the errors, and rslab's factorisation on the first three levels for the cost",
        ("example1-", "cost-solve"),
        [
            Reading(
                "cg",
                "the cost of CG, on all levels",
                {"example3.direct": {"solver": None, "levels": None}},
            ),
            Reading(
                "pardiso",
                "the cost of PARDISO, which the paper used, on the first three levels",
                {"example3.direct": {"solver": "pardiso"}},
                needs="pypardiso",
            ),
            Reading(
                "exact",
                "Example 1 solved a thousand times more exactly, as a factorisation would",
                {"example1": {"rtol": 1e-12}},
            ),
        ],
    ),
]

# Claims that no reading can save. tests/workflow/test_assumptions.py checks each argument.
CONTRADICTIONS = {
    "example2-homogeneous-data": (
        "its u has Δu = yz and ∂ₙΔu = 2yz on x = 1, where it prescribes zero for both"
    ),
    "example3-c1-more-dofs": (
        "by its formulas for the dofs and by Euler's, c0 has 2 n_P − 23 more dofs than c1 on any "
        "Voronoi mesh of the truncated octahedron whose seeds are in general position"
    ),
}


def runs(config: Config, reading: Reading) -> list[Run]:
    """The jobs of a reading. Where one of the config's own does the same work, it has its path."""
    usual = [run for name in plan.of_the_paper(config) for run in plan.runs(config, name)]
    found = []
    for name in (name for name in reading.examples if name in config["examples"]):
        changed = config | {"examples": {name: _example(config, name, reading)}}
        for run in plan.runs(changed, name):
            if reading.twist:
                twisted = {"task": f"{__package__}.task", "twist": reading.twist}
                run = replace(run, spec=run.spec | twisted)
            same = next((other for other in usual if other.work == run.work), None)
            path = same.path if same else run.path.replace(".json", f"_{reading.name}.json")
            found.append(replace(run, shared_path=path))
    return found


def _example(config: Config, name: str, reading: Reading) -> Config:
    merged = config["examples"][name] | reading.examples[name]
    example = {key: value for key, value in merged.items() if value is not None}
    example["levels"] = {
        family: sorted({max(1, round(reading.cells * n)) for n in levels(config, example, family)})
        for family in example.get("families", [])
    }
    return example


def runs_by_reading(config: Config) -> dict[str, list[Run]]:
    """Of the readings that can be run here."""
    readings = [reading for assumption in ASSUMPTIONS for reading in assumption.readings]
    return {reading.name: runs(config, reading) for reading in readings if reading.is_available}
