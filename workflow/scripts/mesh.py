"""Generate a mesh."""

import meshgen

from .. import job


def prepare() -> None:
    """What the server does once for all jobs: this imports all that they need."""
    meshgen.generate("random", "cube", 2)


def main(family: str, domain: str, cells: int, seed: int, output: str) -> None:
    meshgen.write(meshgen.generate(family, domain, cells, seed), output)


if __name__ == "__main__":
    job.start(main)
