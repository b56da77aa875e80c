"""Forecasts by local linear models, in hops: each hop's result is the past of the next."""

from typing import NamedTuple

import numpy as np

from takens.model.arrays import Floats, Integers
from takens.neighbors.states import States
from takens.neighbors.threads import Workers
from takens.predictors.interface import Futures
from takens.predictors.local_linear import LocalLinear
from takens.preparation.history import History
from takens.preparation.projection import Projection

_MOST_STATES = 50_000  # more cost time, and hardly bring neighbours closer
_JITTER = 1e-5  # above float32's rounding, and below any noise
_MEMORY = 0.7  # the bands of saved forecasters depend on it


class Setting(NamedTuple):
    neighbors: int
    ridge: float
    hop: int


class Space:
    """The states of a projection of the first channels of a history, each with `ahead` samples."""

    def __init__(self, past: History, projection: Projection, ahead: int, workers: Workers) -> None:
        self.projection, self.ahead = projection, ahead
        self._width = len(projection.basis) // projection.length
        self._values = np.ascontiguousarray(past.values[:, : self._width])
        latest = past.origins(projection.length, ahead, _MOST_STATES)
        self._starts, vectors = (latest + 1) * self._width, projection.states(self._values, latest)
        self._states = States(vectors, workers=workers, jitter=_JITTER)
        self._states.library  # noqa: B018 (built now, while the threads are there)

    def __len__(self) -> int:
        return len(self._starts)

    def forecast(self, setting: Setting, past: History, origins: Integers, steps: int) -> Floats:
        """Of the first channel, shaped ``(origins, steps)``."""
        projection, width, length = self.projection, self._width, self.projection.length
        paths = np.empty((len(origins), length + steps, width))
        paths[:, :length] = past.values[origins[:, np.newaxis] + np.arange(1 - length, 1), :width]
        latest = np.arange(len(origins)) * (length + steps) + length - 1
        model = LocalLinear(setting.neighbors, setting.ridge)
        for done in range(0, steps, setting.hop):
            count = min(setting.hop, steps - done)
            model.learn(self._states, Futures(self._values.ravel(), self._starts, count * width))
            found = model.predict(projection.states(paths.reshape(-1, width), latest + done))
            paths[:, length + done : length + done + count] = found.reshape(-1, count, width)
        return paths[:, length:, 0].copy()


class Member(NamedTuple):
    """One model of an ensemble."""

    space: Space
    setting: Setting


def median_forecast(
    members: list[Member], past: History, origins: Integers, steps: int
) -> tuple[Floats, Floats]:
    """The members' median, and how far they have scattered about it up to each step."""
    paths = np.array([space.forecast(setting, past, origins, steps) for space, setting in members])
    median = np.median(paths, axis=0)
    scatter = np.abs(paths - median).mean(axis=0)
    for step in range(1, steps):  # paths that merely cross do not agree
        scatter[:, step] += _MEMORY * (scatter[:, step - 1] - scatter[:, step])
    return median, scatter
