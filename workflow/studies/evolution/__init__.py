"""The verification of runs in time against independent values. It is not in the default target."""

from pathlib import Path

from ...study import Study

STUDY = Study(__name__)

KNOWN = Path(__file__).with_name("known.json")
EXAMPLES = Path(__file__).parents[3] / "examples"
GALLERY = "swift_hohenberg", "kuramoto_sivashinsky", "thin_film"

# A job is a case on a family of meshes.
JOBS = [
    *((case, "box") for case in ("pfhub_1a", "pfhub_1a_smooth", "pfhub_1b")),
    *(("pfhub_1c", family) for family in ("cvt", "triangle")),
    *((case, family) for case in ("mobility", *GALLERY) for family in ("box", "cvt", "random")),
    ("swift_hohenberg", "finer_random"),  # twice the cells, since random misses its band
    *(("logarithmic", family) for family in ("box", "cvt")),
    ("order", "cvt"),
    *(("growth", family) for family in ("random", "tetra")),
]
QUICK = [("pfhub_1c", "cvt"), ("mobility", "cvt"), ("thin_film", "cvt"), ("order", "cvt")]
