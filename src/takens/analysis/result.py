"""What `takens.analyze` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from takens.analysis.findings import findings
from takens.coupling.links import CrossMap
from takens.dynamics.changes.changes import Changes
from takens.dynamics.chaos.exponent import LyapunovExponent
from takens.dynamics.dimension.correlation_dimension import CorrelationDimension
from takens.forecasting.results import Forecast
from takens.model.errors import InputError
from takens.model.reconstruction import Reconstruction
from takens.model.recording import Recording
from takens.model.summary import notebook_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis:
    """The parts are None where they have no answer, or do not apply; `findings` says why.

    Attributes
    ----------
    reconstruction, dimension, lyapunov, forecast, changes, coupling
        As from `takens.reconstruct`, `correlation_dimension`, `lyapunov`, `forecast` of the state
        space's first channel, `changes` and `cross_map`.
    """

    reconstruction: Reconstruction | None
    dimension: CorrelationDimension | None
    lyapunov: LyapunovExponent | None
    forecast: Forecast | None
    changes: Changes | None
    coupling: CrossMap | None
    seed: int
    _recording: Recording
    _refusals: Mapping[str, str]

    @property
    def findings(self) -> dict[str, str]:
        """Plain sentences, by the name of their part; under ``caution``, where parts disagree."""
        return findings(self)

    @property
    def explanation(self) -> str:
        return " ".join(self.findings.values())

    @property
    def notes(self) -> tuple[str, ...]:
        """On what was done to the data. Each part has its own too."""
        return (self.reconstruction or self._recording).notes

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The overview of the state space; without one, the forecast. Each part has its own."""
        if not (part := self.reconstruction or self.forecast):
            raise InputError("The data is too short for any figure. Record for longer.")
        return part.plot(figure)

    def report(
        self, path: str | PathLike[str], *, title: str = "Analysis", command: str | None = None
    ) -> None:
        """Write one page that works offline. It needs the extra ``report``."""
        from takens.plots.analysis_page import write_page

        write_page(self, path, title, command or f"takens.analyze(data, seed={self.seed})")

    def _repr_html_(self) -> str:
        items = map(notebook_text, self.findings.values())
        return f"<ul>{''.join(f'<li>{each}</li>' for each in items)}</ul>"

    def __repr__(self) -> str:
        return "\n  ".join(
            [f"Analysis of {len(self._recording):,} samples", *self.findings.values()]
        )
