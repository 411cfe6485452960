"""Equations that a user writes: the orders of a vector, a nonlinear and a non-symmetric one."""

from ...study import BY_TASK, Drawing, Exhibit, Study

CAPTIONS = {
    "vector2": "Strain-gradient elasticity on a square.",
    "vector3": "Strain-gradient elasticity in a cube.",
    "nonlinear2": "A von Kármán plate.",
    "nonlinear3": "A fourth-order energy with a quartic term in the gradient, in a cube.",
    "skew2": "Oseen's equation for a stream function.",
    "skew3": "A fourth-order equation with transport, in a cube.",
}
FIGURES = [
    Drawing(f"equations.{name}", BY_TASK, (f"equations.{name}",), caption)
    for name, caption in CAPTIONS.items()
]

STUDY = Study(__name__, [Exhibit(FIGURES, ("beyond-equations.",))], stands_alone=True)
