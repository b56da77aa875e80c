"""A square matrix of bits that is never stored: rows and diagonals are made when asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from takens.kernels.jit import kernel
from takens.kernels.lanes import WIDTH, bits
from takens.kernels.pairwise import squares_along_diagonal, squares_along_row
from takens.model.arrays import Flags, Floats, Integers
from takens.neighbors.threads import Workers
from takens.recurrence.points import WORD, Points

Result = TypeVar("Result")

_CELLS_IN_A_STRIP = 2**23


class Strips(ABC):
    """A strip has a line of words for each row or diagonal. Bit ``n`` is cell ``n``."""

    def __init__(self, points: Points, workers: Workers) -> None:
        self.points, self.workers = points, workers

    @abstractmethod
    def rows(self, numbers: Integers) -> Integers:
        """Consecutive rows; in a symmetric matrix, the columns too."""

    @abstractmethod
    def diagonals(self, lags: Integers) -> Integers:
        """Consecutive diagonals. Cell ``n`` of one is the matrix at ``(n, n + lag)``."""

    def map(self, task: Callable[[Integers], Result], start: int = 0) -> list[Result]:
        """The task's result for each strip's line numbers, from `start` to the matrix's end."""
        numbers = np.arange(start, self.points.length)
        height = _CELLS_IN_A_STRIP // self.points.length + 1
        return self.workers.map_chunks(lambda strip: task(numbers[strip]), len(numbers), height)

    def _blank(self, lines: int) -> Integers:
        return np.zeros((lines, self.points.words), np.int64)


class Recurrences(Strips):
    """The cells whose squared distance is at most `square`.

    With a `split`, the points are two trajectories, the second from there on, and the matrix is not
    symmetric. A row tells which vectors of the first are near one of the second. On a diagonal, the
    second is later by the lag.
    """

    def __init__(self, points: Points, square: float, workers: Workers, split: int = 0) -> None:
        super().__init__(points._replace(length=points.length - split), workers)
        self.square, self.split = square, split

    def rows(self, numbers: Integers) -> Integers:
        points, strip = self.points, self._blank(len(numbers))
        _fill_rows(points.columns, points.chebyshev, self.square, numbers + self.split, strip)
        return strip

    def diagonals(self, lags: Integers) -> Integers:
        points, strip = self.points, self._blank(len(lags))
        length, lags = points.length + self.split, lags + self.split
        _fill_diagonals(points.columns, points.chebyshev, self.square, length, lags, strip)
        return strip


def unpacked(strip: Integers) -> Flags:
    return np.unpackbits(strip.view(np.uint8), axis=1, bitorder="little").view(bool)


def cells_set(strip: Integers) -> int:
    return int(np.bitwise_count(strip.view(np.uint64)).sum(dtype=np.int64))


@kernel
def _fill_rows(
    columns: Floats, chebyshev: bool, square: float, rows: Integers, strip: Integers
) -> None:
    for start in range(0, strip.shape[1] * WORD, WIDTH):  # outermost, to stay in the cache
        for line in range(len(rows)):
            near = squares_along_row(columns, chebyshev, rows[line], start) <= square
            strip[line, start // WORD] |= bits(near) << (start % WORD)


@kernel
def _fill_diagonals(
    columns: Floats, chebyshev: bool, square: float, length: int, lags: Integers, strip: Integers
) -> None:
    for line in range(len(lags)):
        for start in range(0, length - lags[line], WIDTH):
            near = squares_along_diagonal(columns, chebyshev, lags[line], start) <= square
            strip[line, start // WORD] |= bits(near) << (start % WORD)
