"""Pickles of the other objects that a user of release d93e108 can hold, in one file.

Run as a script, it writes that file and prints what `described` says of it.
"""

import json
import pickle
from pathlib import Path

import numpy as np

import meshgen
import vem

POINT = [0.3, 0.4, 0.5]


def made():
    mesh = meshgen.box((1, 1, 1), (2, 2, 2))
    space = vem.C1Space(mesh, stabilisation="fitted")
    held = [vem.Condition("clamped", "x < 0.3"), vem.Condition("free", spring=1)]
    by_cell = vem.Problem(np.arange(8.0), c1="1 + E", boundary=held, data={"E": np.arange(8.0)})
    u = vem.solve(by_cell, space, check=False)
    try:
        vem.adapt(by_cell, space, 1e-3, max_dofs=200, check=False)
    except vem.ToleranceError as error:
        shortfall = error
    mixture = vem.CahnHilliard(initial="0.1*x", source="0.01*t")
    run = vem.evolve(mixture, space, 0.01, check=False)
    return {
        "adapted problem": (shortfall.solution.problem, shortfall.solution.space),
        "solution as data": (vem.Problem(u, c3="where(x < 0.5, 1, erf(y))"), space),
        "free body": vem.assemble(
            vem.Problem("x - 0.5", c2=1, boundary="free", zero_mean=True), space
        ),
        "line": u.along([0, 0, 0], [1, 1, 1], 3),
        "extremes": u.extremes(),
        "mixture": (mixture, space),
        "ToleranceError": shortfall,
        "EvolutionError": vem.EvolutionError("stopped", run),
    }


def described(stored):
    system = stored["free body"]
    y = np.linalg.solve(system.tosparse().toarray(), system.rhs)
    return {
        "adapted problem": vem.solve(*stored["adapted problem"], check=False).evaluate(POINT),
        "solution as data": vem.solve(*stored["solution as data"], check=False).evaluate(POINT),
        "free body": [system.expand(y)[:4], np.abs(system.matrix @ y - system.rhs).max()],
        "line": stored["line"].u,
        "extremes": [extreme.u for extreme in stored["extremes"]],
        "in time": vem.evolve(*stored["mixture"], 0.01, check=False).mass,
        "ToleranceError": [str(stored["ToleranceError"]), stored["ToleranceError"].solution.x[-4:]],
        "EvolutionError": stored["EvolutionError"].evolution.free_energy,
    }


if __name__ == "__main__":
    objects = made()
    Path(__file__).with_name("parts.pickle").write_bytes(pickle.dumps(objects))
    print(json.dumps(described(objects), default=lambda value: np.asarray(value).tolist()))
