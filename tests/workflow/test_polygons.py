"""The known deflections of the supported polygons, from their conformal maps."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from scipy.special import beta

import meshgen
from workflow import configuration


def deflection(sides, terms=2000):
    """At the centre of a regular polygon of circumradius 1, for Δ²u = 1 with u = Δu = 0 around it.

    It is convex, so u(0) = ∫ G w, with −Δw = 1 and Green's function G. Schwarz and Christoffel's
    series z = Σ aₖ ζ^(nk + 1) maps the disc to it, and there the integral is a sum.
    """

    k = np.arange(terms)
    powers = sides * k + 1
    binomials = np.cumprod(np.append(1, (k[:-1] + 2 / sides) / k[1:]))
    slopes = binomials * sides / beta(1 / sides, 1 - 2 / sides)  # the coefficients of z′
    a = slopes / powers

    # ∫ G |z′|² g over the disc, for g = |z|², and for the harmonic g with its boundary values.
    of_square = np.sum(fftconvolve(a, slopes)[:terms] ** 2 / (2 * sides * k + 4) ** 2)
    harmonic = np.correlate(a, a, "full")[terms - 1 :]
    higher = np.maximum(powers, powers[:, None])
    of_harmonic = slopes @ (harmonic[np.abs(k - k[:, None])] / (2 * higher) ** 2) @ slopes
    return (of_harmonic - of_square) / 4


def test_many_sides_give_the_disc_s_two_poisson_problems():
    assert deflection(10**5, terms=3) == pytest.approx(3 / 64, rel=1e-6)


@pytest.mark.parametrize(("name", "sides"), [("octagon", 8), ("nonagon", 9)])
def test_the_known_value_and_the_mesh_of_a_polygon(name, sides):
    example = configuration.load({})["examples"][f"adaptive.{name}"]
    assert example["known"]["u"] == pytest.approx(deflection(sides), rel=1e-5)
    mesh = meshgen.read(*example["meshes"])
    area = sides / 2 * np.sin(2 * np.pi / sides)
    assert mesh.volume == pytest.approx(area * np.ptp(mesh.vertices[:, 2]))
