"""Generate a mesh."""

import meshgen

from .. import job


def main(family: str, domain: str, cells: int, seed: int, output: str) -> None:
    meshgen.write(meshgen.generate(family, domain, cells, seed), output)


if __name__ == "__main__":
    job.start(main)
