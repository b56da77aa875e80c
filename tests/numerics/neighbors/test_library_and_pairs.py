import naive
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from takens.numerics.neighbors.library import Library
from takens.numerics.neighbors.pairs import count_pairs
from takens.numerics.parallel.threads import Workers


def cloud(size, dimension, levels, seed=0):
    """With few levels, many distances tie."""
    vectors = np.random.default_rng(seed).normal(size=(size, dimension))
    return np.round(vectors * levels) / levels if levels else vectors


@pytest.mark.parametrize("levels", [0, 2])
@pytest.mark.parametrize(("size", "dimension", "k"), [(17, 1, 1), (300, 3, 4), (1100, 9, 48)])
def test_a_library_finds_the_neighbours_of_any_vectors(size, dimension, k, levels):
    vectors, queries = cloud(size, dimension, levels), 2 * cloud(200, dimension, levels, seed=1)
    clock, clocks = np.arange(size, dtype=np.int32), np.arange(200, dtype=np.int32)
    with Workers(1) as workers:
        library = Library(vectors, clock, workers)
    for theiler in (-1, 5):
        expected = naive.library_neighbors(vectors, clock, queries, clocks, theiler, k)
        assert_array_equal(library.nearest(queries, k, clocks, theiler), expected)


@pytest.mark.parametrize("chebyshev", [False, True])
@pytest.mark.parametrize("levels", [0, 2])
@pytest.mark.parametrize(("size", "dimension"), [(2, 1), (33, 2), (1100, 1), (700, 5)])
def test_pair_counts(size, dimension, levels, chebyshev):
    vectors, radii = cloud(size, dimension, levels), np.array([0, 0.1, 0.5, 1, 1.5, 30])
    clock = np.cumsum(np.random.default_rng(0).choice([1, 1, 1, 9], size))
    with Workers(2) as workers:
        for theiler in (0, 3, 40):
            counts, pairs = count_pairs(vectors, clock, theiler, radii, chebyshev, workers)
            expected = naive.pair_counts(vectors, clock, theiler, radii, chebyshev)
            assert (counts.tolist(), pairs) == expected


@pytest.mark.parametrize(("levels", "k"), [(0.3, 5), (0, 2500)])
def test_a_search_whose_shortlist_overflows_with_ties_or_neighbours(levels, k):
    vectors, queries = cloud(6000, 2, levels), cloud(20, 2, levels, seed=1)
    clock, clocks = np.arange(6000, dtype=np.int32), np.arange(20, dtype=np.int32)
    found = Library(vectors, clock, Workers(1)).nearest(queries, k, clocks, 3)
    assert_array_equal(found, naive.library_neighbors(vectors, clock, queries, clocks, 3, k))
