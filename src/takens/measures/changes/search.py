"""Optimal partitioning of a series by dynamic programming (Jackson et al., 2005).

The search knows only ``evidence[i, j]``: the log likelihood of one segment from border i to border
j, or minus infinity if there can be no such segment.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers

# A 90% interval holds the positions within this many nats of the best. On each side, the
# log likelihood ratio exceeds c with probability exp(-c), and (1 - exp(-3)) ** 2 is 0.90.
_INTERVAL_NATS = 3


class Place(NamedTuple):
    """The first sample after a change, and the ends of a 90% interval for it."""

    position: int
    low: int
    high: int

    @classmethod
    def of(cls, tried: Integers, log_likelihoods: Floats) -> "Place":
        """Return the most likely of these ascending positions, with its interval."""
        likely = tried[log_likelihoods >= log_likelihoods.max() - _INTERVAL_NATS]
        return cls(int(tried[log_likelihoods.argmax()]), int(likely[0]), int(likely[-1]))


def best_borders(evidence: Floats, penalty: float) -> Integers:
    """Return the borders that maximise the total evidence minus a penalty for each segment.

    The first and the last border are included.
    """
    totals = np.zeros(len(evidence))
    starts = np.zeros(len(evidence), np.int64)
    for stop in range(1, len(evidence)):
        sums = totals[:stop] + evidence[:stop, stop]
        starts[stop] = start = sums.argmax()
        totals[stop] = sums[start] - penalty
    borders = [len(evidence) - 1]
    while borders[-1]:
        borders.append(starts[borders[-1]])
    return np.array(borders[::-1])


def best_borders_with(evidence: Floats, penalty: float, known: Integers) -> Integers:
    """Return the best borders among those that include the `known` ones."""
    ends = np.union1d(known, [0, len(evidence) - 1]).astype(np.int64)
    parts = [a + best_borders(evidence[a : b + 1, a : b + 1], penalty) for a, b in pairwise(ends)]
    return np.unique(np.concatenate(parts))


def best_gains(evidence: Floats, most: int) -> Floats:
    """Return the largest gain in evidence from 0, 1, ..., `most` changes."""
    totals = evidence[0]
    found = [evidence[0, -1]]
    for _ in range(most):
        totals = (totals[:, np.newaxis] + evidence).max(axis=0)
        found.append(totals[-1])
    return np.asarray(np.subtract(found, found[0]))


def highest_penalty(evidence: Floats) -> float:
    """Return the highest penalty at which at least one change is found."""
    gains = best_gains(evidence, len(evidence) // 4)[1:]
    return float((gains / np.arange(1, len(gains) + 1)).max())


def own_gains(evidence: Floats, borders: Integers) -> Floats:
    """Return the evidence that would be lost by removing each inner border."""
    before = borders[:-2]
    at = borders[1:-1]
    after = borders[2:]
    with np.errstate(invalid="ignore"):  # A known border may end a segment too short to fit.
        return np.asarray(evidence[before, at] + evidence[at, after] - evidence[before, after])
