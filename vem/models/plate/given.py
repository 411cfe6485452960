"""What is given of a plate, and whether it goes together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.errors import place, shown, unknown

from ...data.fields import Data
from ...problem import Condition, Load, Support
from ...problem.points import check_takes


@dataclass(frozen=True)
class Mass:
    """A mass at a point, for the `masses` of a `Plate`. It has no rotary inertia.

    Args:
        at: a point, or several points that each get the mass.
        mass: a number, or an expression that is evaluated there.
    """

    at: ArrayLike
    mass: Data


class Given(NamedTuple):
    """The arguments of a `Plate`. What was left out is None, or empty."""

    young: Any
    poisson: Any
    orthotropic: dict[str, Any]
    stiffness: Any
    angle: Any
    thickness: Any
    density: Any
    pressure: Any
    gravity: Any
    foundation: Any
    in_plane: dict[str, Any]
    expansion: Any
    temperature_difference: Any
    boundary: list[Condition]
    loads: list[Load]
    supports: list[Support]
    masses: list[Mass]
    zero_mean: bool
    define: dict[str, Any]
    data: dict[str, Any]
    feature_angle: float

    @property
    def has_load(self) -> bool:
        """Whether any was given, even one of 0. A prescribed deflection or slope counts."""
        data = [self.pressure, self.gravity, self.temperature_difference, *self.loads]
        data += [datum for c in self.boundary for datum in (c.g1, c.g2, c.moment, c.shear)]
        data += [support.value for support in self.supports]
        return any(datum is not None for datum in data)

    def unloaded(self) -> "Given":
        boundary = [replace(c, moment=None, shear=None) for c in self.boundary]
        return self._replace(
            pressure=None, gravity=None, temperature_difference=None, boundary=boundary, loads=[]
        )


def table_of(what: str, given: Any, keys: Sequence[str] | None = None) -> dict[str, Any]:
    """With these `keys` in any letter case, or else with the user's own names."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        has = f"with the keys {', '.join(keys)}" if keys else "of names and their values"
        raise InputError(f"{what} must be a table {has}, not {shown(given)}")
    if keys is None:
        return dict(given)
    table = {name.strip().lower(): value for name, value in given.items()}
    with place(what):
        if strangers := table.keys() - {*keys}:
            raise InputError(unknown("key", min(strangers), keys))
        if len(table) < len(given):
            raise InputError("a key is given twice")
    return table


def checked(given: Given) -> Given:
    _check_material(given)
    if not isinstance(given.zero_mean, bool | np.bool_):
        raise InputError(f"zero_mean must be true or false, not {shown(given.zero_mean)}")
    if given.gravity is not None and given.density is None:
        raise InputError("gravity gives the plate its weight, which needs its density")
    if given.temperature_difference is not None:
        if given.expansion is None or given.thickness is None:
            raise InputError("a temperature_difference needs the expansion and the thickness")
    elif given.expansion is not None:
        raise InputError("the expansion acts only with a temperature_difference: give that, or 0")

    for condition in given.boundary:
        check_takes(condition, "kind where g1 g2 moment shear spring rotation_spring")
    for number, load in enumerate(given.loads, start=1):
        check_takes(load, "at line force moment")
        if load.force is None and load.moment is None:
            raise InputError(f"load {number} needs a force or a moment")
    for support in given.supports:
        check_takes(support, "at value spring")
    return given


def _check_material(given: Given) -> None:
    is_isotropic = given.young is not None or given.poisson is not None
    if is_isotropic + bool(given.orthotropic) + (given.stiffness is not None) != 1:
        raise InputError(
            "a plate needs one material: young with poisson, or orthotropic, or stiffness"
        )
    if is_isotropic and (given.young is None or given.poisson is None):
        raise InputError(f"{'young' if given.young is None else 'poisson'} is missing: give both")
    if is_isotropic and given.angle is not None:
        raise InputError("an isotropic material has no angle: that turns orthotropic or stiffness")
    if given.orthotropic and (missing := {"e1", "e2", "g12", "nu12"} - given.orthotropic.keys()):
        raise InputError(f"orthotropic: {min(missing)} is missing")
    if given.thickness is None and given.stiffness is None:
        raise InputError("the thickness is missing")
