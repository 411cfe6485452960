"""The spaces and the potential that the tests of phase separation share."""

from helpers import box, fitted

FLORY_HUGGINS = "u*log(u) + (1 - u)*log(1 - u) + 3*u*(1 - u)"


def slab(n=4, side=6, order=2):
    return fitted(box((n, n, 1), (side, side, 1)), order)


def bar(n, length, order=2):
    return fitted(box((n, 1, 1), (length, 1, 1)), order)
