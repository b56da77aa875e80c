"""The end of a recording, from which a forecast starts."""

from dataclasses import replace

import numpy as np

from takens.forecasting.times import times_of
from takens.model.errors import TooShortError
from takens.model.recording import Recording, coverage


def ending(recording: Recording, needed: int, wanted: int) -> Recording:
    """The last samples, without a gap. Among the `needed` ones, straight lines bridge any.

    Its notes tell only of this.
    """
    covered, notes = coverage(recording), []
    rows = covered.start_times(0)
    rows = rows[rows > np.flatnonzero(covered.new_trial[: rows.max(initial=0)]).max(initial=-1)]
    ticks = covered.numbers[rows]
    if not len(rows) or ticks[-1] - ticks[0] + 1 < needed:
        raise TooShortError(
            f"A forecast needs the last {needed:,} samples, and the data, or its last trial, has "
            "fewer. Give more of it."
        )
    if missing := len(recording) - 1 - rows[-1]:
        notes.append(f"The last {missing:,} rows lack values, so the forecast starts before them.")
    whole, times = covered.age[rows[-1]] + 1, times_of(recording)[rows]
    if whole >= needed:
        count = min(whole, max(needed, wanted))
        values, times = recording.values[rows[-count:]], times[-count:]
    else:
        notes.append(f"Gaps in the last {needed:,} samples were bridged by straight lines.")
        even, before = ticks[-1] + np.arange(1 - needed, 1), times - times[-1]
        values = np.column_stack(
            [np.interp(even, ticks, each) for each in recording.values[rows].T]
        )
        times = times[-1] + np.interp(even, ticks, before.astype(float)).astype(before.dtype)
    return replace(
        recording, values=values, times=times, trials=None, notes=tuple(notes), _ticks=None
    )
