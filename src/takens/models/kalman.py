"""A Kalman filter that runs up to `WIDTH` models on one series at once, one in each SIMD lane.

The state of each model consists of pairs, and its transition matrix is block diagonal with one
2 x 2 block per pair. The observation is the sum of the first members of all pairs, plus white
noise.

In the kernel, each number of a model is a row of `WIDTH` lanes. A matrix is stored row by row, so
entry ``(i, j)`` of the covariance is row ``i * size + j``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.numerics.jit.decorators import inline, kernel
from takens.numerics.jit.lanes import WIDTH, Lanes, aligned_rows, filled, load, store
from takens.numerics.jit.records import by_reference

# After a jump in time of more samples than this, the filter restarts.
LONGEST_SKIP = 1000


class System(NamedTuple):
    """The matrices of one model."""

    transitions: Floats  # Shape (pairs, 4): the block of each pair, row by row.
    noises: Floats  # The noise variance of each entry of the state.
    priors: Floats  # Shape (pairs, 3): each pair's first variance, covariance and second variance.
    white: float  # The variance of the observation noise.


@by_reference
class _Filters(NamedTuple):
    """The fields of several systems with one lane each, and the working memory of their filters."""

    transitions: Floats
    noises: Floats
    priors: Floats
    white: Floats
    # The weights that map the state to the observation 0, 1, 2, ... steps later.
    loadings: Floats
    state: Floats
    covariance: Floats
    gain: Floats

    @classmethod
    def of(cls, systems: Sequence[System], steps: int) -> "_Filters":
        assert len(systems) <= WIDTH
        size = len(systems[0].noises)
        # Spare lanes repeat the last system.
        lanes = [*systems, *[systems[-1]] * (WIDTH - len(systems))]
        fields = [np.reshape(field, (WIDTH, -1)).T.copy() for field in zip(*lanes, strict=True)]
        rows = ((steps + 1) * size, size, size * size, size)
        return cls(*fields, *(aligned_rows(count, np.float64) for count in rows))


def innovations_of(
    systems: Sequence[System], values: Floats, skips: Integers
) -> tuple[Floats, Floats]:
    """Return the one-step forecast errors and their variances, each shaped ``(systems, samples)``.

    The systems must have states of equal size. `values` is NaN in gaps, and `skips` is as in
    `History`. The variance is 0 where a sample is missing or is the first after a restart.
    """
    found = np.zeros((2, len(values), WIDTH))
    no_forecasts = np.empty((2, 0, WIDTH))
    _filter(_Filters.of(systems, 0), values, skips, np.zeros(0, np.int64), found, no_forecasts)
    innovations, variances = found.transpose(0, 2, 1)[:, : len(systems)]
    return innovations, variances


def forecasts_of(
    systems: Sequence[System], values: Floats, skips: Integers, origins: Integers, steps: int
) -> tuple[Floats, Floats]:
    """Return the forecast means and variances, each shaped ``(systems, origins, steps)``."""
    filters = _Filters.of(systems, steps)
    rising, places = np.unique(origins, return_inverse=True)
    ahead = np.empty((2, len(rising) * steps, WIDTH))
    known = values[: rising.max(initial=0) + 1]
    _filter(filters, known, skips, rising.astype(np.int64), np.empty((2, 0, WIDTH)), ahead)
    means, variances = ahead.reshape(2, len(rising), steps, WIDTH)[..., : len(systems)]
    # The kernel gives the uncertainty of the state at the origin. Later noise adds to it.
    loadings = filters.loadings.reshape(steps + 1, -1, WIDTH)[:-1]
    later_noise = filters.white + (loadings**2 * filters.noises).sum(axis=1).cumsum(axis=0)
    variances += later_noise[:, : len(systems)]
    return means.transpose(2, 0, 1)[:, places], variances.transpose(2, 0, 1)[:, places]


@kernel
def _filter(
    filters: _Filters,
    values: Floats,
    skips: Integers,
    origins: Integers,
    innovations: Floats,
    ahead: Floats,
) -> None:
    """Run the filters over all samples, and forecast from each of the sorted origins.

    `innovations` receives the one-step errors and their variances, unless it has no rows. `ahead`
    receives the means and variances of the forecasts, with one row for each origin and step.
    """
    _fill_loadings(filters)
    done = 0
    is_new = True
    for time in range(len(values)):
        is_new |= not 0 < skips[time] <= LONGEST_SKIP
        if is_new:
            _start(filters)
        else:
            for _ in range(skips[time]):
                _predict(filters)
        if not np.isnan(values[time]):
            innovation, variance = _update(filters, values[time])
            if time < innovations.shape[1] and not is_new:
                store(innovations[0], time, innovation)
                store(innovations[1], time, variance)
            is_new = False
        if done < len(origins) and origins[done] == time:
            _look_ahead(filters, done, ahead[0], ahead[1])
            done += 1


@inline
def _fill_loadings(filters: _Filters) -> None:
    size = len(filters.state)
    for pair in range(size // 2):
        one, other = filled(1.0), filled(0.0)
        a, b, c, d = _block(filters, pair)
        for row in range(2 * pair, len(filters.loadings), size):
            store(filters.loadings, row, one)
            store(filters.loadings, row + 1, other)
            one, other = one * a + other * c, one * b + other * d


@inline
def _block(filters: _Filters, pair: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return the transition block ``[[a, b], [c, d]]`` of one pair."""
    rows = filters.transitions
    first = 4 * pair
    return load(rows, first), load(rows, first + 1), load(rows, first + 2), load(rows, first + 3)


