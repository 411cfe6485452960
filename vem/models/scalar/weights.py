"""The weights of the error estimate for this equation."""

from ...estimate.model import Weights
from ...problem.form import Form
from ...spaces import Space
from ...spaces.space import FITTED

# For each order of the space: the weights of the jumps on the faces, the jumps across them, the
# residual, and the energy in the paper's stabilisation. docs/accuracy.md gives their calibration.
H2 = {
    2: (0.35, 0, 1.5, 0.02),
    3: (0.33, 0.016, 0.76, 0.003),
    4: (0.26, 0, 0.14, 0.023),
    5: (0.086, 0.0003, 0.28, 0.065),
    6: (0.023, 0.0002, 0.18, 0),
}
H1 = {
    2: (0.22, 0.017, 0.86, 0),
    3: (0.21, 0.0003, 0.92, 0),
    4: (0.095, 0.0005, 0.28, 0),
    5: (0.038, 0.00014, 0.22, 0.018),
    6: (0.027, 0.00006, 0.12, 0.0015),
}
# In a C¹ space, the paper's stabilisation of a^∇ keeps the jumps small and the error large.
H1_STIFF = {
    2: (0.01, 0.012, 5.7, 0.001),
    3: (0.13, 0.009, 3.6, 0),
    4: (0.01, 0, 1.2, 0.0003),
    5: (0, 0.0075, 0.42, 0.0057),
    6: (0.0015, 0, 0.45, 0.00085),
}


def weights_for(space: Space, equation: Form) -> Weights:
    if equation.fourth_order:
        table = H2
    elif space.smooth and space.stabilisation != FITTED:
        table = H1_STIFF
    else:
        table = H1
    return Weights(*table[space.order])
