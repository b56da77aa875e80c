import naive
import numpy as np
import pytest
from scipy.linalg import block_diag

from takens.io.objects import as_recording
from takens.models.bands import mixed, normal_half_width
from takens.models.structural import Structural, Structure, fit_all
from takens.models.structural_mix import StructuralMix
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import History
from takens.numerics.signal.scales import Scale

SEASON = {"frequencies": (0.25, 0.5), "season": 2, "season_noise": 0.01}


@pytest.mark.parametrize(
    "structure",
    [
        Structure(1),
        Structure(0.3, 1, 0.05, 0.9, **SEASON),
        Structure(correlations=(0.6, -0.4), **SEASON),
    ],
)
@pytest.mark.parametrize("gap", ["missing", "jump"])
def test_the_kalman_filter_equals_gaussian_conditioning(structure, gap):
    values, times = np.random.default_rng(0).normal(size=30).cumsum(), np.arange(30.0)
    values[[7, 8]] = np.nan
    rows = np.isfinite(values) | (gap == "missing")
    past = History.of(
        as_recording({"time": times[rows], "x": values[rows]}), np.zeros(1), np.ones(1)
    )
    last = rows.sum() - 1
    found = Structural(structure, Scale()).iterate(past, np.array([last, 3, last]), 5, 0.9)
    means, sizes = found.values, (found.upper - found.values) / normal_half_width(0.9)
    turns, noises, firsts, white = structure.matrices()
    matrices = block_diag(*turns.reshape(-1, 2, 2)), np.diag(noises)
    first = block_diag(*firsts[:, [0, 1, 1, 2]].reshape(-1, 2, 2))
    for row, count in enumerate([30, 4, 30]):
        mean, variance = naive.gaussian_forecast(values[:count], *matrices, first, white, 5)
        assert means[row] == pytest.approx(mean, abs=1e-5)
        assert sizes[row] ** 2 == pytest.approx(variance, rel=1e-5)


def test_models_give_the_same_results_together_as_alone():
    values = 20 + np.random.default_rng(1).normal(size=60).cumsum()
    past = History.of(as_recording(values), np.zeros(1), np.ones(1))
    models = [
        Structural(Structure(level, **parts), scale)
        for level in np.linspace(0, 0.9, 18)
        for parts in ({}, SEASON, {"correlations": (0.5, 0)})
        for scale in Scale.for_values(values, 0)
    ]
    variances, _ = fit_all(models, past, Workers(1))
    assert variances == pytest.approx([each.fit(past).variance for each in models], rel=1e-12)
    weights = np.random.default_rng(2).dirichlet(np.ones(len(models)))
    request = past, np.array([59, 30]), 4, 0.9
    alone = mixed((each.iterate(*request) for each in models), weights, 0.9)
    assert np.array(StructuralMix(models, weights).iterate(*request)) == pytest.approx(
        np.array(alone)
    )
