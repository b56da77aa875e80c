"""A linear autoregression, with a fit of its own for each step ahead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from takens.model.arrays import Floats, Integers
from takens.predictors.interface import Predictor
from takens.predictors.linear import linear_fit
from takens.preparation.history import History

_MOST_ROWS = 20_000  # hundreds for each weight


@dataclass
class Autoregression(Predictor):
    """Forecasts the first channel from a state of lagged samples, with weights that are given."""

    taps: Integers  # a row of lag and channel for each sample; the first is 0, 0
    weights: Floats  # (1 + taps, steps)

    @property
    def length(self) -> int:
        return int(self.taps[:, 0].max()) + 1

    def predict(self, vectors: Floats) -> Floats:
        return np.asarray(self.weights[0] + np.einsum("ti,is->ts", vectors, self.weights[1:]))

    def forecast(self, past: History, origins: Integers) -> Floats:
        return self.predict(_samples(past, origins, self.taps).T)


def nested_fits(
    past: History, taps: Integers, anchored: bool, steps: int, sizes: list[int]
) -> Iterator[Autoregression]:
    """With only the first so many taps.

    If anchored, it works on differences from the latest sample, and so follows a drift.
    """
    origins = past.origins(int(taps[:, 0].max()) + 1, steps, _MOST_ROWS)
    samples, own = _samples(past, origins, taps), taps[:, 1] == 0
    anchor = samples[0] * anchored
    model = linear_fit(samples - np.outer(own, anchor), past.futures(origins, steps).T - anchor)
    for size in sizes:
        slopes = model.using(list(range(size))).slopes
        weights = np.vstack([model.predict(np.zeros((1, len(taps)))), slopes[:size]])
        weights[1] += anchored * (1 - slopes[own].sum(axis=0))
        yield Autoregression(taps[:size], weights)


def _samples(past: History, origins: Integers, taps: Integers) -> Floats:
    """A row for each tap."""
    return np.array([past.values[origins - lag, channel] for lag, channel in taps])
