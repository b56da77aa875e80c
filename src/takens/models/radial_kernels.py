"""Radial kernels between states and centres, and weighted sums of them.

With the squared distance d², the two kernels are::

    Gaussian            exp(-sharpness * d**2)
    rational quadratic  (1 + sharpness * d**2 / 16) ** -16

The second is nearly equal to the first, and is cheaper to compute.
"""

import numpy as np

from takens.core.arrays import Floats
from takens.numerics.jit.decorators import kernel
from takens.numerics.jit.lanes import (
    WIDTH,
    aligned_rows,
    exponential,
    filled,
    lane_sum,
    load,
    multiply_add,
    store,
)

_SQUARINGS = 4  # Four squarings give the power of 16.
# Beyond this exponent the Gaussian is lost in rounding, and subnormal numbers would be slow.
_FARTHEST = 60.0


def as_lanes(rows: Floats) -> Floats:
    """Return the transpose, with each row padded with zeros to whole SIMD vectors."""
    count = rows.shape[1]
    tiles = -(-len(rows) // WIDTH)
    lanes = aligned_rows(count * tiles, np.float64).reshape(count, tiles * WIDTH)
    lanes[:, : len(rows)] = rows.T
    return lanes


def kernel_matrix(
    vectors: Floats, centres: Floats, sharpness: float, is_gaussian: bool = False
) -> Floats:
    """Return the kernel matrix, with shape ``(vectors, centres)``."""
    lanes = as_lanes(centres)
    found = np.empty((len(vectors), lanes.shape[1]))
    nothing = np.empty((0, 0))
    vectors = np.ascontiguousarray(vectors)
    evaluate_kernel(vectors, lanes, float(sharpness), is_gaussian, found, nothing, nothing)
    return found[:, : len(centres)]


def kernel_sums(
    vectors: Floats, centres: Floats, weights: Floats, sharpness: float, is_gaussian: bool = False
) -> Floats:
    """Return the kernel matrix times the weights, without storing that matrix.

    The centres and the weights must be in the layout of `as_lanes`.
    """
    sums = np.empty((len(vectors), len(weights)))
    row = np.empty_like(centres[:1])
    vectors = np.ascontiguousarray(vectors)
    evaluate_kernel(vectors, centres, sharpness, is_gaussian, row, weights, sums)
    return sums


@kernel
def evaluate_kernel(
    vectors: Floats,
    centres: Floats,
    sharpness: float,
    is_gaussian: bool,
    rows: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    """Compute each state's kernel values in `rows`, and their weighted sums in `sums`.

    If `rows` has only one row, it is reused for all states.
    """
    for state in range(len(vectors)):
        row = rows[min(state, len(rows) - 1)]
        for start in range(0, len(row), WIDTH):
            squares = filled(0.0)
            for axis in range(len(centres)):
                difference = load(centres[axis], start) - vectors[state, axis]
                squares = multiply_add(difference, difference, squares)
            store(row, start, squares)
        # In a loop of its own, the long chains of dependent operations overlap.
        for start in range(0, len(row), WIDTH):
            if is_gaussian:
                similarity = exponential(max(load(row, start) * -sharpness, -_FARTHEST))
            else:
                base = load(row, start) * (sharpness / (1 << _SQUARINGS)) + 1.0
                similarity = filled(1.0) / base
                for _ in range(_SQUARINGS):
                    similarity = similarity * similarity
            store(row, start, similarity)
        for future in range(len(weights)):
            total = filled(0.0)
            for start in range(0, len(row), WIDTH):
                total = multiply_add(load(row, start), load(weights[future], start), total)
            sums[state, future] = lane_sum(total)
