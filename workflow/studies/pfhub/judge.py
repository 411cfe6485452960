"""Draw a run of PFHub's benchmark 1b beside the references, or judge it."""

import sys

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from meshgen.tools.files import atomic

from ... import job, tables
from ...benchmarks.pfhub import MEMPHIS, REFERENCE, TOLERANCE, error
from ...figures import style


def compared(curve: pd.DataFrame, end: float) -> pd.DataFrame:
    """A row for each tabulated time up to the `end`. One that the run lacks has no error."""
    table = pd.DataFrame(
        {"time": [*REFERENCE], "reference": REFERENCE.values(), "MEMPHIS": MEMPHIS}
    )
    table = table[table.time <= end].astype(float).merge(curve, on="time", how="left")
    return table.assign(error=[*map(error, table.time, table.free_energy)])


def draw(curve: pd.DataFrame, table: pd.DataFrame, output: str) -> None:
    with mpl.rc_context(style.RC):
        figure = Figure(figsize=(8, 3.2), layout="constrained")
        energy, errors = figure.subplots(1, 2, sharex=True)
        energy.plot(curve.time, curve.free_energy, label="c1vem")
        energy.plot(
            table.time, table.reference, "ko:", fillstyle="none", label="spectral reference"
        )
        energy.plot(table.time, table.MEMPHIS, "x", color="C1", label="MEMPHIS")
        energy.set_xscale("symlog", linthresh=5, linscale=0.3)
        energy.set_xticks(table.time, table.time.map("{:g}".format))
        energy.set(xlabel="time", ylabel="free energy", title="PFHub benchmark 1b")
        energy.minorticks_off()
        energy.legend()
        errors.axhspan(-100 * TOLERANCE, 100 * TOLERANCE, color="0.93", label="tolerance")
        errors.plot(table.time, 100 * table.error, "o-")
        errors.plot(table.time, 100 * (table.MEMPHIS / table.reference - 1), "x", color="C1")
        errors.set(xlabel="time", ylabel="difference from the reference, %")
        errors.legend(loc="upper left", frameon=True)
        with atomic(output) as temporary:
            figure.savefig(temporary)


def main(energies: str, end: float, output: str) -> None:
    """The `output` is a picture, or a table that is written only if the run passes."""
    curve = pd.read_csv(energies)
    table = compared(curve, end)
    if output.endswith(".png"):
        draw(curve, table, output)
        return
    text = tables.markdown(table.assign(error=table.error.map("{:+.2%}".format)).round(2))
    if not (table.error.abs() <= TOLERANCE).all():
        sys.exit(f"{text}\nerror: the free energy is not within {TOLERANCE:.0%} of the reference")
    job.write(output, text)


if __name__ == "__main__":
    job.start(main)
