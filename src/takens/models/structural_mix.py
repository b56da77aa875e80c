"""A weighted mixture of structural models, with levels, trends, seasons and AR noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import ClassVar, Self

import numpy as np

from takens.core.arrays import Integers
from takens.models.bands import Banded, mixed
from takens.models.combination import Combination
from takens.models.model import Archive, State
from takens.models.structural import Batch, Structural, batches_of
from takens.numerics.signal.history import History


@dataclass(frozen=True)
class StructuralMix(Combination[Structural]):
    """A mixture of Kalman filters, which adapt to the data as they run along it."""

    periods: tuple[float, ...] = ()  # The periods of the season with the most weight, in samples.

    member_class: ClassVar[type] = Structural
    has_band: ClassVar[bool] = True

    @classmethod
    def load(cls, state: State, archive: Archive) -> Self:
        return replace(super().load(state, archive), periods=tuple(map(float, state["periods"])))

    def iterate(self, past: History, origins: Integers, steps: int, level: float) -> Banded:
        groups = batches_of(self.members)
        batches = (Batch([self.members[n] for n in each]) for each in groups)
        forecasts = chain.from_iterable(n.iterate(past, origins, steps, level) for n in batches)
        return mixed(forecasts, self.weights[np.concatenate(groups)], level)

    def methods(self, step: int) -> list[str]:
        return self.parts or ["level"]

    @property
    def parts(self) -> list[str]:
        """The names of the components, besides the level, that have most of the weight."""
        has = {
            "trend": self._mostly(lambda each: each.structure.slope > 0.01),
            "season": bool(self.periods),
            "memory": self._mostly(lambda each: any(each.structure.correlations)),
        }
        return [name for name in has if has[name]]

    def describe(self, step: int) -> list[str]:
        lengths = " and ".join(f"{each:.4g}" for each in self.periods)
        words = {
            "trend": "a trend",
            "season": f"{'seasons' if len(self.periods) > 1 else 'a season'} of {lengths} samples",
            "memory": "short-range autocorrelation",
        }
        *first, last = "its level", *(words[each] for each in self.parts)
        scale = ", on a logarithmic scale" if self._mostly(lambda each: each.scale.is_log) else ""
        return [(f"{', '.join(first)} and " if first else "") + last + scale]

    def _mostly(self, applies: Callable[[Structural], bool]) -> bool:
        return bool(np.dot(self.weights, list(map(applies, self.members))) > 0.5)
