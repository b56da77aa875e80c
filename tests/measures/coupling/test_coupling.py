import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import takens
from takens import systems

NOISE = np.random.default_rng(5).normal(size=(1000, 4))
FORWARD, BOTH, NONE = [[0, 1], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("data", "links"),
    [
        (systems.coupled_logistic(relative_noise=0.05), FORWARD),
        (systems.coupled_henon(1000, relative_noise=0.05)[:, ::2], FORWARD),
        (systems.roessler_lorenz(3000)[:, ::3], FORWARD),
        (systems.coupled_logistic(backward=0.02), BOTH),
        (NOISE[:, :2].cumsum(axis=0), NONE),
        (NOISE[:, :2] + 2 * np.sin(np.arange(1000) * np.pi / 6)[:, None], NONE),
    ],
)
def test_links_between_coupled_systems_are_found(data, links):
    found = takens.cross_map(data)
    assert_array_equal(found.links, links)
    assert (found.p_value[found.links] < 0.05).all()
    assert ("hidden common driver" in found.explanation) == found.coupled.any()


@pytest.mark.parametrize("noise", [0, 0.05, 0.3])
def test_synchrony_hides_the_direction(noise):
    found = takens.cross_map(systems.coupled_henon(1000, forward=0.9, relative_noise=noise)[:, ::2])
    assert not found.links.any()
    assert "coupled, direction unknown" in found.explanation


def test_skill_converges_and_peaks_in_the_past():
    found = takens.cross_map(systems.coupled_logistic())
    assert (np.diff(found.convergence[:, 0, 1]) > 0).all()
    assert found.convergence[-1, 0, 1] == found.skill[0, 1] > 0.95
    assert found.lags[found.by_lag[:, 0, 1].argmax(), 1] < 0


def test_a_driver_that_acts_late():
    found = takens.cross_map({"x": NOISE[12:, 0], "y": np.tanh(NOISE[:-12, 0]) + NOISE[12:, 1] / 2})
    assert_array_equal(found.links, FORWARD)


def test_a_delayed_copy_is_recovered_at_its_lag():
    found = takens.cross_map({"x": NOISE[9:, 0], "y": NOISE[:-9, 0] + NOISE[9:, 1] / 2})
    assert_array_equal(found.links, FORWARD)
    assert -13 <= found.skill_lag[0, 1] <= -9
    assert found.lag[0, 1] == 9
    assert found.skill[0, 1] > 0.7


def test_many_channels_with_gaps_on_any_number_of_threads():
    data = np.column_stack([NOISE[:, :2], np.zeros(1000), systems.coupled_logistic()])
    data[400:410, 0] = np.nan
    one, other = (takens.cross_map(data, threads=threads) for threads in (1, 3))
    assert np.argwhere(one.links).tolist() == [[3, 4]]
    assert np.isnan(one.skill[2]).all()
    for name in ("p_value", "convergence", "by_lag"):
        assert_array_equal(getattr(one, name), getattr(other, name))
    plt.close(one.plot())


def test_a_stimulus_that_trials_share_is_not_a_link():
    random = np.random.default_rng(0)
    evoked = 3 * random.normal(size=(50, 1))
    assert not takens.cross_map(
        [evoked + random.normal(size=(50, 2)) for _ in range(40)]
    ).coupled.any()


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (NOISE[:, 0], {}, "two channels"),
        (NOISE[:20, :2], {}, "too short"),
        (NOISE[:, :2], {"library_sizes": [3]}, "too small"),
        (NOISE[:, :2], {"dimension": 3, "delay": 600}, "too short"),
    ],
)
def test_unusable_input(data, options, words):
    with pytest.raises(takens.InputError, match=words):
        takens.cross_map(data, **options)


def test_the_couple_command(command, tmp_path):
    command("simulate", "coupled-logistic", "-o", "pair.csv")
    assert command("couple", "pair.csv", "--plot", "a.svg").out.startswith("x drives y.")
    assert (tmp_path / "a.svg").stat().st_size > 1000
    classical = "--dimension", 2, "--delay", 1, "--library-sizes", "20,400", "--no-test"
    facts = command("couple", "pair.csv", *classical, "--json", "--plot", "b.svg").json
    assert facts["library_sizes"] == [20, 400]
    assert facts["convergence"][0][0][1] < facts["skill"][0][1]
    assert "do not show a link" in command("couple", "pair.csv", *classical).out


def runs(lines):
    return [len(list(run)) for line in lines for on, run in itertools.groupby(line) if on]


@pytest.mark.parametrize("norm", ["euclidean", "chebyshev"])
@pytest.mark.parametrize(("rows", "columns"), [(130, 64), (70, 300), (2, 2)])
def test_cross_recurrence_equals_brute_force(lorenz, rows, columns, norm):
    first, second = lorenz[: 4 * rows : 4], 1.1 * lorenz[1000::4][:columns]
    distances = cdist(first, second, norm)
    found = takens.cross_rqa(first, second, rate=0.2, norm=norm)
    assert found.threshold == pytest.approx(np.quantile(distances, 0.2))
    cells = distances <= found.threshold
    assert_array_equal(takens.cross_recurrence_matrix(first, second, rate=0.2, norm=norm), cells)
    diagonals = [cells.diagonal(lag) for lag in found.lags]
    assert_allclose(found.rate_by_lag, [each.mean() for each in diagonals])
    assert found.rr == pytest.approx(cells.mean())
    for share, lengths in ((found.det, runs(diagonals)), (found.lam, runs(cells.T))):
        assert share == pytest.approx(sum(n for n in lengths if n > 1) / sum(lengths))


def test_cross_recurrence_finds_the_lag_of_two_series(x):
    holed = np.where(np.arange(2000) == 900, np.nan, 5 * x[:2000] + 3)
    found = takens.cross_rqa(x[37:2000], holed)
    assert abs(found.best_lag - 37) <= 1
    assert f"{found.best_lag} samples later" in repr(found)
    plt.close(found.plot())
    with pytest.raises(takens.InputError, match="coordinates"):
        takens.cross_rqa(NOISE[:, :2], NOISE[:, :3])


def test_cross_recurrence_of_two_files(example):
    found = takens.cross_rqa(
        takens.read(example, rows="50:2000"), takens.read(example, rows=":2000")
    )
    assert abs(found.best_lag - 50) <= 1


def test_the_default_convergence_at_a_subset_of_states_is_near_that_at_all():
    data = takens.systems.coupled_logistic(4000, forward=0.1)
    default, complete = takens.cross_map(data), takens.cross_map(data, libraries=10)
    assert default.skill[0, 1] == complete.skill[0, 1]
    assert default.convergence[:, 0, 1] == pytest.approx(complete.convergence[:, 0, 1], abs=0.03)
