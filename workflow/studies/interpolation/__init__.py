"""The interpolation estimates of the paper's Section 5."""

from ...study import BY_TASK, Drawing, Exhibit, Study, Task
from ...tasks import THE_ESTIMATE

TASK = Task(
    "interpolate",
    f"{__name__}.task",
    figure="workflow.figures.convergence:general",
    never_runs=THE_ESTIMATE,
)
FIGURE = Drawing(
    "interpolation", BY_TASK, ("interpolation",), "Errors of the projected interpolant."
)
STUDY = Study(
    __name__,
    [Exhibit([FIGURE], ("beyond-interpolation-",), "interpolation", "Interpolation")],
    tasks=[TASK],
    gated=("interpolation",),
)
