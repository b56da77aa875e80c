"""Selecting nonlinear models by their iterated forecasts of held-out data.

A preview with a few cheap fits of each family shows whether there is anything to find. If it gains
little, the search ends there. Otherwise a few full fits show which settings suit the noise in the
data, and the other fits are tried with those settings only. The best models form an ensemble.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats
from takens.forecasting.candidates.fits import Family, Fit, Learner, families_of
from takens.forecasting.folds import Folds, step_means
from takens.forecasting.task import CandidateModel, Task
from takens.models.comparison import EXACT
from takens.models.ensemble import Ensemble
from takens.models.state_model import StateModel
from takens.numerics.signal.projection import Projection

# This many fits of each family are tried with a search of their settings.
_FIRST_FITS = 2
# A family that is worse by this log error is then dropped.
_DROP_MARGIN = 1
# If the preview lowers the log error by less than this, further fits gain almost nothing.
_PROMISING_GAIN = 0.25
# If the full fits beat their previews by less than this, previews stand in for the other fits.
_NEGLIGIBLE_GAIN = 0.03
# This many origins are enough to rank the models.
_ORIGINS = 220
# By chance, the best of many models gains this log error divided by the root of the origins.
_CHANCE_GAIN = 1
_MEMBERS = 8
_OF_ONE_FIT = 2
# The second model of one fit is penalised by this log error, since it errs like the first.
_SAME_FIT_PENALTY = 0.1
# A member's weight falls with this power of its error.
_POWER = 3
# Members with less relative weight are dropped.
_LEAST_WEIGHT = 0.02


class Scored(NamedTuple):
    """A model's held-out scores, its trainer, and its fit for each fold."""

    score: float  # The log error over the near steps.
    early: float  # The log error over the first time scale.
    setting: int  # The index of its settings among those of its family.
    learner: Learner
    by_block: list[StateModel]


def ensemble_candidate(
    folds: Folds,
    task: Task,
    length: int,
    given: Projection | None,
    only: bool,
    baselines: list[CandidateModel],
) -> tuple[CandidateModel, float] | None:
    """Return the ensemble of the best models, and its best error relative to the baselines.

    Returns None if no model beats the baselines by more than chance. No window is longer than
    `length`. With `only`, the `given` window is the only one tried.
    """
    test = _Test(folds.thinned(_ORIGINS), task)
    to_beat = np.min(list(map(test.of_baseline, baselines)), axis=0)
    families = families_of(folds, task, length, given, only)
    first = _FIRST_FITS + (folds.past.values.shape[1] > 1) + (not families[-1].fits)
    previews = [(fit, each.first_settings) for each in families for fit in each.previews[:first]]
    found = test.of_fits(previews)
    gain = max((max(to_beat - each[:2]) for each in found), default=0)
    if gain <= _CHANCE_GAIN / np.sqrt(len(test.folds.origins)):
        return None
    if gain > _PROMISING_GAIN:
        found = _searched(test, families, first)
    best = _ranked(found)[:_MEMBERS]
    weights = np.exp([_POWER * (best[0].score - each.score) for each in best])
    # The band needs at least two members.
    best = best[: max(int((weights >= _LEAST_WEIGHT).sum()), 2)]
    weights = weights[: len(best)] / weights[: len(best)].sum()
    candidate = CandidateModel(
        lambda: Ensemble(task.workers.map(lambda each: each.learner(None), best), weights),
        [Ensemble(list(n), weights) for n in zip(*(each.by_block for each in best), strict=True)],
    )
    return candidate, float(np.exp(best[0].score - to_beat[0]))


class _Test:
    """The held-out forecasts of the near steps, by which models are compared.

    Each fit is made, and each model is scored, only once.
    """

    def __init__(self, folds: Folds, task: Task) -> None:
        self.folds = folds
        self.task = task
        self._truth = folds.truth(task.near)
        self._learners: dict[Fit, list[Learner]] = {}
        self._known: dict[tuple[Fit, int], Scored] = {}

    def of_baseline(self, baseline: CandidateModel) -> tuple[float, float]:
        return self._scores(baseline.held_out(self.folds, self.task.near, self.task.level)[0])

    def of_fit(self, fit: Fit, settings: Iterable[int]) -> list[Scored]:
        """Return the best models of one fit among those with these settings, the best first."""
        if fit not in self._learners:
            self._learners[fit] = fit()
        learners = self._learners[fit]
        usable = [n for n in sorted(settings) if 0 <= n < len(learners)]
        new = [n for n in usable if (fit, n) not in self._known]
        for each in self.task.workers.map(lambda n: self._scored(learners[n], n), new):
            self._known[fit, each.setting] = each
        best = enumerate(_ranked(self._known[fit, n] for n in usable)[:_OF_ONE_FIT])
        return [each._replace(score=each.score + rank * _SAME_FIT_PENALTY) for rank, each in best]

    def of_fits(self, jobs: Sequence[tuple[Fit, Sequence[int]]]) -> list[Scored]:
        """Return the best models of each of several different fits."""
        return list(chain.from_iterable(self.task.workers.map(lambda n: self.of_fit(*n), jobs)))

    def _scored(self, learner: Learner, setting: int) -> Scored:
        folds, task = self.folds, self.task
        models = [learner(n) for n in range(len(folds.blocks))]
        found = folds.forecasts(
            lambda n, origins: models[n].iterate(folds.past, origins, task.near, task.level).values
        )
        return Scored(*self._scores(found), setting, learner, models)

    def _scores(self, found: Floats) -> tuple[float, float]:
        """Return the mean log of the absolute errors, over all steps and over one time scale.

        In the first score, later steps count more. Squared errors would let a few origins decide by
        chance.
        """
        logs = np.log(step_means(np.abs(found - self._truth)) + EXACT**0.5)
        logs = logs[~np.isnan(logs)]
        overall = np.average(logs, weights=np.arange(1, len(logs) + 1))
        return float(overall), float(logs[: self.task.scale].mean())


def _searched(test: _Test, families: list[Family], first: int) -> list[Scored]:
    """Return the best models of all fits, searching the settings of each family's `first` ones."""

    def of_first_fits(family: Family) -> list[Scored]:
        climbed = partial(_climbed, test, family.first_settings)
        return _ranked(chain.from_iterable(test.task.workers.map(climbed, family.fits[:first])))

    by_family = test.task.workers.map(of_first_fits, families)
    found = _ranked(chain.from_iterable(by_family))
    further = list[tuple[Fit, Sequence[int]]]()
    for family, models in zip(families, by_family, strict=True):
        if models and models[0].score < found[0].score + _DROP_MARGIN:
            settings = list(dict.fromkeys(each.setting for each in models))[:_OF_ONE_FIT]
            preview = test.of_fits([(fit, settings) for fit in family.previews[:first]])
            is_enough = _ranked(preview)[0].score < models[0].score + _NEGLIGIBLE_GAIN
            fits = family.previews if is_enough else family.fits
            further += [(fit, settings) for fit in fits[first:]]
    return found + test.of_fits(further)


def _climbed(test: _Test, start: Sequence[int], fit: Fit) -> list[Scored]:
    """Search a fit's settings by hill climbing, until both neighbours of the best are known."""
    tried = set(start)
    while best := test.of_fit(fit, tried):
        neighbors = {best[0].setting - 1, best[0].setting + 1}
        if neighbors <= tried:
            break
        tried |= neighbors
    return best


def _ranked(models: Iterable[Scored]) -> list[Scored]:
    return sorted(models, key=lambda each: each.score)
