"""What the scale h_ν of the gradient dofs does to the condition number."""

from ...study import BY_TASK, Drawing, Exhibit, Study, Task
from ...tasks import THE_ESTIMATE

TASK = Task(
    "condition",
    f"{__name__}.task",
    figure=f"{__name__}.figure:draw",
    never_runs=THE_ESTIMATE,
    factorises=True,
)
FIGURE = Drawing(
    "conditioning",
    BY_TASK,
    ("conditioning",),
    "The condition number with scaled and unscaled gradient dofs, for three units of length.",
)
STUDY = Study(
    __name__,
    [Exhibit([FIGURE], ("beyond-scaling-",), "conditioning", "Conditioning")],
    tasks=[TASK],
)
