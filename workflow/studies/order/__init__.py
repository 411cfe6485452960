"""The elements of higher order, which the paper's appendix outlines."""

from ...study import Drawing, Exhibit, Study

FIGURE = Drawing(
    "order",
    f"{__name__}.figure:draw",
    ("order",),
    "The H² error against the dofs, and the time on one thread.",
)
STUDY = Study(__name__, [Exhibit([FIGURE], ("beyond-order-",), "order", "Higher orders")])
