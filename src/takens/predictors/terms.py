"""Least squares on products of lagged samples, which are chosen one by one."""

from collections.abc import Sequence
from copy import copy
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from takens.model.arrays import Floats, Integers

Factor = tuple[int, int]  # a channel, and how many samples before the one that is explained
Term = tuple[Factor, ...]

_DEPENDENT = 1e-9  # of its variance is left of a term that follows from the others
_ROWS_PER_TERM = 4  # with fewer, the fit learns noise


def products(factors: Sequence[Factor], degree: int) -> list[Term]:
    """Of two of them, and up to so many."""
    counts = range(2, degree + 1)
    return [each for n in counts for each in combinations_with_replacement(factors, n)]


class Regression:
    """Of one channel at the samples `rows`. `channels` has a row of values for each channel."""

    def __init__(self, channels: Sequence[Floats], response: int, rows: Integers) -> None:
        self.channels, self.response, self.rows = list(channels), response, rows
        self.terms: list[Term] = []
        self._basis = np.full((1, len(rows)), len(rows) ** -0.5)  # orthonormal rows
        self.misses = channels[response][rows] - channels[response][rows].mean()

    @property
    def freedom(self) -> int:
        return len(self.rows) - len(self._basis)

    @property
    def error(self) -> float:
        return float(np.sqrt(self.misses @ self.misses / self.freedom)) + 1e-9

    def columns(self, terms: Sequence[Term]) -> Floats:
        found = np.empty((len(terms), len(self.rows)))
        for row, ((channel, lag), *others) in zip(found, terms, strict=True):
            self.channels[channel].take(self.rows - lag, out=row)
            for channel, lag in others:
                row *= self.channels[channel][self.rows - lag]
        return found

    def news(self, terms: Sequence[Term]) -> Floats:
        """What the terms hold that those so far do not."""
        columns = self.columns(terms)
        return np.asarray(columns - columns @ self._basis.T @ self._basis)

    def grown(self, pool: Sequence[Term], costs: Floats | float, most: int = 40) -> Self:
        """With the term that explains most of what is left, for as long as it pays its cost."""
        other, columns = copy(self), self.news(pool)
        count = len(self.rows)
        for _ in range(min(most, count // _ROWS_PER_TERM - len(self.terms))):
            sizes = np.einsum("ct,ct->c", columns, columns)
            shares = (columns @ other.misses) ** 2 / (sizes + _DEPENDENT * count)
            shares /= other.misses @ other.misses + _DEPENDENT**2 * count
            gains = -other.freedom * np.log1p(-shares.clip(max=1 - _DEPENDENT)) - costs
            gains[sizes < _DEPENDENT * count] = 0
            if gains.max(initial=0) <= 0:
                break
            axis = columns[best := int(gains.argmax())] / np.sqrt(sizes[best])
            other.terms, other._basis = [*other.terms, pool[best]], np.vstack([other._basis, axis])
            other.misses = other.misses - axis * (axis @ other.misses)
            columns -= np.outer(columns @ axis, axis)
        return other

    def with_channel(self, values: Floats) -> Self:
        other = copy(self)
        other.channels = [*self.channels, values]
        return other

    def slopes(self, factor: Factor) -> Floats:
        """At each row: how the fitted response changes with this factor."""
        design = np.vstack([self.columns(self.terms), np.ones(len(self.rows))]).T
        weights = np.linalg.lstsq(design, self.channels[self.response][self.rows], rcond=None)[0]
        found = np.zeros(len(self.rows))
        for term, weight in zip(self.terms, weights, strict=False):
            if factor in term:
                rest = term[: term.index(factor)] + term[term.index(factor) + 1 :]
                found += weight * term.count(factor) * (self.columns([rest])[0] if rest else 1)
        return found
