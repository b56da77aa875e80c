"""Local linear prediction (Farmer and Sidorowich, 1987).

The future of a state is fitted as a linear function of the state, by weighted least squares over
its nearest neighbours. A neighbour at distance d has the weight ``(1 - d**2 / r**2)**2``, where r
lies slightly beyond the farthest neighbour. A ridge penalty, given as a fraction of the neighbours'
total variance, damps the directions in which they hardly vary.

The prediction is a weighted sum of the neighbours' futures. In the kernels, a state is a row of
`WIDTH` numbers, of which the first `dimension` are used and the rest are 0.
"""

from dataclasses import dataclass
from functools import lru_cache
from threading import get_ident
from typing import ClassVar, NamedTuple, Self

import numpy as np

from takens.core.arrays import Floats, Times
from takens.core.errors import check_integer, check_number
from takens.models.state_model import Examples, Futures, StateModel
from takens.numerics.jit.decorators import inline, kernel
from takens.numerics.jit.lanes import (
    WIDTH,
    Lanes,
    aligned_rows,
    filled,
    lane_sum,
    load,
    multiply_add,
    padded,
    store,
)
from takens.numerics.jit.records import by_reference

# The ratio of r² to the squared distance of the farthest neighbour.
_RADIUS_FACTOR = 1.1
# A forecast may leave the range of the neighbours' futures by this fraction of it.
_OVERSHOOT = 0.5
_TINY = 1e-18  # A smaller variance is only rounding error.
_MOST_NEIGHBORS = 1000  # No fit has more, so a saved model with more is damaged.


@by_reference
class Fit(NamedTuple):
    """The settings and the working memory of one local fit."""

    dimension: int
    ridge: float
    weights: Floats  # The weights of the neighbours, which add up to 1.
    centre: Floats  # The weighted mean of the neighbours.
    centred: Floats  # The neighbours minus their mean, one per row.
    # The LDL' factorisation of the regularised covariance: D on the diagonal, and DL' above it.
    factor: Floats
    solved: Floats
    corrections: Floats  # The linear term's contribution to the weight of each neighbour's future.


@dataclass
class LocalLinear(StateModel):
    """A local linear model with this number of neighbours and this ridge penalty."""

    neighbors: int
    ridge: float

    description: ClassVar[str] = "local linear models"
    is_linear: ClassVar[bool] = False

    def fit_to(self, examples: Examples) -> Self:
        # Build the search tree now, while the thread pool is running.
        examples.states.library  # noqa: B018
        return super().fit_to(examples)

    def check(self, examples: Examples) -> None:
        count, dimension = examples.states.vectors.shape
        check_integer("neighbors", self.neighbors, 1, min(count, _MOST_NEIGHBORS))
        check_integer("dimension", dimension, 1, WIDTH)
        check_number("ridge", self.ridge, "(0, 1]")

    def evaluate(self, vectors: Floats) -> Floats:
        return self._forecasts(vectors, self.states.library.nearest(vectors, self.neighbors))

    def held_out(self) -> Floats:
        states = self.states
        return self._forecasts(states.vectors[states.tested], states.neighbors(self.neighbors))

    def jacobians(self) -> Floats:
        states = self.states
        later = padded(self.futures.as_rows())
        queries = states.lanes[states.tested]
        neighborhoods = states.neighbors(self.neighbors)
        slopes = np.zeros((len(queries), states.vectors.shape[1], WIDTH))
        _fill_slopes(self._thread_fit(), states.lanes, later, queries, neighborhoods, slopes)
        return slopes[..., : self.futures.size]

    def _forecasts(self, queries: Floats, neighborhoods: Times) -> Floats:
        found = np.empty((len(queries), self.futures.size))
        _forecast(
            self._thread_fit(),
            self.states.lanes,
            self.futures,
            padded(queries),
            neighborhoods,
            found,
        )
        return found

    def _thread_fit(self) -> Fit:
        dimension = self.states.vectors.shape[1]
        return _working_memory(self.neighbors, dimension, float(self.ridge), get_ident())


@lru_cache(maxsize=64)
def _working_memory(k: int, dimension: int, ridge: float, thread: int) -> Fit:
    """Return a fit that one thread may reuse, as allocating it costs as much as a few forecasts."""
    centred, factor = aligned_rows(k, float), aligned_rows(dimension, float)
    weights, centre, solved, corrections = map(np.zeros, (k, WIDTH, WIDTH, k))
    return Fit(dimension, ridge, weights, centre, centred, factor, solved, corrections)


