"""Forecasts far outside the range of the data on which the model was fitted."""

import numpy as np
import pytest

import takens

NOISE = np.random.default_rng(0).normal(size=1000)


@pytest.fixture(scope="module")
def model(signal):
    return takens.Forecaster(3).fit(signal)


def test_exact_growth_has_a_finite_band_that_holds_the_truth():
    found, truth = takens.forecast(2.0 ** np.arange(40), 5), 2.0 ** np.arange(40, 45)
    assert (found.lower[:, 0] < found.upper[:, 0]).all()
    assert np.hstack([found.lower, found.upper]) == pytest.approx(np.c_[truth, truth], rel=1e-6)


def test_a_forecast_that_reaches_its_limit_says_so():
    assert "reaches the limit" in takens.forecast(2.0 ** np.arange(40), 20).notes[-1]


@pytest.mark.parametrize(("gain", "offset"), [(100, 0), (1, 1e4), (1e200, 0)])
def test_data_far_outside_the_training_range_gets_a_note_and_a_wide_band(
    model, signal, gain, offset
):
    other = gain * signal + offset
    found = model.predict(other[:1000])
    assert "far outside the range" in found.notes[-1]
    assert (found.lower[:, 0] < other[1000:1003]).all()
    assert (other[1000:1003] < found.upper[:, 0]).all()
    past = model.hindcast(other[:400])
    assert "far outside the range" in past.notes[-1]
    assert np.mean(((past.lower <= past.truth) & (past.truth <= past.upper))[100:-3]) > 0.8


def test_data_within_the_range_gets_no_note(model, signal):
    assert "far outside" not in " ".join(model.predict(signal[:1000]).notes)


def test_a_band_that_keeps_holding_a_trend_is_not_widened():
    series = 0.1 * np.arange(1000) + NOISE
    found = takens.Forecaster(3).fit(series[:200]).predict(series)
    assert "far outside the range" in found.notes[-1]
    assert (found.upper - found.lower).max() < 5


def test_the_command_warns_of_data_outside_a_saved_models_range(model, signal, command):
    model.save("model.npz")
    np.save("a.npy", 100 * signal)
    assert "far outside the range" in command("forecast", "a.npy", "--model", "model.npz").out
