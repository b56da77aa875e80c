"""Long free runs of a kernel ridge model, in one compiled loop."""

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.models.kernel_ridge import KernelRidge
from takens.models.radial_kernels import evaluate_kernel
from takens.numerics.jit.decorators import kernel
from takens.numerics.jit.lanes import WIDTH
from takens.numerics.signal.projection import Projection, project


def run_freely(
    model: KernelRidge, path: Floats, first: int, innovations: Floats, least_similarity: float
) -> int:
    """Fill the rows of a path from `first` on, and return the row at which the run stopped.

    Parameters
    ----------
    model
        A model whose window is a `Projection`.
    path
        The samples, with shape ``(rows, channels)`` in C order.
    first
        The first row to simulate. A whole window must precede it.
    innovations
        The values to add to the predictions, with the shape of `path`.
    least_similarity
        The run stops early at a state whose kernel with every centre is smaller than this.
    """
    window, stride, _, _ = model.stepping
    assert isinstance(window, Projection)
    assert first >= window.length
    assert path.shape == innovations.shape == (len(path), window.width)
    centres, weights = model.lanes
    stop = _run(
        path.reshape(-1),
        innovations.reshape(-1),
        first * window.width,
        window.basis,
        centres,
        model.sharpness,
        weights,
        model.slopes,
        len(model.centres),
        least_similarity,
        np.zeros(1, np.int64),
        np.zeros((1, WIDTH)),
        np.empty_like(centres[:1]),
        np.empty((1, stride * window.width)),
    )
    return min(stop // window.width, len(path))


@kernel
def _run(
    values: Floats,
    innovations: Floats,
    place: int,
    basis: Floats,
    centres: Floats,
    sharpness: float,
    weights: Floats,
    slopes: Floats,
    count: int,
    least_similarity: float,
    start: Integers,
    state: Floats,
    similarities: Floats,
    sums: Floats,
) -> int:
    """Extend the flattened path from `place` on. The last four arrays are work space."""
    while place < len(values):
        start[0] = place - len(basis)
        project(values, start, basis, state)
        evaluate_kernel(state, centres, sharpness, False, similarities, weights, sums)
        nearest = 0
        while nearest < count and not similarities[0, nearest] >= least_similarity:
            nearest += 1
        if nearest == count:
            break
        for future in range(min(sums.shape[1], len(values) - place)):
            value = sums[0, future] + innovations[place + future]
            for axis in range(len(slopes)):
                value += state[0, axis] * slopes[axis, future]
            values[place + future] = value
        place += sums.shape[1]
    return place
