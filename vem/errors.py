"""The error of a solve that failed. Bad input raises `meshgen.InputError`."""


class SolverError(RuntimeError):
    """The linear system was not solved to the tolerance."""
