"""A state space test of direction: whether one channel's past improves forecasts of another.

A response holds traces of its driver. A driver also carries some information on its response, so
both cross maps may show skill. But a driver is autonomous, so its response cannot improve forecasts
from the driver's own past.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.measures.coupling.finding import Finding
from takens.measures.coupling.regression import RegressionTest
from takens.measures.coupling.shifts import Shifts
from takens.models.comparison import BLOCKS, EXACT, ErrorRatio, by_block
from takens.models.linear import linear_fit
from takens.models.local_linear import LocalLinear
from takens.models.state_model import Futures
from takens.numerics.neighbors.series import later_in_window, pool_needed
from takens.numerics.neighbors.states import States
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import History, subsample
from takens.numerics.signal.projection import Projection

Fits = Sequence[tuple[int, float]]  # Each local model is given by its neighbours and its ridge.

# The response's windows in time scales, each with its number of coordinates.
_WINDOWS = ((0, 1), (1, 3), (2, 5), (4, 8))
# The driver's windows: time scales, coordinates, and the number of samples by which they end
# earlier.
_DRIVER_WINDOWS = ((0, 1, 0), (2, 4, 0))
# A delayed driver gets a longer window, since the delay is known only roughly.
_DELAYED_DRIVER_WINDOW = (4, 5)
# The weight of the driver's coordinates in distances.
_DRIVER_WEIGHT = 0.3
# The neighbours and the ridge penalty of each local model.
_FITS = ((48, 1e-3), (16, 1e-4))
# These sizes are enough to detect a gain of 2%.
_MOST_STATES = 10_000
_MOST_POINTS = 1500
# The screening is lenient, because the shift test follows.
_STANDARD_ERRORS = 2
_LEAST_GAIN = 0.02
# A mere proxy of a noisy flow does not halve its forecast errors.
_DECISIVE = math.log(2)
# The shifts are few, since each needs a neighbour search.
_SHIFTS = 16
# A quick shift test with a lower p-value than this needs no full one.
_SETTLED = 1e-4
_LINEAR_LAGS = 16  # The number of lags of the linear model.
# A flow's own states must have less than this fraction of its error.
_NONLINEAR = 0.85


class Gain(NamedTuple):
    """The decrease in log forecast error from a driver, and the p-value of its shift test.

    The decrease is 0 unless it is significant.
    """

    log: float = 0
    p_value: float = 1


class ForecastGain:
    """The gains from other channels in forecasting one response.

    The gaps have been removed from `past`, but its `since_gap` still shows where they were.
    """

    def __init__(
        self, past: History, response: int, scales: dict[int, int], workers: Workers
    ) -> None:
        self._past = past
        self._scales = scales
        self._workers = workers
        self._scale = scales[response]
        window = _WINDOWS[-1][0] * self._scale + 1
        self._theiler = window + self._scale
        self._latest = past.origins(window, self._scale, _MOST_STATES)
        self._futures = past.values[self._latest + self._scale, response]
        self._own_states: list[Floats] = []
        self._beside: dict[int, Floats] = {}  # The errors when one other channel is known.
        self.is_flow = False  # Whether the response is smooth and clearly nonlinear.
        if self._fits(np.arange(len(self._latest))):
            spaces = [self._states(response, *each, self._latest) for each in _WINDOWS]
            errors = [self._errors(each) for each in spaces]
            best = int(np.argmin(list(map(_log_error, errors))))
            # With the help of a driver, a shorter window may be enough.
            self._alone = errors[best]
            self._own_states = spaces[max(best - 1, 0) : best + 1]
            lags = np.arange(min(window, _LINEAR_LAGS)) * max(window // _LINEAR_LAGS, 1)
            lags = np.union1d(lags, np.arange(4))[:, np.newaxis]
            line = linear_fit(past.values[self._latest - lags, response], self._futures[np.newaxis])
            linear = by_block(np.sqrt(line.errors()[0]), 2 * BLOCKS) ** 2
            self.is_flow = bool(ErrorRatio.of(self._alone, linear).is_below(_NONLINEAR))

    def is_direct(self, driver: int, other: int) -> bool:
        """Return whether the driver still improves the forecast when `other` is known."""
        known, added = (
            self._driver_states(n, _DRIVER_WINDOWS[-1], self._latest) for n in (other, driver)
        )
        base = np.hstack([self._own_states[0], known])
        if other not in self._beside:
            self._beside[other] = self._errors(base)
        ratio = ErrorRatio.of(self._errors(np.hstack([base, added])), self._beside[other])
        return bool(ratio.is_below(math.exp(-_LEAST_GAIN), _STANDARD_ERRORS))

    def of(self, driver: int, wait: int) -> Gain:
        """Return a driver's gain.

        `wait` is the shortest delay with which it seems to act.
        """
        late = [(*_DELAYED_DRIVER_WINDOW, max(wait - self._scale, 0))] if wait > 0 else []
        candidates = [
            (
                self._errors(np.hstack([own, self._driver_states(driver, window, self._latest)])),
                n,
                window,
            )
            for n, own in enumerate(self._own_states)
            for window in (*_DRIVER_WINDOWS, *late)
        ]
        helped, number, window = min(candidates, key=lambda candidate: _log_error(candidate[0]))
        ratio = ErrorRatio.of(helped, self._alone)
        if not ratio.is_below(math.exp(-_LEAST_GAIN), _STANDARD_ERRORS):
            return Gain()
        return Gain(-float(ratio.log), self._shift_test(driver, self._own_states[number], window))

    def _shift_test(self, driver: int, own: Floats, window: tuple[int, ...]) -> float:
        """Return the p-value of the gain against copies of the driver that are shifted in time."""
        correlation_time = 2 * (self._scale + self._scales[driver])
        length = len(self._past.since_gap)
        shifts = Shifts.within(length, _SHIFTS, 3 * correlation_time)
        rows = np.flatnonzero(np.minimum(self._latest, length - 1 - self._latest) >= shifts.margin)

        def p_value(rows: Integers, fits: Fits) -> float:
            def score(shift: int) -> float:
                driver_states = self._driver_states(driver, window, self._latest[rows] + shift)
                return -_log_error(self._errors(np.hstack([own[rows], driver_states]), rows, fits))

            if not self._fits(rows):
                return 1
            scores = np.array(self._workers.map(score, shifts.offsets.tolist()))
            return float(shifts.p_values(scores, correlation_time))

        # Most gains are plain with fewer states and neighbours, which take a sixth of the time.
        quick = p_value(subsample(rows, _MOST_POINTS), _FITS[-1:])
        return quick if quick < _SETTLED else p_value(rows, _FITS)

    def _fits(self, rows: Integers) -> bool:
        window = later_in_window(self._latest[rows], self._theiler).max(initial=0)
        return len(rows) > pool_needed(_FITS[0][0], int(window)) + 1

    def _driver_states(self, channel: int, window: tuple[int, ...], latest: Integers) -> Floats:
        """Return the driver's weighted coordinates in this window."""
        scales, dimension, earlier = window
        return _DRIVER_WEIGHT * self._states(channel, scales, dimension, latest - earlier)

    def _states(self, channel: int, scales: int, dimension: int, latest: Integers) -> Floats:
        values = self._past.only([channel]).values
        length = min(scales * self._scales[channel] + 1, len(values) // 4)
        latest = latest.clip(length - 1)
        return Projection.principal(values, latest, length, dimension, 2).states(values, latest)

    def _errors(
        self, vectors: Floats, rows: Integers | slice = np.s_[:], fits: Fits = _FITS
    ) -> Floats:
        """Return the best local model's squared mean absolute error in each block of time."""
        clock = self._latest[rows].astype(np.int32)
        futures = Futures.of(self._futures[rows, None])
        tested = subsample(np.arange(len(vectors)), _MOST_POINTS)
        states = States(vectors, clock, self._theiler, tested, self._workers)
        errors = [LocalLinear(*each).learn(states, futures).errors()[0] for each in fits]
        return np.asarray(min(by_block(np.sqrt(errors), 2 * BLOCKS) ** 2, key=_log_error))


def _log_error(blocks: Floats) -> float:
    return float(np.log(blocks + EXACT).mean() / 2)


class StateTest:
    """The test of the drivers of a flow, by state space forecasts."""

    def __init__(
        self, gain: ForecastGain, regression: RegressionTest, waits: dict[int, int]
    ) -> None:
        self._gain = gain
        self.candidates = list(waits)
        self._alone = {}
        for driver, wait in waits.items():
            log, p_value = gain.of(driver, wait)
            # Regression cannot decide whether a flow is driven, but it gives a rough lag and
            # effect.
            found = regression.rough(driver) if log else Finding()
            self._alone[driver] = found._replace(
                p_value=min(2 * p_value, 1), gain=log, is_linear=False
            )

    def chosen(self) -> list[int]:
        return [n for n in self.candidates if self._alone[n].gain]

    def of(self, driver: int, given: Sequence[int]) -> Finding:
        strongest = max(given, key=lambda n: self._alone[n].gain, default=None)
        helps = strongest is None or self._gain.is_direct(driver, strongest)
        return self._alone[driver] if helps else Finding()

    def is_noise_proxy(self, driver: int, given: Sequence[int]) -> bool:
        return self._alone[driver].gain < _DECISIVE
