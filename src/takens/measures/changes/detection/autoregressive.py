"""The evidence that a segment follows one autoregressive model with a linear trend.

The model of a segment is::

    x(t) = c + b t + a[1] x(t-1) + ... + a[p] x(t-p) + e(t),    e(t) ~ N(0, σ²)

with orders p from 0 to 4, with and without the slope b. In long data, a further regressor is the
sum of the last 24 samples, which allows for long-range dependence. The evidence of a segment of n
samples is the largest value over these models of::

    -(n log σ² / dispersion + penalty) / 2

where σ² is the residual variance, the penalty is that of the Bayesian information criterion
(Schwarz, 1978) less one for each regressor, and the dispersion corrects for heavy tails. Isolated
outliers are clipped first.

All segments are fitted from cumulative sums of the products of the regressors, so a fit takes
constant time.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from takens.core.arrays import Floats, Integers, Times
from takens.measures.changes.blocks import thinned
from takens.measures.changes.channels import Channel
from takens.models.linear import linear_fit
from takens.numerics.jit.decorators import inline, kernel
from takens.numerics.jit.lanes import WIDTH, aligned_rows, filled, gather, load, store
from takens.numerics.signal.history import SUBSAMPLE_SIZE

# This order can represent two oscillations. Each further lag costs power on short segments.
_ORDER = 4
# With fewer rows per parameter, a fit can be nearly exact by chance.
_ROWS_PER_PARAMETER = 3
# This many residuals of a quiet stretch are added to each segment, so that no short one fits
# exactly by chance.
_PRIOR_SAMPLES = 2
# The floor of the residual variance, without which a flat stretch would dominate.
_RESOLUTION = 1e-4
# The floor for nonlinear data, whose residuals come from fitting a line to a curve.
_CURVATURE = 1e-2
# A segment of nonlinear data must cover this fraction of the series.
_SHORTEST = 0.02
# The sum of this many past samples is the regressor for long-range dependence.
_LONG_LAG = 24
# The median time since a gap must be this multiple of the longest lag, as the first samples go
# unused.
_SAMPLES_PER_LAG = 10
# Innovations are downweighted beyond this multiple of their local upper quartile, which is 3.5
# standard deviations of Gaussian ones.
_INNOVATION_LIMIT = 3
# The window of a stable local standard deviation.
_SCALE_WINDOW = 51
_SEGMENTS_AT_ONCE = 2048  # The arrays of this many segments stay in the cache.
_TIME = 1  # The index of the time among the regressors.


class _Priors(NamedTuple):
    """What the likelihood of a segment assumes about the residuals."""

    quiet_variance: float  # The residual variance of a quiet stretch.
    resolution: float  # The floor of the residual variance.
    dispersion: float  # The factor by which heavy tails inflate the sampling variance of σ².


class AutoregressiveSegments:
    """The autoregressive evidence for the segments of one channel.

    Parameters
    ----------
    channel
        The channel to model.
    is_nonlinear
        Whether the dynamics are known to be nonlinear, so that the model is only approximate.
    """

    def __init__(self, channel: Channel, is_nonlinear: bool) -> None:
        self.is_nonlinear = is_nonlinear
        self.longest_lag = _affordable_lag(channel.since_gap)
        resolution = max(_CURVATURE if is_nonlinear else _RESOLUTION, channel.step**2 / 12)
        self._values = channel.adjusted
        usable = np.flatnonzero(channel.since_gap >= self.longest_lag)
        regressors = self._regressors(0, len(self._values))
        subset = regressors[:, thinned(usable, SUBSAMPLE_SIZE)]
        forecasts = linear_fit(subset[:-1], subset[-1:]).evaluate(regressors[:-1].T)
        innovations = (regressors[-1] - forecasts[:, 0])[usable]
        # A large innovation that the dynamics propagate is not an isolated outlier, so its row is
        # downweighted.
        sizes = np.abs(innovations)
        limits = _INNOVATION_LIMIT * ndimage.percentile_filter(sizes, 75, _SCALE_WINDOW)
        limits += resolution**0.5
        self._weights = np.zeros(len(self._values))
        self._weights[usable] = limits / np.maximum(sizes, limits)
        self.innovations = innovations * self._weights[usable]
        squares = self.innovations**2 + resolution
        local = ndimage.uniform_filter1d(squares, _SCALE_WINDOW).clip(resolution)
        if not is_nonlinear:  # In nonlinear data, bursts of error belong to the dynamics.
            squares /= local
        dispersion = max(float(squares.var() / squares.mean() ** 2 / 2), 1.0)
        self._priors = _Priors(float(np.quantile(local, 0.25)), resolution, dispersion)

    def segment_evidence(self, places: Integers) -> Floats:
        """Return the evidence of the segment between each two of these ascending positions."""
        starts, stops = np.triu_indices(len(places), 1)
        found = np.full((len(places), len(places)), -np.inf)
        found[starts, stops] = self._evidence(places, starts, stops)
        # A few unusual cycles are an event within the dynamics, and not a change.
        if self.is_nonlinear:
            found[places - places[:, np.newaxis] < _SHORTEST * places[-1]] = -np.inf
        return found

    def split_evidence(self, start: int, places: Integers, stop: int) -> Floats:
        """Return the total evidence of the two parts into which each position cuts a segment."""
        cuts = np.arange(1, len(places) + 1)
        starts = np.append(np.zeros_like(cuts), cuts)
        stops = np.append(cuts, np.full_like(cuts, len(places) + 1))
        parts = self._evidence(np.concatenate([[start], places, [stop]]), starts, stops)
        return np.asarray(parts.reshape(2, -1).sum(axis=0))

    def _evidence(self, places: Integers, starts: Integers, stops: Integers) -> Floats:
        """Return the evidence of the segments from ``places[starts]`` to ``places[stops]``."""
        first, last = places[0], places[-1]
        regressors = self._regressors(first, last)
        regressors *= self._weights[first:last]
        size = len(regressors)
        sums = np.zeros((len(places), size, size))
        _accumulate_products(regressors, places - first, sums)
        found = np.empty(len(starts))
        for start in range(0, len(found), _SEGMENTS_AT_ONCE):
            part = slice(start, start + _SEGMENTS_AT_ONCE)
            found[part] = self._of_best_model(sums, starts[part], stops[part])
        return found

    def _of_best_model(self, sums: Floats, starts: Integers, stops: Integers) -> Floats:
        """Return each segment's largest penalised log likelihood, from the cumulative `sums`."""
        size = sums.shape[1]
        # The numbers of regressors of the models without the slope, and then of those with it.
        fitted = np.append(np.arange(1, size - 1), np.arange(1, size))[:, np.newaxis]
        # The kernel reads whole SIMD vectors, and so the segments are padded.
        ends = np.pad([starts, stops], ((0, 0), (0, -len(starts) % WIDTH))).astype(np.int32)
        squares = np.empty((len(fitted), ends.shape[1]))
        work = aligned_rows(size * size, np.float64)
        _fit_segments(sums.reshape(-1), size, ends * np.int32(size * size), work, squares)
        counts = sums[stops, 0, 0] - sums[starts, 0, 0]
        quiet_variance, resolution, dispersion = self._priors
        variances = squares[:, : len(starts)] + _PRIOR_SAMPLES * quiet_variance
        variances /= np.maximum(counts - fitted, 0) + _PRIOR_SAMPLES
        costs = np.log(variances + resolution) * (counts / dispersion)
        costs += (fitted + 1) * np.log(np.maximum(counts, 1)) - fitted
        costs[counts < _ROWS_PER_PARAMETER * (fitted + 1)] = np.inf
        return np.asarray(-costs.min(axis=0) / 2)

    def _regressors(self, start: int, stop: int) -> Floats:
        """Return the constant, the time, the lags and the response as rows.

        Samples before the first count as 0. The rows that use them have no weight.
        """
        lag = self.longest_lag
        count = stop - start
        values = np.pad(self._values[max(start - lag, 0) : stop], (max(lag - start, 0), 0))
        past = [values[lag - each : lag - each + count] for each in range(1, min(lag, _ORDER) + 1)]
        if lag > _ORDER:
            sums = np.append(0, np.cumsum(values))
            past.append(sums[lag : lag + count] - sums[:count])
        times = np.arange(start, stop) / len(self._values) - 0.5
        return np.array([np.ones(count), times, *past, values[lag:]])


