"""Detrended fluctuation analysis (Peng, Havlin, Stanley and Goldberger, Chaos 5, 82, 1995).

The running sum of the series is cut into boxes of n samples, from its start and with no overlap.
F(n) is the root mean square of what a straight line in each box leaves. α is the slope of log F
over log n.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from takens.dynamics.indices.samples import Figures, Samples
from takens.intake.objects import Data
from takens.kernels.jit import kernel
from takens.model.arrays import Floats, Integers
from takens.model.errors import InputError, TooShortError, check_integer
from takens.model.recording import coverage
from takens.model.result import Result
from takens.preparation.moments import Moments
from takens.statistics.slopes import log_slope
from takens.study.study import studying

_SMALLEST, _GROWTH, _BOXES = 4, 1.2, 10  # a box; the ratio of two; and the fewest of the largest
_SHORT, _LONG = np.arange(4, 17), np.arange(16, 65)  # as in studies of heartbeats
_BENT = 0.25  # a difference in slope between the small and the large boxes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fluctuations(Result):
    """What `takens.dfa` found.

    Attributes
    ----------
    alpha
        0.5 for white noise, 1 for 1/f noise and 1.5 for a random walk.
    alpha_short, alpha_long
        Over all boxes of 4 to 16, and of 16 to 64 samples; NaN if the data is too short.
    scales, fluctuations
        The boxes' lengths in samples, and F of each in the data's units.
    channel, notes
        The name of the one that was measured; and as in `Reconstruction`.
    """

    alpha: float
    alpha_short: float
    alpha_long: float
    scales: Integers
    fluctuations: Floats
    channel: str
    notes: tuple[str, ...]

    _TITLE = "Detrended fluctuation analysis"

    @property
    def explanation(self) -> str:
        middle, (first, last) = len(self.scales) // 2, self.scales[[0, -1]]
        words = f"α of {self.channel} is {self.alpha:.2f}, over {first:,} to {last:,} samples."
        if middle >= 3:
            halves = slice(middle + 1), slice(middle, None)
            small, large = (log_slope(self.scales[n], self.fluctuations[n]) for n in halves)
            if abs(small - large) > _BENT:
                return (
                    f"{words} But the curve bends, from {small:.2f} below {self.scales[middle]:,} "
                    f"samples to {large:.2f} above, so no one exponent describes it."
                )
        return f"{words} White noise has 0.5, 1/f noise 1, and a random walk 1.5."

    @property
    def _figures(self) -> dict[str, str]:
        figures = {"short": (self.alpha_short, "4 to 16"), "long": (self.alpha_long, "16 to 64")}
        return {
            name: f"{alpha:.3f}, over {boxes} samples"
            for name, (alpha, boxes) in figures.items()
            if not math.isnan(alpha)
        }

    def _table(self) -> dict[str, Any]:
        return {"scale": self.scales, "fluctuation": self.fluctuations}


def dfa(
    data: Data,
    *,
    scales: tuple[int, int] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Fluctuations:
    """How the fluctuations of one channel grow with the time scale.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes. Of several channels, the first is measured;
        `takens.measure` does them all. No box crosses a gap.
    scales
        The smallest and the largest box, in samples; between them, boxes grow by a fifth. By
        default from 4 to a tenth of the data.
    seed, threads, progress
        As in `takens.reconstruct`. Nothing here is random.
    """
    with studying(data, seed, threads, progress) as study:
        recording = study.setup().recording
    channel, *others = coverage(recording).active
    moments = Moments.of(recording.values[:, channel])
    values = moments.standardised(recording.values[:, channel])
    samples = Samples([values[start:stop] for start, stop in coverage(recording).stretches])
    found, name = window_dfa(samples, scales=scales), recording.names[channel]
    sizes = _sizes(*(scales or usual_scales(len(samples.values), max(map(len, samples.stretches)))))
    chosen = (
        [f"Only {name} was measured. takens measure -m dfa does all channels."] if others else []
    )
    return Fluctuations(
        alpha=found[""],
        alpha_short=found["short"],
        alpha_long=found["long"],
        scales=sizes,
        fluctuations=_fluctuations(samples, sizes) * moments.deviation,
        channel=name,
        notes=(*recording.notes, *chosen),
    )


def usual_scales(length: int, longest_stretch: int) -> tuple[int, int]:
    return _SMALLEST, max(min(length // _BOXES, longest_stretch), _SMALLEST + 1)


def window_dfa(samples: Samples, *, scales: tuple[int, int] | None = None) -> Figures:
    count, longest = len(samples.values), max(map(len, samples.stretches))
    if scales is not None and np.shape(scales) != (2,):
        raise InputError(
            f"scales takes the smallest and the largest box, such as (4, 64), not {scales}."
        )
    sizes = _sizes(*(scales or usual_scales(count, longest)))
    if len(sizes) < 3 or sizes[-1] > min(longest, count // 2):
        raise TooShortError(
            f"The data is too short for three sizes of box from {sizes[0]:,} to {sizes[-1]:,} "
            f"samples. By default that takes {(_SMALLEST + 2) * _BOXES}."
        )

    def alpha(boxes: Integers) -> float:
        if boxes[-1] > min(longest, count // 2):
            return math.nan
        if not (found := _fluctuations(samples, boxes)).all():
            raise InputError("The data is constant within its boxes. Give a signal that varies.")
        return log_slope(boxes, found)

    return {"": alpha(sizes), "short": alpha(_SHORT), "long": alpha(_LONG)}


@lru_cache(maxsize=16)
def _sizes(smallest: int, largest: int) -> Integers:
    check_integer(
        "The largest scale", largest, check_integer("The smallest scale", smallest, 3) + 1
    )
    count = int(math.log(largest / smallest, _GROWTH) + 1e-9) + 1
    return np.unique((smallest * _GROWTH ** np.arange(count)).astype(np.int64))


def _fluctuations(samples: Samples, sizes: Integers) -> Floats:
    squares, counts = np.zeros((2, len(sizes)))
    for stretch in samples.stretches:
        _add_squares(np.cumsum(stretch - stretch.mean()), sizes, squares, counts)
    return np.asarray(np.sqrt(squares.clip(0) / counts))


@kernel
def _add_squares(sums: Floats, sizes: Integers, squares: Floats, counts: Floats) -> None:
    for number in range(len(sizes)):
        size = sizes[number]
        middle, spread = (size - 1) / 2, size * (size * size - 1.0) / 12
        for start in range(0, len(sums) - size + 1, size):
            # The chord is taken off first, so that a steep sum costs no digits.
            chord = (sums[start + size - 1] - sums[start]) / (size - 1)
            total = moment = square = 0.0
            for place in range(size):
                value = sums[np.uint64(start + place)] - sums[start] - chord * place
                total += value
                moment += value * (place - middle)
                square += value * value
            squares[number] += square - total * total / size - moment * moment / spread
            counts[number] += size
