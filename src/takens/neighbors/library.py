"""Nearest neighbours of any vectors, among a fixed set of them."""

import numpy as np

from takens.kernels.jit import kernel
from takens.model.arrays import Floats, Integers, Times
from takens.neighbors.packets import Packet, Pool, Queries, search_for
from takens.neighbors.threads import Workers
from takens.neighbors.tree import LEAF, Tree, build_tree


class Library:
    """An exact Euclidean search, for vectors of about unit size. Ties go to the earlier row.

    `vectors` are rows, and `clock` tells the time of each.
    """

    def __init__(self, vectors: Floats, clock: Times, workers: Workers) -> None:
        count, dimension = vectors.shape
        values, offsets = np.ascontiguousarray(vectors.T).ravel(), np.arange(dimension) * count
        rows = np.arange(count, dtype=np.int32)
        self._tree = build_tree(values.astype(np.float32), offsets, rows, workers)
        self._pool = Pool(values, offsets, rows, 0, clock, -1)

    def nearest(
        self, queries: Floats, k: int, clocks: Times | None = None, theiler: int = -1
    ) -> Times:
        """The rows of each query's `k` neighbours, more than `theiler` from it on the clock."""
        queries, positions = np.ascontiguousarray(queries), np.empty(len(queries), np.int32)
        _descend(self._tree, queries, positions)
        order, ordered = np.empty(len(queries), np.int64), np.empty_like(positions)
        _sort_by_leaf(positions, np.zeros(len(self._tree.axes) + 1, np.int64), order, ordered)
        ordered_queries = Queries(queries, positions if clocks is None else clocks, order, ordered)
        balls = np.empty((len(queries), k), np.int32)
        packet = Packet.allocate(len(self._pool.offsets), k)
        search_for(self._tree, self._pool._replace(theiler=theiler), ordered_queries, packet, balls)
        if balls.min(initial=0) < 0:  # kernels use these as indices, unchecked
            raise RuntimeError(f"the library is too small for {k} neighbours")
        return balls


@kernel
def _descend(tree: Tree, queries: Floats, positions: Times) -> None:
    """The first position in the leaf into which each query falls."""
    for row in range(len(queries)):
        positions[row] = 1
    level = 1
    while level < len(tree.axes):  # level by level, so that no query waits for its last step
        for row in range(len(queries)):
            left = np.uint64(2 * positions[row])
            right, axis = left + np.uint64(1), np.uint64(tree.axes[np.uint64(positions[row])])
            is_filled = tree.low[right, axis] <= tree.high[right, axis]
            goes_right = is_filled & (queries[row, axis] > tree.high[left, axis])
            positions[row] = 2 * positions[row] + goes_right
        level *= 2
    for row in range(len(queries)):
        positions[row] = (positions[row] - len(tree.axes)) * LEAF


@kernel
def _sort_by_leaf(positions: Times, starts: Integers, order: Integers, ordered: Times) -> None:
    """A counting sort. `starts` holds zeros, one more than there are leaves."""
    for position in positions:
        starts[np.uint64(position // LEAF + 1)] += 1
    for leaf in range(1, len(starts)):
        starts[leaf] += starts[leaf - 1]
    for row in range(len(positions)):
        leaf = positions[row] // LEAF
        order[starts[leaf]], ordered[starts[leaf]] = row, positions[row]
        starts[leaf] += 1
