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
_PAIRS_IN_A_CHUNK = 2**21
_BYTES_PER_SAMPLED_PAIR = 150  # with the distances that its bracket lets through


class Threshold(NamedTuple):
    distance: float  # in the user's units
    square: float  # the largest squared distance among `Points` that recurs


def find_threshold(
    points: Points, rate: float | None, distance: float | None, workers: Workers
) -> Threshold:
    if distance is None:
        share = check_number("rate", RATE if rate is None else rate, "(0, 1]")
        return _at_rate(points, share, workers)
    if rate is not None:
        raise InputError("Both a rate and a threshold are given. Give only one.")
    distance = check_number("threshold", distance, "[0, inf)")
    return Threshold(distance, _largest_square_within(distance / points.scale))


def _largest_square_within(distance: float) -> float:
    """Several squares share one rounded root, so squaring the distance alone would miss some."""
    square = min(distance * distance, 1e300)
    while square < 1e300 and math.sqrt(larger := math.nextafter(square, math.inf)) <= distance:
        square = larger
    return square


def _at_rate(points: Points, rate: float, workers: Workers) -> Threshold:
    """The quantile of all N² distances, interpolated as `numpy.quantile` does."""
    count = len(points.places)
    position = rate * (count * count - 1)
    # The first N are the diagonal's zeros; after them, each pair comes twice.
    ranks = np.array([math.floor(position), math.ceil(position)]) - count
    squares = np.where(ranks < 0, 0, _pairs_at(points, np.maximum(ranks, 0) // 2, workers))
    lower, upper = np.sqrt(squares).tolist()
    distance = lower + (upper - lower) * (position % 1)
    return Threshold(distance * points.scale, _largest_square_within(distance))


def _pairs_at(points: Points, ranks: Integers, workers: Workers) -> Floats:
    """The squared distances at these ranks among all pairs (Floyd and Rivest, 1975).

    A random sample brackets them; one pass over all pairs then keeps only what lies within.
    """
    count = len(points.places)
    pairs = count * (count - 1) // 2
    size = round(pairs ** (2 / 3))
    check_memory(size * _BYTES_PER_SAMPLED_PAIR, "Use --every, or give a threshold")
    random = np.random.default_rng(0)  # the result does not depend on it
    first = random.integers(count, size=size)
    second = (first + random.integers(1, count, size=size)) % count
    sample = np.sort(points.squares(points.places[first], points.places[second]))
    sample = np.concatenate([[0], sample, [np.inf]])
    share = ranks[0] / pairs
    margin = _MARGIN * math.sqrt(size * share * (1 - share)) + 2
    while True:
        ends = np.clip([share * size - margin, share * size + margin], 0, size + 1).astype(int)
        low, high = sample[ends]
        below, values, repeats = _bracketed(points, low, high, workers)
        if below <= ranks[0] and ranks[-1] < below + repeats.sum():
            order = values.argsort()
            found = np.searchsorted(below + repeats[order].cumsum(), ranks, side="right")
            squares: Floats = values[order[found]]
            return squares
        margin *= 4


def _bracketed(
    points: Points, low: float, high: float, workers: Workers
) -> tuple[int, Floats, Integers]:
    """How many pairs lie below the bracket; the squares within it, and how often each occurs."""

    def scan(rows: slice) -> tuple[int, Floats, Integers]:
        places = points.places[rows]
        kept = np.empty(len(places) * points.length + WIDTH)
        below, found = _scan(
            points.columns, points.chebyshev, points.length, places, low, high, kept
        )
        return below, *np.unique(kept[:found], return_counts=True)  # ties must not fill the memory

    chunk = _PAIRS_IN_A_CHUNK // points.length + 1
    below, values, repeats = zip(*workers.map_chunks(scan, len(points.places), chunk), strict=True)
    return sum(below), np.concatenate(values), np.concatenate(repeats)


@kernel
def _scan(
    columns: Floats,
    chebyshev: bool,
    length: int,
    rows: Integers,
    low: float,
    high: float,
    kept: Floats,
) -> tuple[int, int]:
    below = found = 0
    for row in rows:
        for start in range(row + 1, length, WIDTH):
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
