"""Which of many boxes meet which, in near-linear time whatever their sizes."""

from collections.abc import Iterator

import numpy as np

from .arrays import Array, chunks

BATCH = 2**15  # pairs


class BoxTree:
    """Boxes, by their corners `low` and `high` (n, d), halved again and again at the median."""

    def __init__(self, low: Array, high: Array) -> None:
        depth = max(len(low) - 1, 0).bit_length()
        self.count = len(low)
        order = np.arange(2**depth)
        # Copies of the last box fill the tree up.
        filling = np.zeros((len(order) - self.count, low.shape[1]))
        low, high = (np.vstack([x, filling + x[-1:].sum(axis=0)]) for x in (low, high))
        centres = np.ascontiguousarray((low + high).T)
        for level in range(depth):
            nodes = order.reshape(2**level, -1)
            sample = centres[:, nodes[:, :: 1 + nodes.shape[1] // 64].T]
            longest = np.ptp(sample, axis=1).argmax(axis=0)
            halves = np.argpartition(centres[longest[:, None], nodes], nodes.shape[1] // 2, axis=1)
            order = np.take_along_axis(nodes, halves, axis=1).ravel()
        self.order = order
        # Column i of a level is (low, -high) around its children, 2i and 2i + 1 of the next.
        self.levels = [np.hstack([low, -high])[order].T.copy()]
        self.levels[0][:, order >= self.count] = np.inf
        for _ in range(depth):
            self.levels.insert(0, np.minimum(self.levels[0][:, ::2], self.levels[0][:, 1::2]))

    def meeting(self, low: Array, high: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of pairs that meet: the numbers of the given boxes, and of the tree's."""
        limits = np.hstack([high, -low]).T.copy()  # or each `take` would copy it
        waiting = [(0, np.arange(len(low)), np.zeros(len(low), np.int64))]
        while waiting:
            level, boxes, nodes = waiting.pop()
            for rows in chunks(np.arange(len(boxes)), BATCH):
                box = boxes[rows]
                node = nodes[rows]
                meets = self.levels[level].take(node, axis=1) <= limits.take(box, axis=1)
                kept = np.flatnonzero(meets.all(axis=0))
                box = box[kept]
                node = node[kept]
                if level + 1 == len(self.levels):
                    yield box, self.order[node]
                else:
                    children = np.column_stack([2 * node, 2 * node + 1]).ravel()
                    waiting.append((level + 1, np.repeat(box, 2), children))
