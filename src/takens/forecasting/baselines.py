"""The baselines: the mean, persistence and a linear autoregression; and which to use at each step.

The simpler model stays unless another has clearly learned something: the held-out part is short,
and among many models one always looks good. Errors are held out, and shaped ``(origins, steps)``.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from takens.model.arrays import Floats, Integers
from takens.predictors.autoregression import Autoregression, nested_fits
from takens.predictors.comparison import BLOCKS, EXACT, ErrorRatio, by_block
from takens.preparation.history import ENOUGH, History

BASELINES = ("mean", "persistence", "linear")
_ORDERS = (1, 2, 4, 8, 16, 32, 64)  # errors change slowly with the order, so doubling suffices
_DENSE = 32  # so many lags are successive; further ones are spread by the time scale
_ROWS_PER_WEIGHT = 5  # with fewer, the fit learns noise
_STEPS_PER_BLOCK = 8  # the errors of further steps overlap too much to be evidence
_AS_GOOD = 1.02  # the ratio of two errors


def usual_taps(width: int, scale: int, longest: int) -> list[Integers]:
    """Of the first channel alone, and of all."""
    lags = np.append(
        np.arange(_DENSE), _DENSE + max(scale // 3, 1) * np.arange(_ORDERS[-1] - _DENSE)
    )
    return [np.array(list(product(lags[lags < longest], range(n)))) for n in sorted({1, width})]


def best_autoregression(
    past: History, steps: int, choices: list[Integers], errors: Callable[[Autoregression], Floats]
) -> tuple[Autoregression | None, bool]:
    """The smallest of those that are as good as the best, and whether it is anchored."""
    tried = []
    for taps in choices:
        channels = len(set(taps[:, 1]))
        sizes = [
            size
            for size in sorted({min(order * channels, len(taps), _ORDERS[-1]) for order in _ORDERS})
            if len(past.origins(taps[size - 1, 0] + 1, steps)) >= _ROWS_PER_WEIGHT * size
        ]
        for anchored in (False, True) if sizes else ():
            for model in nested_fits(past, taps[: sizes[-1]], anchored, steps, sizes):
                tried.append((np.log(rms(errors(model)) ** 2 + EXACT).mean(), model, anchored))
    lowest = min((found[0] for found in tried), default=0)
    good = [found[1:] for found in tried if found[0] <= lowest + np.log(_AS_GOOD)]
    return min(good, key=lambda found: len(found[0].taps), default=(None, False))


def baselines(past: History, linear: Autoregression | None, steps: int) -> list[Autoregression]:
    """In the order of `BASELINES`, on the same taps. Without a linear model, the mean stands in."""
    taps = linear.taps if linear else np.zeros((1, 2), np.int64)
    mean, persistence = (Autoregression(taps, np.zeros((1 + len(taps), steps))) for _ in range(2))
    mean.weights[0], persistence.weights[1] = past.values[past.age >= 0, 0].mean(), 1
    return [mean, persistence, linear or mean]


def choose(past: History, rivals: list[Autoregression], errors: Floats, span: int) -> Integers:
    """For each step, one of `BASELINES`. The held-out origins cover `span` samples."""
    sizes, steps = rms(errors), np.arange(errors.shape[-1])
    origins = past.origins(rivals[0].length, len(steps), ENOUGH)
    truth = past.futures(origins, len(steps))
    mean, persistence, linear = (rms(each.forecast(past, origins) - truth) for each in rivals)
    simple = np.where((sizes[0] < sizes[1]) & (mean < persistence), 0, 1)
    # Schwarz's criterion, on all the data, with a term to spare for the choice of the model.
    ratio = (min(mean[0], persistence[0]) ** 2 + EXACT) / (linear[0] ** 2 + EXACT)
    pays = len(origins) * np.log(ratio) > (len(rivals[2].weights) + 1) * np.log(len(origins))
    if not pays and not is_clearly_better(errors[2], errors[simple, :, steps].T, span):
        return simple
    return np.where(sizes[2] < _AS_GOOD * sizes[simple, steps], 2, simple)


def is_clearly_better(errors: Floats, others: Floats, span: int) -> bool:
    """At any step. Where errors overlap, only halving them counts."""
    are_apart = np.arange(errors.shape[1]) * _STEPS_PER_BLOCK * BLOCKS < span
    ratio = ErrorRatio.of(by_block(errors.T**2), by_block(others.T**2))
    return bool(ratio.is_below(np.where(are_apart, 1 / _AS_GOOD, 0.5)).any())


def rms(errors: Floats) -> Floats:
    """Over the origins."""
    return np.asarray(np.sqrt((errors**2).mean(axis=-2)))
