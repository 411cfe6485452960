"""The order of convergence that the paper's theory gives."""

from ...claims.criteria import rate

CLAIMS = [rate("order", "With the Hessian form", k) for k in (2, 3, 4)]
