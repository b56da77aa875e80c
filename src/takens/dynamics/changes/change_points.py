"""Where the distribution of a series of states changes.

Each state is described by waves across the state space, whose means tell one distribution from
another (the random features of Rahimi and Recht, 2007). They are averaged in blocks of time. The
best split of the blocks is set against those of the same blocks in other orders, and the blocks are
made long enough for their order not to matter.
"""

import math
from typing import NamedTuple

import numpy as np

from takens.model.arrays import Floats
from takens.predictors.comparison import by_block

_WIDTHS, _WAVES = (0.7, 1.5, 3), 16  # in radians for each deviation; and of each width
_MOST_BLOCKS, _FEWEST_BLOCKS, _SHORTEST_BLOCK = 96, 12, 2
_BLOCKS_PER_FEATURE, _RIDGE = 4, 0.01
_ALIKE = 0.1  # the correlation of successive blocks that may be left
_DRIFTING = 0.6  # and that with which no test has any power
_EDGE = 0.08  # of the blocks: no split lies nearer to an end
_ORDERS = 999


class Split(NamedTuple):
    row: int
    p_value: float


def features(states: Floats) -> Floats:
    """A row for each. The waves are fixed, as the nodes of a quadrature are."""
    random, size = np.random.default_rng(0), states.shape[1]
    waves = random.normal(size=(len(_WIDTHS) * _WAVES, size)) / math.sqrt(size)
    phases = (np.repeat(_WIDTHS, _WAVES)[:, np.newaxis] * waves @ states.T).astype(np.float32)
    return np.vstack([np.cos(phases), np.sin(phases)], dtype=float)


def best_split(table: Floats, memory: float, seed: int) -> Split | None:
    """Of features that stay alike for about `memory` rows. None if too few rows differ."""
    count = table.shape[1]
    blocks = min(_MOST_BLOCKS, int(count / max(memory, _SHORTEST_BLOCK)))
    if blocks < _FEWEST_BLOCKS:
        return None
    while True:
        means, whitening = _whitened(by_block(table, blocks).T)
        scores = _scores(means)
        alike = _correlation(means, place := int(scores.argmax()) + 1)
        if alike < _ALIKE or blocks < 2 * _FEWEST_BLOCKS:
            break
        blocks = max(blocks * 2 // 3, 2 * _FEWEST_BLOCKS - 1)
    if alike > _DRIFTING:
        return None
    orders = np.random.default_rng(seed).permuted(np.tile(np.arange(blocks), (_ORDERS, 1)), axis=1)
    alike = max(alike + 2 / blocks, 0)  # with room for the error of its estimate
    own = scores.max() * (1 - alike) / (1 + alike)
    p_value = (1 + np.count_nonzero(_scores(means[orders]).max(axis=1) >= own)) / (1 + _ORDERS)
    # The exact row: along the one direction in which the two sides differ.
    along = whitening @ (means[place:].mean(axis=0) - means[:place].mean(axis=0)) @ table
    exact = _scores((along - along.mean())[:, np.newaxis])
    return Split(int(exact.argmax()) + 1, float(p_value))


def _whitened(blocks: Floats) -> tuple[Floats, Floats]:
    """Their main components, each of variance 1: a steady one then shows a small change."""
    blocks = blocks - blocks.mean(axis=0)
    _, sizes, axes = np.linalg.svd(blocks, full_matrices=False)
    kept = slice(len(blocks) // _BLOCKS_PER_FEATURE)
    whitening = axes[kept].T / np.sqrt(sizes[kept] ** 2 + _RIDGE * sizes[0] ** 2 + 1e-24)
    return blocks @ whitening, whitening


def _scores(centred: Floats) -> Floats:
    """For a split after each row but the last: the sum of squares between its two sides."""
    count = centred.shape[-2]
    before = np.arange(1, count)
    is_inside = np.minimum(before, count - before) >= _EDGE * count
    sums = centred.cumsum(axis=-2)[..., :-1, :]
    return np.asarray((sums**2).sum(axis=-1) * is_inside * count / (before * (count - before)))


def _correlation(means: Floats, place: int) -> float:
    """Of successive blocks, on either side of the split."""
    left = np.vstack([each - each.mean(axis=0) for each in np.split(means, [place])])
    along = left @ (means[place:].mean(axis=0) - means[:place].mean(axis=0))
    # In all directions, or in the split's own: one slow variable is enough to mislead.
    each = ((n[1:] * n[:-1]).sum() / ((n**2).sum() + 1e-24) for n in (left, along))
    return float(max(each)) + 2 / len(means)
