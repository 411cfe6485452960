"""Several discrete fields: any expression in them, their errors, and their files."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.formats.vtu_writer import in_space
from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, unknown
from meshgen.tools.files import PathLike

from ..constraints.resultants import Forces
from ..data.language import tensors
from ..data.language.printing import as_selector
from ..data.language.scope import Scope
from ..data.language.tensors import Tensor, tensor
from ..data.selectors import Selector
from ..data.text import quoted
from ..estimate.survey import Estimate
from ..problem.assignment import chosen_faces
from ..problem.steady import Statement
from ..spaces.pieces import project_together
from ..spaces.product import Spaces
from . import files, lines
from .extremes import Extreme, extremes
from .function import Solution, as_points, find_cells
from .norms import NORMS
from .origin import Origin
from .quantities import Picture, Projected, quantity
from .references import References

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Expression = Any  # text or a SymPy expression, in the fields and in the names of their equation


@dataclass(frozen=True, eq=False)
class Fields(Mapping[str, Any]):
    """The solution of an `Equation` or a `Plate`, or one read from a file.

    `fields["w"]` is a scalar field as a `Solution`, and a vector field is a tuple of those. The
    methods take any expression in the fields and in the equation's definitions. A file or a pickle
    keeps the fields, but not those definitions.

    Attributes:
        space: the spaces of the fields. The mesh is `space.mesh`.
        x: (space.size,), the dofs.
        parameter: the name and the value of the one that was stepped, if any was.
        statistics: the residual, the iterations and the times of a solve.
        earlier: the solutions at the parameter's earlier values.

    Raises:
        InputError: from a method, if an expression cannot be read or is not finite, or a point is
            outside the mesh.

    Example:
        >>> import meshgen, vem
        >>> held = vem.Condition("value", "xmin")
        >>> sag = vem.Equation({"u": "c0"}, "inner(grad(u), grad(u))/2 - u", boundary=held)
        >>> found = vem.solve(sag, meshgen.generate("cvt", "square", cells=20))
        >>> print(f"{found.evaluate('u', [1, 0.5]):.4f} {found.integral('grad(u)[0]^2'):.4f}")
        0.5000 0.3333
    """

    space: Spaces
    x: Array = field(repr=False)
    parameter: dict[str, float] = field(default_factory=dict)
    statistics: dict[str, float] = field(default_factory=dict, repr=False)
    earlier: tuple[Fields, ...] = field(default=(), repr=False)
    _scope: Scope | None = field(default=None, repr=False, kw_only=True)  # if it has no origin
    _statement: Statement | None = field(default=None, repr=False, kw_only=True)  # likewise
    _origin: Origin | None = field(default=None, repr=False, kw_only=True)
    _doubts: Callable[[Fields], list[str]] | None = field(default=None, repr=False, kw_only=True)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getstate__(self) -> dict[str, Any]:
        """An equation may hold functions that cannot be pickled."""
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __iter__(self) -> Iterator[str]:
        return iter(self.space.of)

    def __len__(self) -> int:
        return len(self.space.of)

    def __getitem__(self, name: str) -> Any:
        if name not in self.space.of:
            raise KeyError(unknown("field", name, self))
        own = self._components[name]
        return own if self.space.shapes[name] else own[0]

    @cached_property
    def _components(self) -> dict[str, tuple[Solution, ...]]:
        each = [*self.space.components()]
        return {
            name: tuple(Solution(c.space, self.x[c.dofs]) for c in each if c.field == name)
            for name in self
        }

    @property
    def steps(self) -> tuple[Fields, ...]:
        """The solutions at all values of the parameter. This one is the last."""
        return (*self.earlier, self)

    @cached_property
    def _projected(self) -> Projected:
        name, value = next(iter(self.parameter.items()), (None, None))
        mesh = self.space.mesh
        if origin := self._origin:
            return Projected(self.space, self.x, origin.statement.scope, value, origin.barriers)
        scope = self._statement.scope if self._statement else self._scope
        scope = scope or Scope(mesh, self.space.shapes, {}, {}, name)
        return Projected(self.space, self.x, scope, value, np.zeros(len(mesh.faces), bool))

    @property
    def results(self) -> Sequence[str]:
        """The names of what its model reports beside the fields, such as a plate's moments."""
        statement = self._origin.statement if self._origin else self._statement
        return statement.results if statement else ()

    @property
    def _lineage(self) -> Lineage | None:
        return self._projected.scope.lineage

    @property
    def _exact(self) -> Mapping[str, list[sp.Expr]]:
        """An eigenfunction has no forces, and is not compared with that."""
        if self._statement:
            return self._statement.exact
        origin = self._origin
        return origin.statement.exact if origin and origin.forces else {}

    def _read(self, expression: Expression, on_faces: bool = False) -> Tensor:
        return quantity(self._projected.scope, self.space, expression, on_faces)

    def evaluate(
        self, expression: Expression, points: ArrayLike, outside: float | None = None
    ) -> Array:
        """An expression at any points.

        Args:
            expression: such as "w" or "sym(grad(u))".
            points: (..., d). One between cells belongs to the cell with the nearest centroid.
            outside: the value for a point outside the mesh. By default that is an error.

        Returns:
            An array whose last axes are the expression's indices.
        """
        x = as_points(points, self.space.mesh.dimension)
        flat = x.reshape(-1, x.shape[-1])
        cells = find_cells(self._projected.locator, flat, strict=outside is None)
        with place(quoted(expression)):
            a = self._read(expression)
            result = np.full((len(flat), *a.shape), outside, dtype=float)
            result[cells >= 0] = self._projected.at(a, cells[cells >= 0], flat[cells >= 0])
        return result.reshape(x.shape[:-1] + a.shape)

    def integral(self, expression: Expression, where: Selector | None = None) -> Array | float:
        """The integral of an expression.

        Args:
            expression: on faces it may use the `normal`.
            where: the faces to integrate over, as for a `Condition`. By default, the cells.

        Returns:
            A number, or an array for a vector or a tensor.
        """
        with place(quoted(expression)):
            faces = None
            if where is not None:
                selector = as_selector(self._projected.scope, where)
                faces = np.flatnonzero(chosen_faces(self.space.mesh, selector, or_seams=True))
            found = self._projected.integral(self._read(expression, faces is not None), faces)
        return found if found.ndim else float(found)

    def along(
        self,
        start: ArrayLike,
        end: ArrayLike,
        samples: int = lines.SAMPLES,
        values: Mapping[str, Expression] | None = None,
    ) -> lines.Profile:
        """The fields, and any further expressions, at evenly spaced points of a line.

        Args:
            start, end: the two ends.
            samples: how many points, from 2 to a million.
            values: name -> expression.

        Returns:
            A `Profile`, which can `save` and `plot` itself. It has NaN outside the mesh.
        """
        x, cells = lines.points_along(self._projected.locator, start, end, samples)
        lines.report_outside(cells)
        found = {name: self.evaluate(e, x, np.nan) for name, e in self._with_fields(values).items()}
        return lines.Profile(np.linalg.norm(x - x[0], axis=1), x, found)

    def _with_fields(self, values: Mapping[str, Expression] | None) -> dict[str, Expression]:
        check_names([*self, *self.results], values or {})
        return {name: name for name in (*self, *self.results)} | dict(values or {})

    def extremes(self) -> dict[str, tuple[Extreme, Extreme]]:
        """The least and the greatest value of each component, such as w or u[0], and of each of the
        `results`. Each is a pair (value, x).
        """
        return dict(self._extremes)

    @cached_property
    def _extremes(self) -> dict[str, tuple[Extreme, Extreme]]:
        mesh = self.space.mesh
        may_be_held = np.zeros(len(mesh.vertices), bool)
        may_be_held[mesh.faces.take(mesh.open_faces).values] = True
        for own in self._components.values():
            project_together([u._pieces for u in own])
        found = {
            self.space.label(c): extremes(self._components[c.field][c.number]._pieces, may_be_held)
            for c in self.space.components()
        }
        nowhere = np.zeros_like(may_be_held)
        return found | {name: extremes(self._picture(name), nowhere) for name in self.results}

    def forces(self, of: str | None = None) -> Forces:
        """The load and the reactions, each as one force and one moment about a point.

        Args:
            of: a component, such as "u[0]". A lone one need not be named.

        Returns:
            The `load`, and the `reactions` by their names. Each has a `force`, a `moment` that does
            work on the gradient, and the point that this is `about`. Together they balance.
        """
        if self._origin is None or self._origin.forces is None:
            raise InputError("forces need the equation: only a result of solve has them")
        found = self._origin.forces
        if of is None and len(found) == 1:
            (of,) = found
        if of not in found:
            raise InputError(unknown("component", of, found))
        return found[of]

    def load(self, of: str | None = None) -> float:
        """The sum of the applied forces on one component, which is given as for `forces`."""
        return self.forces(of).load.force

    def reactions(self, of: str | None = None) -> dict[str, float]:
        """The force of each condition, support and spring, by name. They sum to −`load(of)`."""
        return {name: own.force for name, own in self.forces(of).reactions.items()}

    @cached_property
    def _references(self) -> References:
        return References(self._origin, self._projected)

    def estimate(self) -> Estimate:
        """Estimate the error, with no exact solution.

        Returns:
            The relative `error` of the fields, each in the seminorm of its highest derivatives, and
            the `indicators` of the cells. A field with no derivative of its own, such as a
            multiplier, is left out.

        Raises:
            InputError: if they are not the result of a solve, or every field is left out.
        """
        return self._references.estimate()

    def errors(self) -> dict[str, dict[str, float]]:
        """For each field with an exact solution, its relative errors L2, H1 and, if it is C¹, H2.

        Where a norm of the exact solution is 0, that error is absolute.
        """
        if not self._exact:
            raise InputError("errors need an equation with an exact solution")
        return {name: {**own} for name, own in self._errors.items()}

    @cached_property
    def _errors(self) -> dict[str, dict[str, float]]:
        operators = self._projected.scope.operators
        found: dict[str, dict[str, float]] = {}
        for name, components in self._exact.items():
            exact = tensor(components)
            error = tensors.subtract(self._read(name).reshape(-1), exact)
            squares = []
            for order in range(2 + self.space.of[name].smooth):
                if order:
                    error = operators.grad(error)
                    exact = operators.grad(exact)
                squares.append([tensors.inner(a, a).item() for a in (error, exact)])
            with place(f"the exact solution of {name}"):
                norms = np.sqrt(np.abs(self._projected.integral(tensor(squares))))
            found[name] = {
                norm: float(miss / (size or 1))
                for norm, (miss, size) in zip(NORMS, norms, strict=False)
            }
        return found

    def notices(self) -> list[str]:
        """Each reason to doubt the solution, with its remedy. Only a solve's result has them."""
        return [*self._notices]

    @cached_property
    def _notices(self) -> list[str]:
        if self._doubts is None:
            raise InputError("notices need the equation: only a result of solve has one")
        return self._doubts(self)

    def summary(self, estimate: bool = True) -> dict[str, Any]:
        """Sizes, the parameter, the statistics of the solve, and the errors if they are known.

        L2, H1 and H2 are the largest of any field, and `errors` has those of each. With `estimate`,
        the result of a solve adds that, if it has one.
        """
        result: dict[str, Any] = self.space.summary() | self.statistics
        if self.parameter:
            result["parameter"] = {**self.parameter}
        result |= self._norms()
        if self._origin and self._origin.statement.signs:
            result["signs"] = self._origin.statement.signs
        if estimate and self._references:
            result["estimate"] = self.estimate().error
        return result

    def _norms(self) -> dict[str, Any]:
        if not self._exact:
            return {}
        errors = self.errors()
        largest = {
            norm: max((own[norm] for own in errors.values() if norm in own), default=None)
            for norm in reversed(NORMS)
        }
        return {**largest, "errors": errors}

    def at_vertices(self, values: Mapping[str, Expression] | None = None) -> dict[str, Array]:
        """The fields, and any further expressions, as arrays with a row for each vertex.

        What jumps between cells is the mean over those at the vertex.

        Args:
            values: name -> expression.
        """
        return self._at_vertices(self._with_fields(values))

    def _at_vertices(self, expressions: Mapping[str, Expression]) -> dict[str, Array]:
        found = {}
        for name, expression in expressions.items():
            with place(name):
                found[name] = self._projected.at_vertices(self._read(expression))
        return found

    def save(self, path: PathLike, values: Mapping[str, Expression] | None = None) -> None:
        """Write a VTU file, which ParaView opens and `read_solution` reads.

        Args:
            path: a name that ends in .vtu. The file is replaced whole or not at all.
            values: name -> expression, for further arrays at the vertices.
        """
        arrays = for_vtk(self.at_vertices(values), self.space.mesh.dimension)
        in_cells = {"indicator": self.estimate().indicators} if self._references else {}
        files.save_fields(self.space, self.x, self.parameter, path, arrays, in_cells)

    def _picture(self, show: Expression | None) -> Picture:
        show = next(iter(self)) if show is None else show
        label = quoted(show)[1:-1]
        with place(quoted(show)):
            a = self._read(show)
        if a.ndim:
            return Picture(
                self._projected, tensor(sp.sqrt(tensors.inner(a, a).item())), f"|{label}|"
            )
        return Picture(self._projected, a, label)

    def _pictures(self, show: Expression | None) -> list[Picture]:
        pictured = self._origin.statement.pictured if self._origin and show is None else ()
        return [*map(self._picture, pictured)] or [self._picture(show)]

    def plot(
        self,
        show: Expression | None = None,
        ax: Axes | None = None,
        contours: int = 10,
        mesh: bool = False,
        plane: str = "z",
    ) -> Axes:
        """Draw an expression in colours, as `Solution.plot` does with the other arguments.

        Args:
            show: by default the first field. Of a vector or a tensor, its length is drawn.
        """
        from ..plots.drawing import plot  # matplotlib is slow to import

        return plot(self._picture(show), ax, plane, contours, mesh)

    def plot_slice(self, path: PathLike, plane: str = "z", show: Expression | None = None) -> None:
        """Write that picture, as `Solution.plot_slice` does. A plate adds its moments."""
        from ..plots.drawing import plot_slice

        plot_slice(self._pictures(show), path, plane)

    def plot_cut(self, path: PathLike, plane: str = "z", show: Expression | None = None) -> None:
        """As `plot_slice`, beside a view of the mesh, cut open at the plane if it is in space."""
        from ..plots.drawing import plot_cut

        plot_cut(self._pictures(show), path, plane)


def check_names(taken: Sequence[str], values: Mapping[str, Expression]) -> None:
    """Refuse a name for a value that would hide a coordinate, or a field or a result."""
    for name in values:
        if name in (*taken, "s", "x", "y", "z"):
            raise InputError(
                f"a value cannot be named '{name}', as a field, a result or a coordinate is"
            )


def for_vtk(arrays: Mapping[str, Array], dimension: int) -> dict[str, Array]:
    """Vectors and matrices of the plane get zeros for z, and each array gets at most two axes."""

    def converted(a: Array) -> Array:
        a = in_space(a) if a.shape[1:] in ((dimension,), (dimension, dimension)) else a
        return a.reshape(len(a), -1) if a.ndim > 2 else a

    return {name: converted(a) for name, a in arrays.items()}
