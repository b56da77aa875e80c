"""Bayesian model averaging over a grid of structural models.

The Kalman filter forecasts each sample from the earlier ones, so the whole series serves as test
data. With so little data, an average errs less than the single best model. The likelihoods are
tempered, which makes the weights more even.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.forecasting.candidates.seasons import Season, has_spikes, longest_trial, seasons
from takens.forecasting.task import Task
from takens.models.structural import Batch, Structural, Structure, fit_all
from takens.models.structural_mix import StructuralMix
from takens.numerics.signal.history import History, subsample
from takens.numerics.signal.scales import Scale

# These range from a fixed level to a random walk.
_LEVEL_NOISES = (0, 0.01, 0.05, 0.15, 0.35, 0.65, 0.9, 1)
# The slope's prior variance, noise and damping, each with the log of a prior weight.
_TRENDS = {
    (0, 0, 1): 0,
    (0.01, 0, 1): 0,
    (0.1, 0, 1): 0,
    (1, 0, 1): 0,
    (1000, 0, 1): -3,
    (0.3, 0.003, 0.98): 0,
    (1, 0.05, 0.9): -1,
    (3, 0.5, 0.85): -1,
}
# A grid of partial autocorrelations, which covers the stable AR(2) processes.
_CORRELATIONS = (-0.9, -0.6, -0.3, 0.2, 0.4, 0.6, 0.75, 0.9), (0, -0.9, -0.7, -0.45, -0.2, 0.3)
# The log prior weight of each, which is low because the grid has many members.
_CORRELATION_LOG_PRIOR = -2
# The seasonal variances range from faint to dominant.
_SEASON_SIZES = (0.2, 2, 20, 500, 1e5)
# The seasonal noises range from fixed to drifting.
_SEASON_NOISES = (0, 0.001, 0.01)
# Scales and seasons are screened with a steady level and a non-stationary one.
_PROBES = Structure(0.03, 0.01), Structure(0.7, 0.1)
# The log prior weight of undamped exponential growth, which seldom lasts.
_ENDLESS_GROWTH = -3
# A scale and season is dropped if its log likelihood is this far below the best.
_DROP_MARGIN = 12
# A season that was found in the data is penalised by this times the log of the length.
_SEARCH_PENALTY = 1.5
TEMPERING = 0.5  # The likelihood is raised to this power.
# The power is lowered further for more samples than this.
_TEMPERING_SAMPLES = 100
# The weights are resampled to this many equal parts.
_MEMBERS = 24
# At least this many of the latest samples are used.
_RECENT = 500
# The budget of multiplications for each scale and season.
_MOST_WORK = 1e8


def fit_structural_mix(past: History, task: Task) -> tuple[StructuralMix, Floats]:
    """Return the mixture, and its best model's log predictive densities of the latest samples."""
    lengths = [4 * each for each in task.periods if 2 * each < len(past.since_gap)]
    past = past.latest(int(max([_RECENT, *lengths])))
    values = past.values[past.since_gap >= 0, 0]
    is_sparse = has_spikes(past, task.zero)
    tried = seasons(longest_trial(past), task.periods, may_find=not is_sparse)

    def prior(season: Season) -> float:
        return -_SEARCH_PENALTY * math.log(len(values)) * season.is_found

    def probed(choice: tuple[Scale, Season]) -> tuple[float, float]:
        """Return the log evidence of a scale and season, and the best seasonal variance."""
        scale, season = choice
        structures = [_with_season(n, season, size) for n, size in product(_PROBES, _SEASON_SIZES)]
        _, densities = Batch([Structural(each, scale) for each in structures]).fit(past)
        evidence, size = max(
            zip(densities.sum(axis=1), (n.season for n in structures), strict=True)
        )
        return evidence + prior(season), size

    choices = list(product(Scale.for_values(values, task.zero, with_zeros=not is_sparse), tried))
    probes = task.workers.map(probed, choices)
    candidates = [
        (Structural(structure, scale), weight + prior(season), season.periods)
        for (scale, season), (evidence, size) in zip(choices, probes, strict=True)
        if evidence > max(probes)[0] - _DROP_MARGIN or not season.periods
        for structure, weight in _structures(
            season, size, is_sparse, len(past.since_gap), scale.is_log
        )
    ]
    models = [each[0] for each in candidates]
    variances, densities = fit_all(models, past, task.workers)
    logs = densities.sum(axis=1) + [each[1] for each in candidates]
    weights = np.exp(
        (logs - logs.max()) * TEMPERING * min(1, _TEMPERING_SAMPLES / len(values)) ** 0.5
    )
    kept, shares = _resample(weights / weights.sum())
    periods = Counter(candidates[n][2] for n in np.repeat(kept, shares)).most_common(1)[0][0]
    members = [replace(models[n], variance=float(variances[n])) for n in kept]
    return StructuralMix(members, shares / _MEMBERS, periods), densities[logs.argmax()]


def _with_season(structure: Structure, season: Season, size: float) -> Structure:
    if not season.periods:
        return structure
    noise = _SEASON_NOISES[1] if structure in _PROBES else structure.season_noise
    return structure._replace(frequencies=season.frequencies, season=size, season_noise=noise)


def _structures(
    season: Season, size: float, is_sparse: bool, samples: int, is_log: bool
) -> list[tuple[Structure, float]]:
    """Return the grid of structures, each with the log of its prior weight.

    An intermittent series gets no trend and no autocorrelation.
    """
    noises = _SEASON_NOISES if season.periods else (0,)
    found = [
        (Structure(level, *trend, season_noise=noise), float(weight))
        for level, (trend, weight), noise in product(_LEVEL_NOISES, _TRENDS.items(), noises)
        if not is_sparse or (level <= 0.01 and not trend[0])
    ]
    if is_log and not season.periods:
        slowing = 1 - 1 / samples
        growing = [(n, weight) for n, weight in found if n.slope and n.damping > slowing]
        found = [each for each in found if each not in growing]
        found += [(n._replace(damping=slowing), weight) for n, weight in growing]
        found += [(n, weight + _ENDLESS_GROWTH) for n, weight in growing]
    for correlations in () if is_sparse else product(*_CORRELATIONS):
        found.append(
            (Structure(correlations=correlations), _CORRELATION_LOG_PRIOR - (correlations[1] != 0))
        )
    affordable = max(int(_MOST_WORK / samples / (2 * len(season.frequencies) + 4) ** 2), 40)
    chosen = (found[n] for n in subsample(np.arange(len(found)), affordable))
    return [(_with_season(structure, season, size), weight) for structure, weight in chosen]


def _resample(weights: Floats) -> tuple[Integers, Integers]:
    """Resample the weights systematically, and return the chosen indices and their counts."""
    places = np.searchsorted(np.cumsum(weights), (np.arange(_MEMBERS) + 0.5) / _MEMBERS)
    return np.unique(places, return_counts=True)
