"""One channel of one window, as the indices of a table take it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from takens.model.arrays import Floats
from takens.model.errors import TooShortError, check_integer, check_number

Figures = dict[str, float]  # of one index; its chief figure has the name ""


@dataclass(frozen=True)
class Samples:
    stretches: list[Floats]  # without a gap
    rate: float = 1  # samples in a unit of frequency's time

    @cached_property
    def values(self) -> Floats:
        return np.concatenate(self.stretches)

    @cached_property
    def deviation(self) -> float:
        """With N as the divisor."""
        return float(self.values.std())

    def radius(self, tolerance: float, absolute: bool) -> float:
        return check_number("tolerance", tolerance, "(0, inf)") * (
            1 if absolute else self.deviation
        )

    def templates(self, size: int, delay: int) -> Floats:
        """A column for each run of `size` samples, `delay` apart, that crosses no gap."""
        span = (check_integer("dimension", size, 1, 65) - 1) * check_integer("delay", delay, 1)
        parts = [
            [each[start : len(each) - span + start] for start in range(0, span + 1, delay)]
            for each in self.stretches
            if len(each) > span
        ]
        if sum(len(rows[0]) for rows in parts) < 2:
            raise TooShortError(f"The data is too short: this needs {span + 2} samples in a row.")
        return np.hstack(parts)
