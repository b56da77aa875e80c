"""The largest Lyapunov exponent from a one-step model on a few lags, for maps and short series.

The data decides the number of lags, and whether to use a Gaussian process or local linear models.
The exponent is the mean log growth of a tangent vector under the model's Jacobians along the data,
as in Rogers, Johnson and Munch (2022).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.embedding import Embedding
from takens.core.recording import coverage, scale_of
from takens.measures.chaos.tangents import tangent_growth
from takens.measures.observation import Observation
from takens.models.comparison import BLOCKS, EXACT, ErrorRatio, by_block, mean_and_error
from takens.models.gaussian_process import GaussianProcess
from takens.models.linear import Linear
from takens.models.local_linear import LocalLinear
from takens.models.state_model import Futures, StateModel
from takens.numerics.jit.lanes import WIDTH
from takens.numerics.neighbors.states import States
from takens.numerics.signal.history import subsample
from takens.numerics.signal.moments import Moments

# A Gaussian process has up to seven hyperparameters.
_FEWEST_STATES = 20
# With more states than this, local models choose the lags.
SMOOTH_UP_TO = 600
# Local models are tried from this many states on.
_LOCAL_FROM = 100
# A Gaussian process that only checks a local model uses this many.
_SECOND_OPINION = 200
# A Gaussian process cannot learn more lags from so few states.
_SMOOTH_LAGS = 4
_LOCAL_LAGS = 6  # The same limit for local models.
# More states, test points or iterations than these only cost time.
_MOST_STATES = 100_000
_MOST_TESTED = 600
_MOST_ITERATIONS = 10_000
# The neighbourhood sizes, each plus two for every coordinate.
_NEIGHBORS = (100, 30, 10)
_RIDGE = 1e-3
# A nonlinear model must have significantly less than this fraction of a linear model's error.
NONLINEAR = 0.9
# Measurement noise lowers the exponent by this multiple of its standard deviation.
NOISE_BIAS = 0.75
# The smallest growth per lag that counts, as a torus reaches this by chance.
LEAST_GROWTH = 0.03
# A further lag, or a local model, must lower the log error by more than this.
_AS_GOOD = 0.1
# From this error on, the slopes of small neighbourhoods are mostly noise.
_NOISY = 0.003


@dataclass(frozen=True)
class LagModel:
    """A fitted one-step model, with its forecasts and the growth of a tangent vector."""

    embedding: Embedding
    is_log: bool
    is_smooth: bool  # Whether it is a Gaussian process. Otherwise it is local linear.
    lag: int
    # The latest sample of each state along which the tangent vector was propagated.
    times: Integers
    growth: Floats  # The log growth of that vector over the next lag.
    name: str  # The name of the first channel.
    values: Floats  # Its samples, in the data's units.
    tested: Integers  # The latest sample of each tested state.
    forecasts: Floats  # The held-out forecasts of the sample one lag later.
    linear_forecasts: Floats
    error: float  # Their RMS error, in the standard deviations of `modelled`.
    modelled: Floats  # The first channel on its variance-stabilising scale, standardised.
    over_linear: ErrorRatio  # The error relative to that of the best linear model.
    noise: float  # The measurement noise in standard deviations, if it caused all of the error.

    @property
    def exponent(self) -> tuple[float, float]:
        """The exponent per lag, and its standard error."""
        blocks = by_block(self.growth, min(BLOCKS, max(len(self.growth) // 5, 2)))
        return float(self.growth.mean()), float(mean_and_error(blocks)[1])

    @property
    def is_nonlinear(self) -> bool:
        return bool(self.over_linear.is_below(NONLINEAR, 2))

    @property
    def errors_grow(self) -> bool:
        growth, error = self.exponent
        return growth - error > LEAST_GROWTH


class _Fit(NamedTuple):
    """A model with its number of lags and its held-out errors."""

    model: StateModel
    lags: int
    blocks: Floats  # The held-out mean squared error of each block, in the data's variance.

    @classmethod
    def of(cls, model: StateModel, lags: int) -> "_Fit":
        return cls(model, lags, by_block(model.errors().mean(axis=0)) + EXACT)

    @property
    def log_error(self) -> float:
        return float(np.log(self.blocks).mean() / 2)

    def is_better_than(self, other: "_Fit") -> bool:
        return bool(ErrorRatio.of(self.blocks, other.blocks).is_below(1 - _AS_GOOD, 2))


class _Search:
    """The search for a model.

    All candidates forecast the samples one lag after `latest`.
    """

    def __init__(self, observed: Observation, lag: int) -> None:
        self.lag = lag
        self.workers = observed.setup.workers
        self.values = observed.values
        self.lags, self.latest = _lags_and_times(observed, lag)
        self.tested = subsample(np.arange(len(self.latest)), _MOST_TESTED)

    def examples(self, lags: int) -> tuple[States, Futures]:
        vectors = np.hstack([self.values[self.latest - n * self.lag] for n in range(lags)])
        clock = (self.latest // self.lag).astype(np.int32)
        states = States(vectors, clock, lags, self.tested, self.workers)
        return states, Futures.of(self.values[self.latest + self.lag])

    def fit(self, model: StateModel, lags: int) -> _Fit:
        return _Fit.of(model.learn(*self.examples(lags)), lags)

    def smooth(self, choices: list[int]) -> _Fit:
        """Return the Gaussian process whose number of lags has the highest marginal likelihood."""

        def scored(lags: int) -> tuple[float, _Fit]:
            is_only_check = len(self.latest) > SMOOTH_UP_TO
            model = GaussianProcess(_SECOND_OPINION) if is_only_check else GaussianProcess()
            fit = self.fit(model, lags)
            return model.log_evidence - lags / len(self.latest), fit

        return max(self.workers.map(scored, choices), key=lambda each: each[0])[1]

    def local(self) -> _Fit:
        """Return the best local model, adding lags until two in a row do not help."""
        best = self._local_with(self.lags[0])
        for lags in self.lags[1:]:
            if lags <= best.lags + 2:
                fit = self._local_with(lags)
                best = fit if fit.log_error < best.log_error - _AS_GOOD else best
        return best

    def linear(self, lags: int) -> _Fit:
        return _best(self.fit(Linear(), each) for each in {lags, self.lags[-1]})

    def _local_with(self, lags: int) -> _Fit:
        examples = self.examples(lags)
        more = 2 * lags * self.values.shape[1]
        models = (LocalLinear(min(k + more, len(self.latest) // 3), _RIDGE) for k in _NEIGHBORS)
        fits = [_Fit.of(each.learn(*examples), lags) for each in models]
        # Among equally good models, the widest neighbourhoods have the most reliable slopes.
        return next(each for each in fits if each.log_error < _best(fits).log_error + _AS_GOOD / 2)


def fit_lag_model(observed: Observation, lag: int) -> LagModel | None:
    """Select and fit a one-step model, or return None if the data is too short."""
    search = _Search(observed, lag)
    count = len(search.latest)
    lags = search.lags
    if count < _FEWEST_STATES:
        return None
    if count < _LOCAL_FROM + 2 * lags[-1]:
        best = search.smooth(lags)
        return _measured(observed, search, best, best.model, search.linear(best.lags))
    best = local = search.local()
    linear = search.linear(local.lags)
    if count <= SMOOTH_UP_TO or math.log(_NOISY) < local.log_error < linear.log_error:
        best = search.smooth(lags if count <= SMOOTH_UP_TO else [local.lags])
        best = local if local.is_better_than(best) else best
    model = best.model
    # False neighbours hardly harm forecasts, but they inflate slopes. Further lags separate them.
    more = min(best.lags + 1 + (best.log_error > math.log(_NOISY)), lags[-1])
    if isinstance(model, LocalLinear):
        model = replace(model).learn(*search.examples(more))
    return _measured(observed, search, best, model, linear)


def _best(fits: Iterable[_Fit]) -> _Fit:
    return min(fits, key=lambda fit: fit.log_error)


def _lags_and_times(observed: Observation, lag: int) -> tuple[list[int], Integers]:
    """Return the numbers of lags to try, and the times that have them all and a future."""
    covered = coverage(observed.setup.recording)
    width = len(observed.channels)
    ends = np.flatnonzero((covered.until_gap >= lag) & (covered.until_gap % lag == 0))[
        :_MOST_STATES
    ]
    if observed.prescribed:
        lags = [min(len(observed.prescribed), WIDTH) // width]
    else:  # Try as many lags as leave most of the states.
        most = _LOCAL_LAGS if len(ends) > SMOOTH_UP_TO else _SMOOTH_LAGS
        lags = [
            count
            for count in range(1, max(2 * most // (width + 1), 1) + 1)
            if count == 1
            or 3 * np.count_nonzero(covered.since_gap[ends] >= (count - 1) * lag) > 2 * len(ends)
        ]
    return lags, ends[covered.since_gap[ends] >= (lags[-1] - 1) * lag]


def _measured(
    observed: Observation, search: _Search, best: _Fit, model: StateModel, linear: _Fit
) -> LagModel:
    """Return the result, with the forecasts of `best` and the Jacobians of `model`."""
    lag = search.lag
    width = len(observed.channels)
    tested = search.latest[search.tested]
    error = float(best.model.errors().mean())
    is_smooth = isinstance(model, GaussianProcess)
    # More iterations would then add no accuracy.
    is_rough = is_smooth or best.log_error > math.log(_NOISY)
    times = search.latest[: _MOST_ITERATIONS // (8 if is_rough else 1)]
    slopes = model.on(np.arange(len(times))).jacobians()
    size = slopes.shape[1]
    # Apart from its new samples, the next state is the present one shifted.
    shift = np.broadcast_to(np.eye(size, size - width), (len(slopes), size, size - width))
    growth = tangent_growth(np.concatenate([slopes, shift], axis=2))
    restarts = np.append(True, np.diff(times) != lag)
    since = np.arange(len(times)) - np.maximum.accumulate(np.arange(len(times)) * restarts)
    # A tangent vector first has to turn into the unstable direction.
    settled = since >= min(size - 1, int(np.median(since)))
    recording = observed.setup.recording
    first = observed.channels[0]
    raw = recording.values[:, first]
    scale = scale_of(recording, first)

    def in_own_units(fit: _Fit) -> Floats:
        forecasts = Moments.of(raw).restored(fit.model.held_out()[:, 0])
        return scale.backward(forecasts) if scale else forecasts

    return LagModel(
        embedding=Embedding.of_copies(observed.channels, lag, size // width),
        is_log=bool(scale and not scale.power),
        is_smooth=is_smooth,
        lag=lag,
        times=times[settled],
        growth=growth[settled],
        name=recording.names[first],
        values=scale.backward(raw) if scale else raw,
        tested=tested,
        forecasts=in_own_units(best),
        linear_forecasts=in_own_units(linear),
        error=math.sqrt(error),
        modelled=observed.values[:, 0],
        over_linear=ErrorRatio.of(best.blocks, linear.blocks),
        noise=math.sqrt(error / (1 + (slopes**2).sum(axis=1).mean())),
    )
