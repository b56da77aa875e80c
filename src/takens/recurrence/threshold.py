"""The distance up to which two vectors recur: as given, or the exact quantile for a rate."""

import math
from typing import NamedTuple

import numpy as np

from takens.kernels.jit import kernel
from takens.kernels.lanes import WIDTH, bits, count_bits, lowest_bit, store
from takens.kernels.pairwise import squares_along_row
from takens.model.arrays import Floats, Integers
from takens.model.errors import InputError, check_number
from takens.model.limits import check_memory
from takens.neighbors.threads import Workers
from takens.recurrence.points import Points

RATE = 0.08
_MARGIN = 4.0  # in standard errors of the sample's quantile
_PAIRS_IN_A_CHUNK, _SAMPLED_PAIRS = 2**21, 2**22
_BYTES_PER_SAMPLED_PAIR = 150  # with the distances that its bracket lets through


class Threshold(NamedTuple):
    distance: float  # in the user's units
    square: float  # the largest squared distance among `Points` that recurs


class Pairs(NamedTuple):
    """All pairs of vectors; or, with a split, those across it."""

    points: Points
    split: int

    @property
    def sides(self) -> tuple[Integers, Integers]:
        places = self.points.places
        cut = np.searchsorted(places, self.split)
        return (places[:cut], places[cut:]) if self.split else (places, places)

    @property
    def size(self) -> int:
        rows, columns = map(len, self.sides)
        return rows * columns if self.split else rows * (rows - 1) // 2

    def sample(self, size: int) -> Floats:
        """The squared distances of random ones."""
        random = np.random.default_rng(0)  # no exact result depends on it
        rows, columns = self.sides
        first = random.integers(len(rows), size=size)
        second = first + random.integers(0 if self.split else 1, len(columns), size=size)
        return self.points.squares(rows[first], columns[second % len(columns)])


def find_threshold(
    points: Points, rate: float | None, distance: float | None, workers: Workers, split: int = 0
) -> Threshold:
    """With a `split`, a rate is of the pairs of one vector before that place and one from it on."""
    if distance is None:
        share = check_number("rate", RATE if rate is None else rate, "(0, 1]")
        return _at_rate(Pairs(points, split), share, workers)
    if rate is not None:
        raise InputError("Both a rate and a threshold are given. Give only one.")
    distance = check_number("threshold", distance, "[0, inf)")
    return Threshold(distance, _largest_square_within(distance / points.scale))


def sampled_threshold(points: Points, rate: float | None) -> Threshold:
    """The quantile of a sample of the distances."""
    share = check_number("rate", RATE if rate is None else rate, "(0, 1]")
    square = float(np.quantile(Pairs(points, 0).sample(_SAMPLED_PAIRS), share, method="lower"))
    return Threshold(math.sqrt(square) * points.scale, square)


def _largest_square_within(distance: float) -> float:
    """Several squares share one rounded root, so squaring the distance alone would miss some."""
    square = min(distance * distance, 1e300)
    while square < 1e300 and math.sqrt(larger := math.nextafter(square, math.inf)) <= distance:
        square = larger
    return square


def _at_rate(pairs: Pairs, rate: float, workers: Workers) -> Threshold:
    """The quantile of the distances in all cells, interpolated as `numpy.quantile` does."""
    rows, columns = map(len, pairs.sides)
    position = rate * (rows * columns - 1)
    ranks = np.array([math.floor(position), math.ceil(position)])
    if not pairs.split:  # the diagonal's zeros come first, and then each pair twice
        ranks = (ranks - rows) // 2
    squares = np.where(ranks < 0, 0, _pairs_at(pairs, np.maximum(ranks, 0), workers))
    lower, upper = np.sqrt(squares).tolist()
    distance = lower + (upper - lower) * (position % 1)
    return Threshold(distance * pairs.points.scale, _largest_square_within(distance))


def _pairs_at(pairs: Pairs, ranks: Integers, workers: Workers) -> Floats:
    """The squared distances at these ranks among the pairs (Floyd and Rivest, 1975).

    A random sample brackets them; one pass over all pairs then keeps only what lies within.
    """
    size = round(pairs.size ** (2 / 3))
    check_memory(size * _BYTES_PER_SAMPLED_PAIR, "Use --every, or give a threshold")
    sample = np.sort(pairs.sample(size))
    sample = np.concatenate([[0], sample, [np.inf]])
    share = ranks[0] / pairs.size
    margin = _MARGIN * math.sqrt(size * share * (1 - share)) + 2
    while True:
        ends = np.clip([share * size - margin, share * size + margin], 0, size + 1).astype(int)
        low, high = sample[ends]
        below, values, repeats = _bracketed(pairs, low, high, workers)
        if below <= ranks[0] and ranks[-1] < below + repeats.sum():
            order = values.argsort()
            found = np.searchsorted(below + repeats[order].cumsum(), ranks, side="right")
            squares: Floats = values[order[found]]
            return squares
        margin *= 4


def _bracketed(
    pairs: Pairs, low: float, high: float, workers: Workers
) -> tuple[int, Floats, Integers]:
    """How many pairs lie below the bracket; the squares within it, and how often each occurs."""
    points, all_rows = pairs.points, pairs.sides[0]

    def scan(rows: slice) -> tuple[int, Floats, Integers]:
        places = all_rows[rows]
        kept = np.empty(len(places) * points.length + WIDTH)
        below, found = _scan(
            points.columns, points.chebyshev, pairs.split, points.length, places, low, high, kept
        )
        return below, *np.unique(kept[:found], return_counts=True)  # ties must not fill the memory

    chunk = _PAIRS_IN_A_CHUNK // points.length + 1
    below, values, repeats = zip(*workers.map_chunks(scan, len(all_rows), chunk), strict=True)
    return sum(below), np.concatenate(values), np.concatenate(repeats)


@kernel
def _scan(
    columns: Floats,
    chebyshev: bool,
    first_column: int,
    length: int,
    rows: Integers,
    low: float,
    high: float,
    kept: Floats,
) -> tuple[int, int]:
    below = found = 0
    for row in rows:
        for start in range(max(row + 1, first_column), length, WIDTH):
            squares = squares_along_row(columns, chebyshev, row, start)
            smaller = bits(squares < low)
            below += count_bits(smaller)
            within = bits(squares <= high) & ~smaller
            if within:
                first = found
                store(kept, first, squares)
                while within:
                    kept[found] = kept[first + lowest_bit(within)]
                    within &= within - 1
                    found += 1
    return below, found
