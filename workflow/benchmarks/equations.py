"""Equations that a user writes, beside the built-in one."""

import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import meshgen
import vem

Result = dict[str, Any]

# The command, ended as soon as its second linearisation begins
_TO_THE_FIRST_STEP = """
import os, sys
from vem.cli import main
from vem.equations import Equations

linearised = Equations.linearised

def once(self, x):
    Equations.linearised = lambda self, x: os._exit(0)
    return linearised(self, x)

Equations.linearised = once
main(["solve", sys.argv[1]])
sys.exit(1)
"""


def _solved(mesh: meshgen.Mesh, model: str, stabilisation: float | str) -> Any:
    """A clamped body under an even load, at order 2, as far as rounding allows."""
    if model == "built-in":
        space = vem.C1Space(mesh, stabilisation=stabilisation)
        return vem.solve(vem.Problem(f=1), space, "cg", check=False)
    if model == "energy":
        equation = vem.Equation(
            {"u": "c1"},
            "inner(hess(u), hess(u))/2 - u",
            boundary="clamped",
            stabilisation=stabilisation,
        )
    else:
        equation = vem.Equation(
            {"u": {"space": "c1", "components": 3}},
            "inner(s, e)/2 + 0.1^2*inner(grad(s), grad(e))/2 - u[2]",
            define={"e": "sym(grad(u))", "s": "1.5*tr(e)*I + 2*e"},
            boundary="clamped",
            stabilisation=stabilisation,
        )
    return vem.solve(equation, mesh, "cg", check=False)


def solve(mesh: str, model: str, stabilisation: float | str) -> Result:
    """From the text to the solution. Reading the mesh and loading the kernels are not counted."""
    _solved(meshgen.generate("cvt", "cube", 100), model, stabilisation)
    loaded = meshgen.read(mesh)
    start = perf_counter()
    found = _solved(loaded, model, stabilisation)
    return {"seconds": perf_counter() - start, "dofs": len(found.x), **found.statistics}


def first_step() -> Result:
    """A whole process, with its imports and its mesh. An earlier one has compiled the kernels."""
    file = Path(__file__).parents[2] / "examples/von_karman.toml"
    for _ in range(2):
        start = perf_counter()
        subprocess.run([sys.executable, "-c", _TO_THE_FIRST_STEP, file], check=True)
    return {"seconds": perf_counter() - start}
