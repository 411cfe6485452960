"""The corners of cracks, where Gmsh's plugin doubles an element but none of its nodes."""

from functools import cache

import numpy as np

from ..geometry import face_measures
from ..tools.arrays import Array, distinct, dot, groups
from ..topology import first_twins
from .collector import Collector


def part_corners(collector: Collector, x: Array, entities: Array) -> None:
    """Where both sides of a crack have an element on the same nodes, give each one cell's face.

    `entities` has a number for each surface element in the collector. The plugin leaves the
    first entity with the cell that its normal leaves.
    """
    faces, owners = collector.listed()
    elements = np.flatnonzero(owners < 0)

    @cache
    def are_sides(*pair: int) -> bool:
        """Whether two entities have the same points, but not the same nodes."""
        a, b = (distinct(faces.take(elements[entities == each]).values) for each in pair)
        return set(a) != set(b) and set(map(tuple, x[a])) == set(map(tuple, x[b]))

    first = first_twins(faces.take(elements))
    repeated = np.flatnonzero(entities != entities[first])
    doubled = [elements[i] for i in repeated if are_sides(entities[i], entities[first[i]])]
    if not doubled:
        return
    twin = first_twins(faces)
    entity = np.zeros(len(faces), np.int64)
    entity[elements] = entities
    renamed = np.arange(len(faces))
    affected = np.flatnonzero(np.isin(twin, twin[doubled]))
    for same in (affected[rows] for rows in groups(twin[affected])):
        sides = same[owners[same] >= 0]
        own = same[owners[same] < 0]
        if len(sides) == 2:
            front = own[entity[own].argmin()]
            (normal,), (centre,) = face_measures(x, faces.take(front[None]))
            inside = x[faces.take(np.flatnonzero(owners == owners[sides[0]])).values].mean(axis=0)
            behind, ahead = sides if dot(inside - centre, normal) < 0 else sides[::-1]
            renamed[own] = np.where(entity[own] == entity[front], behind, ahead)
    for parts in collector.boundaries.values():
        parts[:] = [renamed[part] for part in parts]
