"""`compute` on a user's mesh, in any format."""

from pathlib import Path
from typing import Any

import meshgen

from .. import job
from .compute import record


def main(mesh: str, **arguments: Any) -> None:
    record(meshgen.read(mesh), Path(mesh).name, **arguments)


if __name__ == "__main__":
    job.start(main)
