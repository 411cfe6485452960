"""The preconditioner of CG: exact solves on patches, and a coarse correction by polynomials."""
