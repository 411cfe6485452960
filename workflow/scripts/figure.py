"""Draw a figure as PDF and PNG, and list the points of its curves for the gate."""

import matplotlib as mpl
import numpy as np
import pandas as pd

from meshgen.tools.files import atomic

from .. import job, tables
from ..figures import style
from ..study import function


def main(draw: str, inputs: list[str] | dict[str, str], output: str, points: str = "") -> None:
    """The function `draw` gets tables, or a mesh for each family. `output` has no suffix."""
    with mpl.rc_context(style.RC):
        figure = function(draw)(inputs if isinstance(inputs, dict) else tables.read(inputs))
        for suffix, metadata in ("pdf", {"CreationDate": None}), ("png", None):
            with atomic(f"{output}.{suffix}") as temporary:
                figure.savefig(temporary, metadata=metadata)
    if points:
        rows = [
            (panel, line.get_gid(), x, y)
            for panel, axes in enumerate(figure.axes, start=1)
            for line in [line for line in axes.lines if line.get_gid()] or [style.NO_CURVE]
            for x, y in np.asarray(line.get_xydata()).tolist() or [(None, None)]
        ]
        job.write(points, tables.csv(pd.DataFrame(rows, columns=["panel", "curve", "x", "y"])))


if __name__ == "__main__":
    job.start(main)
