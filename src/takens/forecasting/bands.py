"""90% bands from held-out errors. They are wider where the local models disagree."""

from typing import NamedTuple

import numpy as np

from takens.model.arrays import Floats

COVERAGE = 0.9


class Band(NamedTuple):
    """At each step, the half width is ``factor * (floor + scatter)``."""

    factor: Floats
    floor: Floats

    @classmethod
    def calibrated(cls, errors: Floats, scatter: Floats) -> "Band":
        """Both are shaped ``(origins, steps)``. The floor is the typical scatter."""
        floor, level = np.median(scatter, axis=0) + 1e-12, min(COVERAGE * (1 + 1 / len(errors)), 1)
        return cls(np.quantile(np.abs(errors) / (floor + scatter), level, axis=0), floor)

    def half_width(self, scatter: Floats) -> Floats:
        return self.factor * (self.floor + scatter)
