import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import takens
from takens.sklearn import DelayEmbedding


@pytest.mark.filterwarnings("ignore:The data.* too short")
@estimator_checks.parametrize_with_checks([DelayEmbedding(threads=1)])
def test_estimator_checks(estimator, check):
    """All pass. Those of row order and of subsets do so only because their data gets no delays."""
    check(estimator)


@pytest.mark.filterwarnings("ignore:The data.* too short", "ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
def test_checks_of_feature_names(check):
    check("DelayEmbedding", DelayEmbedding(threads=1))


def test_each_row_ends_at_its_own_sample(x):
    step = DelayEmbedding().set_output(transform="pandas")
    table = step.fit_transform(pd.DataFrame({"time": np.arange(len(x)), "x": x}))
    assert list(table) == ["x(t-15)", "x(t)", "x(t-7)"]
    np.testing.assert_array_equal(table[15:], takens.reconstruct(x).vectors)
    assert table.iloc[0].tolist() == [x[0]] * 3


@pytest.mark.parametrize("fill", ["edge", "nan"])
def test_nothing_leaks_from_the_future(x, fill):
    step = DelayEmbedding(fill=fill).fit(x[:, None])
    whole = step.transform(x[:, None])
    for length in (1, 10, 100):
        np.testing.assert_array_equal(step.transform(x[:length, None]), whole[:length])
    assert np.isnan(whole).any(axis=1).sum() == (15 if fill == "nan" else 0)


def test_no_vector_reaches_across_a_gap(x):
    data = np.where(np.arange(len(x)) == 100, np.nan, x)[:, None]
    step = DelayEmbedding()
    broken = np.isnan(step.fit_transform(data)).any(axis=1)
    assert np.flatnonzero(broken).tolist() == list(range(100, 101 + step.lags_.max()))


def test_it_improves_a_forecast_in_a_pipeline(x):
    train, test = (x[:4000, None], x[20:4020]), (x[4000:-20, None], x[4020:])
    pipeline = clone(
        make_pipeline(DelayEmbedding("tde", options={"delay": 9}), KNeighborsRegressor())
    )
    restored = pickle.loads(pickle.dumps(pipeline.fit(*train)))
    assert restored.score(*test) > 0.95 > 0.6 > KNeighborsRegressor().fit(*train).score(*test)


def test_too_few_samples_pass_through_with_a_warning(x):
    with pytest.warns(UserWarning, match="too short"):
        np.testing.assert_array_equal(DelayEmbedding().fit_transform(x[:9, None]), x[:9, None])
    with pytest.raises(takens.InputError, match="too short"):
        DelayEmbedding(max_delay=20).fit(x[:9, None])


@pytest.mark.parametrize("version", [1, 2])
def test_a_pickle_of_each_version_opens_whole(root, example, version):
    step = pickle.loads(
        (root / "tests" / "samples" / f"delay-embedding-v{version}.pickle").read_bytes()
    )
    frame = pd.read_csv(example)[:2000]
    x = frame["x"].to_numpy()
    expected = np.column_stack([x[:-18], x[18:], x[9:-9]])
    np.testing.assert_array_equal(step.transform(frame)[18:], expected)
    np.testing.assert_array_equal(step.reconstruction_.transform(frame), expected)
    assert step.reconstruction_.delta_l == pytest.approx((-0.68612480, -0.16033289))
    assert "dimension 3" in repr(step.reconstruction_)
