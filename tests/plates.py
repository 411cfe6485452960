"""Plates that several files of tests share, and Navier's series for the supported square."""

from functools import cache

import numpy as np

import meshgen
import vem
from vem import Condition

NU = 0.3
UNIT = [[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]]  # D = 1
M, N = np.pi * np.mgrid[1:400, 1:400]  # the wave numbers of the series
SYMBOL = (M**2 + N**2) ** 2


@cache
def square(family="cvt", cells=100):
    return meshgen.generate(family, "square", cells)


@cache
def strip(length=1, cells=8):
    """With the regions left and right."""
    box = meshgen.box((length, 0.25), (cells, 2))
    is_left = box.geometry.cell_centroids[:, 0] < length / 2
    regions = {"left": np.flatnonzero(is_left), "right": np.flatnonzero(~is_left)}
    return meshgen.Mesh(box.vertices, box.faces, box.cells, box.boundaries, regions)


def beam(*conditions):
    """With guided sides, a strip bends as a beam. An end with no condition is free."""
    ends = [
        Condition("free", end)
        for end in ("xmin", "xmax")
        if end not in [c.where for c in conditions]
    ]
    return [*conditions, Condition("guided", ["ymin", "ymax"]), *ends]


def plate(boundary="supported", **arguments):
    if not {"young", "orthotropic"} & arguments.keys():
        arguments.setdefault("stiffness", UNIT)
    return vem.Plate(boundary=boundary, **arguments)


def solved(boundary="supported", mesh=None, **arguments):
    return vem.solve(plate(boundary, **arguments), mesh or square(), check=False)


def waves(x, y):
    """The orthonormal functions of the series, at a point."""
    return 2 * np.sin(M * x) * np.sin(N * y)


EVEN = 2 * (1 - np.cos(M)) * (1 - np.cos(N)) / (M * N)  # the coefficients of the pressure 1
