"""The result of every method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from takens.model import summary
from takens.model.arrays import Floats, Integers
from takens.model.cycle import Candidate, Cycle
from takens.model.embedding import Embedding
from takens.model.errors import InputError
from takens.model.recording import Recording, coverage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANKED_BY_DELTA_L = ("auto", "pecuzal")


class Verdict(StrEnum):
    """What the search came to."""

    embedded = "embedded"
    one_dimensional = "one_dimensional"
    no_structure = "no_structure"
    not_converged = "not_converged"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reconstruction:
    """A state space, and how it was found. Methods and `takens.load` make these.

    Attributes
    ----------
    method
        The method's name; ``prescribed`` if `takens.reconstruct` got a dimension or a delay.
    delays, channels
        Coordinate ``n`` of vector ``t`` is ``data[t + delays[n], channels[n]]``.
    verdict, explanation
        What the search came to, as a word and as a sentence.
    theiler, max_delay
        As given, or as chosen.
    options
        The method's other parameters.
    names, named, dt, time_unit, every, detrended, differenced
        Those of the `Recording` that was searched.
    notes
        Sentences on all that was done to the data, or looks doubtful.
    cycles
        Each attempt to add a coordinate, the refused one too.
    """

    method: str
    delays: tuple[int, ...]
    channels: tuple[int, ...]
    verdict: Verdict
    explanation: str
    theiler: int
    max_delay: int
    options: Mapping[str, float | str | None]
    names: tuple[str, ...]
    named: bool
    dt: float | None
    time_unit: str | None
    every: int
    notes: tuple[str, ...]
    cycles: tuple[Cycle, ...]
    detrended: bool = False
    differenced: bool = False
    _recording: Recording | None = field(default=None)

    @property
    def dimension(self) -> int:
        return len(self.delays)

    @property
    def dimension_range(self) -> tuple[int, int]:
        """The fewest and the most dimensions that do as well, within the data's sampling error.

        Only `takens.reconstruct` works that out; else both are `dimension`.
        """
        last = self.cycles[-1].measures if self.cycles else {}
        return int(last.get("fewest", self.dimension)), int(last.get("most", self.dimension))

    @property
    def delta_l(self) -> tuple[float, ...]:
        """ΔL of each accepted cycle; empty for a method that does not go by ΔL."""
        return tuple(candidate.score for candidate in self._chosen_by_delta_l)

    @property
    def delta_l_error(self) -> tuple[float, ...]:
        """The standard error of each `delta_l`; empty unless from `takens.reconstruct`."""
        return tuple(each.error for each in self._chosen_by_delta_l if each.error is not None)

    @property
    def forecast_errors(self) -> tuple[float, ...]:
        """With the first 1, 2, .. coordinates; empty unless from `takens.reconstruct`.

        They are in standard deviations, and averaged over one to five time scales ahead.
        """
        if not self._goes_by_forecasts:
            return ()
        kept = (cycle.measures["forecast_error"] for cycle in self.cycles if cycle.accepted)
        return (self.cycles[0].measures["error_before"], *kept)

    @property
    def coordinates(self) -> tuple[str, ...]:
        """A name for each column of `vectors`, such as ``x(t+17)``."""
        return self._embedding.coordinates(self.names)

    @cached_property
    def vectors(self) -> Floats:
        """The state vectors, shaped ``(rows, dimension)``, in the data's units."""
        return self._embedding.vectors(self._data)

    @cached_property
    def rows(self) -> Integers:
        """For each vector, the sample of the data at which it starts."""
        return self._embedding.rows(self._data)

    @cached_property
    def times(self) -> NDArray[Any]:
        """When each vector starts: by the time column, else by `dt`, else as a sample number."""
        data = self._data
        if data.times is not None:
            return data.times[self.rows]
        return coverage(data).numbers[self.rows] * (data.dt or data.every)

    @cached_property
    def trials(self) -> NDArray[Any]:
        """The trial of each vector; 0 throughout for data without trials."""
        trials = self._data.trials
        return np.zeros_like(self.rows) if trials is None else trials[self.rows]

    def transform(self, data: Any) -> Floats:
        """The vectors of other data, embedded in the same way."""
        return self.apply(data).vectors

    def apply(self, data: Any) -> "Reconstruction":
        """This reconstruction on other data, whose `vectors`, `times` and `trials` it then gives.

        Channels are matched by name if both sides have names, and else by position. If the
        model's data was detrended or differenced, so is this.
        """
        from takens.intake.matching import matched

        recording = matched(data, self, self.channels)
        return replace(self, notes=recording.notes, _recording=recording)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """An overview of the state space and of how it was found. See also `takens.plots`."""
        from takens.plots import overview

        return overview(self, figure=figure)

    def save(self, path: str | PathLike[str]) -> None:
        """Write all but the data to a JSON file, which `takens.load` reads."""
        from takens.io.models import save

        save(self, path)

    @property
    def _embedding(self) -> Embedding:
        return Embedding(tuple(zip(self.channels, self.delays, strict=True)))

    @property
    def _chosen_by_delta_l(self) -> list[Candidate]:
        return [cycle.best for cycle in self.cycles if cycle.accepted and self._goes_by_delta_l]

    @property
    def _is_prescribed(self) -> bool:
        return self.method == "prescribed"

    @property
    def _goes_by_delta_l(self) -> bool:
        return self.method in _RANKED_BY_DELTA_L

    @property
    def _goes_by_forecasts(self) -> bool:
        return bool(self.cycles) and "forecast_error" in self.cycles[0].measures

    @property
    def _data(self) -> Recording:
        if self._recording is None:
            raise InputError("A saved model holds no data. Call transform(data) or apply(data).")
        return self._recording

    @property
    def _used_data(self) -> Recording:
        """The data, in which all channels but the embedding's are idle."""
        return self._embedding.narrowed(self._data)

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    def __repr__(self) -> str:
        rows = {
            "verdict": f"{self.verdict}: {self.explanation}",
            "vector": ", ".join(self.coordinates),
            "delta_l": ", ".join(summary.gains(self)),
            "errors": ", ".join(f"{error:.3f}" for error in self.forecast_errors),
            "search": f"max_delay {self.max_delay}, " * bool(self.cycles)
            + f"theiler {self.theiler}",
        }
        if self.dt:
            spans = ", ".join(f"{delay * self.dt:g}" for delay in self.delays)
            rows["in time"] = f"{spans} {self.time_unit or ''}".rstrip()
        how = "as prescribed" if self._is_prescribed else f"by {self.method}"
        title = f"Reconstruction {how}, dimension {self.dimension}{summary.as_well(self)}"
        return summary.labelled(title, rows, self.notes)
