"""The paper's Table 1, with our times beside the paper's."""

import re
from collections.abc import Iterable
from itertools import product

import pandas as pd

from .. import job, machine, tables

SCHEMES = {"c1": "c1", "c0": "c0", "c0-serendipity": "c0 sere"}
TIMES = {"t_assembly": "assembly", "t_solve": "solve"}
# Seconds, as printed: assembly and solve of each scheme. 0 stands for "≈ 0".
PAPER = {
    "cvt": [
        (1, 0, 0, 0, 0, 0),
        (5, 0, 1, 0, 0, 0),
        (8, 160, 5, 3, 5, 2),
        (1695, 854, 49, 208, 44, 98),
    ],
    "random": [
        (0, 1, 0, 0, 0, 0),
        (7, 1, 1, 0, 0, 0),
        (74, 11, 8, 8, 7, 4),
        (884, 641, 59, 325, 52, 145),
    ],
}
CAPTION = (
    "Example 3: assembly and solve, in seconds. One run each, on one thread with no other job "
    "beside it, by multilevel CG to a relative residual of {rtol:g}. Measured with: {machine}. "
    "In brackets, the paper's times: other hardware (Xeon E5-2637 v4), another solver (PARDISO) "
    "and unknown mesh sizes, so they are context and no comparison. "
    "Its two times for c1 on CVT 3 look swapped."
)


def as_printed(rows: pd.DataFrame) -> pd.DataFrame:
    """From the rows of timing.csv, the paper's layout: a line a mesh."""
    lines = []
    for (family, level), mesh in rows.groupby(["family", "level"], sort=False):
        line = {"mesh": f"{tables.FAMILIES.get(family, family)} {level}", "cells": mesh.cells.max()}
        for (_, row), (time, name) in product(mesh.iterrows(), TIMES.items()):
            theirs = row[f"paper_{time}"]
            context = "" if pd.isna(theirs) else f" ({theirs:.0f})" if theirs else " (≈0)"
            line[f"{SCHEMES[row.space]} {name}"] = f"{row[time]:.2f}{context}"
        lines.append(line)
    return pd.DataFrame(lines)


def main(table: str, run: str, rtol: float, output: str) -> None:
    """`run` is a timed run, for its machine. `output` has no suffix."""
    rows = tables.read([table]).query("space in @SCHEMES")
    rows = rows[["family", "level", "space", "cells", "dofs", "iterations", *TIMES]]
    printed = pd.DataFrame(
        (family, level, space, *times[2 * i : 2 * i + 2])
        for family, levels in PAPER.items()
        for (level, times), (i, space) in product(enumerate(levels, 1), enumerate(SCHEMES))
    ).set_axis(["family", "level", "space", *(f"paper_{time}" for time in TIMES)], axis=1)
    rows = rows.merge(printed, how="left")
    measured_on = machine.sentence(job.read(run)["machine"])
    job.write(f"{output}.csv", tables.csv(rows.assign(machine=measured_on)))

    wide = as_printed(rows)
    caption = CAPTION.format(rtol=rtol, machine=measured_on)
    job.write(f"{output}.md", f"{tables.markdown(wide)}\n{caption}\n")
    job.write(f"{output}.html", tables.html("Table 1", caption, wide))
    job.write(f"{output}.tex", _latex(wide, caption))


def _latex(table: pd.DataFrame, caption: str) -> str:
    def row(cells: Iterable[object]) -> str:
        return " & ".join(map(str, cells)).replace("≈", r"$\approx$") + r" \\"

    schemes = [name.rpartition(" ")[0] for name in table.columns[2::2]]
    lines = [
        r"\begin{table}\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}\hline",
        row(["", "", *(rf"\multicolumn{{2}}{{c}}{{{name}}}" for name in schemes)]),
        row(name.split()[-1] for name in table.columns) + r"\hline",
        *map(row, table.itertuples(index=False)),
        r"\hline\end{tabular}",
        r"\caption{" + re.sub(r"([_%&#$])", r"\\\1", caption) + "}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    job.start(main)
