"""The fitted stabilisation, which is our addition to the method."""

from ...study import Drawing, Exhibit, Study

FIGURE = Drawing(
    "fitted.errors",
    f"{__name__}.figure:draw",
    ("fitted.example1", "fitted.cube", "fitted.plate"),
    "Our addition, with no theorem behind it. Above: Example 1. Below, with f = 1: the error at "
    "the centre of a clamped cube, and of a plate with free top and bottom.",
    is_published=True,
)
STUDY = Study(
    __name__, [Exhibit([FIGURE], ("beyond-fitted-",), heading="The fitted stabilisation")]
)
