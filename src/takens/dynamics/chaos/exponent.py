"""What `takens.lyapunov` returns."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from takens.dynamics.chaos.divergence import Divergence
from takens.model.summary import labelled, one

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from takens.dynamics.chaos.lag_model import LagModel
    from takens.dynamics.cycles.poincare import Cycles


NINETY = 1.645  # standard errors on each side of a 90% interval


class Motion(StrEnum):
    """What `takens.lyapunov` came to."""

    chaotic = "chaotic"
    regular = "regular"
    stochastic = "stochastic"
    undecided = "undecided"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LyapunovExponent:
    """What `takens.lyapunov` found.

    Attributes
    ----------
    exponent, interval
        In nats for each unit of `dt`, or for each sample without one; a 90% interval. NaN if
        unknown.
    verdict, explanation
        As a word, and in sentences.
    divergence
        The divergence curve with its fit; None if the data is too short for one.
    estimates
        From the Jacobians of each model. For a long flow, `exponent` is by default their median.
    coordinates
        In which the exponent was measured.
    dt, time_unit, notes
        As in `Reconstruction`.
    """

    exponent: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)
    verdict: Motion = Motion.undecided
    explanation: str
    divergence: Divergence | None = None
    estimates: tuple[float, ...] = ()
    coordinates: tuple[str, ...] = ()
    dt: float | None = None
    time_unit: str | None = None
    notes: tuple[str, ...] = ()
    _grounds: "LagModel | Cycles | None" = None  # what decided, if not the divergence

    @property
    def doubling_time(self) -> float:
        """In which small errors double; infinite if they do not grow."""
        if self.verdict == Motion.regular or self.exponent <= 0:
            return math.inf
        return math.log(2) / self.exponent

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """What the verdict rests on: the divergence curve, a short series' model, or the cycles."""
        from takens.plots.dynamics import exponent_figure

        return exponent_figure(self, figure)

    @property
    def _unit(self) -> str:
        return one(self.time_unit or "") or ("time unit" if self.dt else "sample")

    @property
    def _figures(self) -> dict[str, str]:
        if math.isnan(self.exponent):
            return {}
        low, high = self.interval
        rows = {"exponent": f"{self.exponent:.3g} per {self._unit} (90%: {low:.3g} to {high:.3g})"}
        if math.isfinite(self.doubling_time) and low > 0:
            plural = "s" * (len(self._unit) > 3 or self._unit == "day")
            rows["doubling"] = f"{self.doubling_time:.3g} {self._unit}{plural}"
        return rows

    def __repr__(self) -> str:
        rows = {**self._figures, "verdict": f"{self.verdict}: {self.explanation}"}
        return labelled("Largest Lyapunov exponent", rows, self.notes)
