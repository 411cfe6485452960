"""Error against time on the clamped cube, ours and NGSolve's."""

from typing import Any

import matplotlib
import pandas as pd
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from meshgen.tools.files import atomic

from ..figures.style import COLOURS, MARKERS, RC, panels

SIDES = {"ours": "c1vem", "ngsolve": "NGSolve"}
KINDS = {"grids": "Grids", "tetrahedra": "Tetrahedra"}


def error_against_time(repeats: list[dict[str, Any]], output: str) -> None:
    """A point for each mesh and order, at its median time, and a line along each side's best."""
    with matplotlib.rc_context(RC):
        figure, axes = panels(2, legends=False)
        for panel, (kind, title) in zip(axes, KINDS.items(), strict=True):
            for i, (who, label) in enumerate(SIDES.items()):
                runs = pd.DataFrame(p for found in repeats for p in found[f"{who} {kind}.points"])
                same = [runs.order, runs.cells, runs.error.map("{:.3g}".format).rename("digits")]
                points = runs.groupby(same)[["seconds", "error"]].median().sort_values("seconds")
                best = points[points.error == points.error.cummin()]
                look: dict[str, Any] = {"color": COLOURS[i], "marker": MARKERS[i]}
                panel.loglog(points.seconds, 100 * points.error, ls="", alpha=0.25, ms=3, **look)
                panel.step(best.seconds, 100 * best.error, where="post", label=label, **look)
            for goal in 1, 0.1:
                panel.axhline(goal, color="0.4", linewidth=0.6, linestyle=":")
            panel.set(
                title=title, xlabel="seconds, one thread", ylabel="error (%)", ylim=(None, 100)
            )
            for axis in panel.xaxis, panel.yaxis:
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                axis.set_minor_formatter(NullFormatter())
            panel.legend(loc="lower left")
        with atomic(output) as temporary:
            figure.savefig(temporary, format="png")
