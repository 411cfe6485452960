"""The conditions, loads and supports of a user's equation, shared out among the components."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place

from ...data.language.scope import Scope
from ...data.language.tensors import described, tensor
from ...data.selectors import Selector
from ...data.text import plain_number, quoted
from ...problem import KINDS, Condition
from ...problem.assignment import chosen_faces
from ...problem.conditions import kind_of, label_of
from .unknowns import Target, Unknown, targets_of

Key = tuple[str, int]  # a field, and one of its components


class Prescribed(NamedTuple):
    """One condition on one component. A datum that was left out is None."""

    name: str
    kind: str
    where: Selector
    g1: sp.Expr | None
    g2: sp.Expr | None


class AtPoints(NamedTuple):
    """One load or one support on one component."""

    name: str
    x: Array  # (p, d)
    value: sp.Expr | None


def by_component(
    scope: Scope, given: Any, targets: list[Target], on_faces: bool
) -> dict[Key, sp.Expr | None]:
    """Data in the shape of the `targets`, or a list with such data for each. 0 suits any shape."""
    keys = [(target.field, i) for target in targets for i in target.components]
    if given is None or plain_number(given) == 0:
        return dict.fromkeys(keys, None if given is None else sp.S.Zero)
    if len(targets) > 1:
        if not isinstance(given, list | tuple) or len(given) != len(targets):
            names = ", ".join(target.field for target in targets)
            raise InputError(
                f"it is for {names}: name one field, or give a list with data for each"
            )
        each = zip(given, targets, strict=True)
        return {k: e for own, t in each for k, e in by_component(scope, own, [t], on_faces).items()}
    found = scope.value(given)
    scope.check(found, {}, on_faces, tests=False)
    if found.shape != targets[0].shape:
        needed = described(tensor(np.zeros(targets[0].shape)))
        raise InputError(f"it must be {needed}, as what it is for is, and not {described(found)}")
    return dict(zip(keys, found.flat, strict=True))


def prescribed_of(
    scope: Scope,
    conditions: Sequence[Condition],
    unknowns: Mapping[str, Unknown],
    highest: Mapping[str, int],
) -> dict[Key, list[Prescribed]]:
    """For each component, the conditions that earlier ones leave some of their faces.

    `highest` is the order of each field's highest derivative in the equation.
    """
    mesh = scope.mesh
    keys = [(name, i) for name, own in unknowns.items() for i in range(own.components)]
    found: dict[Key, list[Prescribed]] = {key: [] for key in keys}
    left = {key: np.ones(len(mesh.faces), bool) for key in keys}
    for condition in conditions:
        name = f"the {condition.kind} condition on {quoted(label_of(condition.where))}"
        with place(name):
            targets = targets_of(condition.field, unknowns)
            kinds = {t.field: _kind(condition, t, unknowns[t.field], highest) for t in targets}
            data = []
            for datum in "g1", "g2":
                with place(datum):
                    data.append(by_component(scope, getattr(condition, datum), targets, True))
            chosen = chosen_faces(mesh, condition.where)
            acting = [key for key in data[0] if (chosen & left[key]).any()]
            if not acting:
                raise InputError("earlier conditions take all its faces: the first match applies")
        for key in acting:
            left[key] &= ~chosen
            own = Prescribed(name, kinds[key[0]], condition.where, data[0][key], data[1][key])
            found[key].append(own)
    return found


def _kind(condition: Condition, target: Target, own: Unknown, highest: Mapping[str, int]) -> str:
    """A field with first derivatives alone takes one condition: to clamp it sets its value."""
    field = target.field
    has_slope = highest[field] == 2
    kind = kind_of(condition.kind, has_slope)
    for key in "moment", "shear", "spring", "rotation_spring":
        if getattr(condition, key) is not None:
            raise InputError(
                f"{key} belongs to the built-in models. Write it as a term on these faces, in a "
                'table of its own with no kind, such as energy = "-2*u"'
            )
    for key in "g1", "g2":
        if getattr(condition, key) is not None and key not in KINDS[kind]:
            raise InputError(f"it takes no {key}")
    is_mirror = "symmetry" in str(condition.kind).lower()
    if target.shape and is_mirror:
        raise InputError(
            f"in a plane of symmetry, the vector {field} has the value 0 across it and the slope 0 "
            f'along it. Give each component its own condition, as with field = "{field}[0]"'
        )
    if not has_slope and (kind == "normal" or (condition.g2 is not None and condition.field)):
        raise InputError(
            f"the equation holds no second derivative of {field}, so its slope cannot be set. "
            f'To hold one component of a vector, give the kind value with field = "{field}[0]"'
        )
    return "value" if kind == "clamped" and not has_slope else kind
