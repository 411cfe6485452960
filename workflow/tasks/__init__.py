"""What a job computes on one mesh: the tasks that the paper and several studies share."""

from ..study import Task

# A `Solution` can estimate its error, but a task that knows the true one does not ask.
THE_ESTIMATE = (
    "vem.estimate",
    "vem.models.scalar.notices",
    "vem.models.scalar.singularities",
    "vem.models.scalar.weights",
)
# The schema of a value of u that is known at one point.
KNOWN = {
    "type": "object",
    "additionalProperties": False,
    "required": ["at", "u"],
    "properties": {"at": {"$ref": "#/$defs/point"}, "u": {"type": "number", "not": {"const": 0}}},
}
_THICKNESSES = {
    "type": "array",
    "minItems": 2,
    "uniqueItems": True,
    "items": {"type": "number", "exclusiveMinimum": 0},
}

SOLVE = Task(
    "solve",
    f"{__name__}.solve",
    figure="workflow.figures.convergence:general",
    never_runs=THE_ESTIMATE,
)
COMPARE = Task(
    "compare",
    f"{__name__}.compare",
    figure="workflow.figures.comparisons:general",
    keys={"known": KNOWN, "thickness": _THICKNESSES},
    required=lambda example: ["f" if "known" in example else "exact"],
    abscissa="thickness",
    runs_both=True,
    takes_solutions=True,
)
SHARED = [SOLVE, COMPARE]
