"""The verification of plates against independent values. It is not part of the default target."""

from pathlib import Path

from ...study import Study

STUDY = Study(__name__)

KNOWN = Path(__file__).with_name("known.json")
FAMILIES = "cvt", "triangle"
CELLS = 400
SHARES = 4  # jobs for each family. The quick size is the first share of each
# For the singular plates. A deflection's error is about the estimate squared, so this leaves a
# factor of two below its band.
TOL = 0.03
