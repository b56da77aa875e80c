"""Candidate seasons: the calendar periods of the clock, and periods found in the data."""

from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.models.kalman import LONGEST_SKIP
from takens.numerics.signal.history import SUBSAMPLE_SIZE, History
from takens.numerics.signal.periods import PREDICTABLE, phase_error

# The filter's time grows with the square of the number of harmonics.
_MOST_HARMONICS = 16
# A fractional period that was found in the data gets this many.
_FRACTIONAL_HARMONICS = 3
# The data must hold this many periods of a calendar season.
_FEWEST_PERIODS = 1.4
# It must hold this many of a season that was found in the data.
_FEWEST_FOUND_PERIODS = 2.5
# The longest integer period that is tried, in samples. Each phase costs a parameter.
_LONGEST_WHOLE = 60
# A series with at least this fraction of zeros is intermittent.
_SPARSE = 0.5
# The spectrum is oversampled by this factor, so that a peak's phase drifts by at most 1/32 turn.
_FINER = 16


class Season(NamedTuple):
    """The periods of a seasonal component, and the frequencies of its harmonics."""

    periods: tuple[float, ...] = ()  # Periods in samples.
    frequencies: tuple[float, ...] = ()
    is_found: bool = False  # Whether the period was found in the data, which can happen by chance.


def seasons(values: Floats, suggested: list[float], may_find: bool) -> list[Season]:
    """Return the candidate seasons of evenly spaced values.

    The first is "no season".
    """
    times, detrended = _without_trend(values)
    fitting = [each for each in suggested if each * _FEWEST_PERIODS <= len(values)]
    sets = [(each,) for each in fitting] + ([tuple(fitting[:2])] if len(fitting) > 1 else [])
    found = [Season(each, _harmonics(each, times, detrended)) for each in sets]
    for period in _found_periods(times, detrended) if may_find else ():
        if not any(abs(period / each - 1) < 0.02 for each in fitting):
            harmonics = _harmonics((period,), times, detrended)
            found.append(
                Season((period,), harmonics[: _FRACTIONAL_HARMONICS if period % 1 else None], True)
            )
    return [Season(), *found]


def naive_season(past: History, suggested: list[float]) -> int:
    """Return the period of the best seasonal naive forecast, or 0 if there is none."""
    values = longest_trial(past.latest(SUBSAMPLE_SIZE))

    def mean_squared_change(lag: int) -> float:
        residuals = (values[lag:] - values[:-lag]) ** 2
        return (
            float(np.mean(residuals[~np.isnan(residuals)]))
            if np.isfinite(residuals).any()
            else np.inf
        )

    variance = float(np.nanvar(values))
    found = map(round, _found_periods(*_without_trend(values)))
    lags = [round(each) for each in suggested if 2 * each < len(values)]
    lags += [
        lag
        for lag in found
        if 2 * mean_squared_change(lag) < min(mean_squared_change(lag // 2), variance)
    ]
    return min(lags, key=mean_squared_change, default=0)


def has_spikes(past: History, zero: float) -> bool:
    """Return whether the series is intermittent: mostly zero, with aperiodic spikes."""
    if np.mean(np.abs(past.values[past.since_gap >= 0, 0] - zero) < 1e-9) < _SPARSE:
        return False
    times, detrended = _without_trend(longest_trial(past))
    return not any(
        phase_error(detrended, times, period) < PREDICTABLE * detrended.std()
        for period in _found_periods(times, detrended)[:1]
    )


def longest_trial(past: History) -> Floats:
    """Return the first channel of the longest trial, evenly spaced and with NaN in its gaps."""
    starts = np.append(np.flatnonzero(past.skips == 0), len(past.skips))
    longest = int(np.add.reduceat(past.since_gap >= 0, starts[:-1], dtype=int).argmax())
    rows = np.arange(starts[longest], starts[longest + 1])
    places = np.cumsum(past.skips[rows].clip(max=LONGEST_SKIP))
    values = np.full(places[-1] + 1, np.nan)
    values[places] = np.where(past.since_gap[rows] >= 0, past.values[rows, 0], np.nan)
    return values


def _without_trend(values: Floats) -> tuple[Integers, Floats]:
    """Return the times of the known samples, and their residuals from a quadratic trend."""
    times = np.flatnonzero(~np.isnan(values))
    powers = np.vander(times / len(values), 3)
    return times, values[times] - powers @ np.linalg.lstsq(powers, values[times])[0]


def _harmonics(periods: tuple[float, ...], times: Integers, detrended: Floats) -> tuple[float, ...]:
    """Return the frequencies of the harmonics, keeping the strongest if there are too many."""
    every = {round(n / each, 12) for each in periods for n in range(1, min(int(each / 2), 48) + 1)}
    frequencies = np.array(sorted(every))
    if len(frequencies) <= _MOST_HARMONICS:
        return tuple(frequencies.tolist())
    sums = np.einsum("ft,t->f", np.exp(2j * np.pi * np.outer(frequencies, times)), detrended)
    return tuple(frequencies[np.argsort(-np.abs(sums))[:_MOST_HARMONICS]].tolist())


def _found_periods(times: Integers, detrended: Floats) -> list[float]:
    """Return the best integer period by an information criterion, and the spectral peak.

    Both are sought in the AR(1) innovations, so that slow drifts do not dominate.
    """
    follows = np.flatnonzero(np.diff(times) == 1) + 1
    length = int(times[-1]) + 1
    count = len(follows)
    if count < 4 * _FEWEST_FOUND_PERIODS:
        return []
    correlation = max(
        np.sum(detrended[follows] * detrended[follows - 1]) / (np.sum(detrended**2) + 1e-300), 0
    )
    times = times[follows]
    innovations = detrended[follows] - correlation * detrended[follows - 1]
    laid_out = np.zeros(_FINER * length)
    laid_out[times] = innovations = innovations - innovations.mean()
    lowest = int(_FINER * _FEWEST_FOUND_PERIODS)
    peak = len(laid_out) / (lowest + np.abs(np.fft.rfft(laid_out))[lowest:].argmax())

    def criterion(period: int) -> float:
        phases = times % period
        residuals = (
            innovations - (np.bincount(phases, innovations) / np.bincount(phases).clip(1))[phases]
        )
        return float(
            count * np.log(np.mean(residuals**2) + 1e-14) + 2.5 * period * count / (count - period)
        )

    longest = int(min(count / _FEWEST_FOUND_PERIODS, _LONGEST_WHOLE))
    whole = min(range(2, longest + 1), key=criterion)
    is_harmonic = abs(whole / peak - round(whole / peak)) * length / whole < 0.15
    return [whole] if is_harmonic else [whole, float(peak)]
