"""The order of convergence that the paper's theory gives."""

from ...claims.criteria import rate

CLAIMS = [rate("variable", "With variable coefficients", k) for k in (2, 3)]
