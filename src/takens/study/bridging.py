"""Interpolating short gaps with an autoregressive model, so that windows can span them.

An AR model is fitted to the intact samples, and each gap gets the values that minimise the sum of
squared residuals (Janssen, Veldhuis and Vries, 1986). The model also gives the interpolation error.
Gaps with a large error stay open, which applies to all gaps in a map or in white noise.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from takens.core.arrays import Flags, Floats, Integers
from takens.core.notes import Note, NoteKind, without
from takens.core.recording import Recording, coverage
from takens.models.linear import Linear, linear_fit
from takens.numerics.signal.history import SUBSAMPLE_SIZE, subsample
from takens.numerics.signal.moments import Moments

_ORDER = 8  # This order is enough for a few oscillations.
# With fewer windows, the model's error cannot be estimated.
_FEWEST_WINDOWS = 10 * _ORDER
# Each length of gap, in samples, costs the inverse of a matrix of that size.
_LONGEST_GAP = 200
_ROUNDING = 1e-13  # This much on the diagonal keeps the matrix of a long gap positive definite.
# The largest interpolation error beyond the measurement noise, in standard deviations.
_ERROR = 0.15
# Nothing is filled if even a single missing sample has a larger error than this.
_MOST_NOISE = 0.4


def bridged(recording: Recording, model_of: Callable[[int], Linear | None]) -> Recording:
    """Return the recording with its short gaps interpolated, and with a note if there were any."""
    covered = coverage(recording)
    if len(covered.stretches) <= 1 + covered.new_trial.sum():
        return recording
    values = evenly_spaced(recording)
    filled = sum(_fill(values[:, n], model) for n in covered.active if (model := model_of(n)))
    if not filled:
        return recording
    note = (
        f"To follow the motion, short gaps were filled from their surroundings ({filled:,} values)."
    )
    notes = (*without(recording.notes, NoteKind.gaps), Note(note, NoteKind.alteration))
    return replace(recording, values=values, times=None, trials=None, _ticks=None, notes=notes)


def evenly_spaced(recording: Recording) -> Floats:
    """Return the values with rows of NaN inserted at jumps in time and between trials.

    Trials are separated by more rows than any gap that would be filled.
    """
    places = coverage(recording).clock(_LONGEST_GAP + 1)
    values = np.full((places[-1] + 1, len(recording.names)), np.nan, order="F")
    values[places] = recording.values
    return values


def next_sample_model(channel: Floats) -> Linear | None:
    """Fit an AR model to the standardised values, or return None if there are too few."""
    intact = subsample(_windows_without(np.isnan(channel)), SUBSAMPLE_SIZE)
    moments = Moments.of(channel)
    if len(intact) < _FEWEST_WINDOWS or not moments.scaled_std:
        return None
    windows = moments.standardised(channel[intact + np.arange(_ORDER + 1)[:, np.newaxis]])
    return linear_fit(windows[:-1], windows[-1:])


def _fill(channel: Floats, model: Linear) -> int:
    """Interpolate a channel's short gaps in place, and return the number of values filled."""
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.linalg import spsolve

    missing = np.isnan(channel)
    moments = Moments.of(channel)
    scaled = np.nan_to_num(moments.standardised(channel))
    taps = np.append(-model.slopes[:, 0], 1)
    starts, stops = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    longest = _longest_gap(taps, float(model.errors().mean()))
    is_short = (stops - starts <= longest) & (starts > 0) & (stops < len(channel))
    wanted = np.flatnonzero(missing)[np.repeat(is_short, stops - starts)]
    missing[wanted] = False
    usable = _windows_without(missing)
    # A value is interpolated only if all windows that contain it are usable.
    held = np.searchsorted(usable, wanted, side="right") - np.searchsorted(usable, wanted - _ORDER)
    if not (held > _ORDER).any():
        return 0
    shape = len(channel) - _ORDER, len(channel)
    residuals = diags_array(list(taps), offsets=range(len(taps)), shape=shape, format="csr")[usable]
    unknown = residuals.tocsc()[:, wanted]
    normal = unknown.T @ unknown + 1e-12 * eye_array(len(wanted))
    found = np.atleast_1d(spsolve(normal.tocsc(), -(unknown.T @ (residuals @ scaled))))
    channel[wanted[held > _ORDER]] = moments.restored(found[held > _ORDER])
    return int((held > _ORDER).sum())


def _windows_without(missing: Flags) -> Integers:
    """Return the starts of the AR windows that contain no missing sample."""
    counts = np.append(0, np.cumsum(missing))
    return np.flatnonzero(counts[_ORDER + 1 :] == counts[: -_ORDER - 1])


def _longest_gap(taps: Floats, variance: float) -> int:
    """Return the length of the longest gap whose interpolation error is small enough."""
    overlaps = np.append(np.correlate(taps, taps, "full")[_ORDER:], np.zeros(_LONGEST_GAP))
    noise = variance / overlaps[0]
    if noise > _MOST_NOISE**2:
        return 0
    lags = np.abs(np.arange(_LONGEST_GAP) - np.arange(_LONGEST_GAP)[:, np.newaxis])
    precision = overlaps[lags] + _ROUNDING * overlaps[0] * np.eye(_LONGEST_GAP)
    # The Cholesky factor of a shorter gap is a corner of this one, and so is its inverse. Row n of
    # the sums therefore holds the error variances within a gap of n + 1 samples.
    whitening = np.linalg.inv(np.linalg.cholesky(precision))
    errors = variance * (whitening**2).cumsum(axis=0).max(axis=1)
    return int(errors.searchsorted(noise + _ERROR**2, "right"))
