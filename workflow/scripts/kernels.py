"""Compile early and once, beside the meshes. Else the first solves wait for it, or each do it."""

import meshgen

from .. import job
from ..warm import warm_up


def main(refines: bool, output: str) -> None:
    """With `refines`, the cutting of cells too."""
    warm_up()
    if refines:
        meshgen.refine(meshgen.box((1, 1, 1), (1, 1, 1)))
    job.write(output, "")


if __name__ == "__main__":
    job.start(main)
