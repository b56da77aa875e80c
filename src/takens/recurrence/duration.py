"""A word before a long count. Smooth data is far quicker than noise, so a part is tried out."""

import sys
import timeit

import numpy as np

from takens.recurrence.lines import add_columns, stretch_numbers
from takens.recurrence.strips import Recurrences

LONG_COUNT = 1e10  # cells times coordinates; fewer take only seconds
_LONG_WAIT = 60
_TRIED_STRIPS = 4
_WHOLE_TO_COLUMNS = 1.7  # the threshold and the diagonals add the rest


def say_if_slow(matrix: Recurrences) -> None:
    """The matrix needs only a rough threshold."""
    stretches = stretch_numbers(matrix.points)
    counts = np.zeros((3, len(stretches) + 1), np.int64)
    tried = matrix.strips[:: len(matrix.strips) // _TRIED_STRIPS + 1]

    def count() -> None:
        for numbers in tried:
            add_columns(matrix.rows(numbers), numbers, 0, stretches, counts)

    each = min(timeit.repeat(count, number=1, repeat=2)) / len(tried)  # the first may compile
    seconds = _WHOLE_TO_COLUMNS * each * len(matrix.strips) / matrix.workers.count
    if seconds > _LONG_WAIT:
        print(
            f"takens: the exact count takes about {seconds / 60:,.1f} minutes here. "
            "--sample 100000 estimates it in seconds.",
            file=sys.stderr,
        )
