"""The compiler's shortcuts mean what Python means."""

import gc

import numpy as np
import pytest

from takens.kernels.jit import kernel


def arithmetic(whole, first, second):
    return whole // 16, whole // 3, first // 2, min(first, second), max(whole, first), first**2


def elements(table, row, column):
    table[row, column] += table[column, row]
    return table[row, column], table[row][column], table[np.uint64(1), -1]


@pytest.fixture(scope="module")
def compiled():
    return {function: kernel(function) for function in (arithmetic, elements)}


@pytest.mark.parametrize("whole", [-17, -16, -1, 0, 15, 2**40])
@pytest.mark.parametrize("pair", [(-1.5, 2.0), (3.5, np.nan), (np.nan, 1.0)])
def test_arithmetic(compiled, whole, pair):
    np.testing.assert_array_equal(compiled[arithmetic](whole, *pair), arithmetic(whole, *pair))
    assert gc.isenabled()


@pytest.mark.parametrize("place", [(0, 2), (-1, 1), (2, -3)])
def test_elements(compiled, place):
    ours, pythons = np.arange(12.0).reshape(3, 4), np.arange(12.0).reshape(3, 4)
    assert compiled[elements](ours, *place) == elements(pythons, *place)
    np.testing.assert_array_equal(ours, pythons)
