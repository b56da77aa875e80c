"""`takens.changes`"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takens.dynamics.changes.change_points import Split, best_split, features
from takens.dynamics.chaos.lyapunov import lyapunov
from takens.dynamics.indices.entropy import sample_entropy
from takens.intake.objects import Data
from takens.model.arrays import Floats, Integers
from takens.model.embedding import Embedding
from takens.model.errors import InputError, check_number, listing
from takens.model.recording import Recording, coverage, excerpt, times_of, with_idle
from takens.model.result import Result
from takens.preparation.history import spread
from takens.study.predictability import MOST_CHANNELS
from takens.study.study import studying

_FEWEST_SAMPLES, _MOST_STATES, _MEASURED = 30, 40_000, 5000
_COPIES, _SCALES_PER_BLOCK = 3, 6
_MOST_CHANGES = 12


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Changes(Result):
    """What `takens.changes` found.

    Attributes
    ----------
    rows, times, p_values
        For each change: the first sample after it, that sample's time, and its test's p-value.
    p_value
        Of the test for any change; NaN if the data is too short for one.
    segments
        For each part between changes, if there are any: its ``start`` and ``stop``; the ``mean``
        and ``deviation`` of its first channel; its ``sample_entropy``; and the ``verdict`` and
        ``exponent`` of `takens.lyapunov`.
    coordinates, notes
        As in `Reconstruction`.
    """

    rows: Integers
    times: NDArray[Any]
    p_values: Floats
    p_value: float
    segments: tuple[dict[str, Any], ...]
    coordinates: tuple[str, ...]
    notes: tuple[str, ...]
    _recording: Recording

    _TITLE = "Changes over time"

    @property
    def explanation(self) -> str:
        if math.isnan(self.p_value):
            return (
                "A change cannot be told: the data drifts, or is too short for its memory. Record "
                "for longer, or try --detrend or --difference."
            )
        if not len(self.rows):
            return f"No change of the dynamics shows (p = {self.p_value:.2g})."
        places = [f"{row:,}" for row in self.rows]
        if self._recording.times is not None:
            is_dated = self.times.dtype.kind == "M"
            times = np.datetime_as_string(self.times, "auto") if is_dated else self.times
            words = (f"{n:.6g}" if isinstance(n, float) else n for n in times)
            places = [f"{row} (time {time})" for row, time in zip(places, words, strict=True)]
        return (
            f"The dynamics change at sample{'s' if len(places) > 1 else ''} {listing(places, 5)}, "
            f"with p = {self.p_value:.2g}. A slow drift shows as such changes too."
        )

    def _table(self) -> dict[str, Any]:
        return {"row": self.rows, "time": self.times, "p_value": self.p_values}

    @property
    def _details(self) -> Sequence[Mapping[str, Any]]:
        return self.segments


def changes(
    data: Data,
    *,
    alpha: float = 0.05,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Changes:
    """When did the dynamics change? It looks at the states, and not just at mean and variance.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes, or its result.
    alpha
        The chance of a false alarm that the test allows.
    seed, threads, progress
        As in `takens.reconstruct`.
    """
    alpha = check_number("alpha", alpha, "(0, 1)")
    with studying(data, seed, threads, progress) as study:
        setup, found = study.narrowed().setup(_FEWEST_SAMPLES), study.narrowed().predictability()
        series, recording = setup.series, setup.recording
        others = sorted(found.scales.keys() - found.derived, key=lambda n: -found.gains[n])
        channels = others[:MOST_CHANNELS]
        embedding = Embedding.of_copies(channels, (found.scale + 1) // 2, _COPIES)
        usable = series.start_times(embedding.span).astype(np.int64)
        starts = spread(usable, _MOST_STATES)
        table = features(series.values.take(starts[:, np.newaxis] + series.offsets(embedding)))
        memory = _SCALES_PER_BLOCK * found.scale * len(starts) / max(len(usable), 1)
        p_value, splits = _segmented(table, memory, alpha, study.seed)
        rows = np.array([starts[each.row] + embedding.span // 2 for each in splits], np.int64)
        used = with_idle(recording, set(range(series.width)) - set(channels))
        borders = list(pairwise([0, *rows.tolist(), len(used)])) if splits else []
        segments = setup.workers.map(lambda each: _measures(used, *each), borders)
    return Changes(
        rows=rows,
        times=times_of(used)[rows],
        p_values=np.array([each.p_value for each in splits]),
        p_value=p_value,
        segments=tuple(segments),
        coordinates=embedding.coordinates(recording.names),
        notes=tuple(setup.notes),
        _recording=used,
    )


def _segmented(table: Floats, memory: float, alpha: float, seed: int) -> tuple[float, list[Split]]:
    """The first p-value, and the splits. Each part is tested again, at its share of `alpha`."""
    count, first, splits = table.shape[1], math.nan, list[Split]()
    parts = [(0, count)]
    while parts and len(splits) < _MOST_CHANGES:
        start, stop = parts.pop(0)
        if not (split := best_split(table[:, start:stop], memory, seed)):
            continue
        first = first if splits else split.p_value
        if split.p_value <= alpha * (stop - start) / count * (0.5 if splits else 1):
            splits.append(split._replace(row=start + split.row))
            parts += [(start, splits[-1].row), (splits[-1].row, stop)]
    return first, sorted(splits)


def _measures(recording: Recording, start: int, stop: int) -> dict[str, Any]:
    values = recording.values[start:stop, coverage(recording).active[0]]
    found = {"start": start, "stop": stop, "mean": float(np.nanmean(values))}
    found |= {"deviation": float(np.nanstd(values)), "sample_entropy": math.nan}
    motion = {"verdict": "undecided", "exponent": math.nan}
    margin = max(stop - start - _MEASURED, 0) // 2
    middle = excerpt(recording, start + margin, stop - margin)
    with suppress(InputError):
        found["sample_entropy"] = sample_entropy(middle, threads=1)
        exponent = lyapunov(middle, threads=1)
        motion = {"verdict": str(exponent.verdict), "exponent": exponent.exponent}
    return found | motion
