"""Which seasons to try: those that the clock suggests, and one that the data does."""

from typing import NamedTuple

import numpy as np

from takens.model.arrays import Floats, Integers

_MOST_WAVES, _WAVES_OF_A_FRACTION = 16, 3  # the filter's time grows with their square
_FEWEST_ROUNDS, _FEWEST_FOUND_ROUNDS = 1.4, 2.5  # of a season, that the data must hold
_LONGEST_WHOLE = 60  # samples; each phase costs a parameter
_FINER = 16  # the peak's phase then drifts by a 32nd of a turn at most


class Season(NamedTuple):
    periods: tuple[float, ...] = ()  # in samples
    frequencies: tuple[float, ...] = ()
    is_found: bool = False  # in the data, which chance may do too


def seasons(values: Floats, suggested: list[float], may_find: bool) -> list[Season]:
    """For evenly spaced values, in which NaN is a gap. The first is no season."""
    times = np.flatnonzero(~np.isnan(values))
    rest = values[times] - np.polyval(
        np.polyfit(times / len(values), values[times], 2), times / len(values)
    )
    fitting = [each for each in suggested if each * _FEWEST_ROUNDS <= len(values)]
    sets = [(each,) for each in fitting] + ([tuple(fitting[:2])] if len(fitting) > 1 else [])
    found = [Season(each, _waves(each, times, rest)) for each in sets]
    for period in _found_periods(times, rest) if may_find else ():
        if not any(abs(period / each - 1) < 0.02 for each in fitting):
            waves = _waves((period,), times, rest)
            found.append(
                Season((period,), waves[: _WAVES_OF_A_FRACTION if period % 1 else None], True)
            )
    return [Season(), *found]


def _waves(periods: tuple[float, ...], times: Integers, rest: Floats) -> tuple[float, ...]:
    """The harmonics; of too many, the strongest."""
    every = {round(n / each, 12) for each in periods for n in range(1, min(int(each / 2), 48) + 1)}
    frequencies = np.array(sorted(every))
    if len(frequencies) <= _MOST_WAVES:
        return tuple(frequencies.tolist())
    sums = np.einsum("ft,t->f", np.exp(2j * np.pi * np.outer(frequencies, times)), rest)
    return tuple(frequencies[np.argsort(-np.abs(sums))[:_MOST_WAVES]].tolist())


def _found_periods(times: Integers, rest: Floats) -> list[float]:
    """The whole number whose phases' means tell most, and the spectrum's highest peak.

    Both are sought in what the sample before does not tell, lest slow drifts win.
    """
    follows = np.flatnonzero(np.diff(times) == 1) + 1
    length, count = int(times[-1]) + 1, len(follows)
    if count < 4 * _FEWEST_FOUND_ROUNDS:
        return []
    memory = max(np.sum(rest[follows] * rest[follows - 1]) / (np.sum(rest**2) + 1e-300), 0)
    times, news = times[follows], rest[follows] - memory * rest[follows - 1]
    laid_out = np.zeros(_FINER * length)
    laid_out[times] = news = news - news.mean()
    lowest = int(_FINER * _FEWEST_FOUND_ROUNDS)
    peak = len(laid_out) / (lowest + np.abs(np.fft.rfft(laid_out))[lowest:].argmax())

    def criterion(period: int) -> float:
        phases = times % period
        left = news - (np.bincount(phases, news) / np.bincount(phases).clip(1))[phases]
        return float(
            count * np.log(np.mean(left**2) + 1e-14) + 2.5 * period * count / (count - period)
        )

    longest = int(min(count / _FEWEST_FOUND_ROUNDS, _LONGEST_WHOLE))
    whole = min(range(2, longest + 1), key=criterion)
    is_harmonic = abs(whole / peak - round(whole / peak)) * length / whole < 0.15
    return [whole] if is_harmonic else [whole, float(peak)]
