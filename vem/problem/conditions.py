"""Conditions on faces: as they are given, and with all their data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import finite_numbers, place, shown, unknown

from ..data.fields import Constant, Data, Field
from ..data.materials import Named, anywhere
from ..data.selectors import Selection, Selector
from ..data.text import quoted
from .form import Form
from .points import check_takes

REST = "the faces without a condition"
DERIVED = " (from the exact solution)"  # after the name of such a datum
# Each kind of condition, with the data that it takes.
KINDS = {
    "clamped": ("g1", "g2"),
    "value": ("g1", "moment"),
    "normal": ("g2", "shear", "spring"),
    "free": ("moment", "shear", "spring"),
}
# Other names for them: in a fourth-order equation, and in a second-order one.
_SYNONYMS = {
    "fixed": ("clamped", "value"),
    "simply supported": ("value", "value"),
    "symmetry": ("normal", "free"),
}
# Words that mean different things to different people.
_ADVICE = {
    "hinged pinned supported simple navier": "'value' holds u and leaves the slope free",
    "dirichlet built encastre rigid": "'clamped' holds u and its slope, and 'value' only u",
    "sliding guided symmetric roller": "'normal' holds the slope and leaves u free",
    "neumann natural flux insulated": "'free' takes a shear, or flux, and 'normal' a slope",
    "robin spring elastic winkler": "give 'free' or 'normal' a spring",
}


@dataclass(frozen=True)
class Condition:
    """A condition on some faces, for the `boundary` of a problem.

    Each datum is a number, an expression, a function or a solution, and may depend on the normal
    nx, ny and nz. One that is left out is zero, or follows from the exact solution if f does.

    Args:
        kind: "clamped" sets u = g1 and ∂ₙu = g2, "value" only the first, "normal" only the second,
            and "free" neither.
        where: the name of a surface, a predicate such as "x == 0", a function of the faces'
            centroids, or a list of these.
        g1, g2: the value and the outward slope.
        moment: it adds ∫ moment ∂ₙv to the load, or ∫ moment · ∇v if it has a component an axis.
        shear: it adds ∫ shear v to the load.
        spring: it adds ∫ spring u v to the operator.
        rotation_spring: for a `Plate`, it adds ∫ rotation_spring ∂ₙu ∂ₙv.
        field: for an `Equation`, what the kind applies to: "u", "u[0]" or a list. By default every
            field. The data of a vector are a list.
        energy, weak: for an `Equation`, in place of a kind, a density to add over these faces. Such
            terms stand in for the moment, the shear and the spring.

    Raises:
        InputError: when the problem is made, if the `kind` does not take one of the given data.

    Example:
        A beam that is clamped at one end, with a unit force on the other, bends by 1/3.

        >>> import meshgen, vem
        >>> ends = [vem.Condition("clamped", "xmin"), vem.Condition("free", "xmax", shear=1)]
        >>> beam = vem.Problem(f=0, boundary=[*ends, vem.Condition("free")])
        >>> space = vem.C1Space(meshgen.box(size=(1, 1, 1), divisions=(2, 1, 1)), order=3)
        >>> print(f"{vem.solve(beam, space).evaluate([1, 0.5, 0.5]):.6f}")
        0.333333
    """

    kind: str | None = None
    where: Selector = "all"
    _: KW_ONLY
    g1: Data | Sequence[Data] | None = None
    g2: Data | Sequence[Data] | None = None
    moment: Data | Sequence[Data] | None = None
    shear: Data | None = None
    spring: Data | None = None
    rotation_spring: Data | None = None
    field: str | Sequence[str] | None = None
    energy: Any = None
    weak: Any = None


@dataclass(frozen=True)
class Part:
    """A condition with all its data. The moment is its normal component, or a vector."""

    name: str
    kind: str
    where: Selector
    g1: Field
    g2: Field
    moment: list[Field]
    shear: Field
    spring: Field
    label: str  # of its reaction
    inner: tuple[list[Field], Field]  # the moment and the shear on faces inside the mesh
    side: int = 0  # there, +1 or −1: n over the faces' own normals. It is 0 on the boundary

    @property
    def sets_value(self) -> bool:
        return "g1" in KINDS[self.kind]

    @property
    def sets_slope(self) -> bool:
        return "g2" in KINDS[self.kind]

    @property
    def is_one_sided(self) -> bool:
        """Whether it sets only one of u and ∂ₙu. What it holds of ∇u then depends on the normal."""
        return self.sets_value != self.sets_slope

    @property
    def acting(self) -> list[Field]:
        """The natural data that do work. Test functions vanish where u or ∇u is prescribed."""
        shear = [] if self.sets_value else [self.shear]
        moment = [] if self.sets_value and self.sets_slope else self.moment
        return shear + moment

    def normals(self, mesh: Mesh, faces: Array) -> Array:
        """(f, d): the n of its data."""
        return (self.side or 1) * mesh.geometry.face_normals[faces]

    def inside(self, side: int) -> Part:
        """The same condition on interior faces, whose n is `side` times their own normals."""
        return replace(self, moment=self.inner[0], shear=self.inner[1], side=side)

    def of_dimension(self, d: int) -> Part:
        """With a moment that suits a mesh of the dimension d. One that is derived is in space."""
        if len(self.moment) in (1, d):
            return self
        if d == 2 and self.moment[2].name.endswith(DERIVED):
            return replace(self, moment=self.moment[:2])
        raise InputError(f"{self.name}: the moment has {len(self.moment)} components, not 1 or {d}")

    def unloaded(self) -> Part:
        """With zero for all its data but the spring."""
        zero = Constant("0", 0)
        return replace(self, g1=zero, g2=zero, moment=[zero], shear=zero, inner=([zero], zero))

    def within(self, low: Array, high: Array) -> Part:
        """With data that are never asked for a point outside that box."""
        g1, g2, shear, spring, *moment = (
            g.within(low, high) for g in (self.g1, self.g2, self.shear, self.spring, *self.moment)
        )
        return replace(self, g1=g1, g2=g2, shear=shear, spring=spring, moment=moment)


class Conditions(ABC):
    """Those of one scalar function.

    Attributes:
        parts: a face takes the first that selects it.
        feature_angle: in degrees. Boundary faces that meet at less are facets of one surface.
    """

    parts: list[Part]
    feature_angle: float

    @abstractmethod
    def rest(self) -> Part:
        """The condition on the boundary faces that no part selects."""

    def known_solution(self, mesh: Mesh) -> Field | None:
        """A function among the data that solves the problem on the polyhedron `mesh`, if any does.

        It tells what the mesh alone does not: whether the solution is singular at an edge, and
        whether the data are meant for the facets of a curved boundary as they are.
        """
        return None

    @abstractmethod
    def check_free_boundary(self) -> None:
        """Refuse an equation that is known not to be coercive where the boundary is free."""


@dataclass
class Listed(Conditions):
    """Conditions that are given as their parts. What they leave free is natural."""

    parts: list[Part]
    feature_angle: float
    solution: Field | None = None

    def rest(self) -> Part:
        return plain_part(REST, "free", REST)

    def known_solution(self, mesh: Mesh) -> Field | None:
        return self.solution

    def check_free_boundary(self) -> None:
        """Nothing is known of the equation."""


def plain_part(name: str, kind: str, where: Selector, **data: Any) -> Part:
    """With zero for all but the given `data`."""
    zero = Constant("0", 0)
    zeros: dict[str, Any] = {
        "g1": zero,
        "g2": zero,
        "moment": [zero],
        "shear": zero,
        "spring": zero,
    }
    data = zeros | {"label": label_of(where)} | data
    return Part(name, kind, where, inner=(data["moment"], data["shear"]), **data)


def checked_angle(feature_angle: float) -> float:
    if not 0 <= finite_numbers("the feature angle", feature_angle, 1)[0] < 90:
        raise InputError(f"the feature angle must be from 0 to below 90, not {feature_angle}")
    return float(feature_angle)


def kind_of(word: object, fourth_order: bool) -> str:
    """Our name for a kind of condition."""
    plain = word.lower().replace("-", " ").replace("_", " ") if isinstance(word, str) else ""
    words = plain.split()
    if " ".join(words) in _SYNONYMS:
        return _SYNONYMS[" ".join(words)][0 if fourth_order else 1]
    if plain in KINDS:
        return plain
    advice = [f": {text}" for keys, text in _ADVICE.items() if set(words) & set(keys.split())]
    raise InputError(unknown("kind of condition", word, [*KINDS, *_SYNONYMS]) + "".join(advice[:1]))


def part_of(condition: Condition, equation: Form, derived: dict[str, Any], named: Named) -> Part:
    """The condition with all its data. What it leaves out is `derived`, or else zero."""
    if not isinstance(condition, Condition):
        raise InputError(f"boundary: expected a vem.Condition, not {shown(condition)}")
    check_takes(condition, "kind where g1 g2 moment shear spring")
    kind = kind_of(condition.kind, equation.fourth_order)
    label = label_of(condition.where)
    name = f"the {kind} condition on {quoted(label)}"
    keys = "g1", "g2", "moment", "shear", "spring"
    given = {key: value for key in keys if (value := getattr(condition, key)) is not None}
    with place(name):
        _check(kind, set(given), equation, set(derived))
        if kind == "free" and label == "all":  # other faces may turn out to be inside
            equation.check_free_boundary()

    def field(key: str, value: Data) -> Field:
        origin = DERIVED if derived and key not in given else ""
        return anywhere(f"{key} of {name}{origin}", value, named, boundary=True)

    def scalar(key: str, defaults: dict[str, Any]) -> Field:
        return field(key, given.get(key, defaults.get(key, 0)))

    def moment(defaults: dict[str, Any]) -> list[Field]:
        value = given.get("moment", defaults.get("moment", 0))
        components = value if isinstance(value, list | tuple) or np.ndim(value) == 1 else [value]
        if len(components) not in (1, 2, 3):
            raise InputError(f"{name}: the moment has {len(components)} components, not 1, 2 or 3")
        return [field("moment", component) for component in components]

    spring = scalar("spring", derived)
    if spring.constant is not None and spring.constant < 0:
        raise InputError(f"{spring.name} is {spring.constant:g}, and must not be negative")
    # A smooth solution has no jump of moment or shear inside, so there only the spring pulls.
    inside: dict[str, Any] = {}
    outside = dict(derived)
    if derived:
        inside["shear"] = spring.derivative() * derived["g1"]
        outside["shear"] += inside["shear"]
    return Part(
        name,
        kind,
        condition.where,
        g1=scalar("g1", derived),
        g2=scalar("g2", derived),
        moment=moment(outside),
        shear=scalar("shear", outside),
        spring=spring,
        label=label,
        inner=(moment(inside), scalar("shear", inside)),
    )


def label_of(where: object) -> str:
    if isinstance(where, Selection):
        return label_of(where.given)
    if isinstance(where, str):
        return where
    if callable(where):
        return getattr(where, "__name__", type(where).__name__)
    if np.iterable(where) and all(isinstance(w, str | list | tuple) or callable(w) for w in where):
        return " or ".join(map(label_of, where))
    raise InputError(
        f"where must be a name in quotes, a predicate, a function or a list of these, "
        f"not {shown(where)}"
    )


def _check(kind: str, given: set[str], equation: Form, derived: set[str]) -> None:
    """Refuse `given` keys that the `kind` does not take, and a slope in a second-order equation.

    A slope that is `derived` from the solution agrees with the equation, and so may be prescribed.
    """
    if extra := given - set(KINDS[kind]):
        *others, last = KINDS[kind]
        raise InputError(f"it takes {', '.join(others)} and {last}, not {min(extra)}")
    has_slope_data = bool(given & {"g2", "moment"})
    holds_slope_at_zero = "g2" in KINDS[kind] and "g2" not in derived
    if (has_slope_data or holds_slope_at_zero) and not equation.fourth_order:
        raise InputError(
            f"with {equation.names[2]} = 0 the equation has second order and takes one condition "
            f"a face: value, or free with the flux {equation.names[1]} ∂ₙu as its shear"
        )
