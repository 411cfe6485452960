"""What the names in an expression stand for: fields, definitions and data."""

from collections.abc import Callable, Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place

from ..expressions import CONSTANTS, NORMAL, POSITION
from ..fields import Discrete, Field, Function
from ..inheritance import InheritedField
from ..materials import ByRegion, Named, Tabulated, material
from ..transient import Transient
from . import tensors
from .calculus import Calculus
from .jets import DATUM, FIELD, RATE, RECOVERED, STEPWISE, TEST, Jet
from .names import TAKEN, TIME, check_name, key_of
from .operators import Operators
from .reading import Reader, chosen
from .tensors import Tensor, tensor

Shape = tuple[int, ...]  # of a field: () or (components,)


class Scope:
    """The names of an equation on a `mesh`. Later ones hide earlier ones.

    They are the constants, then the named `data`, then the `fields`, then the `parameter` that is
    to be stepped, and then the definitions in their order. With a `lineage`, the data were given
    for its coarse mesh, and `mesh` is its fine one. If it `is_in_time`, the parameter is t.
    """

    def __init__(
        self,
        mesh: Mesh,
        fields: Mapping[str, Shape],
        define: Mapping[str, Any],
        data: Named,
        parameter: str | None = None,
        lineage: Lineage | None = None,
        is_in_time: bool = False,
    ) -> None:
        d = mesh.dimension
        if is_in_time and TIME in (*fields, *define):
            raise InputError(f"'{TIME}' is the time here: give yours another name")
        parameter = TIME if is_in_time else parameter
        self.time = Jet(STEPWISE, TIME).symbol if is_in_time else None
        self.mesh = mesh
        self.lineage = lineage
        self.parameter = parameter
        self.calculus = Calculus()
        self.operators = Operators(d, self.calculus, self.time)
        self._given: dict[tuple[str, int], Any] = {}  # each component of each datum
        self.datum: Callable[[str, int], Field] = cache(self._datum)

        self.names: dict[str, Tensor] = {"I": tensors.identity(d), "normal": tensor(NORMAL[:d])}
        self.names |= {name: tensor(value) for name, value in CONSTANTS.items()}
        self.names |= {symbol.name: tensor(symbol) for symbol in (*POSITION[:d], *NORMAL[:d])}
        self.read = Reader(self.names, self.operators)
        for name, given in data.items():
            if name not in (*TAKEN, *CONSTANTS):
                with place(f"the data '{name}'"):
                    self.names[key_of(name)] = self._of_value(name, given, is_datum=True)

        self.defined = [name for name in define if name != parameter]
        self._own: set[str] = set()
        for name, shape in fields.items():
            self.add(name, _symbols(FIELD, name, shape))
        if parameter is not None:
            self.add(parameter, _symbols(STEPWISE, parameter, ()))
        for name, given in define.items():
            if name != parameter:
                with place(f"the definition of {name}"):
                    self.add(name, self._of_value(f"{name}, as defined,", given, is_datum=False))

    def add(self, name: str, value: Tensor) -> None:
        check_name(name)
        if key_of(name) in self._own:
            raise InputError(f"the name '{name}' is given twice")
        self._own.add(key_of(name))
        self.read.exact.add(key_of(name))
        self.names[key_of(name)] = value

    def named(self, value: float | None) -> dict[str, float]:
        """The parameter's name with this value, if there is one."""
        return {} if self.parameter is None or value is None else {self.parameter: value}

    def value(self, given: Any) -> Tensor:
        """Of an expression, or of anything else that a definition may be."""
        return self._of_value(f"datum {len(self._given)}", given, is_datum=False)

    def coefficient(self, name: str, given: Any, on_faces: bool = False) -> sp.Expr:
        """A scalar with no field in it. A list is an array by cell or by vertex."""
        with place(name):
            found = self._of_value(name, given, is_datum=True)
            self.check(found, {}, on_faces, tests=False)
            return tensors.scalar(found)

    def formula(self, text: str, **names: Any) -> Tensor:
        """A model's own expression, in which only these `names` count, and none of its user's."""
        own = {name: tensor(value) for name, value in names.items()}
        own["normal"] = tensor(NORMAL[: self.mesh.dimension])
        return Reader(own, self.operators)(text)

    def _of_value(self, name: str, given: Any, is_datum: bool) -> Tensor:
        """A list is an array by cell or by vertex if it `is_datum`, and else a vector."""
        if isinstance(given, Mapping):
            return self._by_region(name, given)
        if (
            is_datum
            and isinstance(given, list | tuple)
            and given
            and isinstance(given[0], Discrete)
        ):
            return self._new_datum(DATUM, name, [*given], (len(given),))
        if isinstance(given, Field) and given.expression is not None:
            return self.read(given.on(self.mesh).expression)
        is_function = callable(given) and not (_is_sympy(given) or isinstance(given, Field))
        if is_function and self.time is not None:
            given = Transient(name, given, {})
        if isinstance(given, Transient):
            return self._of_transient(name, given.of_dimension(self.mesh.dimension))
        if is_function or isinstance(given, Discrete | Function | Field):
            return self._new_datum(DATUM, name, [given], ())
        if is_datum and isinstance(given, list | tuple | np.ndarray) and np.ndim(given):
            return self._array(name, given)
        if isinstance(given, list | tuple):
            return tensors.stacked([*map(self.value, given)])
        return self.read(given)

    def _of_transient(self, name: str, given: Transient) -> Tensor:
        if given.steady is not None:
            return self._of_value(name, given.steady, is_datum=True)
        if given.expression is not None:
            return self.read(given.expression)
        self.operators.changing.add(name)
        return self._new_datum(DATUM, name, [given], ())

    def _new_datum(self, kind: str, name: str, components: list[Any], shape: Shape) -> Tensor:
        self._given |= {(name, i): component for i, component in enumerate(components)}
        return _symbols(kind, name, shape)

    def _array(self, name: str, given: Any) -> Tensor:
        """A file in the plane has three components of a vector, and the third is dropped."""
        mesh = self.lineage.coarse if self.lineage else self.mesh
        at_vertices = any(given is array for array in mesh.point_data.values())
        kind = STEPWISE if len(given) == len(mesh.cells) and not at_vertices else DATUM
        if np.shape(given)[1:] in ((), (1,)):
            return self._new_datum(kind, name, [given], ())
        columns: Array = np.reshape(given, (len(given), -1)).T[: tensors.MOST_ENTRIES]
        if len(columns) == 3 and not columns[2].any():
            columns = columns[: mesh.dimension]
        return self._new_datum(kind, name, [*columns], (len(columns),))

    def _by_region(self, name: str, table: Mapping[Any, Any]) -> Tensor:
        """Numbers make one datum. Expressions are chosen by data that are 1 in their regions."""
        if not table:
            raise InputError("a table by region cannot be empty")
        entries = []
        for region, entry in table.items():
            with place(region):
                entries.append(self.read(entry))
        if all(not entry.ndim and entry.item().is_number for entry in entries):
            numbers = {region: float(a.item()) for region, a in zip(table, entries, strict=True)}
            return self._new_datum(STEPWISE, name, [numbers], ())
        masks = [{key: float(key == region) for key in table} for region in table]
        is_in = self._new_datum(STEPWISE, name, masks, (len(table),))
        result = entries[-1]
        for i in range(len(table) - 1):
            result = chosen(is_in[i, ...], entries[i], result)
        return result

    def _datum(self, name: str, component: int) -> Field:
        """It is read only when an expression uses it."""
        given = self._given[name, component]
        datum = given if isinstance(given, Field) else material(name, given, {})
        return (InheritedField(datum, self.lineage) if self.lineage else datum).on(self.mesh)

    def datum_at(self, jet: Jet, parameter: float | None) -> Field:
        """That of a `jet`, which may be a function of the time."""
        if jet.name in self.operators.changing:
            return self._given[jet.name, jet.component].at(parameter)
        return self.datum(jet.name, jet.component)

    def changes(self, expression: sp.Expr) -> bool:
        """Whether it depends on the time other than through the fields."""
        data = {jet.name for jet in self.calculus.jets(expression, DATUM)}
        return self.time in self.calculus.symbols(expression) or bool(
            data & self.operators.changing
        )

    def check_derivative(self, jet: Jet) -> None:
        """Refuse the derivative of a datum that has none."""
        if jet.order and isinstance(self.datum_at(jet, 0), Tabulated | ByRegion):
            raise InputError(
                f"it differentiates '{jet.name}', which is an array at the vertices. Give that as "
                "an expression, by cell or as a saved solution, or keep it out of grad"
            )
        if jet.order > 2:
            raise InputError(f"it takes a third derivative of '{jet.name}', and data have two")

    def data_in(self, expression: sp.Expr) -> list[Jet]:
        """Those that need the mesh, which the parameter does not."""
        jets = self.calculus.jets(expression, DATUM) + self.calculus.jets(expression, STEPWISE)
        return [jet for jet in jets if jet.name != self.parameter]

    def recovered(self, name: str) -> Tensor:
        """The entries of the tensor whose recovery has jets of this `name`."""
        return tensor([*self.operators.recovered][int(name)])

    def check(
        self,
        a: Tensor,
        highest: Mapping[str, int],
        on_faces: bool,
        tests: bool,
        is_result: bool = False,
    ) -> None:
        """Refuse what has no meaning in this place. Each field has its `highest` derivative."""
        for entry in a.flat:
            for jet in self.calculus.jets(entry, RECOVERED):
                if not is_result:
                    raise InputError("recover(…) needs the solution, and belongs in a result alone")
                self.check(self.recovered(jet.name), highest, on_faces=False, tests=False)
            of_tests = self.calculus.jets(entry, TEST)
            if of_tests and not tests:
                raise InputError("test(…) belongs in a weak form alone")
            of_rates = self.calculus.jets(entry, RATE)
            if of_rates and not tests:
                raise InputError("dt(…) of a field belongs in a weak form alone")
            if not (on_faces or self.calculus.symbols(entry).isdisjoint(NORMAL)):
                raise InputError("the normal has a meaning only on faces")
            for jet in self.calculus.jets(entry, FIELD) + of_rates + of_tests:
                _check_order(jet, highest.get(jet.name))
            for jet in self.data_in(entry):
                self.datum_at(jet, 0)
                self.check_derivative(jet)


def _check_order(jet: Jet, highest: int | None) -> None:
    name = f"test({jet.name})" if jet.kind == TEST else jet.name
    if highest is None:
        raise InputError(f"it cannot depend on the field {name}")
    if jet.order > 2:
        raise InputError(
            f"it takes a {'third' if jet.order == 3 else 'fourth or higher'} derivative of {name}, "
            "and a field has at most two. Integrate by parts, or add a field"
        )
    if jet.order > highest:
        raise InputError(
            f"it takes a second derivative of {name}, but {jet.name} is in the C⁰ space, which has "
            'only the first. Give it the space "c1", or integrate by parts'
        )


def _is_sympy(given: object) -> bool:
    return isinstance(given, sp.Basic | Real)


def _symbols(kind: str, name: str, shape: Shape) -> Tensor:
    count = shape[0] if shape else 1
    return tensor([Jet(kind, name, i).symbol for i in range(count)]).reshape(shape)
