"""The error estimate against the true error."""

from ...study import Drawing, Exhibit, Study

FIGURE = Drawing(
    "estimate.ratios",
    f"{__name__}.figure:draw",
    ("estimate.mixed",),
    "The estimate over the true H² error, for this problem and, at order 2, for Example 1. The "
    "grey band is the goal.",
    also=("fitted.example1",),
    is_published=True,
)
STUDY = Study(
    __name__, [Exhibit([FIGURE], ("beyond-estimate-",), "estimate.mixed", "The error estimate")]
)
