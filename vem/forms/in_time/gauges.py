"""The integrals that a run follows from step to step."""

from meshgen.tools.arrays import Array

from ...data.language.compiled import Compiled
from ...data.language.scope import Scope
from ...problem.steady import FaceTerm, Gauge
from ...spaces.product import Spaces
from ..density import Density, groups_of
from ..integrals import Integral
from ..weak import on_faces
from .terms import is_limited


class Reading:
    """Some gauges on the batches of one `integral`."""

    def __init__(self, gauges: list[Gauge], integral: Integral) -> None:
        scope = integral.density.scope
        self._names = [gauge.name for gauge in gauges]
        self._densities = Compiled([gauge.density for gauge in gauges], scope)
        limited = [gauge.name for gauge in gauges if is_limited(gauge.density, scope)]
        name = f"the density of {' or '.join(limited or self._names)}"
        self._integral = Integral(Density(name, {}, scope), integral.batches, integral.normals)

    def at(self, t: float, x: Array) -> list[tuple[str, float]]:
        if not self._names:
            return []
        totals = self._integral.totals(self._densities, x, t)
        return [*zip(self._names, totals.tolist(), strict=True)]


def over_faces(gauge: Gauge, scope: Scope, spaces: Spaces) -> Integral:
    assert gauge.faces is not None
    needed = groups_of(scope.calculus.unknowns(gauge.density))
    return on_faces(FaceTerm(gauge.name, gauge.faces, {}), scope, spaces, needed)
