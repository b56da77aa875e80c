"""L and ΔL as the paper's own code of 2021 has them, for `takens.compat`.

There the fiducial points and the pool shrink as the horizon grows: at horizon ``T`` they are all
but the last ``T`` grown vectors. A ball that loses a member is found anew. It keeps the ``E²`` of
its earlier horizons, and takes its present ``ε²``. L is undefined if a ball has no size.
"""

import math
from collections.abc import Iterable

import numpy as np

from takens.kernels.jit import inline, kernel
from takens.model.arrays import Floats, Times
from takens.model.errors import InputError
from takens.neighbors.scan import Space, scan, squared_distance


class Sweep:
    """Balls, in order of time, that are followed over one horizon after another."""

    def __init__(self, space: Space, members: Times) -> None:
        self._space, self._members = space, members.copy()
        self.weights = np.zeros(len(members))  # 1 / ε², or 0 until it is known
        self.errors = np.zeros(len(members))  # E², summed over the horizons so far
        self._scratch = np.empty(members.shape[1])

    def advance(self, horizon: int, count: int) -> float:
        """Add a horizon, on the first `count` vectors; return ``Σ(E² / ε²) / Σ(1 / ε²)``."""
        ratio = _advance(
            self._space, self._members, self.weights, self.errors, self._scratch, horizon, count
        )
        if not 0 < ratio < math.inf:
            raise InputError(
                "Some vectors equal all their neighbours, so L is undefined. Add noise as wide as "
                "the data's resolution, or use takens.reconstruct, which does that."
            )
        return ratio


def shrinking_delta_l(current: Sweep, grown: Sweep, rows: int, horizons: Iterable[int]) -> float:
    """ΔL, where the grown embedding has so many rows."""
    previous = math.inf
    for horizon in horizons:
        count = rows - horizon
        change = 0.5 * math.log10(grown.advance(horizon, count) / current.advance(horizon, count))
        if previous < 0 and change > previous:
            break
        previous = change
    return previous


@kernel
def _advance(
    space: Space,
    members: Times,
    weights: Floats,
    errors: Floats,
    scratch: Floats,
    horizon: int,
    count: int,
) -> float:
    weighted = total = 0.0
    for row in range(count):
        ball, latest = members[row], 0
        for member in range(1, len(ball)):
            latest = max(latest, ball[member])
        if latest >= count:
            scan(space, count, ball, scratch)
        if latest >= count or weights[row] == 0:
            weights[row] = 1 / _size(space, ball)
        errors[row] += _error(space, ball, horizon, scratch)
        weighted += weights[row] * errors[row]
        total += weights[row]
    return weighted / total


@inline
def _size(space: Space, ball: Times) -> float:
    """``ε²``."""
    total = 0.0
    for one in range(len(ball)):
        for other in range(one):
            total += squared_distance(space, ball[one], ball[other])
    return total * 2 / (len(ball) * (len(ball) - 1))


@inline
def _error(space: Space, ball: Times, horizon: int, squares: Floats) -> float:
    """``E²``; `squares` is scratch."""
    share = 1 / len(ball)
    for axis in range(space.vectors.shape[1]):
        centre = 0.0
        for member in range(len(ball)):
            centre += space.vectors[np.uint64(ball[member] + horizon), axis]
        for member in range(len(ball)):
            square = (space.vectors[np.uint64(ball[member] + horizon), axis] - centre * share) ** 2
            before = squares[member] if axis else 0.0
            squares[member] = max(before, square) if space.chebyshev else before + square
    total = 0.0
    for member in range(len(ball)):
        total += squares[member]
    return total * share
