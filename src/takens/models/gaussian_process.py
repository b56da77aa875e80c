"""Gaussian process regression, a global model for data that is too short for local ones.

The covariance between the futures of the states a and b is the sum of a squared exponential kernel
with one length scale per coordinate, a linear kernel, and white noise::

    k(a, b) = smooth * exp(-sum(sharpness * (a - b)**2)) + linear * a.b + 1 + noise * [a is b]

The hyperparameters maximise the marginal likelihood under weak log-normal priors (Rasmussen and
Williams, 2006). States and futures should have a standard deviation near 1.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from takens.core.arrays import Floats
from takens.core.errors import check_integer
from takens.models.model import State
from takens.models.radial_kernels import as_lanes, kernel_matrix, kernel_sums
from takens.models.state_model import Futures, StateModel
from takens.numerics.cholesky import factorise, invert_factorised, invert_triangular
from takens.numerics.neighbors.states import States
from takens.numerics.signal.history import subsample

# Each hyperparameter has, on a log scale: the start, the prior's mean and standard deviation, and
# two bounds.
# The sharpness of a coordinate is 1 / (2 · length scale²).
_SHARPNESS = (-1, -1.5, 1.5, -9, 4)
# The variances of the smooth part, the linear part and the noise.
_VARIANCES = ((0, 0, 2, -9, 6), (-1, -1, 2, -9, 4), (-2, -3, 5, -14, 1))
# No fit has more states, so a saved model with more is damaged.
_MOST_AFFORDABLE = 2000


@dataclass
class GaussianProcess(StateModel):
    """A Gaussian process.

    After `learn`, `log_evidence` is the log posterior per state.
    """

    # The training set is limited, since the time grows with the cube of its size.
    most_states: int = 300
    # The log hyperparameters. They are optimised unless they are given.
    parameters: Floats | None = None
    # They are optimised on at most this many of the training states.
    tuning_states: int = _MOST_AFFORDABLE

    is_linear: ClassVar[bool] = False

    def settings(self) -> State:
        return {"most_states": self.most_states, "parameters": self.parameters}

    @classmethod
    def with_settings(cls, settings: State) -> Self:
        logs = settings["parameters"]
        most = check_integer("most_states", settings["most_states"], 1, _MOST_AFFORDABLE)
        return cls(most, None if logs is None else np.array(logs, np.float64).reshape(len(logs)))

    def learn(self, states: States, futures: Futures) -> Self:
        self._rows = subsample(np.arange(len(states.vectors)), self.most_states)
        self._inputs, self._targets = states.vectors[self._rows], futures.as_rows()[self._rows]
        if self.parameters is None:
            rows = subsample(np.arange(len(self._rows)), self.tuning_states)
            self.parameters = _Posterior(self._inputs[rows], self._targets[rows]).mode()
        solution = _Posterior(self._inputs, self._targets).solve(self.parameters)
        self.log_evidence = -solution.cost / len(self._rows)
        self._sharpness, self._smooth, linear, _ = _Hyperparameters.of(self.parameters)
        self._weights = solution.weights
        # The diagonal of the inverse covariance gives the leave-one-out errors.
        invert_triangular(solution.factor, lower=True)
        inverse_factor = np.tril(solution.factor)
        self._precisions = np.einsum("ij,ij->j", inverse_factor, inverse_factor)
        self._slopes = linear * self._inputs.T @ self._weights
        self._intercepts = self._weights.sum(axis=0)
        self._stretch = np.sqrt(self._sharpness)
        self._lanes = as_lanes(self._inputs * self._stretch), as_lanes(self._smooth * self._weights)
        return super().learn(states, futures)

    def evaluate(self, vectors: Floats) -> Floats:
        smooth = kernel_sums(vectors * self._stretch, *self._lanes, 1.0, is_gaussian=True)
        linear = np.einsum("ik,kf->if", vectors, self._slopes) + self._intercepts
        return np.asarray(smooth + linear)

    def held_out(self) -> Floats:
        """Return the leave-one-out predictions of the tested states."""
        tested = np.arange(len(self.states.vectors))[self.states.tested]
        places = self._rows.searchsorted(tested).clip(max=len(self._rows) - 1)
        found = (self._targets - self._weights / self._precisions[:, np.newaxis])[places]
        is_new = self._rows[places] != tested
        found[is_new] = self.evaluate(self.states.vectors[tested[is_new]])
        return np.asarray(found)

    def jacobians(self) -> Floats:
        vectors = self.states.vectors[self.states.tested]
        stretched = vectors * self._stretch, self._inputs * self._stretch
        similarities = self._smooth * kernel_matrix(*stretched, 1, is_gaussian=True)
        differences = vectors.T[:, :, np.newaxis] - self._inputs.T[:, np.newaxis]
        smooth = (differences * similarities @ self._weights).transpose(1, 0, 2)
        return np.asarray(self._slopes - 2 * self._sharpness[:, np.newaxis] * smooth)


class _Hyperparameters(NamedTuple):
    """The sharpness of each coordinate, and the variances of the three parts."""

    sharpness: Floats
    smooth: float
    linear: float
    noise: float

    @classmethod
    def of(cls, logs: Floats) -> "_Hyperparameters":
        return cls(np.exp(logs[:-3]), *np.exp(logs[-3:]))


class _Solution(NamedTuple):
    """A process with fixed hyperparameters, conditioned on its training states."""

    cost: float  # The negative log posterior of the hyperparameters.
    smooth: Floats  # The squared exponential part of the covariance matrix.
    factor: Floats  # Its lower triangle is the Cholesky factor of the whole covariance matrix.
    weights: Floats  # The inverse of the covariance matrix times the targets.


class _Posterior:
    """The posterior of the log hyperparameters, given training states and their targets."""

    def __init__(self, inputs: Floats, targets: Floats) -> None:
        self._inputs = inputs
        self._targets = targets
        self._products = inputs @ inputs.T
        table = np.array([_SHARPNESS] * inputs.shape[1] + [*_VARIANCES], float)
        self._start, self._prior_mean, self._prior_std = table.T[:3]
        self._bounds = table[:, 3:]

    def mode(self) -> Floats:
        """Return the most probable log hyperparameters."""
        from scipy.optimize import minimize

        options = {"ftol": 1e-4, "maxiter": 30}
        found = minimize(
            self._cost, self._start, (), "L-BFGS-B", True, bounds=self._bounds, options=options
        )
        return np.asarray(found.x)

    def solve(self, logs: Floats) -> _Solution:
        own = _Hyperparameters.of(logs)
        count, width = self._targets.shape
        stretched = self._inputs * np.sqrt(own.sharpness)
        smooth = own.smooth * kernel_matrix(stretched, stretched, 1, is_gaussian=True)
        covariances = own.linear * self._products
        covariances += smooth
        covariances += 1
        covariances.flat[:: count + 1] += own.noise
        factorise(factor := covariances.T, lower=True)
        weights = lapack.dpotrs(factor, self._targets, lower=True)[0]
        cost = (self._targets * weights).sum() / 2 + width * np.log(factor.diagonal()).sum()
        scores = (logs - self._prior_mean) / self._prior_std
        return _Solution(float(cost + scores @ scores / 2), smooth, factor, weights)

    def _cost(self, logs: Floats) -> tuple[float, Floats]:
        """Return the negative log posterior and its gradient."""
        own = _Hyperparameters.of(logs)
        cost, smooth, inverse, weights = self.solve(logs)
        count, width = self._targets.shape
        invert_factorised(inverse, lower=True)
        # This is twice the derivative of the cost by each entry of the covariance matrix.
        slopes = np.where(np.tri(count, dtype=bool), inverse, inverse.T)
        slopes *= width
        slopes -= np.dot(weights, weights.T)
        smooth *= slopes
        # Expanding the squared differences of the states avoids an array of all of them.
        inputs = self._inputs
        sums = smooth.sum(axis=1)
        by_sharpness = 2 * own.sharpness * ((smooth @ inputs * inputs).sum(0) - sums @ inputs**2)
        by_variances = (
            sums.sum(),
            own.linear * np.vdot(slopes, self._products),
            own.noise * slopes.trace(),
        )
        by_prior = (logs - self._prior_mean) / self._prior_std**2
        return cost, np.append(by_sharpness, by_variances) / 2 + by_prior
