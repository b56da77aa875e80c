"""Checked data, and where its gap-free stretches are."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takens.model.arrays import Flags, Floats, Integers, Times


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recording:
    """Evenly sampled channels. `takens.read` makes these, and every method accepts them.

    Attributes
    ----------
    values
        Float64, read-only, shaped ``(samples, channels)``. NaN marks a missing value.
    names
        One for each channel.
    named
        False if the source had no names, so that takens made them up.
    dt, time_unit
        The time between two samples and its unit; None where unknown.
    times
        The time or date of each sample; None without a time column.
    trials
        The trial of each sample; None if there is only one.
    every
        Every how many samples of the source one was kept.
    notes
        Sentences on what was done to the data.
    """

    values: Floats
    names: tuple[str, ...]
    named: bool = False
    dt: float | None = None
    time_unit: str | None = None
    times: NDArray[Any] | None = None
    trials: NDArray[Any] | None = None
    every: int = 1
    notes: tuple[str, ...] = ()
    _ticks: Integers | None = None  # sample numbers within a trial; they skip where time jumps
    _idle: frozenset[int] = frozenset()  # channels that keep their number, but are not used

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        step = f", dt {self.dt:g} {self.time_unit or ''}".rstrip() if self.dt else ""
        return f"<Recording: {len(self)} samples of {', '.join(self.names)}{step}>"

    @property
    def _active(self) -> list[int]:
        return [channel for channel in range(len(self.names)) if channel not in self._idle]

    @cached_property
    def _new_trial(self) -> Flags:
        """For each sample but the first, whether it begins a trial."""
        if self.trials is None:
            return np.zeros(len(self) - 1, bool)
        return np.asarray(self.trials[1:] != self.trials[:-1])

    @cached_property
    def _stretches(self) -> Integers:
        """Start and stop of each run of samples without a gap, shaped ``(stretches, 2)``."""
        present = np.ones(len(self), bool)
        for channel in self._active:
            present &= ~np.isnan(self.values[:, channel])
        joined = present[1:] & present[:-1] & ~self._new_trial
        if self._ticks is not None:
            joined &= np.diff(self._ticks) == 1
        starts = np.flatnonzero(present & np.append(True, ~joined))
        return np.column_stack([starts, np.flatnonzero(present & np.append(~joined, True)) + 1])

    @cached_property
    def _room(self) -> Times:
        """For each sample, how many more follow it in its stretch; -1 in a gap."""
        room = np.full(len(self), -1, np.int32)
        countdown = np.arange(len(self) - 1, -1, -1, dtype=np.int32)
        for start, stop in self._stretches.tolist():
            room[start:stop] = countdown[start - stop :]
        return room

    def _part(self, start: int, stop: int) -> "Recording":
        def cut(column: Any) -> Any:
            return None if column is None else column[start:stop]

        by_sample = ("values", "times", "trials", "_ticks")
        return replace(self, **{name: cut(getattr(self, name)) for name in by_sample})

    def _start_times(self, span: int) -> Integers:
        """The samples that are followed by `span` more without a gap."""
        return np.flatnonzero(self._room >= span)

    def _clock(self, theiler: int) -> Integers:
        """Sample numbers on which the Theiler window spans short gaps, but never two trials."""
        if self._ticks is None:
            return np.arange(len(self))
        steps = np.where(self._new_trial, theiler + 1, np.diff(self._ticks).clip(max=theiler + 1))
        return np.append(0, np.cumsum(steps))
