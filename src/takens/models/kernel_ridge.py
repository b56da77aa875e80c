"""Kernel ridge regression with the Nyström approximation, a global model for long data.

A future is a weighted sum of a rational quadratic kernel between the state and a few hundred
*centres* (Rudi, Camoriano and Rosasco, 2015), plus a linear term, which extrapolates far from all
centres. The centres are the first pivots of a pivoted Cholesky factorisation, so that rare states
are represented too.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from takens.core.arrays import Floats, Integers
from takens.models.model import Archive, State
from takens.models.radial_kernels import as_lanes, evaluate_kernel, kernel_matrix, kernel_sums
from takens.models.state_model import Futures, StateModel, Stepping
from takens.numerics.cholesky import factorise
from takens.numerics.jit.decorators import kernel
from takens.numerics.jit.lanes import WIDTH
from takens.numerics.jit.records import by_reference
from takens.numerics.neighbors.states import States
from takens.numerics.signal.history import subsample
from takens.numerics.signal.projection import Projection, project

# A centre that the others explain to within this tolerance adds nothing.
_ROUNDING = 1e-13
# The centres are chosen from this many times as many states.
_CANDIDATES_PER_CENTRE = 2
# The features are computed in tiles, which stay in the cache.
_ROWS_AT_ONCE = 256
_COLUMNS_AT_ONCE = 72


@dataclass
class KernelRidge(StateModel):
    """A fitted kernel ridge regression, which is saved with its weights."""

    centres: Floats  # One centre per row.
    sharpness: float
    weights: Floats  # Shape (centres, futures).
    slopes: Floats  # Shape (coordinates, futures).
    ridge: float  # The regularisation with which it was fitted.

    description: ClassVar[str] = "a global nonlinear model"
    is_linear: ClassVar[bool] = False

    def learn(self, states: States, futures: Futures) -> Self:
        no_borders = np.zeros(0, np.int64)
        fit = KernelFit(
            states.vectors, futures.as_rows(), no_borders, self.sharpness, len(self.centres)
        )
        vars(self).pop("lanes", None)
        vars(self).update(vars(fit.solved(self.ridge)))
        return super().learn(states, futures)

    def evaluate(self, vectors: Floats) -> Floats:
        found = kernel_sums(vectors, *self.lanes, self.sharpness)
        return np.asarray(found + np.einsum("ti,if->tf", vectors, self.slopes))

    def extend(self, paths: Floats, steps: int) -> None:
        """Run all steps in one kernel, since a single step takes less time than calling it."""
        window, stride, bounds, _ = self.stepping
        if not isinstance(window, Projection) or bounds is None:
            super().extend(paths, steps)
            return
        centres, weights = self.lanes
        iteration = _Iteration(
            basis=window.basis,
            centres=centres,
            sharpness=self.sharpness,
            weights=weights,
            slopes=np.ascontiguousarray(self.slopes),
            bounds=np.tile(bounds, stride),
            starts=np.arange(len(paths)) * paths[0].size,
            states=np.empty((len(paths), WIDTH)),
            similarities=np.empty_like(centres[:1]),
            sums=np.empty((len(paths), len(weights))),
        )
        _extend(iteration, paths.reshape(-1), -(-steps // stride))

    def save(self, archive: Archive) -> State:
        arrays = {name: archive.put(vars(self)[name]) for name in ("centres", "weights", "slopes")}
        numbers = {"sharpness": self.sharpness, "ridge": self.ridge}
        return arrays | numbers | {"stepping": self.stepping.save(archive)}

    @classmethod
    def load(cls, state: State, archive: Archive) -> Self:
        stepping = Stepping.load(state["stepping"], archive)
        centres = archive.floats(state["centres"], -1, stepping.window.dimension)
        weights = archive.floats(state["weights"], len(centres), stepping.outputs)
        slopes = archive.floats(state["slopes"], stepping.window.dimension, stepping.outputs)
        model = cls(centres, float(state["sharpness"]), weights, slopes, float(state["ridge"]))
        return model.with_stepping(stepping)

    @cached_property
    def lanes(self) -> tuple[Floats, Floats]:
        return as_lanes(self.centres), as_lanes(self.weights)


@by_reference
class _Iteration(NamedTuple):
    """A model in the layout of the kernels, and the working memory for iterating it."""

    basis: Floats
    centres: Floats
    sharpness: float
    weights: Floats
    slopes: Floats
    bounds: Floats  # One row of each future's lowest allowed value, and one of its highest.
    starts: Integers  # The position of each path's latest window among the values of all paths.
    states: Floats
    similarities: Floats
    sums: Floats


@kernel
def _extend(model: _Iteration, values: Floats, strides: int) -> None:
    """Append this many strides of predictions to each of the flattened paths in `values`."""
    states, sums = model.states, model.sums
    for _ in range(strides):
        project(values, model.starts, model.basis, states)
        evaluate_kernel(
            states, model.centres, model.sharpness, False, model.similarities, model.weights, sums
        )
        for path in range(len(states)):
            end = model.starts[path] + len(model.basis)
            for future in range(sums.shape[1]):
                linear = 0.0
                for axis in range(len(model.slopes)):
                    linear += states[path, axis] * model.slopes[axis, future]
                value = max(sums[path, future] + linear, model.bounds[0, future])
                values[end + future] = min(value, model.bounds[1, future])
            model.starts[path] += sums.shape[1]


class KernelFit:
    """The normal equations of consecutive parts of the data, any one of which can be left out."""

    def __init__(
        self, vectors: Floats, futures: Floats, borders: Integers, sharpness: float, count: int
    ) -> None:
        offered = vectors[subsample(np.arange(len(vectors)), _CANDIDATES_PER_CENTRE * count)]
        factor, order, rank, _ = lapack.dpstrf(
            kernel_matrix(offered, offered, sharpness).T,
            tol=_ROUNDING,
            lower=True,
            overwrite_a=True,
        )
        rank = min(rank, count)
        self._centres = offered[order[:rank] - 1]
        self._sharpness = float(sharpness)
        # The kernel columns are nearly collinear. Whitening them first avoids losing half of the
        # digits.
        self._whitening = lapack.dtrtri(np.tril(factor[:rank, :rank]), lower=True)[0].T
        edges = [0, *borders, len(vectors)]
        size = rank + vectors.shape[1]
        self._grams = np.zeros((len(edges) - 1, size, size))
        self._cross_products = np.zeros((len(edges) - 1, size, futures.shape[1]))
        for part, (start, stop) in enumerate(pairwise(edges)):
            for first in range(start, stop, _ROWS_AT_ONCE):
                rows = slice(first, min(first + _ROWS_AT_ONCE, stop))
                features = self._features(vectors[rows])
                self._grams[part] += features.T @ features
                self._cross_products[part] += features.T @ futures[rows]
        self._gram = self._grams.sum(axis=0)
        self._count = len(vectors)

    def _features(self, vectors: Floats) -> Floats:
        """Return the whitened kernel values, followed by the coordinates."""
        rank = len(self._centres)
        kernel_values = kernel_matrix(vectors, self._centres, self._sharpness)
        features = np.empty((len(vectors), rank + vectors.shape[1]))
        # Working in blocks skips most zeros of the triangular matrix.
        for first in range(0, rank, _COLUMNS_AT_ONCE):
            stop = min(first + _COLUMNS_AT_ONCE, rank)
            whitening = self._whitening[:stop, first:stop]
            np.matmul(kernel_values[:, :stop], whitening, out=features[:, first:stop])
        features[:, rank:] = vectors
        return features

    def solved(self, ridge: float, left_out: int | None = None) -> KernelRidge:
        """Solve the normal equations with this ridge penalty, optionally without one part."""
        gram = self._gram.copy()
        overlaps = self._cross_products.sum(axis=0)
        if left_out is not None:
            gram -= self._grams[left_out]
            overlaps -= self._cross_products[left_out]
        gram.flat[:: len(gram) + 1] += ridge * self._count
        # Rounding can defeat the smallest ridge. That model is then useless, and is not selected.
        is_definite = factorise(gram.T, lower=False)
        solution = lapack.dpotrs(gram.T, overlaps)[0] if is_definite else overlaps
        smooth, linear = np.split(solution, [len(self._centres)])
        weights = self._whitening @ smooth
        return KernelRidge(self._centres, self._sharpness, weights, linear.copy(), ridge)
