"""What a user of release d93e108 keeps: pickles, and a run that was stopped halfway.

Run as a script, it writes them into this folder and prints what `described` says of each pickle.
"""

import json
import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np

import vem

HERE = Path(__file__).parent
POINT = [0.3, 0.4, 0.5]


def run(file, each=None):
    problem, space = vem.read_problem(HERE / "evolve.toml")
    return vem.evolve(problem, space, 20, [0, 10, 20], tol=1e-5, file=file, each=each)


def stop_halfway(u):
    if u.statistics["time"] == 10:
        raise KeyboardInterrupt


def described(name, stored):
    """The numbers that a user would ask a pickle for."""
    if name == "problem":
        return vem.solve(*stored, check=False).errors()
    if name == "modes":
        return [stored.eigenvalues, stored.estimates(), [u.evaluate(POINT) for u in stored]]
    if name == "evolution":
        return [stored.summary(), stored.curve, [u.evaluate(POINT) for u in stored]]
    values = [stored.evaluate(POINT, derivative) for derivative in range(3)]
    return [stored.summary(), stored.reactions(), stored.estimate().indicators, *values]


if __name__ == "__main__":
    problem, space = vem.read_problem(HERE / "problem.toml")
    smooth = vem.Problem.from_solution("exp(x) * sin(y) + z^3", c1="1 + x", c3=2)
    kept = {
        "solution": vem.solve(problem, space, check=False),
        "manufactured": vem.solve(smooth, vem.C1Space(space.mesh)),
        "problem": (smooth, vem.C1Space(space.mesh, h_nu="max-face")),
        "modes": vem.modes(*vem.read_problem(HERE / "modes.toml"), count=2, check=False),
        "evolution": run(None),
    }
    numbers = {name: described(name, stored) for name, stored in kept.items()}
    for name, stored in kept.items():
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(stored))
    with suppress(KeyboardInterrupt):
        run(HERE / "stopped.pvd", stop_halfway)
    print(json.dumps(numbers, default=lambda value: np.asarray(value).tolist()))
