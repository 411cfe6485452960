"""The error of a solve that failed. Bad input raises `meshgen.InputError`."""


class SolverError(RuntimeError):
    """A solve missed its tolerance, was lost to rounding, or does not fit in the memory.

    Its message names the cause, and what to try.
    """