def _affordable_lag(since_gap: Times) -> int:
    """Return the longest lag that still leaves most samples usable."""
    typical = int(np.median(since_gap))
    return _LONG_LAG if typical > _SAMPLES_PER_LAG * _LONG_LAG else min(_ORDER, typical)


@kernel
def _accumulate_products(regressors: Floats, places: Integers, sums: Floats) -> None:
    """Sum the products of each two regressors from the first place to each of the others."""
    for number in range(1, len(places)):
        for i in range(len(regressors)):
            for j in range(i, len(regressors)):
                total = 0.0
                for sample in range(places[number - 1], places[number]):
                    total += regressors[i, sample] * regressors[j, sample]
                sums[number, i, j] = sums[number - 1, i, j] + total


@kernel
def _fit_segments(sums: Floats, size: int, ends: Times, work: Floats, squares: Floats) -> None:
    """Fill `squares` with the residual sum of squares of each model and segment.

    `ends` holds the offsets in `sums` of the matrices at each segment's start and stop. `WIDTH`
    segments are fitted at once, and entry ``(i, j)`` of their matrices is row ``i * size + j`` of
    `work`.
    """
    for first in range(0, squares.shape[1], WIDTH):
        starts, stops = load(ends[0], first), load(ends[1], first)
        model = 0
        for has_slope in range(2):
            for i in range(size):
                for entry in range(i * size + i, (i + 1) * size):
                    store(work, entry, gather(sums, entry, stops) - gather(sums, entry, starts))
            # Regressing out one variable after another gives the fits of all orders in turn.
            for variable in range(size - 1):
                if has_slope or variable != _TIME:
                    _regress_out(work, size, variable)
                    store(squares[model], first, max(load(work, len(work) - 1), 0.0))
                    model += 1


@inline
def _regress_out(products: Floats, size: int, variable: int) -> None:
    """Replace the sums of products of all later variables by those of their residuals."""
    pivots = variable * size
    inverse = filled(1.0) / (load(products, pivots + variable) + 1e-9)
    for i in range(variable + 1, size):
        slope = load(products, pivots + i) * inverse
        for j in range(i, size):
            entry = i * size + j
            store(products, entry, load(products, entry) - slope * load(products, pivots + j))
