"""The kernels of the L-statistic, which measure how neighbourhoods expand over time.

The basic quantity is a neighbourhood's *sum of squares*: the sum of its members' squared distances
from their centre. It is additive over coordinates, and horizon ``T`` of a coordinate with delay
``τ`` equals horizon ``T + τ`` of its channel. Sums of squares are therefore computed once for each
channel and shift, in *tiles* of `WIDTH` shifts, and then shared.
"""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers, Labels, Times
from takens.numerics.jit.decorators import inline, kernel
from takens.numerics.jit.lanes import (
    WIDTH,
    Lanes,
    aligned_rows,
    filled,
    load,
    multiply_add,
    prefetch,
    store,
)
from takens.numerics.neighbors.index import NeighborIndex

# With this many, the samples that successive neighbourhoods share stay in the fastest cache.
_TILES_AT_ONCE = 24
# A chunk takes milliseconds, which hides Python's overhead.
_TILES_IN_A_CHUNK = 131072
# The number of neighbourhoods in one chunk of the weights.
_WEIGHED_AT_ONCE = 32768
# The data of the neighbourhood this many rows ahead is prefetched.
_FETCHED_AHEAD = 16
# Fewer values than this stay in the processor's cache anyway.
_CACHED = 2**18


class Weighting(NamedTuple):
    """How neighbourhoods are weighted.

    The default is the published one: one sum, with no cap.
    """

    cap_quantile: float | None = None
    blocks: int = 1  # The number of equal spans of time that are summed separately.


PUBLISHED = Weighting()


class WeightedNeighborhoods:
    """Neighbourhoods with their weights ``1 / ε²``, whose weighted errors are computed on demand.

    A neighbourhood of identical vectors gets weight 0.
    """

    def __init__(
        self,
        index: NeighborIndex,
        members: Times,
        weighting: Weighting = PUBLISHED,
    ) -> None:
        self._values = index.series.values
        self._offsets = index.offsets
        self._workers = index.workers
        self.members = members
        self.weights = np.empty(len(members))
        self._tiles: dict[int, Floats] = {}

        def weigh(rows: slice) -> None:
            fill = _weigh_four if members.shape[1] == 4 else _weigh
            fill(self._values, self._offsets, members[rows], self.weights[rows])

        self._workers.map_chunks(weigh, len(members), _WEIGHED_AT_ONCE)
        if cap := _cap(self.weights, weighting.cap_quantile):
            np.minimum(self.weights, cap, out=self.weights)
        if weighting.blocks == 1:
            self._blocks = np.zeros(len(members), np.uint8)
            self.block_weights = self.weights.sum(keepdims=True)
        else:
            self._blocks = index.series.time_blocks(weighting.blocks).take(members[:, 0])
            self.block_weights = np.bincount(self._blocks, self.weights, weighting.blocks)

    @property
    def total_weight(self) -> float:
        return float(self.block_weights.sum())

    def errors(self, horizons: Integers) -> Floats:
        """Return the sum of ``E²(T) / ε²`` over the neighbourhoods, by horizon ``T`` and block."""
        tiles, places = self._tiling(horizons)
        missing = [tile for tile in tiles if tile not in self._tiles]
        for start in range(0, len(missing), _TILES_AT_ONCE):
            batch = missing[start : start + _TILES_AT_ONCE]
            self._tiles.update(zip(batch, self._sum_tiles(np.array(batch)), strict=True))
        sums_of_squares = np.concatenate([self._tiles[tile] for tile in tiles])
        errors: Floats = sums_of_squares.take(places, axis=0).sum(axis=0) / self.members.shape[1]
        return errors

    def mean_errors(self, horizons: Integers) -> Floats:
        """Return each neighbourhood's ``Ē²``, which is its ``E²`` averaged over the horizons."""
        tiles, places = self._tiling(horizons)
        starts = np.array(tiles)
        shares = aligned_rows(len(tiles), np.float64)
        np.add.at(shares.reshape(-1), places, 1 / (len(horizons) * self.members.shape[1]))

        def average(chunk: slice) -> Floats:
            members = self.members[chunk]
            by_lane = np.empty((len(members), WIDTH))
            _mix_sums_of_squares(self._values, members, starts, shares, by_lane)
            return np.asarray(by_lane.sum(axis=1))

        return np.concatenate(self._workers.map_chunks(average, len(self.members)))

    def _tiling(self, horizons: Integers) -> tuple[list[int], Integers]:
        """Return the tiles that these ascending horizons need, and the positions within them.

        The tiles are given by their start offsets. The positions index the lanes of all those
        tiles, by coordinate and horizon.
        """
        firsts = (self._offsets + horizons[0]) // WIDTH * WIDTH
        lasts = self._offsets + horizons[-1]
        runs = map(range, firsts.tolist(), (lasts + 1).tolist(), repeat(WIDTH))
        tiles = sorted(set().union(*runs))
        origins = WIDTH * np.searchsorted(tiles, firsts) + self._offsets - firsts
        return tiles, origins[:, np.newaxis] + horizons

    def _sum_tiles(self, tiles: Integers) -> Floats:
        """Return the weighted sums of squares, by tile, lane and block."""
        shape = len(self.block_weights), len(tiles), WIDTH

        def sum_chunk(rows: slice) -> Floats:
            sums = aligned_rows(shape[0] * shape[1], np.float64)
            members = self.members[rows]
            weights = self.weights[rows]
            blocks = self._blocks[rows]
            add = _add_sums_of_squares_of_four if members.shape[1] == 4 else _add_sums_of_squares
            add(self._values, members, weights, blocks, tiles, sums)
            return sums.reshape(shape)

        chunks = self._workers.map_chunks(
            sum_chunk, len(self.members), _TILES_IN_A_CHUNK // len(tiles)
        )
        return sum(chunks, np.zeros(shape)).transpose(1, 2, 0)