@kernel
def _forecast(
    fit: Fit, states: Floats, futures: Futures, queries: Floats, neighborhoods: Times, found: Floats
) -> None:
    """Fit a local model at each query, and write its clipped predictions to `found`."""
    for row in range(len(queries)):
        neighborhood = neighborhoods[row]
        _fit(fit, states, load(queries, row), neighborhood)
        _set_corrections(fit, load(queries, row) - load(fit.centre, 0))
        for column in range(found.shape[1]):
            total = 0.0
            low = np.inf
            high = -np.inf
            for member in range(len(neighborhood)):
                future = futures.values[
                    np.uint64(futures.starts[np.uint64(neighborhood[member])] + column)
                ]
                total += (fit.weights[member] + fit.corrections[member]) * future
                low, high = min(low, future), max(high, future)
            margin = _OVERSHOOT * (high - low)
            found[row, column] = min(max(total, low - margin), high + margin)


@kernel
def _fill_slopes(
    fit: Fit, states: Floats, later: Floats, queries: Floats, neighborhoods: Times, slopes: Floats
) -> None:
    """Solve the normal equations for the slopes by substitution, with one future per lane."""
    for row in range(len(queries)):
        neighborhood = neighborhoods[row]
        found = slopes[row]
        factor = fit.factor
        _fit(fit, states, load(queries, row), neighborhood)
        for axis in range(fit.dimension):
            total = filled(0.0)
            for member in range(len(neighborhood)):
                weight = fit.weights[member] * fit.centred[member, axis]
                total = multiply_add(load(later, neighborhood[member]), weight, total)
            for before in range(axis):
                total = multiply_add(load(found, before), -factor[before, axis], total)
            store(found, axis, total * (1 / factor[axis, axis]))
        for axis in range(fit.dimension - 1, -1, -1):
            for after in range(axis + 1, fit.dimension):
                multiplier = -factor[axis, after] / factor[axis, axis]
                store(found, axis, multiply_add(load(found, after), multiplier, load(found, axis)))


@inline
def _fit(fit: Fit, states: Floats, query: Lanes, neighborhood: Times) -> None:
    """Weight the neighbours, and factorise their regularised covariance."""
    _weigh(fit, states, query, neighborhood)
    variance = 0.0
    for axis in range(fit.dimension):
        products = filled(0.0)
        for member in range(len(neighborhood)):
            weight = fit.weights[member] * fit.centred[member, axis]
            products = multiply_add(load(fit.centred, member), weight, products)
        store(fit.factor, axis, products)
        variance += fit.factor[axis, axis]
    for axis in range(fit.dimension):
        fit.factor[axis, axis] += fit.ridge * variance + _TINY
    for axis in range(fit.dimension):
        pivot = load(fit.factor, axis)
        inverse = 1 / fit.factor[axis, axis]
        for below in range(axis + 1, fit.dimension):
            multiplier = -fit.factor[axis, below] * inverse
            store(fit.factor, below, multiply_add(pivot, multiplier, load(fit.factor, below)))


@inline
def _weigh(fit: Fit, states: Floats, query: Lanes, neighborhood: Times) -> None:
    """Compute the neighbours' weights, their weighted mean and their deviations from it."""
    farthest = total = 0.0
    for member in range(len(neighborhood)):
        difference = load(states, neighborhood[member]) - query
        fit.weights[member] = lane_sum(difference * difference)
        farthest = max(farthest, fit.weights[member])
    for member in range(len(neighborhood)):
        fit.weights[member] = (1 - fit.weights[member] / (_RADIUS_FACTOR * farthest + _TINY)) ** 2
        total += fit.weights[member]
    centre = filled(0.0)
    for member in range(len(neighborhood)):
        fit.weights[member] /= total
        centre = multiply_add(load(states, neighborhood[member]), fit.weights[member], centre)
    store(fit.centre, 0, centre)
    for member in range(len(neighborhood)):
        store(fit.centred, member, load(states, neighborhood[member]) - centre)


@inline
def _set_corrections(fit: Fit, direction: Lanes) -> None:
    """Set `fit.corrections` so that they give the model's change along this direction."""
    factor = fit.factor
    solved = fit.solved
    store(solved, 0, direction)
    for axis in range(fit.dimension):
        solved[axis] /= factor[axis, axis]
        for below in range(axis + 1, fit.dimension):
            solved[below] -= factor[axis, below] * solved[axis]
    for axis in range(fit.dimension - 1, -1, -1):
        known = 0.0
        for after in range(axis + 1, fit.dimension):
            known += factor[axis, after] * solved[after]
        solved[axis] -= known / factor[axis, axis]
    slope = load(solved, 0)
    for member in range(len(fit.corrections)):
        fit.corrections[member] = fit.weights[member] * lane_sum(load(fit.centred, member) * slope)
