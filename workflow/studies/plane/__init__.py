"""Two dimensions: the orders of convergence on a square, and two plates on a disc."""

from ...study import BY_TASK, Drawing, Exhibit, Study

_BY_ORDER = "workflow.figures.convergence:by_order"
FIGURES = [
    Drawing("plane.fitted", _BY_ORDER, ("plane.fitted",), "With the fitted stabilisation."),
    Drawing("plane.paper", _BY_ORDER, ("plane.paper",), "With the paper's stabilisation."),
    Drawing("plane.c0", _BY_ORDER, ("plane.c0",), "A second-order equation in the C⁰ space."),
    Drawing("plane.supported", BY_TASK, ("plane.supported",), "A supported disc."),
    Drawing("plane.clamped", BY_TASK, ("plane.clamped",), "A clamped disc."),
]

STUDY = Study(__name__, [Exhibit(FIGURES, ("beyond-plane.",))], stands_alone=True)
