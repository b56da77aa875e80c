"""The views in which windows of a recording are compared.

A view turns each window into a short vector of block means, so a long window costs no more than a
short one.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers

_BLOCKS = 16  # The number of block means that describe the shape of a window.
_ROUGHNESS_BLOCKS = 4
# Roughness and amplitude are not resolved below this fraction of their usual size, since dividing
# by less would only magnify noise.
_RESOLUTION = 0.1


class View(Enum):
    """What is compared. Each value completes the sentence "It is unusual in ..."."""

    shape = "shape or size"  # The window without its mean.
    pattern = "shape"  # The same, divided by its standard deviation.
    roughness = "roughness"  # The logarithm of the absolute second differences.
    relation = "their relation to each other"  # The shapes of decorrelated channels together.


class Windows(NamedTuple):
    """The windows of one length, in one view of some channels."""

    view: View
    channels: tuple[int, ...]
    length: int

    def vectors(self, values: Floats, starts: Integers) -> Floats:
        """Return one vector for each start, from standardised values without NaN."""
        columns = values[:, self.channels]
        if self.view is View.roughness:
            curvature = np.abs(np.diff(columns, 2, axis=0))
            # The first and last curvature of a window would involve samples outside it.
            blocks = min(_ROUGHNESS_BLOCKS, self.length // 2 - 1)
            return _block_means(curvature, starts, self.length - 2, blocks)[:, :, 0]
        blocks = min(max(_BLOCKS // len(self.channels), 2), self.length)
        means = _block_means(columns, starts, self.length, blocks)
        means -= means.mean(axis=1, keepdims=True)
        return means.reshape(len(starts), -1)

    def rescaled(self, vectors: Floats, normal: Floats) -> Floats:
        """Return the vectors on the scale on which they are compared, which `normal` ones set."""
        if self.view is View.roughness:
            return np.asarray(np.log(vectors + _RESOLUTION * normal.mean() + 1e-9))
        if self.view is View.pattern:
            floor = _RESOLUTION * np.median(normal.std(axis=1)) + 1e-6
            return np.asarray(vectors / np.hypot(vectors.std(axis=1, keepdims=True), floor))
        if self.view is View.relation:
            # Whitening magnifies the combinations of channels that normally hardly vary.
            count = len(self.channels)
            variances, axes = np.linalg.eigh(np.cov(normal.reshape(-1, count).T))
            whitening = axes / np.sqrt(variances + _RESOLUTION**3 * variances.max() + 1e-12)
            return np.asarray(vectors.reshape(-1, count) @ whitening).reshape(vectors.shape)
        return vectors


def _block_means(columns: Floats, starts: Integers, length: int, blocks: int) -> Floats:
    """Return the means of equal blocks of each window, with shape (windows, blocks, channels)."""
    sums = np.vstack([np.zeros(columns.shape[1]), columns.cumsum(axis=0)])
    edges = np.linspace(0, length, blocks + 1).round().astype(int)
    # With the windows along the last axis, NumPy's inner loops are long.
    totals = np.diff(sums.T.take(np.add.outer(edges, starts), axis=1), axis=1)
    totals /= np.diff(edges)[:, np.newaxis]
    return np.asarray(totals.T)
