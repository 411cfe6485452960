"""The equation's operator on its own, with no condition and no load."""

from ...data.materials import Material
from ...forms.assembly import check_equation, matrices_of
from ...forms.operators import Operator
from ...spaces import Space
from .equation import Equation


def operator(
    space: Space, c1: Material = 0, c2: Material = 0, c3: Material = 0, form: str = "hessian"
) -> Operator:
    """The discrete form c1 a^Δ + c2 a^∇ + c3 a⁰ on all the dofs, with no condition.

    a^Δ, a^∇ and a⁰ are the stabilised products of the Hessians, the gradients and the values.

    Args:
        space: its dofs are the rows and the columns. None is condensed.
        c1, c2, c3: the coefficients, given as for a `Problem`.
        form: "hessian" for ∇²u : ∇²v in a^Δ, or "laplacian" for Δu Δv.

    Returns:
        A symmetric SciPy `LinearOperator`, whose `tosparse()` is the assembled matrix.

    Raises:
        InputError: if a coefficient is negative, or if c1 is not 0 in a C⁰ space.
    """
    equation = Equation(c1, c2, c3, form, {}).on(space.mesh)
    check_equation(space, equation)
    return Operator(space.size, matrices_of(space, equation))
