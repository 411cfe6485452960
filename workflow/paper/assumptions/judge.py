"""Judge the paper's claims under each reading of what it leaves open."""

from meshgen import InputError

from ... import job
from ...scripts.table import Listed, gather
from . import findings


def main(usual: list[Listed], readings: dict[str, list[Listed]], output: str) -> None:
    """`output` has no suffix."""
    if not usual:
        raise InputError("this config has none of the paper's examples, so no claim to judge")
    by_reading = {name: gather(runs) for name, runs in readings.items() if runs}
    found = findings.findings(gather(usual), by_reading)
    job.write(f"{output}.json", found)
    job.write(f"{output}.md", findings.markdown(found))


if __name__ == "__main__":
    job.start(main)
