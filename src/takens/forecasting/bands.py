"""Bands about forecasts: from held-out errors, or from those of the models that were mixed."""

from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from takens.model.arrays import Floats

LEVEL = 0.9  # a wider band could hardly be checked on short data


class Banded(NamedTuple):
    """Each is shaped ``(origins, steps)``."""

    values: Floats
    lower: Floats
    upper: Floats


class Band(NamedTuple):
    """At each step, the half width is ``factor * (floor + scatter)``, by the local models' scatter.

    If errors grow with the level, it is also in proportion to the forecast's height above `zero`.
    """

    factor: Floats
    floor: Floats
    zero: float | None = None
    least: float = 0  # height

    def calibrated(self, values: Floats, errors: Floats, scatter: Floats, level: float) -> "Band":
        """All are shaped ``(origins, steps)``. The floor is the typical scatter."""
        floor, level = np.median(scatter, axis=0) + 1e-12, min(level * (1 + 1 / len(errors)), 1)
        sizes = (floor + scatter) * self._heights(values)
        return self._replace(factor=np.quantile(np.abs(errors) / sizes, level, axis=0), floor=floor)

    def about(self, values: Floats, scatter: Floats) -> Banded:
        half = self.factor * (self.floor + scatter) * self._heights(values)
        return Banded(values, values - half, values + half)

    def _heights(self, values: Floats) -> Floats | float:
        return 1 if self.zero is None else np.maximum(values - self.zero, self.least)


def deviations(level: float) -> float:
    """On each side of a Gaussian's band."""
    return NormalDist().inv_cdf((1 + level) / 2)


def mixed(forecasts: Iterable[Banded], weights: Iterable[float], level: float) -> Banded:
    """The weighted mean. Its band is wider by as much as the forecasts disagree."""
    sums = np.zeros((4, 1, 1))
    for (values, lower, upper), weight in zip(forecasts, weights, strict=True):
        sums = sums + weight * np.array([values, values**2, values - lower, upper - values])
    mean, squares, below, above = sums
    scatter = deviations(level) * np.sqrt((squares - mean**2).clip(0))
    return Banded(mean, mean - np.hypot(below, scatter), mean + np.hypot(above, scatter))


def summing_factors(errors: Floats) -> Floats:
    """By step: the size of the errors' running sum, over what independent ones would give."""
    sums, squares = errors.cumsum(axis=1) ** 2, (errors**2).cumsum(axis=1)
    ratios = (np.nansum(sums, axis=0) + 1e-30) / (np.nansum(squares, axis=0) + 1e-30)
    tested = max(int(np.count_nonzero(~np.isnan(sums).all(axis=0))), 1)
    return np.asarray(np.sqrt(ratios[np.arange(len(ratios)).clip(max=tested - 1)]))
