"""Neighbours in an embedding with one more coordinate, derived from the present neighbours.

A further coordinate can only increase a distance. So if a point's k-th smallest new distance is
below the largest old distance in its list, no vector outside the list can be nearer. Only the
remaining points need a new search.
"""

import numpy as np

from takens.core.arrays import Floats, Integers, Labels, Times
from takens.numerics.jit.decorators import kernel
from takens.numerics.jit.lanes import WIDTH, aligned_rows, bits, filled, gather, load, store
from takens.numerics.neighbors.index import Neighborhoods, NeighborIndex
from takens.numerics.neighbors.packets import insert_in_order


class Shortlists:
    """The neighbourhoods of an embedding and their squared distances, one point per SIMD lane."""

    def __init__(self, index: NeighborIndex, neighborhoods: Neighborhoods) -> None:
        self._positions = neighborhoods.positions
        self._by_time = neighborhoods.members[:, 0].argsort()
        count, size = neighborhoods.members.shape
        shape = -(-count // WIDTH), size, WIDTH
        self._members = aligned_rows(shape[0] * size, np.int32).reshape(shape)
        self._squares = aligned_rows(shape[0] * size, np.float64).reshape(shape)
        _lay_out(
            index.series.positions,
            index.offsets,
            neighborhoods.members,
            self._members,
            self._squares,
        )

    def nearest(self, grown: NeighborIndex, k: int, span: int) -> Times:
        """Return the neighbourhoods in the larger embedding, among vectors with `span` ahead.

        `grown` must come from `NeighborIndex.grown`, so that its points have the same positions.
        The rows are in time order, in which their futures are read fastest.
        """
        series = grown.series
        count = len(self._positions)
        fits = series.until_gap >= span
        # A vector that is too close to a gap is made infinitely distant from all others.
        column = np.full(len(fits), np.inf)
        last = series.positions[grown.offsets[-1] :][: len(fits)]
        np.copyto(column[: len(last)], last, where=fits[: len(last)])

        members = np.empty((count, 1 + k), np.int32)
        is_sure = np.empty(count, np.uint8)
        nearest = aligned_rows(k + 1, np.float64), aligned_rows(k + 1, np.int32)
        _choose(column, self._members, self._squares, *nearest, members, is_sure)
        kept = fits.take(members[:, 0])
        rest = np.flatnonzero(kept & (is_sure == 0))
        members[rest] = grown.search(self._positions[rest], k, span)
        return members.take(self._by_time[kept.take(self._by_time)], axis=0)


@kernel
def _lay_out(
    values: Floats, offsets: Integers, neighborhoods: Times, members: Times, squares: Floats
) -> None:
    """Transpose the neighbourhoods into packets, and compute their squared distances."""
    for packet in range(len(members)):
        for lane in range(WIDTH):
            # Spare lanes repeat the last point.
            row = min(packet * WIDTH + lane, len(neighborhoods) - 1)
            for place in range(neighborhoods.shape[1]):
                members[packet, place, lane] = neighborhoods[row, place]
        # The sum has the same order as in the search, so that ties are the same.
        for offset in offsets:
            own = gather(values, offset, load(members[packet], 0))
            for place in range(1, neighborhoods.shape[1]):
                difference = own - gather(values, offset, load(members[packet], place))
                store(
                    squares[packet], place, load(squares[packet], place) + difference * difference
                )


@kernel
def _choose(
    column: Floats,
    lists: Times,
    squares: Floats,
    distances: Floats,
    neighbors: Times,
    members: Times,
    is_sure: Labels,
) -> None:
    """Choose the k nearest members of each list, and mark the points whose result is certain.

    `distances` and `neighbors` are scratch space, with a row for each neighbour and a spare row.
    """
    k = members.shape[1] - 1
    for packet in range(len(lists)):
        own = gather(column, 0, load(lists[packet], 0))
        kth = filled(np.inf)
        for rank in range(k):
            store(distances, rank, kth)
        for place in range(1, lists.shape[1]):
            old, times = load(squares[packet], place), load(lists[packet], place)
            if not bits(old <= kth):
                break
            difference = own - gather(column, 0, times)
            insert_in_order(distances, neighbors, old + difference * difference, times, place - 1)
            kth = load(distances, k - 1)
        sure_lanes = bits(load(squares[packet], lists.shape[1] - 1) > kth)
        for lane in range(min(WIDTH, len(members) - packet * WIDTH)):
            row = np.uint64(packet * WIDTH + lane)
            members[row, 0] = lists[packet, 0, lane]
            is_sure[row] = sure_lanes >> lane & 1
            for rank in range(k):
                members[row, 1 + rank] = neighbors[rank, lane]
