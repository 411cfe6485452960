"""How strongly each field is stabilised in each cell, as its equation's tangent tells.

The remainder that a stabilisation holds is a short wave. So its weight is the tangent's stiffness
against plane waves: the *symbol*, in which a derivative ∂ has become iξ for a unit direction ξ. For
a vector field the symbol is a matrix, and its softest polarisation counts. In elasticity that is μ,
whatever λ is, so nothing locks. The weight is the mean of that over the directions. Their least
would leave an anisotropic field far too soft, and is 0 for a term in one direction alone.
"""

import copy
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from itertools import permutations, product

import numpy as np

from meshgen.tools.arrays import Array

from ..data.language.jets import derivatives
from ..spaces.polynomials import Basis
from ..spaces.product import Spaces
from .coupled import CoupledMatrices
from .density import Density

Pair = tuple[str, str]  # the field of a test function, and a field
Weights = dict[Pair, Array]  # (b, 3): a factor for each order of derivatives

NULL = 1e-10  # of a block's largest entry: a smaller stiffness is none, but for rounding
IN_PLANE = 12  # directions


@cache
def directions(dimension: int) -> Array:
    """(D, d): evenly spread, up to their signs. Mirroring or swapping axes leaves them the same."""
    if dimension == 2:
        angles = np.pi * (np.arange(IN_PLANE) + 0.5) / IN_PLANE
        return np.column_stack([np.cos(angles), np.sin(angles)])
    # With their opposites, these 24 average every polynomial of degree 7 over the sphere exactly.
    first = np.sqrt(np.sort(np.roots([105, -105, 21, -1]).real))
    signs = [(1, *rest) for rest in product((1, -1), repeat=2)]
    return np.array([np.multiply(p, s) for p in permutations(first) for s in signs])


