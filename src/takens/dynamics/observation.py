"""The channels of one system, and their trajectories in state spaces of several kinds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from takens.intake import Data
from takens.model.arrays import Floats, Integers, Times
from takens.model.embedding import Embedding
from takens.model.errors import TooShortError, listing
from takens.model.reconstruction import Reconstruction
from takens.neighbors.states import States
from takens.neighbors.threads import Workers
from takens.predictors.predictability import MOST_CHANNELS, THEILER_SCALES, Predictability
from takens.preparation.projection import Projection
from takens.preparation.setup import Setup, prepare
from takens.preparation.time_scale import typical_stretch

_FEWEST_SAMPLES = 50
_STATES_PER_SCALE = 8
_MOST_STATES = 100_000


class Trajectory(NamedTuple):
    """States in order of time, `stride` samples apart."""

    vectors: Floats
    projection: Projection
    stride: int
    latest: Integers  # the last sample of each
    room: Times  # how many more states follow each without a gap
    clock: Times  # in samples
    theiler: int

    def rows(self, ahead: int) -> Integers:
        """The states that can be followed for so many strides."""
        return np.flatnonzero(self.room >= ahead)

    def fits(self, ahead: int, k: int) -> bool:
        return len(self.rows(ahead)) > 2 * (k + self.theiler // self.stride + 1)

    def states(self, tested: Integers, ahead: int, workers: Workers) -> States:
        """Those that can be followed so far, of which the rows `tested` are."""
        rows = self.rows(ahead)
        places = np.searchsorted(rows, tested)
        return States(self.vectors[rows], self.clock[rows], self.theiler, places, workers)


@dataclass
class Observation:
    setup: Setup
    channels: list[int]
    scale: int
    values: Floats  # (samples, channels), standardised

    @property
    def stride(self) -> int:
        return max(self.scale // _STATES_PER_SCALE, 1)

    @property
    def stretch(self) -> int:
        return typical_stretch(self.setup.recording)

    def principal(self, scales: int, dimension: int, theiler: int = 0) -> Trajectory | None:
        """On the main components of a window; None if that is too long.

        Its length is so many time scales, shared among the channels.
        """
        length = -(-scales * self.scale // len(self.channels)) + 1
        if length > self.stretch // 3:
            return None
        starts = self._starts(length, self.stride)
        if len(starts) < _FEWEST_SAMPLES // 2:
            return None
        projection = Projection.principal(self.values, starts + length - 1, length, dimension)
        return self._track(projection, self.stride, max(theiler, THEILER_SCALES * self.scale))

    def delayed(self, embedding: Embedding, theiler: int) -> Trajectory:
        return self._track(Projection.of_delays(embedding, self.channels), 1, theiler)

    def coordinates_note(self, windows: list[int]) -> str:
        names = listing([self.setup.recording.names[n] for n in self.channels])
        return (
            f"Measured on the principal components of windows of {min(windows):,} to "
            f"{max(windows):,} samples of {names}, which average noise out."
        )

    def too_short(self) -> str:
        return (
            f"The data, or its gap-free stretches, are too short for its time scale of "
            f"{self.scale:,} samples, or it drifts. Record for longer, or try --detrend or "
            "--difference."
        )

    def _starts(self, length: int, stride: int) -> Integers:
        starts = self.setup.series.start_times(length - 1).astype(np.int64)
        return starts.compress(starts % stride == 0)[:_MOST_STATES]

    def _track(self, projection: Projection, stride: int, theiler: int) -> Trajectory:
        series, starts = (
            self.setup.series.with_window(theiler),
            self._starts(projection.length, stride),
        )
        latest = starts + projection.length - 1
        room = np.minimum(series.room[latest] // stride, np.arange(len(starts))[::-1])
        states = projection.states(self.values, latest)
        clock = series.clock[starts]
        return Trajectory(
            states, projection, stride, latest, room.astype(np.int32), clock, series.theiler
        )


@contextmanager
def observe(data: Data, seed: int, threads: int | None, progress: bool) -> Iterator[Observation]:
    """Of a reconstruction, its channels. Else the most predictable one, and those related to it."""
    given = data if isinstance(data, Reconstruction) else None
    with prepare(given._used_data if given else data, None, seed, threads, progress) as setup:
        series, present = setup.series, len(setup.series.start_times(0))
        if present < _FEWEST_SAMPLES:
            raise TooShortError(
                f"The data is too short: it has {present} samples, and this takes at least "
                f"{_FEWEST_SAMPLES}, better thousands. Record for longer."
            )
        predictability = Predictability.of(setup)
        channels = sorted(
            set(given.channels) if given else list(predictability.weights)[:MOST_CHANNELS]
        )
        values = series.positions.reshape(series.width, -1)[channels, : len(series.room)]
        found = Observation(setup, channels, predictability.scale, np.ascontiguousarray(values.T))
        if present > (used := _MOST_STATES * found.stride):
            setup.notes.append(f"The first {used:,} samples were enough, and only those were used.")
        yield found
