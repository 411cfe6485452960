"""What a study declares: its task, and its figures and claims as the report shows them.

Snakemake reads these declarations at every start. So they name their code as text, and only the
jobs that run it import it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

Config = dict[str, Any]

BEYOND = "Studies beyond the paper"  # the section of the report
BY_TASK = ""  # in place of a figure's function: that of its example's task
# `vem.solve` and `vem.modes` turn to these only for a model that is a density.
OF_FIELDS = (
    "vem.analyses.static.stepping",
    "vem.analyses.modes.coupled",
    "vem.analyses.modes.fields",
    "vem.solution.fields",
    "vem.equations",
    "vem.data.language",
)


@dataclass(frozen=True)
class Size:
    """What the memory of a job follows from."""

    spec: Config
    dimension: int
    cells: int
    order: int
    per_cell: float  # MB, of the operator
    fill: float  # the factorisation over the operator, or 1 if there is none


def usual_memory(size: Size) -> float:
    """MB. The libraries take the first 450."""
    return 450 + size.per_cell * size.fill * size.cells


@dataclass(frozen=True)
class Task:
    """What a job computes on one mesh. An example chooses it by its `name`, under `task`.

    Attributes:
        module: it has the function `rows(case, **options)`.
        figure: the function that draws a user's example, as "module:function".
        keys: its own keys of an example, each with its JSON schema. They hold only numbers.
        required: the keys that an example must have, given those that it has.
        options: from an example's own keys and a mesh's family to the job's options.
        abscissa: a key whose values make a curve, so that one level is enough.
        memory: the MB that a job asks for.
        never_runs: packages that it imports and never calls, so that their edits do not rerun it.
        runs_both: whether it runs the paper's stabilisation and then the fitted one.
        takes_solutions: whether it can use those of an example that solves the same problem.
        factorises: whether it does so whatever the solver.
        refines: whether it starts from one mesh, and makes the others itself.
        has_errors: whether its rows go into errors.csv.
        has_fields: whether it solves an equation of one's own, and so depends on that code.
    """

    name: str
    module: str
    figure: str
    keys: Mapping[str, Config] = field(default_factory=dict)
    required: Callable[[Config], list[str]] = lambda example: ["exact"]
    options: Callable[[Config, str], Config] = lambda own, family: own
    abscissa: str = ""
    memory: Callable[[Size], float] = usual_memory
    never_runs: tuple[str, ...] = ()
    runs_both: bool = False
    takes_solutions: bool = False
    factorises: bool = False
    refines: bool = False
    has_errors: bool = False
    has_fields: bool = False

    @property
    def left_out(self) -> tuple[str, ...]:
        """The code that it imports and never calls."""
        return self.never_runs + (() if self.has_fields else OF_FIELDS)


@dataclass(frozen=True)
class Drawing:
    """A figure. It is drawn if the config has all its `examples`.

    Attributes:
        draw: the function from their table to the figure, as "module:function".
        also: examples that it shows too, if the config has them.
        family: one that its first example must have.
        is_published: whether the docs show it, so that the baseline keeps it.
    """

    name: str
    draw: str
    examples: tuple[str, ...]
    caption: str
    label: str = ""
    also: tuple[str, ...] = ()
    family: str = ""
    is_published: bool = False


@dataclass(frozen=True)
class Exhibit:
    """A part of the report: figures, and the claims that rest on them.

    Attributes:
        claims: beginnings of ids. A claim goes to the exhibit with the longest that fits it.
        example: the one whose problem is stated above the figures.
    """

    figures: list[Drawing]
    claims: tuple[str, ...] = ()
    example: str = ""
    heading: str = ""
    section: str = BEYOND


@dataclass(frozen=True)
class Study:
    """One folder. It may also hold `examples.yaml`, `claims.py` and `rules.smk`.

    Attributes:
        package: the folder's `__name__`. Its last part is the study's target.
        gated: examples outside errors.csv whose tables the gate compares with the baseline's.
        on_request: examples that are built only by their names, and not by the default target.
        stands_alone: whether that holds for all its examples. Its claims and its gate are then its
            own too.
    """

    package: str
    exhibits: list[Exhibit] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    gated: tuple[str, ...] = ()
    on_request: tuple[str, ...] = ()
    stands_alone: bool = False

    @property
    def name(self) -> str:
        return self.package.rpartition(".")[2]

    @property
    def figures(self) -> list[Drawing]:
        return [drawing for exhibit in self.exhibits for drawing in exhibit.figures]

    @property
    def examples(self) -> list[str]:
        """Those that its figures show."""
        return [*dict.fromkeys(name for drawing in self.figures for name in drawing.examples)]

    def file(self, name: str) -> Path | None:
        """The one of that `name` in its folder, if there is one."""
        path = Path(import_module(self.package).__path__[0], name)
        return path if path.exists() else None


def function(name: str) -> Callable[..., Any]:
    """The one that is named as "module:function"."""
    module, _, member = name.partition(":")
    return getattr(import_module(module), member)
