"""Whatever the length, the gaps, the ties and the options: a result, or an `InputError`."""

import inspect
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import takens

FLOW = takens.systems.lorenz(400, dt=0.05)
COUNTS = st.sampled_from([1, 2, 3, 5, 20, 70, 10**6, 10**12])
OPTIONS = {
    "dimension",
    "delay",
    "theiler",
    "max_delay",
    "steps",
    "scales",
    "libraries",
    "sample",
    "window",
    "k",
    "min_length",
    "segment",
    "horizon",
}
MEASURES = [
    "dfa",
    "composite_multiscale_entropy",
    "fuzzy_entropy",
    "approximate_entropy",
    "higuchi",
    "lempel_ziv",
    "poincare",
    "spectral_entropy",
    "rqa",
    "lyapunov",
]
NEEDED = {
    "steps": 3,
    "names": MEASURES,
    "count": 2,
    "delays": (0, 2),
    "radii": (0.5, 2.0),
    "max_delay": 6,
    "delay": 2,
    "dimension": 2,
}
NOT_OF_DATA = {"read", "load", "run_batch"}
FUNCTIONS = [
    n for n in takens.__all__ if n not in NOT_OF_DATA and inspect.isfunction(getattr(takens, n))
]


@st.composite
def recordings(draw):
    length = draw(st.sampled_from([1, 2, 5, 12, 31, 60, 130, 300]))
    values = FLOW[:length, : draw(st.integers(1, 2))].copy()
    values = np.round(values / (step := draw(st.sampled_from([1e-9, 1e-9, 8, 30])))) * step
    if spacing := draw(st.sampled_from([0, 0, 3, 11, 50])):
        values[spacing - 1 :: spacing] = np.nan
    return values


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(recordings(), st.lists(st.none() | COUNTS, min_size=4, max_size=4))
@example(
    np.round(FLOW[:130, :2] / 30) + np.where(np.arange(130) % 3 == 2, np.nan, 0)[:, None],
    [None] * 4,
)
@example(FLOW[:300, :1], [5, 70, None, None])
def test_a_function_gives_a_result_or_an_input_error(name, data, counts):
    function = getattr(takens, name)
    parameters = inspect.signature(function).parameters
    needed = {
        key: NEEDED.get(key, data) for key, each in parameters.items() if each.default is each.empty
    }
    options = zip((key for key in parameters if key in OPTIONS), counts, strict=False)
    with suppress(takens.InputError):
        assert function(**needed | {key: each for key, each in options if each}) is not None


def test_counts_beyond_reason_are_refused_at_once():
    with pytest.raises(takens.InputError, match="libraries must be from"):
        takens.cross_map(FLOW, libraries=10**9)
    with pytest.raises(takens.InputError, match="sample must be from"):
        takens.rqa(FLOW, sample=10**12)
    with pytest.raises(takens.InputError, match="threads must be from"):
        takens.reconstruct(FLOW, threads=10**6)
