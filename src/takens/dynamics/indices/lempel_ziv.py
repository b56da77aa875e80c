"""Lempel-Ziv complexity (IEEE Trans. Inf. Theory 22, 75, 1976).

The samples become bits: above their mean, or not. Those are cut into phrases, each the shortest
that has not occurred before its own last bit. The figure is their number c, as c · log₂(N) / N.
"""

import math

import numpy as np
from numpy.typing import NDArray

from takens.dynamics.indices.samples import Samples
from takens.kernels.jit import kernel
from takens.model.arrays import Times


def lempel_ziv(samples: Samples) -> float:
    """Each stretch is cut into phrases by itself."""
    mean, total = samples.values.mean(), 0.0
    for stretch in samples.stretches:
        symbols = (stretch > mean).view(np.uint8)
        total += _phrases(symbols, np.empty(len(symbols), np.int32)) * math.log2(len(symbols))
    return total / len(samples.values)


@kernel
def _phrases(symbols: NDArray[np.uint8], earlier: Times) -> int:
    """`earlier` holds the places before a phrase at which all of it so far has occurred."""
    count = start = 0
    while start < len(symbols):
        for place in range(start):
            earlier[place] = place
        left, length = start, 0
        while start + length < len(symbols):
            kept, wanted = 0, symbols[start + length]
            for number in range(left):
                place = earlier[number]
                earlier[kept] = place
                kept += symbols[np.uint64(place + length)] == wanted
            left, length = kept, length + 1
            if left == 0:
                break
        count, start = count + 1, start + length
    return count
