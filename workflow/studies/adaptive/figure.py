"""The steps of adaptive refinement, against the dofs."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from ...claims.estimates import RESOLVED, TRUSTED
from ...figures.style import LABELS, family_look, known_errors, panels, reference, with_legend
from ...tables import LINE
from .claims import AIM

_EVEN = {"color": "0.3", "marker": "x", "linestyle": ":"}


def _panel(axes: Axes, rows: pd.DataFrame, y: str, title: str, lowest: int) -> None:
    """Orders above the `lowest` are dashed."""
    for key, curve in rows.groupby([*LINE, "refinement"], sort=False):
        first = curve.iloc[0]
        own = family_look(first.family, first.order > lowest) | {"markersize": 3.5}
        look = _EVEN if first.refinement == "even" else own
        axes.loglog(curve.dofs, curve[y].clip(lower=1e-17), gid=" ".join(map(str, key)), **look)
    axes.set(xlabel=LABELS["dofs"], ylabel=LABELS[y], title=title)
    axes.xaxis.set_minor_formatter(NullFormatter())
    low, high = axes.get_ylim()
    if high / low < 30:  # too short for powers of ten alone
        ticks = [step * 10.0**n for n in range(-12, 3) for step in (1, 2, 5)]
        axes.set_yticks([tick for tick in ticks if low <= tick <= high])
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())


def _with_legend(figure: Figure, table: pd.DataFrame) -> Figure:
    looks: dict[str, dict] = {}
    if higher := sorted(table.order.unique())[1:]:
        looks[f"$k$ = {', '.join(map(str, higher))}"] = {"color": "0.3", "linestyle": "--"}
    if (table.refinement == "even").any():
        looks["even refinement"] = _EVEN
    return with_legend(figure, table, looks)


def study(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, legends=False)
    point, peak = (table[table.example == f"adaptive.{name}"] for name in ("point", "peak"))
    _panel(axes[0], point, "H2", "Point load", 2)
    _panel(axes[1], peak, "H2", "Gaussian peak", 2)
    for panel, rows in zip(axes, (point, peak), strict=False):
        best = rows[(rows.refinement == "adaptive") & (rows.order == rows.order.max())]
        reference(panel, best, "dofs", "H2", (1 - rows.order.max()) / 3, terse=False)

    both = pd.concat([point, peak]).query("refinement == 'adaptive'")
    both = both.assign(ratio=both.estimate / both.H2)
    is_resolved = both.H2 <= RESOLVED
    enough = is_resolved.groupby([both[key] for key in LINE]).transform("sum") > 1
    _panel(
        axes[2],
        both[is_resolved & enough] if enough.any() else both,
        "ratio",
        "Point load and peak",
        2,
    )
    axes[2].axhspan(TRUSTED.low, TRUSTED.high, color="0.93", zorder=0)
    axes[2].set_yticks([TRUSTED.low, 1, TRUSTED.high])

    known = table[table.point_error.notna()]
    _panel(axes[3], known, "point_error", "Known answers", 2)
    axes[3].axhline(AIM, color="0.4", linewidth=0.8)
    axes[3].text(
        0.98, AIM, "the aim", ha="right", va="bottom", transform=axes[3].get_yaxis_transform()
    )
    for name, rows in known.groupby("example"):
        start = rows.dofs.iloc[0], rows.point_error.iloc[0]
        axes[3].annotate(str(name).partition(".")[2], start, (6, -2), textcoords="offset points")
    return _with_legend(figure, table)


def general(table: pd.DataFrame) -> Figure:
    """Each error that is known, and the estimate."""
    ys = known_errors(table)
    figure, axes = panels(len(ys))
    for panel, y in zip(axes, ys, strict=True):
        _panel(panel, table, y, "", table.order.min())
    return _with_legend(figure, table)
