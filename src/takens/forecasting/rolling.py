"""Errors at rolling origins, for data too short to hold a part of it out."""

from collections.abc import Callable

import numpy as np

from takens.model.arrays import Floats, Integers
from takens.preparation.history import History, spread

_MOST_ORIGINS, _BLOCKS, _FEWEST = 120, 3, 3  # each block is a new fit; errors for a mean


def rolling_origins(past: History, length: int) -> Integers:
    """In the later half."""
    usable = past.origins(length, 1)
    return spread(usable[len(usable) // 2 :], _MOST_ORIGINS)


def in_blocks(origins: Integers, forecast: Callable[[int, Integers], Floats]) -> Floats:
    """`forecast` learns up to the given sample, and then forecasts from the origins."""
    blocks = np.array_split(origins, min(_BLOCKS, len(origins)))
    return np.concatenate([forecast(int(block[0]), block) for block in blocks])


def what_came(past: History, origins: Integers, steps: int) -> Floats:
    """NaN beyond a gap or the end."""
    ahead = np.arange(1, steps + 1)
    times = origins[:, np.newaxis] + ahead
    rows = times.clip(max=len(past.age) - 1)
    is_known = (times == rows) & (past.age[rows] == past.age[origins, np.newaxis] + ahead)
    return np.where(is_known, past.values[rows, 0], np.nan)


def plain_errors(past: History, origins: Integers, truth: Floats) -> list[Floats]:
    """Of the mean so far, and of the latest sample."""
    present, values = past.age >= 0, past.values[:, 0]
    means = np.cumsum(values * present) / np.cumsum(present).clip(1)
    return [each[origins, np.newaxis] - truth for each in (means, values)]


def error_sizes(errors: list[Floats], widths: Floats) -> Floats:
    """Root mean squares by step. Beyond what could be tested, they grow as the band's `widths`."""
    counts = np.count_nonzero(~np.isnan(errors[0]), axis=0)
    sizes = np.sqrt(np.nansum(np.square(errors), axis=1) / counts.clip(1))
    last = max(int(np.count_nonzero(counts >= _FEWEST)) - 1, 0)
    sizes[:, last:] = sizes[:, [last]] * (widths[last:] + 1e-30) / (widths[last] + 1e-30)
    return np.asarray(sizes)
