import math

import naive
import numpy as np
import pandas as pd
import pytest

import takens
from takens import systems

T = np.arange(20_000)
RANDOM = np.random.default_rng(7)
NOISES = {
    "white": RANDOM.normal(size=3000),
    "walk": RANDOM.normal(size=3000).cumsum(),
    "narrow": systems.autoregressive(3000, coefficients=(1.9, -0.96))[:, 0],
}


@pytest.mark.parametrize(
    ("system", "dt", "exponent", "dimension"),
    [
        (systems.lorenz, 0.02, 0.906, 2.05),
        (systems.roessler, 0.2, 0.0714, None),
        (systems.henon, None, 0.419, 1.22),
        (systems.logistic, None, math.log(2), None),
    ],
)
def test_known_values_in_the_datas_units(system, dt, exponent, dimension):
    x = system(20_000, **({"dt": dt} if dt else {}))[:, 0]
    data = {"time": T * dt, "x": x} if dt else x
    found = takens.lyapunov(data)
    assert found.verdict == "chaotic"
    assert found.exponent == pytest.approx(exponent, rel=0.05)
    assert found.interval[0] < exponent < found.interval[1]
    assert found.doubling_time == pytest.approx(math.log(2) / found.exponent)
    if dimension:
        assert takens.correlation_dimension(data).dimension == pytest.approx(dimension, abs=0.1)


@pytest.mark.parametrize(
    ("x", "dimension"),
    [(np.sin(T * np.pi / 25), 1), (np.sin(T * 0.2) + 0.7 * np.sin(T * 0.2 * 1.618), 2)],
)
def test_cycles_and_tori(x, dimension):
    assert takens.correlation_dimension(x).dimension == pytest.approx(dimension, abs=0.1)
    for noise in (0, 0.2):
        found = takens.lyapunov(x[:4000] + noise * x.std() * NOISES["white"].repeat(2)[:4000])
        assert (found.verdict, found.doubling_time) == ("regular", math.inf)
        assert found.interval[0] < 0 < found.interval[1]


@pytest.mark.parametrize("name", NOISES)
def test_noise_gets_no_number(name):
    exponent, dimension = takens.lyapunov(NOISES[name]), takens.correlation_dimension(NOISES[name])
    assert exponent.verdict == "stochastic"
    assert "many dimensions" in exponent.explanation
    assert np.isnan([exponent.exponent, *exponent.interval, dimension.dimension]).all()


def test_the_noise_level_is_measured_and_taken_off():
    found = takens.correlation_dimension(systems.lorenz(10_000, dt=0.03, relative_noise=0.05)[:, 0])
    assert found.noise == pytest.approx(0.05, rel=0.2)
    assert found.dimension == pytest.approx(2.05, abs=0.15)


def test_measures_accept_trials_gaps_channels_and_reconstructions():
    trials = [systems.lorenz(1000, dt=0.03, seed=seed) for seed in range(8)]
    trials[3][500:520] = np.nan
    for data in ([each[:, 0] for each in trials], trials, takens.reconstruct(trials)):
        assert takens.lyapunov(data).exponent == pytest.approx(0.906 * 0.03, rel=0.15)
        assert takens.correlation_dimension(data).dimension == pytest.approx(2.05, abs=0.15)


def test_the_number_of_threads_does_not_change_the_result(x):
    def figures(threads):
        options = {"threads": threads}
        return takens.lyapunov(x, **options).interval, takens.correlation_dimension(
            x, **options
        ).interval

    assert figures(1) == figures(3)


@pytest.mark.parametrize("samples", [50, 60, 100, 200])
def test_short_data_gets_a_reason(x, samples):
    exponent, dimension = takens.lyapunov(x[:samples]), takens.correlation_dimension(x[:samples])
    assert exponent.verdict == "undecided"
    assert math.isnan(dimension.dimension)
    assert "longer" in dimension.explanation or "more" in dimension.explanation
    with pytest.raises(takens.InputError, match="too short"):
        takens.lyapunov(x[:20])


def test_a_prescribed_fit_gives_the_slope_of_rosensteins_method():
    x = systems.henon(600)[:, 0]
    space = takens.reconstruct(x)
    found = takens.lyapunov(space, fit=(0, 6))
    vectors, rows = space.vectors, np.arange(len(space.vectors) - 6)
    other = naive.library_neighbors(vectors[rows], rows, vectors[rows], rows, space.theiler, 1)[
        :, 0
    ]
    curve = [
        np.log(np.linalg.norm(vectors[rows + n] - vectors[other + n], axis=1)).mean()
        for n in range(7)
    ]
    assert found.exponent == pytest.approx(np.polyfit(range(7), curve, 1)[0])
    assert found.divergence.fit == (0, 6)
    for fit in [(5, 5), 3, (0, 5000)]:
        with pytest.raises(takens.InputError, match="fit"):
            takens.lyapunov(space, fit=fit)


