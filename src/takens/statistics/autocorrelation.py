"""The autocorrelation: ``C(τ) = mean(x[t] x[t + τ]) / mean(x[t]²)``, with ``x`` centred.

Each lag is averaged over the pairs that lie in one gap-free stretch. A constant channel gives 0.
"""

from collections.abc import Iterator

import numpy as np

from takens.model.arrays import Floats, Times
from takens.model.intake import Data, as_recording
from takens.statistics.conditioning import standardise
from takens.statistics.lags import check_lags


def autocorrelation(data: Data, max_delay: int) -> Floats:
    """The autocorrelation at ``τ = 0..max_delay``.

    Returns shape ``(max_delay + 1,)`` for one channel, ``(channels, max_delay + 1)`` for several.
    """
    conditioned = standardise(as_recording(data))
    recording = conditioned.recording
    max_delay = check_lags(recording, max_delay)
    curves = np.zeros((len(recording.names), max_delay + 1))
    for number in recording._active:
        curves[number] = list(by_lag(conditioned.channels[number], recording._room, max_delay))
    return curves[0] if len(curves) == 1 else curves


def by_lag(centred: Floats, room: Times, last_lag: int) -> Iterator[float]:
    """The autocorrelation at lags 0, 1, .., each computed when it is asked for."""
    variance = np.mean(centred**2, where=room >= 0)
    for lag in range(last_lag + 1):
        stop = len(room) - lag
        products = centred[:stop] * centred[lag : lag + stop]
        yield float(np.mean(products, where=room[:stop] >= lag) / variance)
