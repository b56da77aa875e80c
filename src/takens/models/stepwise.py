"""Forward stepwise regression on products of lagged samples.

A *factor* is one lagged sample, ``x[channel](t - lag)``, and a *term* is a product of factors. The
response is modelled as a polynomial NARX model::

    y(t) = c + w[1] * term[1](t) + w[2] * term[2](t) + ... + e(t)

Terms are selected by orthogonal least squares (Chen, Billings and Luo, 1989). Each candidate is
orthogonalised against the terms chosen so far, and the one that reduces the residual sum of squares
most is added, for as long as its likelihood ratio statistic exceeds its penalty.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cache
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.models.comparison import EXACT

# A channel, and its lag in samples before the response.
Factor = tuple[int, int]
Term = tuple[Factor, ...]

# A term with a smaller variance after orthogonalisation is linearly dependent on the others.
_DEPENDENT = 1e-9
# In each step, the heteroscedasticity correction is computed for this many of the best terms.
_ROBUST_CANDIDATES = 12
# With fewer rows per term, the regression would fit noise.
_ROWS_PER_TERM = 4


def products(factors: Sequence[Factor], degree: int) -> list[Term]:
    """Return all products of 2 to `degree` factors, in which a factor may be repeated."""
    counts = range(2, degree + 1)
    return [each for n in counts for each in combinations_with_replacement(factors, n)]


class Regression:
    """A regression of one channel on selected terms, starting from the intercept alone.

    The methods that add terms return a new regression, and leave this one unchanged.

    Parameters
    ----------
    channels
        The values of each channel.
    response
        The index of the channel to explain.
    rows
        The samples of the response to which the model is fitted.
    """

    def __init__(self, channels: Sequence[Floats], response: int, rows: Integers) -> None:
        self.channels = list(channels)
        self.response = response
        self.rows = rows
        self._is_consecutive = bool((np.diff(rows) == 1).all())
        self.terms: list[Term] = []
        # An orthonormal basis of the intercept and the terms, one vector per row.
        self._basis = np.full((1, len(rows)), len(rows) ** -0.5)
        self.residuals = channels[response][rows] - channels[response][rows].mean()

    @property
    def dof(self) -> int:
        """The residual degrees of freedom."""
        return len(self.rows) - len(self._basis)

    @property
    def error(self) -> float:
        """The residual standard error, which is kept slightly above 0."""
        return float(np.sqrt(self.residuals @ self.residuals / self.dof)) + 1e-9

    def columns(self, terms: Sequence[Term]) -> Floats:
        """Return the values of the terms, with shape ``(terms, rows)``."""
        values = np.empty((len(terms), len(self.rows)))
        lagged = cache(self._lagged)
        for row, (first, *others) in zip(values, terms, strict=True):
            row[:] = lagged(first)
            for factor in others:
                row *= lagged(factor)
        return values

    def _lagged(self, factor: Factor) -> Floats:
        channel, lag = factor
        start, stop = self.rows[0] - lag, self.rows[-1] + 1 - lag
        if self._is_consecutive and start >= 0 and stop <= len(self.channels[channel]):
            return self.channels[channel][start:stop]  # A slice needs no copy.
        return self.channels[channel].take(self.rows - lag)

    def orthogonalised(self, terms: Sequence[Term]) -> Floats:
        """Return the values of the terms, orthogonalised against the terms in the model."""
        columns = self.columns(terms)
        return np.asarray(columns - columns @ self._basis.T @ self._basis)

    def select_forward(
        self, pool: Sequence[Term], penalties: Floats | float, most: int = 40, robust: bool = False
    ) -> Self:
        """Add terms from `pool` by forward selection, and return the new regression.

        Parameters
        ----------
        pool
            The candidate terms.
        penalties
            The value that each term's likelihood ratio statistic must exceed.
        most
            The largest number of terms to add.
        robust
            Whether to divide each statistic by `heteroscedasticity_factor`.
        """
        *_, model = self, *self.forward_steps(pool, penalties, most, robust)
        model = copy(model)
        model._basis = model._basis.copy()  # Copying releases the rows kept for further terms.
        return model

    def forward_steps(
        self, pool: Sequence[Term], penalties: Floats | float, most: int, robust: bool
    ) -> Iterator[Self]:
        """Yield the regression after each step of `select_forward`."""
        model = self
        count = len(self.rows)
        known = len(self._basis)
        most = max(min(most, len(pool), count // _ROWS_PER_TERM - len(self.terms)), 0)
        basis = np.empty((known + most, count))
        basis[:known] = self._basis
        columns = self.columns(pool)
        # The coordinates of each candidate in the basis.
        projections = np.empty((len(basis), len(pool)))
        projections[:known] = self._basis @ columns.T
        squared_norms = np.einsum("ct,ct->c", columns, columns)
        squared_norms -= (projections[:known] ** 2).sum(axis=0)
        cross_products = columns @ self.residuals
        for size in range(known, len(basis)):
            statistics = model.likelihood_ratios(cross_products, squared_norms)
            net_gains = np.where(squared_norms > _DEPENDENT * count, statistics - penalties, 0)
            tried = np.argsort(-net_gains, kind="stable")[: _ROBUST_CANDIDATES if robust else 1]
            orthogonal = columns[tried] - projections[:size, tried].T @ model._basis
            if robust:
                net_gains[tried] -= statistics[tried] * (
                    1 - 1 / model.heteroscedasticity_factor(orthogonal)
                )
            best = int(net_gains[tried].argmax())
            if net_gains[tried[best]] <= 0:
                return
            # The lags of a smooth signal are nearly collinear. Without a second pass of
            # Gram-Schmidt, rounding errors would soon destroy the basis.
            direction = orthogonal[best] - model._basis @ orthogonal[best] @ model._basis
            direction /= np.linalg.norm(direction)
            basis[size] = direction
            model = copy(model)
            model.terms = [*model.terms, pool[tried[best]]]
            model._basis = basis[: size + 1]
            explained = direction @ model.residuals
            model.residuals = model.residuals - direction * explained
            yield model
            # Update all candidates for the new basis vector.
            along = projections[size] = columns @ direction
            squared_norms = squared_norms - along**2
            cross_products = cross_products - along * explained

    def redundant_terms(self, penalties: Mapping[Term, float]) -> list[Term]:
        """Return the terms that backward elimination removes, given the penalty of each.

        Terms that have no penalty are never removed.
        """
        removed: list[Term] = []
        columns = self.columns(self.terms)
        columns -= columns.mean(axis=1, keepdims=True)
        inverse = np.linalg.pinv(columns @ columns.T, hermitian=True)
        weights = inverse @ (columns @ self.channels[self.response][self.rows])
        thresholds = np.array([penalties.get(term, -np.inf) for term in self.terms])
        while True:
            wald_statistics = (weights / self.error) ** 2 / inverse.diagonal().clip(1e-300)
            net_gains = wald_statistics - thresholds
            if not net_gains.min(initial=0) < 0:
                return removed
            worst = int(net_gains.argmin())
            removed.append(self.terms[worst])
            # Remove the term by a rank-one update of the weights and the inverse Gram matrix.
            multipliers = inverse[worst] / max(inverse[worst, worst], 1e-300)
            weights = weights - multipliers * weights[worst]
            inverse = inverse - np.outer(multipliers, inverse[worst])
            thresholds[worst] = -np.inf

    def including(self, terms: Sequence[Term]) -> Self:
        """Return the regression with all these terms added, except linearly dependent ones."""
        return self.select_forward(terms, -np.inf, len(terms))

    def error_with(self, terms: Sequence[Term]) -> float:
        """Return the `error` that `including` these terms would give, in far less time."""
        columns = self.orthogonalised(terms)
        variances, axes = np.linalg.eigh(columns @ columns.T)
        is_new = variances > _DEPENDENT * len(self.rows)
        explained = np.sum((columns @ self.residuals @ axes[:, is_new]) ** 2 / variances[is_new])
        left = max(float(self.residuals @ self.residuals - explained), 0)
        return float(np.sqrt(left / max(self.dof - is_new.sum(), 1))) + 1e-9

    def likelihood_ratios(self, cross_products: Floats, squared_norms: Floats) -> Floats:
        """Return twice the log likelihood ratio of adding each candidate alone.

        `cross_products` holds each candidate's product with the residuals, and `squared_norms` its
        squared norm after orthogonalisation.
        """
        count = len(self.rows)
        explained_fractions = cross_products**2 / (squared_norms.clip(0) + _DEPENDENT * count)
        explained_fractions /= self.residuals @ self.residuals + EXACT * count
        return np.asarray(
            -(self.dof - 1.5) * np.log1p(-explained_fractions.clip(max=1 - _DEPENDENT))
        )

    def heteroscedasticity_factor(self, orthogonal: Floats) -> Floats:
        """Return the factor by which heteroscedasticity inflates each candidate's statistic.

        It is the ratio of White's robust variance to the ordinary one, and at least 1. If an
        outlier of the candidate coincides with one of the residuals, it is about the number of
        rows.
        """
        squares = orthogonal**2
        residuals = self.residuals**2
        return np.asarray(
            np.maximum(squares @ residuals / (squares.sum(axis=1) * residuals.mean() + 1e-300), 1)
        )

    def slopes(self, factor: Factor) -> Floats:
        """Return the derivative of the fitted response by one factor, at each row."""
        # The terms span the same space as the basis, in which the system is small and triangular.
        basis = self._basis[1:]
        response = self.channels[self.response][self.rows]
        weights = np.linalg.solve(basis @ self.columns(self.terms).T, basis @ response)
        derivative = np.zeros(len(self.rows))
        for term, weight in zip(self.terms, weights, strict=True):
            if factor in term:
                rest = term[: term.index(factor)] + term[term.index(factor) + 1 :]
                derivative += weight * term.count(factor) * (self.columns([rest])[0] if rest else 1)
        return derivative
