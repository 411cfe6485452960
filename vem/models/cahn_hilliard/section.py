"""[cahn_hilliard] in a problem file."""

from typing import Any

from meshgen.tools.errors import place

from ...data import values
from ...problem.sections import Model, Section, Settings
from ...spaces.space import FITTED


def _angles(value: Any) -> Any:
    return values.by_name(values.datum)(value) if isinstance(value, dict) else values.datum(value)


SECTIONS = [
    Section(
        "cahn_hilliard",
        {
            "potential": values.datum,
            "exact": values.datum,
            "kappa": values.datum,
            "mobility": values.datum,
            "noise": values.datum,
            "initial": values.material,
            "source": values.material,
            "seed": values.whole,
            "contact_angle": _angles,
        },
        solutions=("initial",),
    )
]


def _problem(settings: Settings, shared: Settings) -> object:
    from .problem import CahnHilliard  # SymPy is slow to import

    with place("[cahn_hilliard]"):
        given = dict(settings["cahn_hilliard"])
        for key in [key for key in ("kappa", "noise", "contact_angle") if key in given]:
            with place(key):  # only now, since they may use the names of [define]
                is_table = isinstance(given[key], dict)
                given[key] = (values.by_name(values.constant) if is_table else values.constant)(
                    given[key]
                )
        return CahnHilliard(**given, **shared, define=settings["define"])


MODEL = Model(
    "cahn_hilliard",
    goes_with=("time",),
    about="its own equation, no flux through any boundary, and a fixed mesh",
    build=_problem,
    stabilisation=FITTED,
    is_steady=False,
)
