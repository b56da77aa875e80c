"""Whether a channel's past tells of another's next sample, beyond that one's own past.

(Granger, Econometrica 37, 424, 1969.) The response's own model has linear and polynomial terms.
Each lag of the driver is then tried, as it is, squared, and times the response. Short lags are the
likelier ones, so they get more of the error rate that the whole search may spend.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from takens.coupling.replicates import Replicates
from takens.model.arrays import Floats, Integers
from takens.neighbors.states import States
from takens.predictors.interface import Futures
from takens.predictors.local_linear import LocalLinear
from takens.predictors.terms import Regression, Term, products

_OWN_LAGS, _CURVED_LAGS, _DEGREE = 30, 3, 3
_NONLINEAR_SHARE = 0.3  # of the error rate
_DRIVER_TERMS, _HOPELESS = 8, 0.2  # and a p-value
_MOSTLY = 0.8  # of the gain, which linear terms give in a linear link
_TELLING = 0.5  # the share of the response's variance, from which a driver is a second look at it
_NEIGHBORS, _RIDGE = 24, 1e-3


class Finding(NamedTuple):
    p_value: float = 1
    gain: float = 0  # by how much the log error falls
    lag: int = 0
    is_linear: bool = True
    slopes: Floats | None = None  # at each row


class Granger:
    """For one response."""

    def __init__(
        self, channels: Floats, response: int, rows: Integers, longest: int, layout: Replicates
    ) -> None:
        self._response, self._longest, self._layout = response, longest, layout
        alike = layout.copies(channels[response])  # the rows that count as one
        self._cost = alike * np.log(len(rows))
        lags = np.arange(1, min(longest, _OWN_LAGS) + 1)
        own: list[Term] = [((response, int(n)),) for n in lags]
        plain = Regression(list(channels), response, rows).grown(own[:1], -np.inf, 1)
        # A season that is left in the misses would be told by any channel that has it too.
        waves = layout.waves([channels[response][rows], plain.grown(own, self._cost).misses], rows)
        timed: list[Term] = [((len(channels) + n, 0),) for n in range(len(waves))]
        plain.channels += waves
        costs = np.append(alike * (2 + np.log(lags)), np.full(len(timed), self._cost))
        seasonal = plain.grown(timed, 2 * self._cost).grown(own + timed, costs)
        linear = plain.grown(own, costs[: len(own)])
        gain = 2 * len(rows) * np.log(linear.error / seasonal.error)
        linear = (
            seasonal
            if gain > (len(seasonal.terms) - len(linear.terms) + 1) * self._cost
            else linear
        )
        near = [(response, n) for n in range(1, min(longest, _CURVED_LAGS) + 1)]
        powers: list[Term] = [((response, 1),) * n for n in (4, 5, 6)]
        pool = [*((each,) for each in near), *products(near, _DEGREE), *powers]
        self.own = linear.grown(pool, self._cost)

    def of(self, driver: int, given: Regression | None = None, reach: int = 0) -> Finding:
        """Beyond the response's own past, or beyond the terms of the `given` model.

        `reach`, unless it is 0, is the longest lag to try.
        """
        base, (terms, shares) = given or self.own, self._candidates(driver, reach)
        p_value, best = self._p_value(base, terms, shares)
        model, lag = base.grown([terms[best]], -np.inf, 1), terms[best][0][1]
        if p_value > _HOPELESS:
            return Finding(p_value, 0, lag, False, model.slopes((driver, lag)))
        model = model.grown([*terms, *self._curved(driver, lag)], 2 * self._cost, _DRIVER_TERMS)
        linear = base.grown([((driver, lag),)], -np.inf, 1)
        linear = linear.grown([n for n in terms if len(n) == 1], self._cost, _DRIVER_TERMS)
        gain, plain = (float(np.log(base.error / each.error)) for each in (model, linear))
        is_linear = plain > _MOSTLY * gain
        slopes = (linear if is_linear else model).slopes((driver, lag))
        return Finding(p_value, gain, lag, is_linear, slopes)

    def at_once(self, other: int) -> float:
        """The p-value of their news at the same sample being related, which tells no direction."""
        return self._p_value(self.own, [((other, 0),)], np.ones(1))[0]

    def with_drivers(self, base: Regression, drivers: Iterable[tuple[int, int]]) -> Regression:
        """Each is given with its lag."""
        pool = [
            n
            for each, lag in drivers
            for n in (*self._candidates(each)[0], *self._curved(each, lag))
        ]
        return base.grown(pool, self._cost)

    def with_second_look(self, base: Regression, driver: int, seen: int) -> Regression:
        """With the channel `seen`, as the driver's samples before and after it tell it.

        A response holds traces of its driver, and so helps to forecast a noisy record of that
        driver: by showing where it really was. Once that is known, only a real link helps.
        """
        rows, channels = base.rows, base.channels
        lags = [0, 1, 2][: self._longest + 1]
        vectors = np.column_stack([channels[driver][rows - lag] for lag in lags])
        truth, states = channels[seen][rows - 1], States(vectors, theiler=2)
        if len(rows) < 2 * _NEIGHBORS:
            return base
        model = LocalLinear(_NEIGHBORS, _RIDGE).learn(states, Futures.of(truth[:, np.newaxis]))
        estimate = np.zeros(len(channels[0]))
        estimate[rows - 1] = model.held_out()[:, 0]
        if np.var(estimate[rows - 1] - truth) > (1 - _TELLING) * truth.var():
            return base
        looks = [(len(channels), n) for n in range(1, min(self._longest, 2) + 1)]
        near = [*looks, *dict.fromkeys([(seen, 1), (self._response, 1)])]
        pool = [*((each,) for each in looks), *products(near, _DEGREE), (looks[0],) * 4]
        return base.with_channel(estimate).grown(pool, self._cost)

    def _candidates(self, driver: int, reach: int = 0) -> tuple[list[Term], Floats]:
        """Each begins with the driver. And their shares of the error rate."""
        lags, own = range(1, self._longest + 1)[: reach or None], (self._response, 1)
        linear: list[Term] = [((driver, lag),) for lag in lags]
        curved: list[Term] = [((driver, lag),) * 2 for lag in lags]
        curved += [((driver, lag), own) for lag in lags[:_CURVED_LAGS]]
        shares = [np.array([1 / (term[0][1] + 1) for term in each]) for each in (linear, curved)]
        wholes = 1 - _NONLINEAR_SHARE, _NONLINEAR_SHARE
        return linear + curved, np.concatenate(
            [a * n / n.sum() for a, n in zip(wholes, shares, strict=True)]
        )

    def _curved(self, driver: int, lag: int) -> list[Term]:
        lags = {lag, min(lag + 1, self._longest)}
        near = [*product([driver], sorted(lags)), (self._response, 1)]
        return [each for each in products(near, _DEGREE) if each[0][0] == driver]

    def _p_value(self, base: Regression, terms: list[Term], shares: Floats) -> tuple[float, int]:
        """Of the best term, and its number.

        Its variance is the largest of three: the classical one; that which allows for errors of
        unequal size; and that among shifts in time, which keep a season and what replicates share.
        """
        columns, misses, freedom = base.news(terms), base.misses, base.freedom - 1
        sizes = np.einsum("ct,ct->c", columns, columns) + 1e-9 * len(misses)
        sums = columns @ misses
        left = (misses @ misses - sums**2 / sizes).clip(1e-18)
        best = int((-freedom / 2 * np.log(left) + np.log(shares)).argmax())
        column, rest = columns[best], misses - columns[best] * sums[best] / sizes[best]
        classical = left[best] / freedom * sizes[best]
        unequal = np.sum((column * rest) ** 2) * len(misses) / freedom
        by_shifts, shifts = self._layout.variance_by_shifts(column, rest, base.rows)
        by_shifts *= len(misses) / freedom
        if by_shifts > classical * (1 + 2 * np.sqrt(2 / shifts)):
            freedom = min(freedom, shifts)
        score = abs(sums[best]) / np.sqrt(max(classical, unequal, by_shifts))
        return min(2 * float(stdtr(freedom, -score)) / shares[best], 1), best
