"""Distance profiles: how far each window is from the nearest normal windows."""

import math
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers, Times
from takens.core.recording import Recording, coverage
from takens.io.preprocessing.outliers import find_outliers, running_median
from takens.measures.anomalies.tail import Tail
from takens.measures.anomalies.views import View, Windows
from takens.numerics.neighbors.library import Library
from takens.numerics.parallel.threads import Workers

# A window is scored at this many places along its own length, and is a neighbour at this many.
_QUERIES_PER_WINDOW = 8
_NEIGHBORS_PER_WINDOW = 32
# Longer data is represented by a sample of its windows, so that the time grows only linearly.
_MOST_NORMAL = 2**14
# Beyond this many windows, they are scored at fewer places, but still overlap by half.
_MOST_QUERIES = 2**16
_FEWEST_WINDOWS = 12  # The normal data must hold this many windows side by side.
# Distances are not resolved below this fraction of the vectors' standard deviation.
_RESOLUTION = 0.003
# Without a reference, the distance is the mean over this many neighbours, so that an anomaly is not
# hidden by a few others like it.
_NEIGHBORS = 4
# A tail is light if its 99th percentile is less than this many times the upper quartile. For the
# absolute values of Gaussian noise the ratio is 2.2, and for Laplace noise 3.3.
_LIGHT_TAIL = 2.6
_SPIKE_WINDOW = 8  # Spikes are scored together with the shape of windows of this length.


class Series(NamedTuple):
    """Standardised values in which gaps are filled with zeros, and the recording they are from."""

    values: Floats
    recording: Recording

    def starts(self, length: int, stride: int) -> Integers:
        """Return the rows at which windows start, including the last of each stretch."""
        covered = coverage(self.recording)
        room = covered.until_gap - (length - 1)
        return np.flatnonzero((room == 0) | ((room > 0) & (covered.since_gap % stride == 0)))


class Profile(NamedTuple):
    """The evidence of one view and one length of window."""

    windows: Windows
    starts: Integers  # The first row of each window that was scored.
    scores: Floats  # Its distance, as a multiple of that of the most unusual normal windows.
    surprises: Floats  # Minus the log of the number of normal windows expected to be as unusual.
    nearest: Integers  # The first row of each window's nearest normal window.


def profile_of(
    windows: Windows, data: Series, reference: Series | None, workers: Workers
) -> Profile | None:
    """Score the windows of the data, or return None if the data holds too few of them."""
    length = windows.length
    normal = reference or data
    stride = max(length // _NEIGHBORS_PER_WINDOW, 1)
    rows = normal.starts(length, stride)
    if len(rows) * stride < _FEWEST_WINDOWS * length:
        return None
    if len(rows) > _MOST_NORMAL:
        # Regular steps could miss some phases of a periodic signal.
        rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_NORMAL, replace=False))
    unscaled = windows.vectors(normal.values, rows)
    vectors = windows.rescaled(unscaled, unscaled)
    floor = _RESOLUTION * vectors.std() + 1e-6
    # A slight jitter separates identical windows, which would otherwise all be compared.
    jitter = floor * np.random.default_rng(0).random((len(vectors), 1))
    library = Library(vectors + jitter, rows.astype(np.int32), workers)
    step = max(
        length // _QUERIES_PER_WINDOW, min(len(data.values) // _MOST_QUERIES, length // 2), 1
    )

    def search(series: Series, starts: Integers) -> tuple[Floats, Times]:
        """Return the log distance and the nearest neighbour of these windows."""
        queries = windows.rescaled(windows.vectors(series.values, starts), unscaled)
        times = starts.astype(np.int32)
        theiler = length if series is normal else -1

        def of_chunk(part: slice) -> tuple[Floats, Times]:
            found = library.nearest(
                queries[part], 1 if reference else _NEIGHBORS, times[part], theiler
            )
            differences = vectors.take(found, axis=0)
            differences -= queries[part, np.newaxis]
            squares = np.einsum("qnc,qnc->q", differences, differences) / differences[0].size
            return np.log(squares + floor**2) / 2, found[:, 0]

        distances, nearest = zip(*workers.map_chunks(of_chunk, len(starts)), strict=True)
        return np.concatenate(distances), np.concatenate(nearest)

    if not len(starts := data.starts(length, step)):
        return None
    distances, nearest = search(data, starts)
    usual = search(normal, normal.starts(length, step))[0] if reference else distances
    # Short data has too few peaks that are two windows apart.
    tails = (Tail.of(usual, round(apart * length / step)) for apart in (2, 1, 0.5))
    if (tail := next(filter(None, tails), None)) is None:
        return None
    # Data that is longer than its reference has more chances to be unusual.
    surprises = tail.surprise(distances) - math.log(max(len(distances) / len(usual), 1))
    if not reference and windows.view is View.shape and length == _SPIKE_WINDOW:
        surprises = np.maximum(surprises, _spike_surprises(data, windows.channels[0], starts))
    scores = np.exp(distances - tail.usual)
    return Profile(windows, starts, scores, surprises, rows[nearest])


def _spike_surprises(data: Series, channel: int, starts: Integers) -> Floats:
    """Score outliers by their height, since many spikes would be each other's near neighbours.

    Each score goes to the window whose centre is nearest to its spike.
    """
    surprises = np.full(len(starts), -np.inf)
    rows = coverage(data.recording).start_times(0)
    values = data.values[rows, channel]
    if (is_outlier := find_outliers(values)).any():
        heights = np.abs(values - running_median(values)) + _RESOLUTION
        quartile, percentile = np.quantile(heights, [0.75, 0.99])
        # For Gaussian noise, an exponential tail is already conservative.
        is_light = percentile < _LIGHT_TAIL * quartile
        heights = heights / percentile if is_light else np.log(heights)
        if tail := Tail.of(heights, _SPIKE_WINDOW):
            places = starts.searchsorted(rows[is_outlier] - _SPIKE_WINDOW // 2)
            np.maximum.at(
                surprises, places.clip(max=len(starts) - 1), tail.surprise(heights[is_outlier])
            )
    return surprises
