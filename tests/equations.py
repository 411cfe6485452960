"""Meshes and equations that the tests of a user's own equation share."""

from functools import cache

import numpy as np

import meshgen
import vem

PLANE = ["structured", "triangle", "cvt", "random"]
BENDING = "inner(hess(u), hess(u))/2"
DIFFUSION = "inner(grad(u), grad(u))/2"
GRADIENT = "inner(s, e)/2 + ell^2*inner(grad(s), grad(e))/2"  # strain-gradient elasticity
STOKES = f"{DIFFUSION} - p*div(u)"


@cache
def square(family="cvt", cells=30):
    return meshgen.generate(family, "square", cells)


@cache
def cube(family="cvt", cells=8):
    return meshgen.generate(family, "cube", cells)


def vector(space, components=2, **more):
    return {"space": space, "components": components, **more}


def elastic(lame=1.5, mu=1, ell=0.1):
    return {"ell": ell, "e": "sym(grad(u))", "s": f"{lame}*tr(e)*I + 2*{mu}*e"}


def solved(fields, energy=None, mesh=None, solver="auto", check=False, **arguments):
    equation = vem.Equation(fields, energy, **arguments)
    return vem.solve(equation, mesh or square(), solver, check=check)


def worst(fields):
    """The largest of all its errors."""
    return max(error for own in fields.errors().values() for error in own.values())


def gap(x, y):
    return np.abs(x - y).max() / np.abs(y).max()
