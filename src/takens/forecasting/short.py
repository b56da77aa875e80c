"""The forecast of a short series: structural models and smooth nonlinear ones, mixed.

Both kinds give the density of each sample from those before it, and are weighed by that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from takens.forecasting import rolling
from takens.forecasting.bands import Banded, mixed, summing_factors
from takens.forecasting.iterated import Iterated
from takens.forecasting.structural_mix import TRUST, StructuralMix, fit_structural_mix
from takens.forecasting.task import Task, reach
from takens.model.arrays import Floats, Integers
from takens.model.errors import TooShortError
from takens.neighbors.threads import Workers
from takens.predictors.gaussian_process import GaussianProcess
from takens.predictors.interface import Predictor
from takens.preparation.history import History
from takens.preparation.scales import Scale

FEWEST_SAMPLES, _STEPS_ANYWAY = 12, 24  # a year of months, and two years ahead
_LAGS, _JOINT_LAGS = (1, 2, 3, 4), (1, 2)  # short data shows no more dimensions
_FEWEST_STATES, _MOST_STATES = 16, 300  # twice the parameters; time grows with the cube
_REFUTED = 1.0, 1.3  # times the linear error, between which its weight falls to 0
_DOUBT = 2  # in log evidence: what a nonlinear model must make up for
_MEMBERS, _LEAST_WEIGHT = 3, 0.03  # further ones cost time, and change little
_DRIFT = 0.9  # a correlation with time, from which states do not recur


@dataclass(frozen=True)
class ShortModel:
    """A `Model`."""

    structural: StructuralMix
    smooth: list[Iterated]
    weights: Floats  # of the structural mix, and of each smooth model
    level: float
    errors: Floats
    summing: Floats

    @property
    def length(self) -> int:
        return max([2, *(each.length for each in self.smooth)])

    @property
    def methods(self) -> list[str]:
        linear = (self.structural.parts or ["level"]) if self.weights[0] > 0.2 else []
        return [" and ".join((["smooth"] if self.weights[0] < 0.8 else []) + linear)] * len(
            self.summing
        )

    def coordinates(self, names: Sequence[str]) -> Iterator[str]:
        return chain.from_iterable(each.coordinates(names) for each in self.smooth)

    def explanation(self, name: str) -> str:
        plain, share = self.structural.description, 1 - self.weights[0]
        if share < 0.2:
            words = f"{name} is forecast from {plain}. Nonlinear dynamics added nothing."
            return words + reach(self)
        ratio = max(self.errors[0, 0] / (self.errors[3, 0] + 1e-30), 0.01)
        rest = f", with a weight of {share:.0%} beside {plain}" if share < 0.95 else ""
        return (
            f"A smooth nonlinear model forecasts {name}{rest}. One step ahead, that leaves "
            f"{ratio:.0%} of the linear models' held-out error.{reach(self)}"
        )

    def forecast(self, past: History, origins: Integers, workers: Workers) -> Banded:
        asked = past, origins, len(self.summing), self.level
        parts: list[StructuralMix | Iterated] = [self.structural, *self.smooth]
        return mixed(workers.map(lambda n: n.forecast(*asked), parts), self.weights, self.level)


def fit_short(past: History, task: Task) -> ShortModel:
    samples, steps = int(np.count_nonzero(past.age >= 0)), task.steps
    if samples < FEWEST_SAMPLES or steps >= max(samples, _STEPS_ANYWAY + 1):
        needed = steps + 1 if steps > _STEPS_ANYWAY else FEWEST_SAMPLES
        raise TooShortError(
            f"The data is too short: it has {samples:,} samples, and forecasts of {steps:,} steps "
            f"take {needed:,}. Record for longer, or "
            "ask for fewer steps."
        )
    if len(past.origins(2, 1)) < 2:
        raise TooShortError("The data is too short between its gaps. Fill some, or use --resample.")
    structural, densities = fit_structural_mix(past, task)
    smooth, weights = _smooth_models(past, task, densities)
    model = ShortModel(structural, smooth, weights, task.level, np.zeros(0), np.ones(steps))
    origins = rolling.rolling_origins(past, model.length)
    truth = rolling.what_came(past, origins, steps)
    linear = structural.forecast(past, origins, steps, task.level)
    others = task.workers.map(lambda each: _held_out(each, past, origins, task), smooth)
    if smooth:  # evidence is of one step, and the further ones must bear it out
        alone = np.tensordot(weights[1:] / weights[1:].sum(), others, 1)
        ratio = np.sqrt(np.nansum((alone - truth) ** 2) / np.nansum((linear.values - truth) ** 2))
        weights[1:] *= np.interp(ratio, _REFUTED, (1, 0))
        weights[0] = 1 - weights[1:].sum()
    errors = np.tensordot(weights, [linear.values, *others], 1) - truth
    rivals = [*rolling.plain_errors(past, origins, truth), linear.values - truth]
    sizes = rolling.error_sizes([errors, *rivals], (linear.upper - linear.lower)[-1])
    return replace(model, errors=sizes, summing=summing_factors(errors))


def smooth_model(
    past: History, taps: Integers, scale: Scale, parameters: Sequence[Floats | None], length: int
) -> Iterated:
    """With a process for each channel. It learns on states with `length` samples behind them."""
    processes: list[Predictor] = [GaussianProcess(_MOST_STATES, each) for each in parameters]
    return Iterated.learned(past, past.origins(length, 1)[-_MOST_STATES:], taps, scale, processes)


def parameters_of(model: Iterated) -> list[Floats | None]:
    return [each.parameters for each in model.predictors if isinstance(each, GaussianProcess)]


def _smooth_models(past: History, task: Task, densities: Floats) -> tuple[list[Iterated], Floats]:
    """The likeliest, and the weights. `densities` are the structural model's, of the last rows."""
    shapes = _shapes(past, task)
    if not shapes or task.is_sparse(past) or _drifts(past):
        return [], np.ones(1)
    length = max(int(taps[:, 0].max()) for taps in shapes) + 1
    later = past.origins(length, 1)[-_MOST_STATES:] + 1
    scales = Scale.for_values(past.values[past.age >= 0, 0], task.zero, with_zeros=True)
    plain = densities[(later - len(past.age))[later >= len(past.age) - len(densities)]].mean()

    def rated(choice: tuple[Integers, Scale]) -> tuple[float, Iterated]:
        model = smooth_model(past, *choice, [None], length)
        (process,) = model.predictors
        assert isinstance(process, GaussianProcess)
        own = process.log_evidence - math.log(2 * math.pi) / 2
        own += model.scale.log_slopes(past.values[later, 0]).mean()
        return (own - plain) * len(later) - _DOUBT, model

    found = task.workers.map(rated, list(product(shapes, scales)))
    found = sorted(found, key=lambda each: -each[0])[:_MEMBERS]
    logs = TRUST * np.array([0, *(each[0] - math.log(_MEMBERS) for each in found)])
    weights = np.exp(logs - logs.max())
    is_kept = np.append(True, weights[1:] > _LEAST_WEIGHT * weights.sum())
    kept = [model for (_, model), keep in zip(found, is_kept[1:], strict=True) if keep]
    return [_for_all_channels(past, n) for n in kept], weights[is_kept] / weights[is_kept].sum()


