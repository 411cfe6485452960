"""PFHub's benchmark 1b by cosine collocation: the limit on a box, and of no use elsewhere."""

from collections.abc import Callable

import numpy as np
from scipy.fft import dctn, idctn

from meshgen.tools.arrays import Array

SIDE = 200
KAPPA = 2
MOBILITY = 5
IMPLICIT = 1.2  # the part of ψ″ that is taken implicitly, as in NGSolve's run


class Cosines:
    """Semi-implicit BDF2 on n² points."""

    def __init__(self, n: int, initial: Callable[[Array], Array]) -> None:
        along = (np.arange(n) + 0.5) * SIDE / n
        waves = (np.pi * np.arange(n) / SIDE) ** 2
        self.squares = waves[:, None] + waves
        u = initial(np.stack(np.meshgrid(along, along), axis=-1))
        self.c = dctn(u, norm="ortho")
        self.before = self.c
        self.time = 0.0
        self.step = 0.0

    def advance(self, time: float, step: float) -> None:
        if self.step:  # the value one new step ago
            self.before = self.c + step / self.step * (self.before - self.c)
        self.step = step
        flow = 2 * step * MOBILITY * self.squares
        inverse = 1 / (3 + flow * (IMPLICIT + KAPPA * self.squares))
        for _ in range(round((time - self.time) / step)):
            u = idctn(2 * self.c - self.before, norm="ortho")
            explicit = dctn(IMPLICIT * u - 10 * (u - 0.3) * (0.7 - u) * (1 - 2 * u), norm="ortho")
            self.before, self.c = self.c, inverse * (4 * self.c - self.before + flow * explicit)
        self.time = time

    def free_energy(self) -> float:
        u = idctn(self.c, norm="ortho")
        density = 5 * (u - 0.3) ** 2 * (0.7 - u) ** 2 + KAPPA / 2 * self.squares * self.c**2
        return float(SIDE**2 * density.mean())
