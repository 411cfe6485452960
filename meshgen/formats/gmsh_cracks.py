"""The corners of cracks, where Gmsh's plugin doubles an element but none of its nodes."""

import numpy as np

from ..geometry import face_measures
from ..tools.arrays import Array, dot, groups
from ..topology import first_twins
from .collector import Collector


def part_corners(collector: Collector, x: Array, entities: Array) -> None:
    """Where two entities have an element on the same nodes, give each name one cell's face.

    `entities` has a number for each surface element in the collector. The plugin leaves the
    first entity with the cell that its normal leaves.
    """
    faces, owners = collector.listed()
    elements = np.flatnonzero(owners < 0)
    first = first_twins(faces.take(elements))
    doubled = elements[first[entities != entities[first]]]
    if not len(doubled):
        return
    twin, entity = first_twins(faces), np.zeros(len(faces), np.int64)
    entity[elements], renamed = entities, np.arange(len(faces))
    affected = np.flatnonzero(np.isin(twin, twin[doubled]))
    near = np.flatnonzero(np.isin(owners, owners[affected]) & (owners >= 0))
    vectors, centres = face_measures(x, faces.take(affected))
    middles = face_measures(x, faces.take(near))[1]
    for rows in groups(twin[affected]):
        is_side = owners[affected[rows]] >= 0
        sides, own = affected[rows[is_side]], rows[~is_side]
        if len(sides) == 2:
            front = own[entity[affected[own]].argmin()]
            inside = middles[owners[near] == owners[sides[0]]].mean(axis=0)
            behind, ahead = sides[:: 1 if dot(inside - centres[front], vectors[front]) < 0 else -1]
            is_front = entity[affected[own]] == entity[affected[front]]
            renamed[affected[own]] = np.where(is_front, behind, ahead)
    for parts in collector.boundaries.values():
        parts[:] = [renamed[part] for part in parts]
