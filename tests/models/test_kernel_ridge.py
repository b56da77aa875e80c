import numpy as np
import pytest
from numpy.testing import assert_allclose

from takens import systems
from takens.models.kernel_ridge import KernelFit
from takens.models.state_model import StateModel, Stepping
from takens.numerics.signal.projection import Projection


@pytest.mark.parametrize(("channels", "stride", "steps"), [(1, 1, 5), (2, 3, 7), (3, 2, 8)])
def test_the_compiled_iteration_equals_that_of_any_state_model(channels, stride, steps):
    values = np.ascontiguousarray(systems.lorenz(400, dt=0.03)[:, :channels]) / 10
    rows = np.arange(8, 390)
    window = Projection.principal(values, rows, 9, 5)
    futures = values[rows[:, np.newaxis] + np.arange(1, stride + 1)].reshape(len(rows), -1)
    fit = KernelFit(window.states(values, rows), futures, np.zeros(0, int), 1.0, 50)
    bounds = np.quantile(values, [0.25, 0.75], axis=0)
    model = fit.solved(1e-5).with_stepping(Stepping(window, stride, bounds))
    paths = values[np.arange(0, 350, 50)[:, np.newaxis] + np.arange(9 + steps + stride)]
    expected = paths.copy()
    model.extend(paths, steps)
    StateModel.extend(model, expected, steps)
    assert_allclose(paths, expected, atol=1e-9)
    assert np.isin(paths[:, 9 : 9 + steps], bounds).any()
