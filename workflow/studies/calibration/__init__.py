"""Where the calibrated constants come from. It is not part of the default target.

Each of the `PARTS` is a module with two functions. `measure(purpose, quick)` yields rows, on the
problems for "tuning" or on those for a "check". `report(tuning, check)` derives the constants from
the first table, and says how they and the library's do on both.
"""

from ...study import Study

STUDY = Study(__name__)

PARTS = (
    "estimate",
    "singular",
    "gamma",
    "shortening",
    "densities",
    "recovery",
    "interfaces",
    "costs",
    "preconditioner",
    "steps",
)
TIMED = "costs", "preconditioner", "steps"
PURPOSES = "tuning", "check"
