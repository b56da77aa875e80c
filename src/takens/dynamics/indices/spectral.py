"""Indices of the power spectrum.

Spectral entropy (Inouye et al., Electroencephalogr. Clin. Neurophysiol. 79, 204, 1991) is
Shannon's, of the periodogram's shares, over the log of their number. Band power is Welch's density,
summed over the frequencies from a band's lower end to before its upper one, times their step.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.fft import rfft
from scipy.special import entr

from takens.dynamics.indices.samples import Figures, Samples
from takens.model.errors import InputError, TooShortError
from takens.preparation.spectra import welch

Bands = Mapping[str, tuple[float, float]]
EEG_BANDS = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 80),
}
_CYCLES = 2  # of the lowest frequency, in one segment


def spectral_entropy(samples: Samples) -> Figures:
    """Of the longest stretch."""
    values = max(samples.stretches, key=len)
    if len(values) < 4 or values.min() == values.max():
        raise TooShortError("The data is too short: this needs 4 samples in a row, which vary.")
    power = np.abs(rfft(values - values.mean())) ** 2
    power[1 : (len(values) + 1) // 2] *= 2  # for the negative frequencies
    nats = float(entr(power / power.sum()).sum())
    return {"": nats / math.log(len(power)), "bits": nats / math.log(2)}


def band_power(samples: Samples, *, bands: Bands | None = None) -> Figures:
    """By default in the bands of the EEG. The chief figure is the power in any band."""
    bands = bands or EEG_BANDS
    lowest = min(low or high for low, high in bands.values())
    if lowest >= samples.rate / 2:
        raise InputError(
            f"The bands lie above the highest frequency of the data, {samples.rate / 2:g}. Give "
            "its step with --dt, or other bands."
        )
    longest = max(map(len, samples.stretches))
    segment = min(round(_CYCLES * samples.rate / lowest), longest)
    frequencies, density = welch(samples.stretches, samples.rate, segment)
    inside = {
        name: (low <= frequencies) & (frequencies < high) for name, (low, high) in bands.items()
    }
    inside = {"": np.any(list(inside.values()), axis=0), **inside}
    step = samples.rate / segment
    return {
        n: float(density[each].sum() * step) if each.any() else math.nan
        for n, each in inside.items()
    }
