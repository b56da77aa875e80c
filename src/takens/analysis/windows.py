"""The windows of a table of measures, and what is doubtful about the samples in one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from takens.dynamics.indices.samples import Samples
from takens.intake.frequencies import sample_rate, seconds_in
from takens.model.arrays import Floats
from takens.model.errors import InputError, check_integer
from takens.model.recording import Recording, coverage, excerpt, times_of

Length = int | str | None  # in samples, or a time such as "30s"

_FLAT, _FLAT_SHARE = 10, 0.03  # samples in a row; and their share of a window
_CLIPPED, _CLIPPED_SHARE = 5, 0.005  # samples at the same extreme; and their share
_MOST_MISSING = 0.5


class Window(NamedTuple):
    trial: Any
    start: int  # its first sample, counted from the trial's
    time: Any
    rows: slice  # of the recording
    length: int  # in samples, with those that the clock skips

    def recording(self, whole: Recording, channels: list[int]) -> Recording:
        part = excerpt(whole, self.rows.start, self.rows.stop)
        names = tuple(whole.names[n] for n in channels)
        return replace(
            part, values=part.values[:, channels], names=names, notes=(), _idle=frozenset()
        )

    def samples(self, whole: Recording, channel: int) -> tuple[Samples, list[str]]:
        """With the notes on them."""
        values = np.ascontiguousarray(whole.values[self.rows, channel])
        stretches = [values]
        if len(values) < self.length or np.isnan(values).any():
            borders = coverage(self.recording(whole, [channel])).stretches if len(values) else ()
            stretches = [values[start:stop] for start, stop in borders]
        missing = 1 - sum(map(len, stretches)) / self.length
        if missing > _MOST_MISSING:
            raise InputError(f"{missing:.0%} of the window has no samples.")
        samples = Samples(stretches, sample_rate(whole))
        notes = [f"{max(missing, 0.001):.1%} of the window has no samples."] if missing else []
        return samples, notes + _flaws(samples.values)


def in_samples(length: Any, recording: Recording, name: str) -> int:
    if hasattr(length, "total_seconds"):
        length = f"{length.total_seconds()}s"
    if not isinstance(length, str) or length.isdecimal():
        return check_integer(name, int(length) if isinstance(length, str) else length, 1)
    found = re.fullmatch(r"\s*(\d*\.?\d+)\s*(\w+)\s*", length)
    if not found or not seconds_in(found[2]):
        raise InputError(
            f"The {name} is a number of samples, or a time such as 30s, not {length!r}."
        )
    if not (step := (recording.dt or 0) * seconds_in(recording.time_unit or "s")):
        raise InputError(
            f"A {name} of {length} needs the time between two samples. Give that in seconds with "
            f"--dt, or the {name} in samples."
        )
    return check_integer(
        f"The {name} in samples", round(float(found[1]) * seconds_in(found[2]) / step), 1
    )


def windows_of(recording: Recording, window: Length, step: Length) -> Iterator[Window]:
    """None crosses the end of a trial. A trial that is shorter than one still gets one."""
    if window is None and step is not None:
        raise InputError("A step needs a window. Give its length too.")
    size = None if window is None else in_samples(window, recording, "window")
    stride = size if step is None else in_samples(step, recording, "step")
    covered, times = coverage(recording), times_of(recording)
    borders = [0, *(np.flatnonzero(covered.new_trial) + 1).tolist(), len(recording)]
    ticks = [
        covered.numbers[start:stop] - covered.numbers[start] for start, stop in pairwise(borders)
    ]
    if size and size > (longest := max(each[-1] + 1 for each in ticks)):
        raise InputError(
            f"The window of {size:,} samples is longer than the data, which has {longest:,} in a "
            "trial. Shorten it."
        )
    for first, own in zip(borders, ticks, strict=False):
        trial, length = (
            0 if recording.trials is None else recording.trials[first],
            size or int(own[-1]) + 1,
        )
        trial = int(trial) if isinstance(trial, float) and trial.is_integer() else trial
        for start in range(0, max(own[-1] + 2 - length, 1), stride or length):
            rows = slice(*(first + np.searchsorted(own, [start, start + length])).tolist())
            is_sampled = own[rows.start - first] == start
            yield Window(trial, start, times[rows.start] if is_sampled else None, rows, length)


def _flaws(values: Floats) -> list[str]:
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not len(changes):
        raise InputError("The window is constant.")
    at_extremes = np.count_nonzero((values == values.min()) | (values == values.max()))
    if len(values) - len(changes) < _FLAT and at_extremes < _CLIPPED:
        return []
    runs = np.diff(changes, prepend=-1, append=len(values) - 1)
    if runs.max() >= max(_FLAT, _FLAT_SHARE * len(values), 10 * np.median(runs)):
        return [f"{runs.max():,} samples in a row are flat, so the data looks more regular."]
    _, counts = np.unique(values, return_counts=True)
    ends = [(counts[0], counts[1:4].max()), (counts[-1], counts[-4:-1].max())]
    clipped = sum(end for end, beside in ends if end >= _CLIPPED and end > 3 * beside)
    if clipped >= _CLIPPED_SHARE * len(values) and len(counts) > _FLAT:
        return [f"{clipped / len(values):.1%} of the samples are clipped at an extreme."]
    return []
