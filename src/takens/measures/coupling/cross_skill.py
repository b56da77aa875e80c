"""The skill of a cross map by simplex projection (Sugihara et al., 2012).

A channel's value at the time of a state is estimated by its values at the times of that state's
neighbours, with the weights ``exp(-d / d_nearest)``. The skill is the Pearson correlation between
the estimates and the true values, and 0 if either is constant.
"""

from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers, Times
from takens.numerics.jit.decorators import kernel
from takens.numerics.jit.lanes import WIDTH, filled, load, multiply_add, square_root, store

_CONSTANT = 1e-14  # A smaller variance counts as constant.


class ChannelBlocks(NamedTuple):
    """The channels in blocks of `WIDTH`, so that one SIMD load gives a sample of each."""

    blocks: Floats  # Shape (blocks, samples, WIDTH).
    channels: int

    @classmethod
    def of(cls, values: Floats) -> "ChannelBlocks":
        samples, channels = values.shape
        padded = np.pad(values, ((0, 0), (0, -channels % WIDTH)))
        return cls(padded.reshape(samples, -1, WIDTH).transpose(1, 0, 2).copy(), channels)


def simplex_weights(queries: Floats, vectors: Floats, neighborhoods: Times) -> Floats:
    """Return the weight of each query's neighbours, which are rows of `vectors`.

    Each row of `neighborhoods` is sorted by distance.
    """
    flat = np.zeros(WIDTH * -(-neighborhoods.size // WIDTH))
    _fill_exponents(queries, vectors, neighborhoods, flat)
    exponents = flat[: neighborhoods.size].reshape(neighborhoods.shape)
    return np.exp(exponents, out=exponents)


def skills(
    table: ChannelBlocks,
    own: Integers,
    places: Integers,
    neighborhoods: Times,
    weights: Floats,
    lags: Integers,
) -> Floats:
    """Return the skills, with shape ``(lags, channels)``.

    `own` holds the sample index of each query, and `places` that of each possible neighbour. Both
    must stay in range at every lag.
    """
    sums = np.empty((len(table.blocks), len(lags), 5, WIDTH))
    for block, found in zip(table.blocks, sums, strict=True):
        _add_up(block, own, places, neighborhoods, weights, lags, found)
    means = sums.transpose(2, 1, 0, 3).reshape(5, len(lags), -1)[..., : table.channels] / len(own)
    estimate, truth, estimate_square, truth_square, product = means
    variances = np.array([estimate_square - estimate**2, truth_square - truth**2])
    variances[variances < _CONSTANT] = np.inf
    return np.asarray((product - estimate * truth) / np.sqrt(variances.prod(axis=0))).clip(-1, 1)


@kernel
def _fill_exponents(queries: Floats, vectors: Floats, neighborhoods: Times, flat: Floats) -> None:
    """Fill in ``1 - d / d_nearest``.

    If the nearest distance is 0, only identical states count.
    """
    k = neighborhoods.shape[1]
    for row in range(len(neighborhoods)):
        for rank in range(k):
            other = np.uint64(neighborhoods[row, rank])
            square = 0.0
            for axis in range(vectors.shape[1]):
                square += (queries[row, axis] - vectors[other, axis]) ** 2
            flat[np.uint64(row * k + rank)] = square
    for place in range(0, len(flat), WIDTH):
        store(flat, place, square_root(load(flat, place)))
    for row in range(len(neighborhoods)):
        nearest = flat[np.uint64(row * k)]
        rate = 1 / (nearest + 1e-12)
        for place in range(row * k, (row + 1) * k):
            flat[np.uint64(place)] = max((nearest - flat[np.uint64(place)]) * rate, -50.0)


@kernel
def _add_up(
    block: Floats,
    own: Integers,
    places: Integers,
    neighborhoods: Times,
    weights: Floats,
    lags: Integers,
    sums: Floats,
) -> None:
    """Accumulate the five sums that give the correlation of the estimates with the truth."""
    for index in range(len(lags)):
        lag = lags[index]
        estimates = truths = estimate_squares = truth_squares = products = filled(0.0)
        for row in range(len(own)):
            estimate = filled(0.0)
            total = 0.0
            for rank in range(neighborhoods.shape[1]):
                value = load(block, places[np.uint64(neighborhoods[row, rank])] + lag)
                estimate = multiply_add(value, weights[row, rank], estimate)
                total += weights[row, rank]
            estimate = estimate * (1 / total)
            truth = load(block, own[row] + lag)
            estimates = estimates + estimate
            truths = truths + truth
            estimate_squares = multiply_add(estimate, estimate, estimate_squares)
            truth_squares = multiply_add(truth, truth, truth_squares)
            products = multiply_add(estimate, truth, products)
        store(sums[index], 0, estimates)
        store(sums[index], 1, truths)
        store(sums[index], 2, estimate_squares)
        store(sums[index], 3, truth_squares)
        store(sums[index], 4, products)
