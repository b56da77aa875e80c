"""How well neighbours predict: the forecast for a point is the mean of its neighbours' futures."""

import numpy as np

from takens.model.arrays import Floats, Times
from takens.neighbors.series import Series


def forecast_errors(series: Series, members: Times, channel: int, shift: int) -> Floats:
    """For each ball, its first member's value `shift` steps on, less the mean of the others'."""
    futures = series.values[series.offset(channel, shift) :].take(members)
    errors: Floats = futures[:, 0] - futures[:, 1:].mean(axis=1)
    return errors


def root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
