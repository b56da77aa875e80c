import numpy as np
import pytest
from scipy.linalg import toeplitz

from takens.study.bridging import _ERROR, _ORDER, _longest_gap


@pytest.mark.parametrize(("radius", "variance"), [(0.9, 1e-3), (0.99, 1e-4), (0.999, 1e-3)])
def test_the_longest_gap_is_the_last_whose_interpolation_error_is_small(radius, variance):
    taps = np.pad([radius**2, -2 * radius * np.cos(0.2), 1], (_ORDER - 2, 0))
    overlaps = np.pad(np.correlate(taps, taps, "full")[_ORDER:], (0, 200))

    def error(length):
        return variance * np.linalg.inv(toeplitz(overlaps[:length])).diagonal().max()

    longest = _longest_gap(taps, variance)
    assert error(longest) <= variance / overlaps[0] + _ERROR**2 < error(longest + 1)
