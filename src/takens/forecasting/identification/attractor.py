"""Identifying a system without inputs, by how well its free run reproduces the data.

Two free runs of a chaotic system soon part, so their difference cannot judge a model for long. The
candidates are first compared by the density of states that they visit. Among those that reproduce
it, the one with the smallest error over short held-out runs is chosen.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.forecasting.identification.autonomous import Autonomous
from takens.forecasting.identification.densities import distance_of_run, sampling_distance
from takens.forecasting.identification.error_growth import ErrorGrowth
from takens.forecasting.identification.validation import (
    AS_GOOD,
    EXACT,
    FEW_TERMS,
    Validation,
    rms,
)
from takens.models.kernel_ridge import KernelFit
from takens.models.polynomial.structures import Layout, sparse
from takens.models.radial_kernels import kernel_matrix
from takens.models.state_model import Stepping
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import SUBSAMPLE_SIZE, History, subsample
from takens.numerics.signal.projection import Projection


class _Kernel(NamedTuple):
    """The state space and the kernel of a kernel ridge model."""

    scales: float  # The length of the window, in time scales.
    dimension: int
    fading: float  # As in `Projection.principal`.
    sharpness: float


_KERNELS = (
    _Kernel(0.5, 6, 1, 3),
    _Kernel(2, 8, 2, 3),
    _Kernel(4, 6, 1, 5),
    _Kernel(4, 12, 1, 3),
    _Kernel(8, 16, 2, 1),
    _Kernel(8, 16, 2, 3),
)
_RIDGES = (1e-11, 1e-8, 1e-6, 1e-4)
_CENTRES = 250
_ROWS_PER_CENTRE = 5  # With more centres, a model could learn the data by heart and replay it.
_MOST_ROWS = 12_000
_FEWEST_KERNEL_ROWS = 100
_LONGEST_SCALE = 100
_LINEAR_TERMS = 120  # The lags of a sparse model are limited to about this many in all channels.
_LONGEST_LAG = 20
_HELD_OUT = 0.2  # The fraction of the data, at its end, on which the error is tested.
_ORIGINS = 60
_TESTED_SCALES = 3  # The error is tested over this many time scales.
_BAND_SCALES = 64  # The band is calibrated over this many.
# Two runs of one model differ in their distance from the data by about this much.
_DISTANCE_BY_CHANCE = 0.03
_HELD_OUT_RESTARTS = 1  # A held-out run is given up after this many restarts.
_RESIDUALS = 2000  # The innovations are drawn from this many residuals.


class _Pair(NamedTuple):
    """One kind of model, fitted without the held-out rows and to all rows."""

    tested: Autonomous
    final: Autonomous


class Identified(NamedTuple):
    """The chosen model, and the results of its tests."""

    model: Autonomous
    validations: list[Validation]  # One for each channel.
    steps: int  # The length of the held-out runs.
    distance: float  # The Hellinger distance between the densities of its run and of the data.


def identify_autonomous(
    past: History, cleaned: History, zeros: Floats, scale: int, level: float, workers: Workers
) -> Identified:
    """Choose and fit a model of all channels.

    `cleaned` is `past` after noise reduction, `zeros` is as in `Layout`, and `scale` is the time
    scale in samples.
    """
    scale = min(scale, _LONGEST_SCALE)
    usable = past.origins(1, 1)
    longest = max(int(np.quantile(past.since_gap[usable], 0.2)), 1)
    usable = past.origins(longest, 1)
    block = range(usable[-max(int(_HELD_OUT * len(usable)), 1)] + 1, len(past.values))
    width = len(zeros)
    layout = Layout(width, zeros, max(min(_LONGEST_LAG, longest // 2, _LINEAR_TERMS // width), 1))
    sources = [past] if np.array_equal(past.values, cleaned.values) else [past, cleaned]
    fits: list[Callable[[], list[_Pair]]] = [partial(_polynomial, past, block, layout, 1)]
    fits += [partial(_polynomial, each, block, layout, 3) for each in sources]
    fits += [partial(_kernel_models, cleaned, block, scale, longest, each) for each in _KERNELS]
    pairs = [n for group in workers.map(lambda fit: fit(), fits, "Fitting models") for n in group]
    origins = subsample(usable[usable + 1 >= block.start], _ORIGINS)
    steps = _TESTED_SCALES * scale

    def judged(pair: _Pair) -> tuple[float, Floats]:
        errors = np.vstack(_held_out_errors(pair.tested, past, origins, steps, None))
        return distance_of_run(pair.final, cleaned, scale), np.sqrt(np.mean(errors**2, axis=0))

    distances, errors = map(
        np.array, zip(*workers.map(judged, pairs, "Testing models"), strict=True)
    )
    overall = np.array([rms(each) for each in errors]) + EXACT
    # A run that is closer to the data than another recording would be is no better for that.
    attainable = max(distances.min(), sampling_distance(cleaned, scale))
    is_faithful = distances <= attainable + _DISTANCE_BY_CHANCE
    best = int(np.where(is_faithful, overall, np.inf).argmin())
    # An equation is preferred if it is as accurate, and no less faithful than chance allows.
    for number in reversed(range(1 + len(sources))):
        if (
            _is_short(pairs[number].final)
            and overall[number] <= AS_GOOD * overall[best] + EXACT
            and distances[number] <= attainable + 2 * _DISTANCE_BY_CHANCE
        ):
            best = number
    tested, final = pairs[best]
    random = np.random.default_rng(0)
    runs = _held_out_errors(tested, past, origins, _BAND_SCALES * scale, random)
    no_spreads = [np.zeros(len(each)) for each in runs]
    growths = [ErrorGrowth.of([run[:, n] for run in runs], no_spreads, level) for n in range(width)]
    measured = _following(past, origins[0], len(runs[0]))
    validations = [
        Validation(errors[best, n], errors[0, n], [measured[:, n]], [(measured + runs[0])[:, n]])
        for n in range(width)
    ]
    return Identified(replace(final, growths=tuple(growths)), validations, steps, distances[best])


def _is_short(candidate: Autonomous) -> bool:
    equations = getattr(candidate.model, "equations", None)
    return equations is not None and np.bincount(equations).max() <= FEW_TERMS


def _polynomial(past: History, block: range, layout: Layout, degree: int) -> list[_Pair]:
    """Fit a sparse polynomial model of this degree."""

    def fitted(known: History) -> Autonomous:
        model = sparse(layout, layout.outputs, {}, degree, known)
        origins = known.origins(model.length, 1, _RESIDUALS)
        paths = known.values[origins[:, np.newaxis] + np.arange(1 - model.length, 2)]
        model.run(paths)
        residuals = known.values[origins + 1] - paths[:, -1]
        return Autonomous(model, (residuals - residuals.mean(axis=0))[:, np.newaxis], _kept(known))

    return [_Pair(fitted(past.without(block)), fitted(past))]


def _kernel_models(
    past: History, block: range, scale: int, longest: int, kernel: _Kernel
) -> list[_Pair]:
    """Fit kernel ridge models with each ridge penalty, or none if the data is too short."""
    length = round(kernel.scales * max(scale, 2)) + 1
    stride = max(round(scale / 5), 1)
    rows = past.origins(length, stride, _MOST_ROWS)
    borders = np.searchsorted(rows, [block.start - stride])
    if length > longest or borders[0] < _FEWEST_KERNEL_ROWS:
        return []
    window = Projection.principal(past.values, rows, length, kernel.dimension, kernel.fading)
    states = window.states(past.values, rows)
    futures = past.values[rows[:, np.newaxis] + np.arange(1, stride + 1)]
    centres = min(_CENTRES, int(borders[0]) // _ROWS_PER_CENTRE)
    fit = KernelFit(states, futures.reshape(len(rows), -1), borders, kernel.sharpness, centres)
    # A run has left the data when it is about 1.4 times as far from the centres as any sample.
    similarities = kernel_matrix(states, fit.solved(_RIDGES[-1]).centres, kernel.sharpness)
    least_similarity = float(similarities.max(axis=1).min()) ** 2 / 2
    sample = subsample(np.arange(len(rows)), _RESIDUALS)
    known = _kept(past)

    def fitted(ridge: float, left_out: int | None) -> Autonomous:
        model = fit.solved(ridge, left_out).with_stepping(Stepping(window, stride))
        residuals = futures[sample] - model.evaluate(states[sample]).reshape(futures[sample].shape)
        return Autonomous(model, residuals, known, least_similarity)

    return [_Pair(fitted(ridge, 1), fitted(ridge, None)) for ridge in _RIDGES]


def _kept(past: History) -> History:
    """Return the part of the training data that a model keeps, for restarts."""
    last = int(np.flatnonzero(past.since_gap == past.since_gap.max())[-1])
    return (
        past
        if len(past.values) <= 4 * SUBSAMPLE_SIZE
        else past.until(last).latest(4 * SUBSAMPLE_SIZE)
    )


def _following(past: History, origin: int, steps: int) -> Floats:
    """Return at most this many rows after the origin, up to the next gap."""
    is_joined = np.diff(past.since_gap[origin : origin + steps + 1]) == 1
    return past.values[origin + 1 :][: int(np.cumprod(is_joined).sum())]


def _held_out_errors(
    model: Autonomous,
    past: History,
    origins: Integers,
    steps: int,
    random: np.random.Generator | None,
) -> list[Floats]:
    """Return the errors of a run from each origin."""
    errors = []
    for origin in origins.tolist():
        measured = _following(past, origin, steps)
        start = past.values[origin + 1 - model.length : origin + 1]
        run = model.run(start, len(measured), random, _HELD_OUT_RESTARTS).values
        # A run that had to be given up stays at its last value.
        errors.append(run.take(np.arange(len(measured)), axis=0, mode="clip") - measured)
    return errors
