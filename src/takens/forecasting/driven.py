"""The forecast of a channel, given the future of those that drive it.

Its next sample is modelled from its own past, and from the drivers' past and next samples. Linear
terms are chosen one by one. A smooth nonlinear model of the chief ones is mixed in if that helps.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from takens.forecasting import rolling
from takens.forecasting.bands import Banded, mixed, summing_factors
from takens.forecasting.iterated import Iterated
from takens.forecasting.task import Task, reach
from takens.model.arrays import Floats, Integers
from takens.neighbors.threads import Workers
from takens.predictors.gaussian_process import GaussianProcess
from takens.predictors.interface import Predictor
from takens.predictors.linear import Linear
from takens.predictors.terms import Regression
from takens.preparation.history import ENOUGH, History
from takens.preparation.scales import Scale

_LONGEST_LAG, _MOST_TERMS, _SMOOTH_TERMS = 40, 24, 6  # three years of months; what a fit affords
_FEWEST_STATES, _FEWEST_SMOOTH = 8, 30  # for a line, and for a Gaussian process


@dataclass(frozen=True)
class DrivenModel:
    """A `Model`, which reads the drivers' future from the history that it is given."""

    parts: list[Iterated]  # the linear one first
    weights: Floats
    level: float
    errors: Floats
    summing: Floats

    @property
    def length(self) -> int:
        return max(each.length for each in self.parts)

    @property
    def methods(self) -> list[str]:
        return ["driven"] * len(self.summing)

    def coordinates(self, names: Sequence[str]) -> Iterator[str]:
        return self.parts[int(self.weights.argmax())].coordinates(names)

    def explanation(self, name: str) -> str:
        words = f"{name} is forecast from its past and the known future of its drivers."
        if self.weights[0] > 0.8:
            return f"{words} Nonlinear dynamics added nothing.{reach(self)}"
        ratio = max(np.mean(self.errors[0] / (self.errors[3] + 1e-30)), 0.01)
        return f"{words} A nonlinear model leaves {ratio:.0%} of a linear one's error.{reach(self)}"

    def forecast(self, past: History, origins: Integers, workers: Workers) -> Banded:
        found = (n.forecast(past, origins, len(self.summing), self.level) for n in self.parts)
        return mixed(found, self.weights, self.level)


def fit_driven(past: History, task: Task) -> DrivenModel | None:
    """None if the data is too short."""
    longest = int(min(_LONGEST_LAG, np.quantile(past.age[past.age >= 0], 0.25)))
    rows = past.origins(longest + 1, 1)[-ENOUGH:]
    if len(rows) < _FEWEST_STATES:
        return None
    taps, drivers = _chosen_taps(past, rows, longest), range(1, past.values.shape[1])
    kinds: list[tuple[Integers, Callable[[], Predictor]]] = [(taps, Linear)]
    if len(rows) >= _FEWEST_SMOOTH:  # a driver may act without any linear part
        nearest = [*map(tuple, taps[:_SMOOTH_TERMS]), *product((-1, 0), drivers)]
        kinds.append((np.array(sorted(set(nearest))), GaussianProcess))
    origins = rolling.rolling_origins(past, longest + 1)
    truth = rolling.what_came(past, origins, task.steps)

    def learned(kind: tuple[Integers, Callable[[], Predictor]], latest: int) -> Iterated:
        length = max(int(kind[0][:, 0].max()), 0) + 1
        known = past.until(latest).origins(length, 1)[-ENOUGH:]
        return Iterated.learned(past, known, kind[0], Scale(), [kind[1]()])

    def held_out(kind: tuple[Integers, Callable[[], Predictor]]) -> Floats:
        def forecast(latest: int, block: Integers) -> Floats:
            return learned(kind, latest).forecast(past, block, task.steps, task.level).values

        return rolling.in_blocks(origins, forecast) - truth

    errors = task.workers.map(held_out, kinds)
    change = errors[-1] - errors[0]
    share = float(np.clip(-np.nansum(errors[0] * change) / (np.nansum(change**2) + 1e-30), 0, 1))
    parts, own = [learned(each, len(past.age)) for each in kinds], errors[0] + share * change
    rivals = [*rolling.plain_errors(past, origins, truth), errors[0]]
    sizes = rolling.error_sizes([own, *rivals], np.ones(task.steps))
    weights = np.array([1 - share, share][: len(parts)])
    return DrivenModel(parts, weights, task.level, sizes, summing_factors(own))


def _chosen_taps(past: History, rows: Integers, longest: int) -> Integers:
    """The one that explains most of what is left, for as long as it pays for the search."""
    own = product([0], range(2, longest + 2))
    pool = [*own, *product(range(1, past.values.shape[1]), range(longest + 2))]
    # Short lags are the likelier ones, and the latest sample is always taken.
    costs = np.log(len(rows)) + 2 * np.log([1 + lag for _, lag in pool])
    model = Regression(list(past.values.T), 0, rows + 1).grown([((0, 1),)], -np.inf, 1)
    model = model.grown([(each,) for each in pool], costs, _MOST_TERMS - 1)
    return np.array([(lag - 1, channel) for ((channel, lag),) in model.terms])
