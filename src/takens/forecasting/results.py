"""What forecasts return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from takens.model.arrays import Floats
from takens.model.errors import listing
from takens.model.summary import labelled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast:
    """What comes after the end of the data.

    Attributes
    ----------
    values, lower, upper
        Shaped ``(steps, channels)``, in the data's units, with a band at `level`. NaN for a
        channel that is constant or bookkeeping.
    times
        Of each step: dates or times that continue the data's, or else sample numbers.
    names
        Of the channels.
    methods
        For each step and channel: ``local``, ``linear``, ``persistence``, ``mean``; ``level``,
        ``trend``, ``season``, ``memory``, ``smooth`` or ``driven``; or a blend such as ``local and
        linear``.
    errors
        The held-out root mean square errors, shaped like `values`: of the ``forecast``, and of the
        baselines ``mean``, ``persistence`` and ``linear``.
    horizon
        For each channel, for how many steps the error stays 5% or more below the mean's.
    recent, recent_times
        The last samples of the data, and their times.
    coordinates
        Those of the nonlinear models; without any, the samples that the baseline uses.
    time_unit, explanation, notes
        As in `Reconstruction`.
    """

    values: Floats
    lower: Floats
    upper: Floats
    times: NDArray[Any]
    names: tuple[str, ...]
    methods: NDArray[np.str_]
    errors: Mapping[str, Floats]
    horizon: tuple[int, ...]
    recent: Floats
    recent_times: NDArray[Any]
    time_unit: str | None
    explanation: str
    notes: tuple[str, ...]
    coordinates: tuple[str, ...] = ()
    level: float = 0.9

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The recent data with the forecast and its band, and the error by step."""
        from takens.plots.forecasts import forecast_figure

        return forecast_figure(self, figure)

    @property
    def _channels(self) -> list[int]:
        """Those that were forecast."""
        return [n for n in range(len(self.names)) if self.methods[0, n]]

    def __repr__(self) -> str:
        first = self._channels[0]
        parts = [each[[0, -1], first] for each in (self.values, self.lower, self.upper)]
        ends = ["{:.4g} ({:.4g} to {:.4g})".format(*each) for each in zip(*parts, strict=True)]
        rows = {"next": ends[0], "last": ends[1], "finding": self.explanation}
        rows["from"] = listing(self.coordinates, 6)
        others = f" and {len(self._channels) - 1} more" * (len(self._channels) > 1)
        title = f"Forecast of {self.names[first]}{others}, {len(self.values):,} steps"
        return labelled(title, rows, self.notes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Hindcast:
    """Forecasts from every sample of some data.

    `values`, `lower` and `upper` are shaped ``(samples, steps, channels)``. Row ``t`` is made from
    the samples up to ``t``, and is NaN where those are too few. `truth` has what then came.
    """

    values: Floats
    lower: Floats
    upper: Floats
    truth: Floats
    names: tuple[str, ...]
    notes: tuple[str, ...]
    coordinates: tuple[str, ...] = ()
    level: float = 0.9

    @property
    def errors(self) -> Floats:
        """Root mean square, shaped ``(steps, channels)``."""
        squares = (self.values - self.truth) ** 2
        counts = np.isfinite(squares).sum(axis=0)
        return np.asarray(np.sqrt(np.nansum(squares, axis=0) / np.where(counts, counts, np.nan)))

    @property
    def explanation(self) -> str:
        known = np.isfinite(self.values + self.truth)
        if not known.any():
            return "The data is too short to check any forecast."
        held = ((self.lower <= self.truth) & (self.truth <= self.upper))[known].mean()
        return (
            f"The {100 * self.level:g}% band held {held:.0%} of what came after "
            f"{known.any((1, 2)).sum():,} samples."
        )

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The forecasts of the last step, beside what came."""
        from takens.plots.forecasts import hindcast_figure

        return hindcast_figure(self, figure)

    def __repr__(self) -> str:
        title = f"Hindcast of {self.values.shape[1]:,} steps"
        return labelled(title, {"finding": self.explanation}, self.notes)
