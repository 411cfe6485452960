"""Gmsh's element types, of orders 1 to 10. An element lists its corners first."""

from collections.abc import Callable
from typing import NamedTuple

from ..tools.errors import MeshError


class Type(NamedTuple):
    shape: str
    dimension: int
    nodes: int


def _family(
    shape: str, dimension: int, nodes: Callable[[int], int], numbers: list[int], lowest: int = 1
) -> dict[int, Type]:
    """`numbers` are the types from the `lowest` order on, and `nodes` counts those of an order."""
    return {n: Type(shape, dimension, nodes(p)) for p, n in enumerate(numbers, lowest)}


def _serendipity(corners: int, edges: int) -> Callable[[int], int]:
    return lambda p: corners + edges * (p - 1)


def _span(first: int, last: int) -> range:
    return range(first, last + 1)


TYPES = {
    15: Type("point", 0, 1),
    **_family("line", 1, lambda p: p + 1, [1, 8, 26, 27, 28, *_span(62, 66)]),
    **_family("triangle", 2, lambda p: (p + 1) * (p + 2) // 2, [2, 9, 21, 23, 25, *_span(42, 46)]),
    **_family("triangle", 2, _serendipity(3, 3), [20, 22, 24, *_span(52, 56)], 3),
    **_family("quad", 2, lambda p: (p + 1) ** 2, [3, 10, 36, 37, 38, *_span(47, 51)]),
    **_family("quad", 2, _serendipity(4, 4), [16, 39, 40, 41, *_span(57, 61)], 2),
    **_family(
        "tetra", 3, lambda p: (p + 1) * (p + 2) * (p + 3) // 6, [4, 11, 29, 30, 31, *_span(71, 75)]
    ),
    **_family("tetra", 3, _serendipity(4, 6), [137, 32, 33, *_span(79, 83)], 3),
    **_family("hexahedron", 3, lambda p: (p + 1) ** 3, [5, 12, *_span(92, 98)]),
    **_family("hexahedron", 3, _serendipity(8, 12), [17, *_span(99, 105)], 2),
    **_family("wedge", 3, lambda p: (p + 1) ** 2 * (p + 2) // 2, [6, 13, 90, 91, *_span(106, 110)]),
    **_family("wedge", 3, _serendipity(6, 9), [18, *_span(111, 117)], 2),
    **_family(
        "pyramid", 3, lambda p: (p + 1) * (p + 2) * (2 * p + 3) // 6, [7, 14, *_span(118, 124)]
    ),
    **_family("pyramid", 3, _serendipity(5, 8), [19, *_span(125, 131)], 2),
}


def element_type(number: int) -> Type:
    if number not in TYPES:
        raise MeshError(
            f"elements of type {number} are not read, only triangles, quadrangles, tetrahedra, "
            "hexahedra, prisms and pyramids: mesh with those, or write polytopes as VTU"
        )
    return TYPES[number]
