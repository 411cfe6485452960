"""Our studies beyond the paper, in the order of the report. Each is a folder and a line here."""

NAMES = [
    "order",
    "laplacian",
    "variable",
    "interpolation",
    "conditioning",
    "fitted",
    "estimate",
    "modes",
    "adaptive",
    "plane",
    "equations",
    "plates",
    "evolution",
    "seeds",
    "pfhub",
    "calibration",
    "sweep",
]
