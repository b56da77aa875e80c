"""Exponential smoothing: forecasts from the latest sample and from fading averages of the past."""

import numpy as np

from takens.kernels.jit import kernel
from takens.model.arrays import Floats, Integers, Times
from takens.predictors.linear import linear_fit

_MEMORIES = 3.0 ** np.arange(1, 7)  # in samples


def smoothing_errors(channel: Floats, room: Times, latest: Integers, targets: Floats) -> Floats:
    """The squared errors of the best linear fit to those, for each row of targets.

    No average counts negatively, so this follows a level, but no slope or oscillation.
    """
    averages = np.empty((len(_MEMORIES), len(latest)))
    _average(channel, room, latest, 1 / _MEMORIES, np.zeros(len(_MEMORIES)), averages)
    inputs, errors = np.vstack([channel[latest], averages]), np.empty_like(targets)
    model = linear_fit(inputs, targets)
    for row, target in enumerate(targets):
        used = list(range(len(inputs)))
        while (weights := model.using(used).slopes[used[1:], row]).min(initial=0) < 0:
            del used[1 + int(weights.argmin())]
        errors[row] = (target - model.predict(inputs.T)[:, row]) ** 2
    return errors


@kernel
def _average(
    channel: Floats, room: Times, latest: Integers, rates: Floats, levels: Floats, averages: Floats
) -> None:
    """Exponential averages up to each of the rising times `latest`. A gap starts them anew."""
    time = seen = 0
    for column in range(len(latest)):
        while time <= latest[column]:
            seen = seen + 1 if time > 0 and room[time - 1] > 0 else 1
            for memory in range(len(rates)):
                levels[memory] += max(rates[memory], 1 / seen) * (channel[time] - levels[memory])
            time += 1
        for memory in range(len(rates)):
            averages[memory, column] = levels[memory]