@inline
def _start(filters: _Filters) -> None:
    """Set the state and its block-diagonal covariance to their priors."""
    size = len(filters.state)
    for row in range(size):
        store(filters.state, row, 0.0)
        for column in range(size):
            prior = load(filters.priors, row // 2 * 3 + row % 2 + column % 2)
            is_pair = row // 2 == column // 2
            store(filters.covariance, row * size + column, prior if is_pair else filled(0.0))


@inline
def _predict(filters: _Filters) -> None:
    """Advance the state by one sample, and transform the rows and columns of its covariance."""
    size = len(filters.state)
    covariance = filters.covariance
    for pair in range(size // 2):
        block = _block(filters, pair)
        _transform(block, filters.state, 2 * pair, 1)
        for column in range(size):
            _transform(block, covariance, 2 * pair * size + column, size)
    for pair in range(size // 2):
        block = _block(filters, pair)
        for row in range(size):
            _transform(block, covariance, row * size + 2 * pair, 1)
    for row in range(size):
        diagonal = row * size + row
        store(covariance, diagonal, load(covariance, diagonal) + load(filters.noises, row))


@inline
def _transform(block: tuple[Lanes, ...], rows: Floats, first: int, distance: int) -> None:
    """Apply a transition block to the rows `first` and ``first + distance``, in place."""
    one, other = load(rows, first), load(rows, first + distance)
    store(rows, first, block[0] * one + block[1] * other)
    store(rows, first + distance, block[2] * one + block[3] * other)


@inline
def _update(filters: _Filters, value: float) -> tuple[Lanes, Lanes]:
    """Correct the state by an observation, and return the innovation and its variance."""
    state, covariance, gain = filters.state, filters.covariance, filters.gain
    size = len(state)
    for row in range(size):
        total = filled(0.0)
        for column in range(0, size, 2):
            total += load(covariance, row * size + column)
        store(gain, row, total)
    innovation = filled(value)
    variance = load(filters.white, 0)
    for row in range(0, size, 2):
        innovation = innovation - load(state, row)
        variance += load(gain, row)
    for row in range(size):
        share = load(gain, row) / variance
        store(state, row, load(state, row) + share * innovation)
        for column in range(size):
            entry = row * size + column
            store(covariance, entry, load(covariance, entry) - share * load(gain, column))
    return innovation, variance


@inline
def _look_ahead(filters: _Filters, origin: int, means: Floats, variances: Floats) -> None:
    """Compute the mean, and the state's contribution to the variance, at each forecast step."""
    size = len(filters.state)
    steps = len(filters.loadings) // size - 1
    for step in range(steps):
        first = (step + 1) * size
        mean = variance = filled(0.0)
        for row in range(size):
            product = filled(0.0)
            for column in range(size):
                entry = load(filters.covariance, row * size + column)
                product += entry * load(filters.loadings, first + column)
            loading = load(filters.loadings, first + row)
            mean += loading * load(filters.state, row)
            variance += loading * product
        store(means, origin * steps + step, mean)
        store(variances, origin * steps + step, variance)