def _for_all_channels(past: History, model: Iterated) -> Iterated:
    others: list[Floats | None] = [None] * int(model.taps[:, 1].max())
    return smooth_model(past, model.taps, model.scale, parameters_of(model) + others, model.length)


def _shapes(past: History, task: Task) -> list[Integers]:
    """The taps to try: successive lags, spread ones for a flow, and those of all channels."""
    width = past.values.shape[1]
    shapes = [list(product(range(count), [0])) for count in _LAGS]
    if task.scale > 2:
        shapes += [list(product([0, 1, *(n * task.scale // 2 + 1 for n in (1, 2, 3))], [0]))]
    shapes += [
        list(product(range(count), range(width))) for count in (_JOINT_LAGS if width > 1 else ())
    ]
    enough = max(_FEWEST_STATES, len(past.origins(1, 1)) * 2 // 3)
    return [np.array(each) for each in shapes if len(past.origins(each[-1][0] + 1, 1)) >= enough]


def _drifts(past: History) -> bool:
    rows = np.flatnonzero(past.age >= 0)
    return bool(abs(np.corrcoef(rows, past.values[rows, 0])[0, 1]) > _DRIFT)


def _held_out(model: Iterated, past: History, origins: Integers, task: Task) -> Floats:
    def forecast(latest: int, block: Integers) -> Floats:
        given = model.taps, model.scale, parameters_of(model), model.length
        earlier = smooth_model(past.until(latest), *given)
        return earlier.forecast(past, block, task.steps, task.level).values

    return rolling.in_blocks(origins, forecast)
