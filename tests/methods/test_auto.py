import numpy as np
import pytest

import takens
from takens import systems

NOISE = {
    "gaussian": lambda seed, n: np.random.default_rng(seed).normal(size=n),
    "uniform": lambda seed, n: np.random.default_rng(seed).random(n),
    "ar1": lambda seed, n: systems.autoregressive(n, seed=seed),
    "walk": lambda seed, n: np.random.default_rng(seed).normal(size=n).cumsum(),
}


@pytest.mark.parametrize(("samples", "seeds"), [(500, 20), (2000, 5)])
@pytest.mark.parametrize("kind", NOISE)
def test_noise_has_no_structure(kind, samples, seeds):
    for seed in range(seeds):
        result = takens.reconstruct(NOISE[kind](seed, samples), threads=1)
        assert (result.verdict, result.delays, result.delta_l) == ("no_structure", (0,), ())
        assert [cycle.accepted for cycle in result.cycles] == [False]


def test_fooling_set_2_has_no_structure():
    assert takens.reconstruct(systems.fooling_set_2(2000)).verdict == "no_structure"


@pytest.mark.parametrize("seed", range(3))
def test_maps(seed):
    henon = takens.reconstruct(systems.henon(seed=seed)[:, 0])
    assert (henon.delays, henon.theiler) == ((0, 1), 1)
    for noise in (0, 0.05):
        logistic = takens.reconstruct(systems.logistic(seed=seed, relative_noise=noise))
        assert (logistic.verdict, logistic.dimension) == ("one_dimensional", 1)


def test_a_map_with_a_long_memory():
    x = [0.05, 0.1]
    for _ in range(2500):  # Holmes's cubic map stays in one of two wells for long
        x.append(-0.2 * x[-2] + 2.75 * x[-1] - x[-1] ** 3)
    result = takens.reconstruct(x[500:])
    assert result.delays == (0, 1)
    assert result.theiler > 3


def test_a_map_is_found_beside_noise():
    result = takens.reconstruct(
        {"noise": NOISE["ar1"](0, 2000)[:, 0], "map": systems.logistic()[:, 0]}
    )
    assert (result.verdict, result.coordinates) == ("one_dimensional", ("map(t)",))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("system", "channel"), [(systems.lorenz, 0), (systems.roessler, 1)])
def test_flows(system, channel, seed):
    clean = takens.reconstruct(system(seed=seed)[:, channel])
    assert (clean.verdict, clean.dimension, clean.notes) == ("embedded", 3, ())
    noisy = takens.reconstruct(system(seed=seed, relative_noise=0.05)[:, channel])
    assert noisy.verdict == "embedded"


def test_the_laser_gives_few_dimensions_and_always_the_same(reference):
    found = {takens.reconstruct(reference("laser.dat"), seed=seed).delays for seed in range(4)}
    assert found == {(0, 2, 6, 5, 1)}


def test_the_standard_error_is_of_the_size_of_the_scatter():
    results = [takens.reconstruct(systems.henon(seed=seed)[:, 0], threads=1) for seed in range(30)]
    scatter = np.std([result.delta_l[0] for result in results])
    assert 0.4 < np.mean([result.delta_l_error[0] for result in results]) / scatter < 2
    assert "±" in repr(results[0])


def test_a_small_first_gain_counts_only_if_a_later_one_builds_on_it():
    series = systems.mackey_glass()
    result = takens.reconstruct(series, min_gain=0.15)
    assert result.delta_l[0] > -0.15 > result.delta_l[1]
    refused = takens.reconstruct(series, min_gain=1)
    assert refused.verdict == "no_structure"
    assert "it would take 1" in refused.explanation


def test_linear_noise_is_pointed_out():
    result = takens.reconstruct(systems.autoregressive(2000, coefficients=(1.6, -0.8)))
    assert result.verdict == "embedded"
    assert "linear noise" in result.notes[-1]


def test_a_limit_gives_not_converged(x):
    assert takens.reconstruct(x, max_dimension=2).verdict == "not_converged"


def test_the_one_deterministic_channel_among_many_is_found():
    data = np.random.default_rng(0).normal(size=(600, 12))
    data[:, 10] = systems.henon(600)[:, 0]
    result = takens.reconstruct(data)
    assert (result.channels, result.delays) == ((10, 10), (0, 1))
    assert "8 most predictable" in result.notes[0]


@pytest.mark.parametrize("method", [takens.pecuzal, takens.reconstruct])
def test_a_wider_beam_never_ends_worse(method):
    for seed in range(3):
        data = systems.lorenz(1500, dt=0.03, seed=seed)[:, ::2]
        results = [method(data, beam_width=width, threads=1) for width in (1, 2, 3, 4)]
        totals = [sum(result.delta_l) for result in results]
        assert totals == sorted(totals, reverse=True)
        assert totals[-1] < totals[0]
        assert results[-1].delays[1:] == tuple(each.best.delay for each in results[-1].cycles[:-1])
