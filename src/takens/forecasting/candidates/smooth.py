"""Gaussian processes on a few lags, for data too short to select other nonlinear models.

They are weighted by their marginal likelihood relative to that of the structural models.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.forecasting.candidates.structural_mix import TEMPERING
from takens.forecasting.folds import Folds
from takens.forecasting.task import CandidateModel, Task
from takens.models.gaussian_process import GaussianProcess
from takens.models.iterated import PATHS, Iterated
from takens.models.smooth_mix import SmoothMix
from takens.numerics.signal.history import History
from takens.numerics.signal.scales import Scale

_LAGS = (1, 2, 3, 4)  # Short data cannot resolve more dimensions.
_JOINT_LAGS = (1, 2)
_FEWEST_STATES = 16  # This is twice the number of hyperparameters.
_MOST_STATES = 300  # The time grows with the cube of the states.
# The hyperparameters are few, so further states change their estimates little and cost much time.
_TUNING_STATES = 128
# The prior penalty of a nonlinear model, in log likelihood.
_PRIOR_PENALTY = 2
_MEMBERS = 3  # Further members cost time and change little.
_LEAST_WEIGHT = 0.03
# The budget of sample paths for all origins together.
_TESTED_PATHS = 4000
_FEWEST_PATHS = 6  # Each origin gets at least this many.


def smooth_candidate(
    folds: Folds, task: Task, densities: Floats
) -> tuple[CandidateModel | None, float]:
    """Return a mixture of the most probable processes, and its posterior weight.

    `densities` holds the log predictive densities of the last rows under the competing model.
    """
    past = folds.past
    shapes = _shapes(folds.past, task)
    if not shapes or len(past.origins(1, 1)) > 2 * _MOST_STATES:
        return None, 0
    length = max(int(taps[:, 0].max()) for taps in shapes) + 1
    later = past.origins(length, 1)[-_MOST_STATES:] + 1
    scales = Scale.for_values(past.values[past.since_gap >= 0, 0], task.zero, with_zeros=True)
    reference = densities[
        (later - len(past.since_gap))[later >= len(past.since_gap) - len(densities)]
    ].mean()

    def scored(choice: tuple[Integers, Scale]) -> tuple[float, Iterated]:
        model = Iterated(*choice, [_untrained()], _MOST_STATES).fit_from(past, length)
        (process,) = model.predictors
        assert isinstance(process, GaussianProcess)
        own = process.log_evidence - math.log(2 * math.pi) / 2
        own += model.scale.log_slopes(past.values[later, 0]).mean()
        return (own - reference) * len(later) - _PRIOR_PENALTY, model

    found = task.workers.map(scored, list(product(shapes, scales)))
    found = sorted(found, key=lambda each: -each[0])[:_MEMBERS]
    logs = TEMPERING * np.array([0, *(each[0] - math.log(_MEMBERS) for each in found)])
    weights = np.exp(logs - np.logaddexp.reduce(logs))[1:]
    weights = weights[weights > _LEAST_WEIGHT]
    models = [_for_all_channels(model).fit(past) for _, model in found[: len(weights)]]

    tested = int(np.clip(_TESTED_PATHS // len(folds.origins) // 2 * 2, _FEWEST_PATHS, PATHS))

    def learned(known: History) -> SmoothMix:
        paths = PATHS if known is past else tested
        members = [replace(each, paths=paths) for each in models]
        return SmoothMix(members, weights / weights.sum()).fit(known)

    return (CandidateModel.of(folds, learned, SmoothMix.has_band) if models else None), float(
        weights.sum()
    )


def _untrained() -> GaussianProcess:
    return GaussianProcess(_MOST_STATES, tuning_states=_TUNING_STATES)


def _for_all_channels(model: Iterated) -> Iterated:
    """Return the model with a further process for each other channel of its taps."""
    others = [_untrained() for _ in range(model.taps[:, 1].max())]
    return replace(model, predictors=[*model.predictors, *others])


def _shapes(past: History, task: Task) -> list[Integers]:
    """Return the lags to try: consecutive ones, spaced ones for a flow, and all channels."""
    width = past.values.shape[1]
    shapes = [list(product(range(count), [0])) for count in _LAGS]
    if task.scale > 2:
        shapes += [list(product([0, 1, *(n * task.scale // 2 + 1 for n in (1, 2, 3))], [0]))]
    shapes += [
        list(product(range(count), range(width))) for count in (_JOINT_LAGS if width > 1 else ())
    ]
    enough = max(_FEWEST_STATES, len(past.origins(1, 1)) * 2 // 3)
    return [np.array(each) for each in shapes if len(past.origins(each[-1][0] + 1, 1)) >= enough]
