"""What the studies ask of the error estimate. No theorem is behind it: this is a design goal."""

import pandas as pd

from .criteria import Band, Measured

TRUSTED = Band(0.6, 1.7)  # the estimate over the true error. "Close" would allow 0.5 to 2
RESOLVED = 0.3  # the largest true H² error of which that is claimed


def ratios_by(keys: list[str], rows: pd.DataFrame) -> Measured:
    """The least and the greatest estimate over error, by `keys` of which the first is the order."""
    resolved = rows[rows.H2 <= RESOLVED]
    groups = (resolved.estimate / resolved.H2).groupby([resolved[key] for key in keys])
    return {
        f"k = {' '.join(map(str, name))} {end}": float(ratios.agg(end))
        for name, ratios in groups
        for end in ("min", "max")
    }
