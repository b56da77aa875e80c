"""Sample entropy (Richman and Moorman, Am. J. Physiol. Heart Circ. Physiol. 278, H2039, 2000)."""

import math

import numpy as np

from takens.intake import Data, as_recording
from takens.model.errors import TooShortError, check_integer, check_number
from takens.model.reconstruction import Reconstruction
from takens.model.recording import coverage
from takens.neighbors.pairs import count_pairs
from takens.neighbors.threads import Workers
from takens.preparation.conditioning import standardise


def sample_entropy(
    data: Data,
    *,
    dimension: int = 2,
    tolerance: float = 0.2,
    delay: int = 1,
    theiler: int = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> float:
    """ln(B / A), where B pairs of templates match, and A of them still do one sample longer.

    Templates match if all their samples differ by less than the tolerance. None is compared with
    itself, and both counts use the same templates: those that can be extended. The result is
    infinite if A is 0, and NaN if B is.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes, or its result. Of several channels, all must match.
    dimension, delay
        A template has so many samples, so far apart.
    tolerance
        As a share of each channel's standard deviation, with N as the divisor.
    theiler
        Templates count if they start more than this many samples apart.
    seed, threads, progress
        As in `takens.reconstruct`. Nothing here is random.
    """
    size, step = check_integer("dimension", dimension, 1, 64), check_integer("delay", delay, 1)
    tolerance = check_number("tolerance", tolerance, "(0, inf)")
    check_integer("seed", seed, 0)
    given = data._used_data if isinstance(data, Reconstruction) else as_recording(data)
    conditioned = standardise(given)
    covered = coverage(conditioned.recording)
    rows = covered.start_times(size * step)
    if len(rows) < 2:
        raise TooShortError(
            f"The data is too short: two templates need {size * step + 2} samples in a row."
        )
    channels = conditioned.channels[conditioned.searched]
    channels /= channels[:, covered.room >= 0].std(axis=1, keepdims=True)
    templates = np.vstack([channels[:, rows + n * step] for n in range(size + 1)]).T
    window = min(check_integer("theiler", theiler, 0), len(given))
    clock, radius = covered.clock(window)[rows], np.array([math.nextafter(tolerance, 0)])
    with Workers(threads, progress) as workers:
        matching, still_matching = (
            int(count_pairs(each, clock, window, radius, True, workers)[0][0])
            for each in (templates[:, : size * len(channels)], templates)
        )
    if not still_matching:
        return math.inf if matching else math.nan
    return math.log(matching / still_matching)
