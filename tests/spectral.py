"""The Cahn–Hilliard equation in a box by cosine collocation: an answer that shares no code."""

import numpy as np
from scipy.fft import dctn, idctn


def free_energies(potential, slope, kappa, initial, size, points, times, step):
    """For the mobility 1, at `times` that are multiples of the `step`, and u at the last.

    The steps are Cox and Matthews' exponential ones of second order.
    """
    axes = [(np.arange(n) + 0.5) * side / n for n, side in zip(points, size, strict=True)]
    waves = [np.pi * np.arange(n) / side for n, side in zip(points, size, strict=True)]
    x = np.meshgrid(*axes, indexing="ij")
    k2 = sum(k**2 for k in np.meshgrid(*waves, indexing="ij"))
    z = -step * kappa * k2**2 - 1e-7
    first, second = np.expm1(z) / z, (np.expm1(z) - z) / z**2
    decay = np.exp(-step * kappa * k2**2)

    def forcing(c):
        return -step * k2 * dctn(slope(idctn(c, norm="ortho")), norm="ortho")

    c, energies = dctn(initial(*x), norm="ortho"), []
    for count in np.rint(np.diff(times, prepend=0) / step).astype(int):
        for _ in range(count):
            now = forcing(c)
            ahead = decay * c + first * now
            c = ahead + second * (forcing(ahead) - now)
        u = idctn(c, norm="ortho")
        energies.append(np.prod(size) * np.mean(potential(u) + kappa / 2 * k2 * c**2))
    return np.array(energies), np.stack(x, axis=-1), u
