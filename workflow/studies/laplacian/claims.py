"""The order of convergence that the paper's theory gives."""

from ...claims.criteria import rate

CLAIMS = [rate("laplacian", "With the Laplacian form", k) for k in (2, 3, 4)]
