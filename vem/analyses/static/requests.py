"""The expressions that [output] asks of a solution: at points, as integrals, and in its files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from meshgen import Mesh
from meshgen.tools.errors import place

from ...data.language.printing import as_selector
from ...data.language.scope import Scope
from ...problem.assignment import chosen_faces
from ...problem.sections import Settings
from ...solution.fields import Fields, check_names
from ...solution.function import Solution
from ...solution.quantities import quantity
from ...spaces import Space
from ...spaces.product import Spaces


def check_requests(
    output: Settings, scope: Scope, spaces: Spaces, results: Sequence[str] = ()
) -> None:
    """Refuse what cannot be read, before the long work. The model has its own `results`."""
    with place("[output]"):
        check_names([*spaces.of, *results], output.get("values", {}))
        for name, expression in output.get("values", {}).items():
            with place(f"values: {name}"):
                quantity(scope, spaces, expression)
        for name, (expression, where) in output.get("integrals", {}).items():
            with place(f"integrals: {name}"):
                quantity(scope, spaces, expression, on_faces=where is not None)
                if where is not None:
                    chosen_faces(scope.mesh, as_selector(scope, where), or_seams=True)
        if "show" in output:
            with place("show"):
                quantity(scope, spaces, output["show"])


def requested(fields: Fields, output: Settings) -> dict[str, Any]:
    """`points` and `integrals`, as far as they are asked for."""
    result: dict[str, Any] = {}
    if points := output.get("points"):
        expressions = fields._with_fields(output.get("values"))
        found = {name: fields.evaluate(e, points).tolist() for name, e in expressions.items()}
        result["points"] = [
            {"x": x, **{name: own[i] for name, own in found.items()}} for i, x in enumerate(points)
        ]
    if integrals := output.get("integrals"):
        result["integrals"] = {
            name: np.asarray(fields.integral(*request)).tolist()
            for name, request in integrals.items()
        }
    return result


class OneField:
    """A built-in model's solution as the field u, with the names of [define] and of the data."""

    def __init__(self, define: Settings, data: Settings) -> None:
        self.define = define
        self.data = data

    def scope(self, mesh: Mesh) -> Scope:
        return Scope(mesh, {"u": ()}, self.define, self.data)

    def spaces(self, space: Space) -> Spaces:
        return Spaces({"u": space}, {"u": ()})

    def __call__(self, u: Solution) -> Fields:
        return Fields(self.spaces(u.space), u.x, _scope=self.scope(u.space.mesh))
