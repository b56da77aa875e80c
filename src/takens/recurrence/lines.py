"""The lines of a recurrence matrix, counted by length, outside the band ``|i - j| < band``."""

import threading
from typing import NamedTuple

import numpy as np

from takens.kernels.jit import inline, kernel
from takens.kernels.lanes import lowest_bit
from takens.model.arrays import Integers
from takens.recurrence.points import WORD, Points
from takens.recurrence.strips import Strips, cells_set


class Lines(NamedTuple):
    """Histograms: entry ``n`` tells how many have length ``n``."""

    diagonal: Integers
    vertical: Integers
    white_gaps: Integers  # between two vertical lines
    centres: Integers  # such a gap, and half of each of the two lines
    cells: int  # all recurrence points, the band's too


def count_lines(matrix: Strips, band: int) -> Lines:
    length, stretches = matrix.points.length, _stretch_numbers(matrix.points)
    totals, lock = np.zeros((4, length + 1), np.int64), threading.Lock()

    def count_diagonals(lags: Integers) -> None:
        counts = run_lengths(matrix.diagonals(lags), length)
        with lock:
            totals[0] += counts * (2 if lags[0] else 1)  # each has its mirror image

    def count_columns(numbers: Integers) -> int:
        counts, cells = in_columns(matrix, numbers, band, stretches)
        with lock:
            totals[1:] += counts
        return cells

    if band == 0:
        count_diagonals(np.arange(1))
    matrix.map(count_diagonals, start=max(band, 1))
    cells = sum(matrix.map(count_columns))
    return Lines(totals[0], totals[1], totals[2], totals[3], cells)


def in_columns(
    matrix: Strips, numbers: Integers, band: int, stretches: Integers | None = None
) -> tuple[Integers, int]:
    """The last three histograms of `Lines` for these columns, and their recurrence points."""
    length = matrix.points.length
    stretches = _stretch_numbers(matrix.points) if stretches is None else stretches
    strip, counts = matrix.rows(numbers), np.zeros((3, length + 1), np.int64)
    cells = cells_set(strip)
    _count_in_columns(strip, numbers, band, stretches, np.empty(length + 1, np.int64), counts)
    return counts, cells


def run_lengths(strip: Integers, longest: int) -> Integers:
    """How many runs of set bits have each length."""
    counts = np.zeros(longest + 1, np.int64)
    _count_runs(strip, np.empty(longest + 1, np.int64), counts)
    return counts


def _stretch_numbers(points: Points) -> Integers:
    numbers: Integers = np.cumsum(np.isnan(points.columns[0, : points.length]))
    return numbers


@kernel
def _count_runs(strip: Integers, edges: Integers, counts: Integers) -> None:
    for line in strip:
        for edge in range(0, _find_edges(line, edges), 2):
            counts[edges[edge + 1] - edges[edge]] += 1


@kernel
def _count_in_columns(
    strip: Integers,
    numbers: Integers,
    band: int,
    stretches: Integers,
    edges: Integers,
    counts: Integers,
) -> None:
    """Count vertical lines, white gaps and centre distances into the three rows of `counts`."""
    for number in range(len(strip)):
        line, own = strip[number], numbers[number]
        for cell in range(max(own - band + 1, 0), min(own + band, len(stretches))):
            line[cell // WORD] &= ~(1 << (cell % WORD))
        for edge in range(0, _find_edges(line, edges), 2):
            start, stop = edges[edge], edges[edge + 1]
            counts[0, stop - start] += 1
            if edge and stretches[edges[edge - 2]] == stretches[start]:
                gap, previous = start - edges[edge - 1], edges[edge - 1] - edges[edge - 2]
                counts[1, gap] += 1
                counts[2, previous // 2 + gap + (stop - start) // 2] += 1


@inline
def _find_edges(line: Integers, edges: Integers) -> int:
    """List where runs of set bits start and stop, in turn; return how many edges there are."""
    found = carried = 0
    for number in range(len(line)):
        changes = line[number] ^ ((line[number] << 1) | carried)
        carried = int(line[number] < 0)
        while changes:
            edges[found] = number * WORD + lowest_bit(changes)
            changes &= changes - 1
            found += 1
    return found
