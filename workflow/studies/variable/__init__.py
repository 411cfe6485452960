"""Variable coefficients, of which the paper makes a remark."""

from ...study import Drawing, Exhibit, Study

FIGURE = Drawing(
    "variable",
    "workflow.figures.convergence:by_order",
    ("variable",),
    "The H² error against the mesh size.",
)
STUDY = Study(
    __name__, [Exhibit([FIGURE], ("beyond-variable-",), "variable", "Variable coefficients")]
)
