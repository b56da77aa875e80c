"""Plain links, their lags and effects; chains; and replicates that are not independent."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import takens
from takens import systems
from takens.predictors.terms import Regression


def red(random, samples, memory=0.5):
    return lfilter([1], [1, -memory], random.normal(size=samples))


def driven(driver, random, gain=0.8, lag=1):
    return lfilter([0] * lag + [gain], [1, -0.5], driver) + red(random, len(driver))


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.mark.parametrize(("samples", "lag"), [(60, 1), (400, 4), (1500, 40)])
def test_a_linear_link_has_its_lag_and_effect(random, samples, lag):
    x = red(random, samples)
    found = takens.cross_map({"x": 10 * x, "y": driven(x, random, -1.2, lag)})
    assert np.argwhere(found.direct).tolist() == [[0, 1]]
    assert (found.lag[0, 1], found.evidence[0, 1]) == (lag, "linear")
    assert found.effect[0, 1] == pytest.approx(-0.12, rel=2 / samples**0.5)


def test_thirty_samples_of_maps():
    assert takens.cross_map(systems.coupled_logistic(30)).direct.tolist() == [[0, 1], [0, 0]]


def test_a_nonlinear_effect_varies_over_time(random):
    x = random.normal(size=600)
    found = takens.cross_map({"x": x, "y": np.append(0, x[:-1] ** 2) + random.normal(size=600) / 4})
    assert found.evidence[0, 1] == "nonlinear"
    assert_allclose(found.effects[0, 1], 2 * x[found.effect_rows - 1], atol=0.2)


def test_a_chain_through_the_command(command, tmp_path, random):
    x = red(random, 1000)
    y = driven(x, random, lag=2)
    table = pd.DataFrame({"x": x, "y": y, "z": driven(y, random)})
    table.set_index(pd.date_range("2020", periods=1000, name="date")).to_csv("a.csv")
    said = command("couple", "a.csv", "--plot", "a.svg").out
    assert "x drives z through y" in said
    assert "2 samples (2 days)" in said
    assert "2 samples (2 days)" in (tmp_path / "a.svg").read_text()
    facts = command("couple", "a.csv", "--json").json
    assert np.argwhere(facts["direct"]).tolist() == [[0, 1], [1, 2]]
    assert facts["links"][0][2]


def test_a_response_that_shows_its_noisy_driver_does_not_drive_it(random):
    pair = systems.coupled_logistic()
    pair += pair.std(axis=0) * [0.3, 0.02] * random.normal(size=pair.shape)
    assert np.argwhere(takens.cross_map(pair).links).tolist() == [[0, 1]]


@pytest.mark.parametrize("gain", [0, 2.5])
def test_plots_under_one_weather(random, gain):
    weather, years = red(random, 40, 0.2), red(random, 40, 0.2)
    plants = gain * np.append(0, weather[:-1]) + years
    plots = [
        np.column_stack([weather[:n], plants[:n] + red(random, n) / 2])
        for n in random.integers(35, 41, size=30)
    ]
    found = takens.cross_map(plots)
    assert np.argwhere(found.links).tolist() == [[0, 1]] * bool(gain)
    assert "shifted together" in found.notes[-1]


def test_the_links_among_many_channels(random):
    data = np.column_stack([red(random, 800) for _ in range(16)])
    data[:, 5], data[:, 9] = driven(data[:, 2], random, lag=7), driven(data[:, 14] ** 2, random)
    assert np.argwhere(takens.cross_map(data).direct).tolist() == [[2, 5], [14, 9]]


def test_a_regression_equals_least_squares(random):
    x, y = random.normal(size=(2, 200))
    y[1:] += x[:-1] * y[:-1].clip(-9, 9) / 9 + x[:-1]
    pool = [((0, 1),), ((0, 2),), ((0, 1), (0, 1)), ((0, 1), (1, 1))]
    model = Regression([x, y], 1, np.arange(2, 200)).grown(pool, -np.inf, 4)
    design = np.column_stack([x[1:-1], x[:-2], x[1:-1] ** 2, x[1:-1] * y[1:-1], np.ones(198)])
    weights = np.linalg.lstsq(design, y[2:], rcond=None)[0]
    assert_allclose(model.misses, y[2:] - design @ weights, atol=1e-7)
    slopes = weights[0] + 2 * weights[2] * x[1:-1] + weights[3] * y[1:-1]
    assert_allclose(model.slopes((0, 1)), slopes)


def test_cross_recurrence_through_the_command(command, x, tmp_path):
    pd.DataFrame({"a": x[30:2030], "b": x[:2000]}).to_csv("a.csv", index=False)
    facts = command("couple", "a.csv", "--recurrence", "--rate", 0.05, "--json").json
    assert (facts["best_lag"], facts["rr"]) == pytest.approx((30, 0.05), rel=0.04)
    assert "det" in command("couple", "a.csv", "--recurrence", "--plot", "a.png").out
    assert "two channels" in command("couple", "a.csv", "--recurrence", "--columns", "a").err
