"""The neighbours in an embedding with one more coordinate, from long lists of the present ones.

A further coordinate only adds to a distance. So if a point's k-th new distance is below the last
old one of its list, no other vector can be nearer. Only the remaining points need a search.
"""

import numpy as np

from takens.kernels.jit import inline, kernel
from takens.model.arrays import Floats, Integers, Labels, Times
from takens.neighbors.index import NeighborIndex


class Shortlists:
    def __init__(self, index: NeighborIndex, length: int) -> None:
        self._members = index.nearest(length).members
        self._squares = np.zeros(self._members.shape)
        _measure(index.series.positions, index.offsets, self._members, self._squares)

    def nearest(self, grown: NeighborIndex, k: int) -> Times:
        """Those of ``grown.nearest(k)``, in another order. Its last coordinate is the new one."""
        series = grown.series
        rows = np.flatnonzero(series.room[self._members[:, 0]] >= grown.span)
        balls, is_sure = np.empty((len(rows), 1 + k), np.int32), np.empty(len(rows), np.uint8)
        column, lists = series.positions[grown.offsets[-1] :], (self._members, self._squares)
        _choose(column, series.room, grown.span, *lists, rows, np.empty(1 + k), balls, is_sure)
        if len(rest := balls[is_sure == 0, 0]):
            balls[is_sure == 0] = grown.nearest_to(rest, k)
        return balls


@kernel
def _measure(values: Floats, offsets: Integers, members: Times, squares: Floats) -> None:
    """Summed as the search sums them, so that ties fall alike."""
    for row in range(len(members)):
        for offset in offsets:
            own = values[np.uint64(offset + members[row, 0])]
            for place in range(1, members.shape[1]):
                gap = own - values[np.uint64(offset + members[row, place])]
                squares[row, place] += gap * gap


@kernel
def _choose(
    column: Floats,
    room: Times,
    span: int,
    members: Times,
    squares: Floats,
    rows: Integers,
    nearest: Floats,
    balls: Times,
    is_sure: Labels,
) -> None:
    last = len(nearest) - 1
    for number in range(len(rows)):
        row, ball = np.uint64(rows[number]), balls[number]
        ball[0], is_sure[number] = members[row, 0], 0
        for rank in range(len(nearest)):
            nearest[rank] = np.inf
        for place in range(1, members.shape[1]):
            if squares[row, place] > nearest[last]:
                is_sure[number] = 1
                break
            time = members[row, place]
            if room[np.uint64(time)] < span:
                continue
            gap = column[np.uint64(ball[0])] - column[np.uint64(time)]
            square = squares[row, place] + gap * gap
            if square <= nearest[last]:
                _insert(nearest, ball, square, time)


@inline
def _insert(nearest: Floats, ball: Times, square: float, time: int) -> None:
    """From the second place on, in order of distance and then of time. The last one drops out."""
    rank = len(nearest)
    while rank > 1 and (
        square < nearest[rank - 1] or (square == nearest[rank - 1] and time < ball[rank - 1])
    ):
        if rank < len(nearest):
            nearest[rank], ball[rank] = nearest[rank - 1], ball[rank - 1]
        rank -= 1
    if rank < len(nearest):
        nearest[rank], ball[rank] = square, time