def test_the_correlation_sum_is_public(lorenz):
    radii, states = np.array([0.5, 2, 8]), lorenz[:800]
    found = takens.correlation_sum(states, radii, theiler=10)
    assert (found.counts.tolist(), found.pairs) == naive.pair_counts(
        states, np.arange(800), 10, radii, False
    )
    with pytest.raises(takens.InputError, match="rising"):
        takens.correlation_sum(states, [2, 1])


@pytest.mark.parametrize(("dimension", "tolerance"), [(2, 0.2), (1, 0.5), (3, 0.15)])
def test_sample_entropy(signal, dimension, tolerance):
    for x in (signal[:700], np.round(NOISES["narrow"][:700] / 5)):
        found = takens.sample_entropy(x, dimension=dimension, tolerance=tolerance)
        assert found == pytest.approx(naive.sample_entropy(x, dimension, tolerance), abs=1e-12)


def test_sample_entropy_without_matches():
    assert math.isnan(takens.sample_entropy(NOISES["white"][:30], tolerance=1e-6))
    assert takens.sample_entropy([0, 1, 5, 0, 1, 9, 3.0]) == math.inf


def test_the_laser_is_chaotic(data_file):
    laser = takens.read(data_file("laser.dat"))
    assert takens.lyapunov(laser).verdict == "chaotic"
    assert 2 < takens.correlation_dimension(laser).dimension < 2.3


def test_the_commands_give_the_measures(command, tmp_path):
    command("simulate", "lorenz", "-n", 8000, "--set", "dt=0.03", "-o", "a.csv")
    reading = "a.csv", "--columns", "x"
    assert command("lyapunov", *reading, "--json").json["exponent"] == pytest.approx(0.906, rel=0.1)
    assert command("lyapunov", *reading, "--fit", "10:60", "--json").json["divergence"]["fit"] == [
        10,
        60,
    ]
    assert command("dimension", *reading, "--json").json["dimension"] == pytest.approx(
        2.05, abs=0.1
    )
    expected = takens.sample_entropy(takens.read("a.csv", "x"))
    assert command("entropy", *reading, "--json").json["sample_entropy"] == expected
    np.savetxt("short.txt", NOISES["walk"][:60])
    for name, said in {
        "lyapunov": "Chaotic.",
        "dimension": "Dimension:",
        "entropy": "Sample",
    }.items():
        assert said in command(name, *reading, "--plot", f"{name}.svg").out
        assert (tmp_path / f"{name}.svg").stat().st_size > 1000
        assert command(name, "short.txt", "--plot", "short.svg").status == 0
    assert "a range such as" in command("lyapunov", "a.csv", "--fit", "early").err


def test_a_batch_follows_them_in_windows(command):
    np.savetxt("a.txt", np.append(systems.henon(2000)[:, 0], np.sin(T[:2000] * 0.3)))
    words = "batch", "a.txt", "--window", 2000, "-o", "out", "--workers", 1
    assert command(*words, "--lyapunov", "--dimension", "--entropy").status == 0
    table = pd.read_csv("out/summary.csv")
    assert table["motion"].tolist() == ["chaotic", "regular"]
    assert table["correlation_dimension"].tolist() == pytest.approx([1.22, 1], abs=0.12)
    assert table["sample_entropy"].is_monotonic_decreasing
    assert "2 before" in command(*words, "--entropy", "--lyapunov", "--dimension").out
    pd.testing.assert_frame_equal(pd.read_csv("out/summary.csv"), table)


def test_long_noise_is_judged_on_few_pairs_and_noisy_chaos_on_all():
    noise = takens.correlation_dimension(np.random.default_rng(0).normal(size=8000))
    chaos = takens.correlation_dimension(systems.lorenz(8000, dt=0.03, relative_noise=0.15)[:, 0])
    assert "No scaling region" in noise.explanation
    assert [each.curve.pairs < 3000**2 / 2 for each in noise.scalings] == [True] * 4
    assert [each.curve.pairs > 7000**2 / 2 for each in chaos.scalings] == [True] * 4
