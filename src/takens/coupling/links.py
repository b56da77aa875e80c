"""What `takens.cross_map` returns."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from takens.model.arrays import Flags, Floats, Integers
from takens.model.embedding import Embedding
from takens.model.summary import labelled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossMap:
    """Entry ``[i, j]`` of each matrix is about "i drives j": j's states recover i.

    Numbers are NaN on the diagonal, and for channels that are constant or bookkeeping.

    Attributes
    ----------
    skill, lag
        The correlation of i with its recovery, so many samples after j's latest.
    p_value
        Of the test against shifts in time, before the correction for the number of pairs.
    gain
        The share by which i's past lowers the error of forecasts of j; 0 unless it clearly does.
    links
        Whether i drives j.
    coupled
        Whether the two depend on each other, in any direction or in an unknown one.
    library_sizes, convergence
        The skill by the size of the library, shaped ``(sizes, channels, channels)``.
    lags, by_lag
        The skill by lag, shaped ``(lags, channels, channels)``. Each j has its own column of lags.
    dimensions, delays
        Of each channel's embedding.
    tested
        False if only the skills were asked for.
    names, notes
        As in `Reconstruction`.
    """

    skill: Floats
    lag: Integers
    p_value: Floats
    gain: Floats
    links: Flags
    coupled: Flags
    library_sizes: Integers
    convergence: Floats
    lags: Integers
    by_lag: Floats
    dimensions: tuple[int, ...]
    delays: tuple[int, ...]
    tested: bool
    names: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def explanation(self) -> str:
        if not self.tested:
            return (
                "Only the skills were measured. Without the test, they are no evidence of a link."
            )
        found = [self._finding(i, j) for i, j in self._pairs if self.coupled[i, j]]
        if not found:
            return (
                "No link: the channels tell no more of each other than copies that are shifted in "
                "time. A weak link may need a longer recording."
            )
        said = "; ".join(found[:6])
        more = f"; and {len(found) - 6} more" * (len(found) > 6)
        return f"{said}{more}. A hidden common driver can look like a link."

    @property
    def coordinates(self) -> tuple[str, ...]:
        """Those of each channel's states, channel after channel."""
        shapes = enumerate(zip(self.delays, self.dimensions, strict=True))
        embeddings = (Embedding.uniform(channel, *shape) for channel, shape in shapes)
        return tuple(name for each in embeddings for name in each.coordinates(self.names))

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The skill by library size and by lag; of many channels, also a matrix."""
        from takens.plots.coupling import cross_map_figure

        return cross_map_figure(self, figure)

    @property
    def _channels(self) -> list[int]:
        return [n for n in range(len(self.names)) if np.isfinite(self.skill[n]).any()]

    @property
    def _pairs(self) -> list[tuple[int, int]]:
        """Those with links first, then the coupled ones; each with its likelier driver first."""

        def weight(pair: tuple[int, int]) -> tuple[bool, bool, float]:
            return bool(self.links[pair]), bool(self.coupled[pair]), float(self.skill[pair])

        pairs = (max((i, j), (j, i), key=weight) for i, j in combinations(self._channels, 2))
        return sorted(pairs, key=weight, reverse=True)

    def _finding(self, i: int, j: int) -> str:
        one, other = self.names[i], self.names[j]
        if self.links[i, j]:
            return (
                f"{one} and {other} drive each other"
                if self.links[j, i]
                else f"{one} drives {other}"
            )
        if self.coupled[i, j]:
            return f"{one} and {other} are coupled, direction unknown"
        return f"no link between {one} and {other}"

    def __repr__(self) -> str:
        skills = [
            f"{self.names[a]} → {self.names[b]} {self.skill[a, b]:.2f}"
            for i, j in self._pairs[:2]
            for a, b in ((i, j), (j, i))
        ]
        rows = {"finding": self.explanation, "skill": ", ".join(skills)}
        return labelled(f"Cross map of {len(self._channels)} channels", rows, self.notes)