def _cap(weights: Floats, quantile: float | None) -> float | None:
    """Return this quantile of the positive weights, or None for no cap."""
    if quantile is None or len(positive := weights[weights > 0]) == 0:
        return None
    rank = int(quantile * (len(positive) - 1))
    positive.partition(rank)
    return float(positive[rank])


@kernel
def _weigh(values: Floats, offsets: Integers, members: Times, weights: Floats) -> None:
    """Fill in the weight ``1 / ε²`` of each neighbourhood."""
    size = members.shape[1]
    for row in range(len(members)):
        sum_of_squares = 0.0
        for offset in offsets:
            own = values[np.uint64(offset + members[row, 0])]
            total = squares = 0.0
            for member in range(1, size):
                difference = values[np.uint64(offset + members[row, member])] - own
                total += difference
                squares += difference * difference
            sum_of_squares += squares - total * total * (1 / size)
        weights[row] = _weight(sum_of_squares, size)


@kernel
def _weigh_four(values: Floats, offsets: Integers, members: Times, weights: Floats) -> None:
    """Do the work of `_weigh` for four members, which stay in registers.

    That saves a third.
    """
    for row in range(len(members)):
        time = members[row, 0]
        i = members[row, 1]
        j = members[row, 2]
        k = members[row, 3]
        sum_of_squares = 0.0
        for offset in offsets:
            own = values[np.uint64(offset + time)]
            a, b = values[np.uint64(offset + i)] - own, values[np.uint64(offset + j)] - own
            c = values[np.uint64(offset + k)] - own
            sum_of_squares += a * a + b * b + c * c - (a + b + c) ** 2 / 4
        weights[row] = _weight(sum_of_squares, 4)


@inline
def _weight(sum_of_squares: float, size: int) -> float:
    """Return ``1 / ε²``, where ``ε² = 2 * sum_of_squares / (size - 1)``."""
    return (size - 1) / (2 * sum_of_squares) if sum_of_squares > 1e-200 else 0.0


@kernel
def _add_sums_of_squares(
    values: Floats, members: Times, weights: Floats, blocks: Labels, tiles: Integers, sums: Floats
) -> None:
    """Add each neighbourhood's weighted sums of squares to the tiles of its block."""
    for row in range(len(members)):
        first = blocks[row] * len(tiles)
        _fetch_ahead(values, members, row, tiles)
        for tile in range(len(tiles)):
            sum_of_squares = _sum_of_squares(values, tiles[tile], members[row])
            store(
                sums,
                first + tile,
                multiply_add(sum_of_squares, weights[row], load(sums, first + tile)),
            )


@kernel
def _add_sums_of_squares_of_four(
    values: Floats, members: Times, weights: Floats, blocks: Labels, tiles: Integers, sums: Floats
) -> None:
    """Do the work of `_add_sums_of_squares` for four members, which stay in registers.

    Twice the sum of squares of a, b, c and d is ``(a - b)² + (c - d)² + (a + b - c - d)² / 2``.
    """
    for row in range(len(members)):
        first = blocks[row] * len(tiles)
        half_weight = weights[row] / 2
        time = members[row, 0]
        i = members[row, 1]
        j = members[row, 2]
        k = members[row, 3]
        _fetch_ahead(values, members, row, tiles)
        for tile in range(len(tiles)):
            offset = tiles[tile]
            b, c = load(values, offset + i), load(values, offset + j)
            one, other = load(values, offset + time) - b, c - load(values, offset + k)
            between = multiply_add(b - c, 2.0, one + other)
            twice = multiply_add(between * 0.5, between, multiply_add(one, one, other * other))
            store(sums, first + tile, multiply_add(twice, half_weight, load(sums, first + tile)))


@kernel
def _mix_sums_of_squares(
    values: Floats, members: Times, tiles: Integers, shares: Floats, mixed: Floats
) -> None:
    """Combine each neighbourhood's sums of squares over the tiles, with these weights."""
    for row in range(len(members)):
        total = filled(0.0)
        for tile in range(len(tiles)):
            sum_of_squares = _sum_of_squares(values, tiles[tile], members[row])
            total = multiply_add(sum_of_squares, load(shares, tile), total)
        store(mixed, row, total)


@inline
def _fetch_ahead(values: Floats, members: Times, row: int, tiles: Integers) -> None:
    """Prefetch a later neighbourhood, since the tree's order scatters the times in memory."""
    if len(values) > _CACHED:
        soon = members[min(row + _FETCHED_AHEAD, len(members) - 1), 0]
        for tile in tiles:
            prefetch(values, tile + soon)
            prefetch(values, tile + soon + WIDTH // 2)


@inline
def _sum_of_squares(values: Floats, offset: int, neighborhood: Times) -> Lanes:
    """Return a neighbourhood's sum of squares at `WIDTH` shifts.

    Measuring from its first member avoids cancellation.
    """
    own = load(values, offset + neighborhood[0])
    total = load(values, offset + neighborhood[1]) - own
    squares = total * total
    for member in range(2, len(neighborhood)):
        difference = load(values, offset + neighborhood[member]) - own
        total += difference
        squares = multiply_add(difference, difference, squares)
    return multiply_add(total * total, -1 / len(neighborhood), squares)
