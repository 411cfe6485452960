"""[fields] in a problem file, and what goes with it."""

from typing import Any

from meshgen import InputError
from meshgen.tools.spelling import as_key

from ...data import values
from ...problem.conditions import Condition
from ...problem.points import Load, Support
from ...problem.sections import Model, Section, Settings


def _field(value: Any) -> Any:
    if not isinstance(value, dict):
        return values.word(value)
    return {k: v if k.strip().lower() == "space" else values.whole(v) for k, v in value.items()}


def _by_field(value: Any) -> Any:
    return values.by_name(values.tensor)(value) if isinstance(value, dict) else values.tensor(value)


_FIELD = {"field": values.one_or_more(values.text)}
_DENSITIES = {"energy": values.datum, "weak": values.datum}

SECTIONS = [
    Section("fields", {}, any_name=_field),
    Section(
        "equation",
        {**_DENSITIES, "exact": _by_field, "manufacture": values.flag, "zero_mean": values.flag},
    ),
    Section(
        "boundary",
        {
            "kind": values.word,
            "where": values.one_or_more(values.name),
            "g1": values.tensor,
            "g2": values.tensor,
            **_FIELD,
            **_DENSITIES,
        },
        needs={"kind energy weak": "clamped, value, normal or free"},
    ),
    Section(
        "load",
        {
            "at": values.points,
            "line": values.points,
            "force": values.tensor,
            "energy": values.datum,
            **_FIELD,
        },
    ),
    Section("support", {"at": values.points, "value": values.tensor, **_FIELD}),
    Section("initial", {}, any_name=values.tensor),
    Section("steps", {}, any_name=values.one_or_more(values.constant)),
    Section("modes", _DENSITIES),
]


def _equation(settings: Settings, shared: Settings) -> object:
    from .equation import Equation  # SymPy is slow to import

    if "space" in settings["discretisation"]:
        raise InputError("[discretisation]: each field has its own space, under [fields]")
    own_orders = [
        isinstance(f, dict) and "order" in map(as_key, f) for f in settings["fields"].values()
    ]
    if "order" in settings["discretisation"] and all(own_orders):
        raise InputError(
            "an order is given for all fields, but each has its own: change it under [fields]"
        )
    return Equation(
        settings["fields"],
        **settings["equation"],
        **settings["discretisation"] | shared,
        define=settings["define"],
        boundary=[Condition(**table) for table in settings["boundary"]],
        loads=[Load(**table) for table in settings["load"]],
        supports=[Support(**table) for table in settings["support"]],
        initial=settings["initial"],
        steps=settings["steps"],
    )


MODEL = Model(
    "fields",
    goes_with=(
        "equation",
        "boundary",
        "load",
        "support",
        "initial",
        "steps",
        "modes",
        "adaptivity",
        "time",
    ),
    about="an equation of your own",
    build=_equation,
    has_fields=True,
)
