"""[plate] in a problem file, and what goes with it."""

from meshgen import InputError

from ...data import values
from ...problem.conditions import Condition
from ...problem.points import Load, Support
from ...problem.sections import BOUNDARY, LOAD, SUPPORT, Model, Section, Settings


def _matrix(value: object) -> object:
    """Lists of lists. A table among their entries is one by region."""
    return [*map(_matrix, value)] if isinstance(value, list) else values.material(value)


_DATA = "young poisson thickness density pressure foundation gravity angle expansion".split()
PLATE = Section(
    "plate",
    {
        **dict.fromkeys([*_DATA, "temperature_difference"], values.material),
        "orthotropic": values.by_name(values.material),
        "stiffness": _matrix,
        "in_plane": values.by_name(values.material),
        "zero_mean": values.flag,
    },
)
SECTIONS = [
    PLATE,
    BOUNDARY,
    LOAD,
    SUPPORT,
    Section("boundary", {"rotation_spring": values.datum}),
    Section("load", {"line": values.points, "moment": values.tensor}),
    Section("support", {"spring": values.datum}),
    Section(
        "mass",
        {"at": values.points, "mass": values.datum},
        needs={"at": "a point", "mass": "a number"},
    ),
]


def _plate(settings: Settings, shared: Settings) -> object:
    from .given import Mass
    from .plate import Plate  # SymPy is slow to import

    options = dict(settings["discretisation"] | shared)
    if options.pop("space", "c1") != "c1":
        raise InputError('[discretisation]: a plate needs the space "c1"')
    return Plate(
        **settings["plate"],
        **options,
        define=settings["define"],
        boundary=[Condition(**table) for table in settings["boundary"]],
        loads=[Load(**table) for table in settings["load"]],
        supports=[Support(**table) for table in settings["support"]],
        masses=[Mass(**table) for table in settings["mass"]],
    )


MODEL = Model(
    "plate",
    goes_with=("boundary", "load", "support", "mass", "modes", "adaptivity"),
    about="its own equation: give the pressure and the density under [plate]",
    build=_plate,
    has_fields=True,
    loads=("pressure", "gravity", "temperature_difference"),
)
