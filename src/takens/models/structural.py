"""A structural time series model, evaluated with a Kalman filter (Harvey, 1989).

The observation is the sum of a local level with a damped trend, trigonometric seasonal components,
and noise that is white or follows an AR(2) process.

The filter starts from a diffuse prior on the level and the seasonal phases. Each forecast therefore
uses only earlier samples, the model applies to any other data, and it runs on through gaps. All
variances are relative to the model's overall `variance`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.errors import check_integer, check_number
from takens.models.bands import Banded, normal_half_width
from takens.models.kalman import System, forecasts_of, innovations_of
from takens.models.model import Archive, Model, State
from takens.numerics.jit.lanes import WIDTH
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import History
from takens.numerics.signal.scales import Scale

# The diffuse prior variance of the initial level.
_DIFFUSE_VARIANCE = 1e7
_MOST_HARMONICS = 64  # No fit has more, so a saved model with more is damaged.


class Structure(NamedTuple):
    """The components of a structural model, and their relative variances.

    The state consists of pairs: the level and slope, the AR(2) noise if there is any, and one pair
    for each seasonal frequency.
    """

    # The level's fraction of the noise, from 0 to 1. The rest is observation noise.
    level_noise: float = 0
    slope: float = 0  # The prior variance of the slope.
    slope_noise: float = 0
    damping: float = 1
    # The partial autocorrelations of the observation noise at lags 1 and 2.
    correlations: tuple[float, float] = (0, 0)
    frequencies: tuple[float, ...] = ()  # The seasonal frequencies, in cycles per sample.
    season: float = 0  # The prior variance of the first harmonic. The n-th has 1 / n of it.
    season_noise: float = 0

    def matrices(self) -> System:
        """Return the matrices that the Kalman filter needs."""
        damping = self.damping
        white = 1 - self.level_noise
        pairs: list[tuple[float, ...]] = [
            (
                1,
                damping,
                0,
                damping,
                self.level_noise,
                self.slope_noise,
                _DIFFUSE_VARIANCE,
                0,
                self.slope,
            )
        ]
        if any(self.correlations):
            first, second = self.correlations
            variance = white / (1 - first**2) / (1 - second**2)
            pairs += [
                (first * (1 - second), second, 1, 0, white, 0, variance, first * variance, variance)
            ]
            white = 0
        for number, frequency in enumerate(self.frequencies, 1):
            cos, sin = math.cos(2 * math.pi * frequency), math.sin(2 * math.pi * frequency)
            noise = self.season_noise / number
            size = self.season / number
            pairs += [(cos, sin, -sin, cos, noise, noise, size, 0, size)]
        table = np.array(pairs, float)
        return System(table[:, :4], table[:, 4:6].ravel(), table[:, 6:], float(white))


@dataclass
class Structural(Model):
    """A structural model of the first channel of a `History`, on a linear or log scale."""

    structure: Structure
    scale: Scale
    variance: float = 1

    def fit(self, past: History) -> Self:
        (variance,), _ = Batch([self]).fit(past)
        return replace(self, variance=float(variance))

    def iterate(self, past: History, origins: Integers, steps: int, level: float) -> Banded:
        return next(Batch([self]).iterate(past, origins, steps, level))

    @classmethod
    def load(cls, state: State, archive: Archive) -> Self:
        *trend, (first, second), frequencies, season, noise = state["structure"]
        check_integer("waves", len(frequencies), 0, _MOST_HARMONICS)
        correlations = (
            check_number("a correlation", first, "(-1, 1)"),
            check_number("a correlation", second, "(-1, 1)"),
        )
        level, slope, slope_noise, damping = map(float, trend)
        seasonal = tuple(map(float, frequencies)), float(season), float(noise)
        structure = Structure(level, slope, slope_noise, damping, correlations, *seasonal)
        return cls(structure, Scale(*state["scale"]), float(state["variance"]))

    @property
    def length(self) -> int:
        return 2


class Batch:
    """Structural models that one Kalman filter runs together.

    They are at most `WIDTH`, and have the same scale and states of the same size.
    """

    def __init__(self, models: Sequence[Structural]) -> None:
        self._models = models
        self._scale = models[0].scale
        self._systems = [each.structure.matrices() for each in models]

    def fit(self, past: History) -> tuple[Floats, Floats]:
        """Return each model's estimated variance, and its log predictive density of each sample."""
        innovations, variances = innovations_of(self._systems, self._values(past), past.skips)
        known = variances[0] > 0
        variances = variances[:, known]
        squares = innovations[:, known] ** 2 / variances
        overall = squares.mean(axis=1, keepdims=True) + 1e-14
        densities = np.zeros(innovations.shape)
        densities[:, known] = (
            self._scale.log_slopes(past.values[known, 0])
            - (np.log(2 * np.pi * overall * variances) + squares / overall) / 2
        )
        return overall[:, 0], densities

    def iterate(
        self, past: History, origins: Integers, steps: int, level: float
    ) -> Iterator[Banded]:
        """Yield the forecasts of each model."""
        moments = forecasts_of(self._systems, self._values(past), past.skips, origins, steps)
        ends = normal_half_width(level) * np.array([0, -1, 1])
        for model, means, variances in zip(self._models, *moments, strict=True):
            stds = np.sqrt(model.variance * variances.clip(0))
            yield Banded(*self._scale.backward(means + np.multiply.outer(ends, stds)))

    def _values(self, past: History) -> Floats:
        return np.where(past.since_gap >= 0, self._scale.forward(past.values[:, 0]), np.nan)


def batches_of(models: Sequence[Structural]) -> list[list[int]]:
    """Group the indices of the models, so that each group can form a `Batch`."""
    alike = defaultdict(list)
    for index, model in enumerate(models):
        pairs = any(model.structure.correlations) + len(model.structure.frequencies)
        alike[model.scale, pairs].append(index)
    return [each[n : n + WIDTH] for each in alike.values() for n in range(0, len(each), WIDTH)]


def fit_all(models: Sequence[Structural], past: History, workers: Workers) -> tuple[Floats, Floats]:
    """Return what `Batch.fit` does, for any number of models of any kind."""
    variances = np.empty(len(models))
    densities = np.empty((len(models), len(past.values)))

    def fit_batch(indices: list[int]) -> None:
        variances[indices], densities[indices] = Batch([models[n] for n in indices]).fit(past)

    workers.map(fit_batch, batches_of(models))
    return variances, densities
