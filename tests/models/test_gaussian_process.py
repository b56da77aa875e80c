import numpy as np
import pytest

from takens import systems
from takens.models.gaussian_process import GaussianProcess, _Posterior
from takens.models.radial_kernels import kernel_matrix
from takens.models.state_model import Futures
from takens.numerics.neighbors.states import States
from takens.numerics.parallel.threads import Workers


@pytest.fixture(scope="module")
def model():
    x = systems.henon(62, relative_noise=0.02)[:, 0]
    x = (x - x.mean()) / x.std()
    vectors = np.column_stack([x[1:-1], x[:-2]])
    states = States(vectors, np.arange(60, dtype=np.int32), 0, np.arange(60), Workers(1))
    return GaussianProcess().learn(states, Futures.of(x[2:, np.newaxis]))


def test_held_out_forecasts_are_those_of_a_model_without_that_state(model):
    vectors, truth = model.states.vectors, model.futures.values
    *sharpness, smooth, linear, noise = np.exp(model.parameters)
    squares = (vectors[:, np.newaxis] - vectors) ** 2 @ sharpness
    covariances = smooth * np.exp(-squares) + linear * vectors @ vectors.T + 1 + noise * np.eye(60)
    for row in (0, 17, 59):
        others = np.delete(np.arange(60), row)
        weights = np.linalg.solve(covariances[np.ix_(others, others)], truth[others])
        assert model.held_out()[row, 0] == pytest.approx(covariances[row, others] @ weights, 1e-4)
    assert model.errors().mean() < 0.1**2


def test_jacobians_are_the_slopes_of_the_forecasts(model):
    vectors = model.states.vectors
    for axis, step in enumerate(1e-4 * np.eye(2)):
        slopes = (model.evaluate(vectors + step) - model.evaluate(vectors - step)) / 2e-4
        assert model.jacobians()[:, axis] == pytest.approx(slopes, abs=1e-4)


def test_the_gradient_is_the_slope_of_the_log_posterior(model):
    posterior = _Posterior(model.states.vectors, model.futures.as_rows())
    logs = np.array([-1, -2, 0.5, -1, -4])
    slopes = [
        (posterior.solve(logs + step).cost - posterior.solve(logs - step).cost) / 2e-5
        for step in 1e-5 * np.eye(5)
    ]
    assert posterior._cost(logs)[1] == pytest.approx(slopes, rel=1e-5)


def test_the_gaussian_kernel_equals_numpys_exponential():
    distances = np.linspace(0, 7.7, 1001)[:, np.newaxis]
    found = kernel_matrix(np.zeros((1, 1)), distances, 1, is_gaussian=True)
    assert pytest.approx(np.exp(-(distances**2)), rel=1e-14, abs=0) == found.T
