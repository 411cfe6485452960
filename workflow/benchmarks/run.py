"""Run one benchmark. Its contestants take turns, so a busy spell hits them all."""

import json
import os
import subprocess
import sys
from typing import Any

from .. import job, machine
from .targets import BENCHMARKS


def measure(threads: int, **arguments: Any) -> dict[str, Any]:
    limits = {f"{library}_NUM_THREADS": str(threads) for library in ("OMP", "OPENBLAS", "MKL")}
    command = [sys.executable, "-P", "-m", f"{__package__}.contestants", json.dumps(arguments)]
    done = subprocess.run(command, env=os.environ | limits, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def main(name: str, output: str) -> None:
    benchmark = BENCHMARKS[name]
    repeats = []
    for _ in range(benchmark.repeats):
        found: dict[str, Any] = {}  # "contestant.quantity" -> value; later contestants may use it
        for contestant, arguments in benchmark.contestants.items():
            result = measure(**{key: found.get(str(v), v) for key, v in arguments.items()})
            found |= {f"{contestant}.{key}": value for key, value in result.items()}
        repeats.append(found)
    description = machine.describe(
        "ngsolve", "pypolydim", "pypardiso", "mkl", "pyamg", "fipy", "scikit-fem"
    )
    job.write(output, {"format": 1, "machine": description, "repeats": repeats})


if __name__ == "__main__":
    job.start(main)
