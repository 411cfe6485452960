"""The form Δu Δv, of which the paper makes a remark."""

from ...study import Drawing, Exhibit, Study

FIGURE = Drawing(
    "laplacian",
    "workflow.figures.convergence:by_order",
    ("laplacian",),
    "The H² error, with Δu Δv in place of ∇²u : ∇²v.",
)
STUDY = Study(
    __name__, [Exhibit([FIGURE], ("beyond-laplacian-",), "laplacian", "The Laplacian form")]
)