class Plan:
    """Which stabilisations a density needs, from which of its tangent's entries do not vanish.

    The equations of the `timed` fields, which their test functions give, hold a rate. Such a field
    is no multiplier, and any field that is as stiff in its equation as itself is stabilised there.

    Attributes:
        orders: for each pair that is stabilised, the orders of derivatives at which it is.
        partners: for a field with no derivative in a term of its own, such as a pressure, the
            fields that it constrains. Their stiffness gives it a weight.
    """

    def __init__(self, density: Density, spaces: Spaces, timed: Collection[str] = ()) -> None:
        self.groups = density.groups
        self.spaces = spaces
        self._blocks: dict[Pair, set[tuple[int, int]]] = defaultdict(set)
        for test, trial, _, _ in density.entries:
            self._blocks[test.name, trial.name].add((test.order, trial.order))

        even_orders = self._even_orders
        own = {name: max(even_orders((name, name)), default=-1) for name in spaces.of}
        self.orders = {(name, name): even_orders((name, name)) for name in spaces.of}

        # In a mixed form, a field's highest term may be tested with another field's function.
        for a, b in permutations(spaces.of, 2):
            is_alike = spaces.of[a] is spaces.of[b] and spaces.shapes[a] == spaces.shapes[b]
            least = max(own[a], 0) if a in timed else max(own[a], own[b]) + 1
            if is_alike and (top := max(even_orders((a, b)), default=-1)) >= least:
                self.orders[a, b] = [top]
        crossed = {name for pair in self.orders if pair[0] != pair[1] for name in pair}

        self.partners: dict[str, list[str]] = defaultdict(list)
        rank = {name: (own[name], len(spaces.starts[name])) for name in spaces.of}
        for a, b in permutations(spaces.of, 2):
            is_coupled = (a, b) in self._blocks and (b, a) in self._blocks
            is_multiplier = own[a] <= 0 and a not in crossed and a not in timed
            if is_multiplier and own[b] >= 0 and rank[a] < rank[b] and is_coupled:
                self.partners[a].append(b)
                self.orders[a, a] = [0]

    @property
    def is_crossed(self) -> bool:
        """Whether some field is stabilised in the equation of another, as in a mixed form."""
        return any(a != b for a, b in self.orders)

    def _even_orders(self, pair: Pair) -> list[int]:
        return sorted({(i + j) // 2 for i, j in self._blocks.get(pair, ()) if i % 2 == j % 2})

    def with_orders(self, orders: dict[Pair, list[int]]) -> "Plan":
        """One for these `orders` alone, and with no multipliers."""
        other = copy.copy(self)
        other.orders = orders
        other.partners = {}
        return other

    def with_lower_orders(self) -> "Plan":
        """The same, where a pair of different fields has weights below its highest order too."""
        other = self.with_orders({p: self._even_orders(p) or js for p, js in self.orders.items()})
        other.partners = self.partners
        return other

    def orders_of(self, field: str) -> list[int]:
        """Those at which any pair with this field is stabilised."""
        return sorted({j for pair, orders in self.orders.items() if field in pair for j in orders})

    def weights(self, tangent: CoupledMatrices, basis: Basis, volumes: Array) -> Weights:
        """On cells with this `basis`. The directions follow their axes, so x and y play no part."""
        xi = directions(basis.dim) @ basis.axes
        powers = [
            np.stack([xi[..., axes].prod(axis=-1) for axes in derivatives(basis.dim, order)], -1)
            for order in range(3)
        ]

        def symbols(pair: Pair) -> dict[int, Array]:
            """(b, D, m, m′) by the total number of derivatives. An odd one lacks its factor i."""
            found: dict[int, Array] = {}
            for i, j in sorted(self._blocks.get(pair, ())):
                groups = self.groups.index((pair[0], i)), self.groups.index((pair[1], j))
                means = tangent.means(*groups) / volumes[:, None, None, None, None]
                b, m, s, n, t = means.shape
                waves = (powers[i][..., :, None] * powers[j][..., None, :]).reshape(b, -1, s * t)
                own = waves @ means.transpose(0, 2, 4, 1, 3).reshape(b, s * t, m * n)
                sign = (-1) ** ((j - i) // 2)
                found[i + j] = found.get(i + j, 0) + sign * own.reshape(b, -1, m, n)
            return found

        found = {pair: _by_order(symbols(pair), js, len(xi)) for pair, js in self.orders.items()}
        for field, partners in self.partners.items():
            # The remainder's wave number: it has k + 1 zeros across a cell.
            wave = self.spaces.of[field].order / np.linalg.norm(basis.scales, axis=1)
            for other in partners:
                there, back = symbols((field, other)), symbols((other, field))
                added = _schur(there, back, found[other, other], wave)
                found[field, field][:, 0] += np.where(
                    found[field, field][:, 0] * added < 0, 0, added
                )
        return found


def _by_order(symbols: dict[int, Array], orders: list[int], cells: int) -> Array:
    """(b, 3): the weights of a pair, which have the sign of its highest term.

    So the field that a saddle point maximises over has negative ones. A lower term counts only as
    far as it acts with the highest, and not against it.
    """
    weights = np.zeros((cells, 3))
    sign = np.zeros(cells)
    for order in reversed(orders):
        if (Q := symbols.get(2 * order)) is None:
            continue
        values = Q[..., 0] if Q.shape[2] == 1 else np.linalg.eigvalsh(Q + Q.mT) / 2
        is_null = np.abs(values) <= NULL * np.abs(Q).max(axis=(1, 2, 3))[:, None, None]
        is_leading = sign == 0
        acting = np.where(is_leading[:, None, None], np.abs(values), sign[:, None, None] * values)
        softest = np.where(is_null, np.inf, acting.clip(min=0)).min(axis=2)
        mean = np.where(np.isinf(softest), 0, softest).mean(axis=1)

        is_negative = values.sum(axis=(1, 2)) < -np.abs(values).sum(axis=(1, 2)) * NULL
        sign = np.where(is_leading & (mean > 0), np.where(is_negative, -1, 1), sign)
        weights[:, order] = sign * mean
    return weights


def _schur(there: dict[int, Array], back: dict[int, Array], weights: Array, wave: Array) -> Array:
    """(b,): the stiffness −B A⁻¹ B′ that a field gets through another, at these `wave` numbers.

    B and B′ have the symbols `there` and `back`, and A has the other field's `weights`.
    """

    def at_wave(symbols: dict[int, Array]) -> Array:
        k = wave[:, None, None, None]
        return np.sum([Q * k**total * 1j ** (total % 2) for total, Q in symbols.items()], axis=0)

    A = np.vecdot(weights, wave[:, None] ** (2 * np.arange(3)))
    through = at_wave(there) @ at_wave(back)
    mean = np.einsum("bdii->b", through.real) / np.prod(through.shape[1:3])
    return -mean / np.where(A != 0, A, np.inf)
