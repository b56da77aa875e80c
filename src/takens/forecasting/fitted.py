"""Fitting a model for each forecast channel, and holding the models with their training data."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.embedding import Embedding
from takens.core.errors import InputError, TooShortError, listing
from takens.core.recording import Recording, channel_number, coverage
from takens.embedding.methods.auto import state_space
from takens.embedding.methods.prescribed import Prescription
from takens.forecasting.candidates.fits import LOCAL_STATES
from takens.forecasting.ending import without_final_outlier
from takens.forecasting.extrapolation import has_recent_mark, is_far_outside, with_checked_band
from takens.forecasting.learning import learn
from takens.forecasting.task import Task
from takens.models.bands import Growth
from takens.models.mixture import Mixture
from takens.models.naive import Naive
from takens.models.scored import BASELINES, ScoredModel
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import SUBSAMPLE_SIZE, History, subsample
from takens.numerics.signal.moments import means_and_stds
from takens.numerics.signal.periods import periods_of_clock
from takens.numerics.signal.projection import truncation_note
from takens.study.predictability import MOST_CHANNELS
from takens.study.study import Study

VERSION = 4
# This many values are forecast at once, which takes little memory.
_ORIGINS_TIMES_STEPS = 40_000
# The explanation describes this many channels.
_EXPLAINED = 3


class Target(NamedTuple):
    """The model of one forecast channel, and the channels that it reads."""

    inputs: list[int]  # The channel itself, followed by the channels that may help.
    model: ScoredModel


@dataclass(frozen=True)
class Fitted:
    """The fitted state of a forecaster: the training data, its moments and the models."""

    recording: Recording
    centres: Floats
    units: Floats
    columns: list[int]  # The channels that appear in the results.
    targets: dict[int, Target]  # The models of those columns that are forecast.
    notes: tuple[str, ...]
    level: float
    version: int = VERSION  # The version of the format that holds its models.
    # Whether it was first saved before version 4, and keeps that release's model of drivers.
    has_legacy_drivers: bool = False

    @property
    def is_first_version(self) -> bool:
        """Whether it is of format 1, which has no floor at zero and fills no gaps."""
        return self.version == 1

    @property
    def has_mixtures(self) -> bool:
        """Whether its models are of the current kind.

        Older ones keep the rules of their release.
        """
        return self.version >= 3

    @property
    def inputs(self) -> set[int]:
        return {channel for target in self.targets.values() for channel in target.inputs}

    @property
    def steps(self) -> int:
        return len(next(iter(self.targets.values())).model.summing)

    @property
    def length(self) -> int:
        return max(target.model.length for target in self.targets.values())

    @property
    def coordinates(self) -> tuple[str, ...]:
        names = self.recording.names
        used = (
            each.model.coordinates([names[n] for n in each.inputs])
            for each in self.targets.values()
        )
        return tuple(dict.fromkeys(chain.from_iterable(used)))

    @property
    def summing(self) -> Floats:
        """The `summing_factors` of each column, with shape ``(steps, columns)``."""
        models = (self.targets.get(n) for n in self.columns)
        return np.array([n.model.summing if n else np.ones(self.steps) for n in models]).T

    @property
    def explanation(self) -> str:
        """The result in plain sentences."""
        names = self.recording.names
        targets = list(self.targets.items())
        sentences = [each.model.explanation(names[n]) for n, each in targets[:_EXPLAINED]]
        more = len(targets) - _EXPLAINED
        return " ".join(sentences) + (f" See the errors for {more} more." if more > 0 else "")

    def without_final_outlier(self, recording: Recording) -> Recording:
        return without_final_outlier(recording) if self.has_mixtures else recording

    def past(self, recording: Recording) -> History:
        return History.of(recording, self.centres, self.units)

    def task(self, channel: int, steps: int, scale: int, workers: Workers) -> Task:
        zero = float(-self.centres[channel] / self.units[channel])
        return Task(steps, self.level, scale, zero, periods_of_clock(self.recording), workers)

    def forecast(self, recording: Recording, origins: Integers, workers: Workers) -> Floats:
        """Return the values and both band ends, each shaped ``(origins, steps, columns)``."""
        found = np.full((3, len(origins), self.steps, len(self.columns)), np.nan)
        past = self.past(recording)
        for channel, (inputs, model) in self.targets.items():
            forecast = partial(self._forecast_channel, channel, recording, past, workers)
            banded = forecast(origins)
            is_far = is_far_outside(recording.values[:, inputs], self.recording.values[:, inputs])
            if (
                rows := has_recent_mark(np.asarray(is_far.any(axis=1)), origins, model.length)
            ).any():
                series = recording.values[:, channel]
                banded[:, rows] = with_checked_band(
                    banded[:, rows], origins[rows], series, forecast
                )
            found[..., self.columns.index(channel)] = banded
        return found

    def range_notes(self, recording: Recording, origins: Integers) -> list[str]:
        """Return a note for each input that is far outside its training range at these origins."""
        notes = []
        for channel in sorted(self.inputs):
            values = recording.values[:, channel]
            training = self.recording.values[:, channel]
            if has_recent_mark(is_far_outside(values, training), origins, self.length).any():
                notes.append(
                    f"{recording.names[channel]} lies far outside the range on which the model "
                    f"was fitted ({np.nanmin(training):.4g} to {np.nanmax(training):.4g}), so the "
                    "stated errors may not hold. Where the band missed the latest samples, it was "
                    "widened to include them. Check the units, or fit a model to this data."
                )
        return notes

    def _forecast_channel(
        self, channel: int, recording: Recording, past: History, workers: Workers, origins: Integers
    ) -> Floats:
        """Return the values and the band, with NaN for origins that follow too few samples."""
        inputs, model = self.targets[channel]
        rows = np.flatnonzero(past.since_gap[origins] >= model.length - 1)
        own = past.only(inputs)
        usable = origins[rows]

        def iterated(chunk: slice) -> Floats:
            return np.array(model.iterate(own, usable[chunk], self.steps, self.level))

        # A filter runs over the whole past for each chunk, so the chunks are few.
        size = max(_ORIGINS_TIMES_STEPS // self.steps, len(rows) // 16, 1)
        chunks = workers.map_chunks(iterated, len(rows), size)
        banded = np.concatenate([np.empty((3, 0, self.steps)), *chunks], axis=1)
        banded = self.centres[channel] + self.units[channel] * banded
        if not self.is_first_version and np.nanmin(self.recording.values[:, channel]) >= 0:
            lowest = np.fmin.accumulate(recording.values[:, channel])[origins[rows], np.newaxis]
            floored = np.maximum(banded, 0)
            if self.has_mixtures:  # A band that lies entirely below 0 keeps its width.
                floored[2] = np.maximum(banded[2], banded[2] - banded[0])
            banded = np.where(lowest >= 0, floored, banded)
        found = np.full((3, len(origins), self.steps), np.nan)
        found[:, rows] = banded
        return found


def fit(
    study: Study,
    steps: int,
    level: float,
    target: int | str | None,
    prescription: Prescription | None,
) -> Fitted:
    """Select and fit a model for each channel to forecast.

    Without a prescribed embedding, the local models of several channels also try the study's state
    space.
    """
    given = study.recording
    known = given.values[coverage(given).start_times(0)][:, list(coverage(given).active)]
    if len(known) > 1 and (known == known[0]).all():
        return _constant(given, steps, level, columns_for(given, target))
    study = study.derived(_without_final_outlier)
    setup = study.setup()
    embedding = None
    recording = setup.recording
    active = coverage(setup.recording).active
    columns = columns_for(recording, target)
    predictability = study.predictability()
    setup.notes = list(recording.notes)
    if prescription:
        embedding = prescription.embedding(setup, predictability)
        setup.notes += truncation_note(embedding)
    if excluded := listing([recording.names[n] for n in columns if n not in active]):
        setup.notes.append(
            f"Not forecast, because they are constant or hold counters or flags: {excluded}."
        )
    fitted = Fitted(recording, *means_and_stds(recording), columns, {}, tuple(setup.notes), level)
    past = fitted.past(recording)
    targets = {}
    if len(active) > 1 and len(past.since_gap) >= LOCAL_STATES:
        with suppress(TooShortError):
            embedding = embedding or state_space(study)._embedding
    wanted = [channel for channel in columns if channel in active]
    setup.workers.progress.stage("Trying models")
    for channel in wanted:
        scale = predictability.scale_of(channel)
        inputs = _inputs(past, channel, list(setup.series.searched), scale, embedding)
        inputs = [channel, *(n for n in active if n != channel)] if prescription else inputs
        own = past.only(inputs)
        task = fitted.task(channel, steps, scale, setup.workers)
        model = learn(own, task, _renumbered(embedding, inputs), only=bool(prescription))
        targets[channel] = Target(inputs, model)
        setup.workers.progress.advance(1 / len(wanted))
    return replace(fitted, recording=replace(recording, values=given.values), targets=targets)


def _without_final_outlier(study: Study) -> Recording:
    return without_final_outlier(study.recording)


def _constant(recording: Recording, steps: int, level: float, columns: list[int]) -> Fitted:
    """Return a persistence model with a band of zero width, for constant data."""
    ones = np.ones(steps)
    errors = np.zeros((1 + len(BASELINES), steps))
    errors[-1] = np.nan
    model = Mixture(
        [Naive(None)], ones[np.newaxis], 0 * ones, ones, level, errors, ones, 0, Growth()
    )
    targets = {n: Target([n], model) for n in columns if n in coverage(recording).active}
    notes = *recording.notes, "The data is constant, so the width of the band cannot be estimated."
    return Fitted(recording, *means_and_stds(recording), columns, targets, notes, level)


def columns_for(recording: Recording, target: int | str | None) -> list[int]:
    """Return the indices of the channels to forecast: the target, or by default all."""
    names = recording.names
    active = coverage(recording).active
    if target is None:
        return list(range(len(names)))
    number = channel_number(names, target)
    if number is None or number not in active:
        raise InputError(
            f"The target {target!r} is not a channel that varies. Give the name, or the number "
            f"from 0, of one of {listing([names[n] for n in active])}."
        )
    return [number]


def _inputs(
    past: History, channel: int, searched: list[int], scale: int, embedding: Embedding | None
) -> list[int]:
    """Choose the input channels of a model.

    They are the channel itself, the channels of its state space, and then those that correlate most
    with its innovations.
    """
    others = [each for each in searched if each != channel]
    origins = subsample(past.origins(1, scale), SUBSAMPLE_SIZE)
    now = past.values[origins]
    later = past.values[origins + scale, channel]
    innovations = later - now[:, channel] * (later * now[:, channel]).sum() / max(len(origins), 1)
    relevance = np.abs(np.einsum("t,tc->c", innovations, now))
    related = embedding.channels if embedding and channel in embedding.channels else ()
    others.sort(key=lambda each: (each not in related, -relevance[each]))
    return [channel, *others][:MOST_CHANNELS]


def _renumbered(embedding: Embedding | None, inputs: list[int]) -> Embedding | None:
    """Renumber the embedding's channels by their place in `inputs`, or return None."""
    if not embedding or not set(embedding.channels) <= set(inputs):
        return None
    return Embedding(tuple((inputs.index(channel), delay) for channel, delay in embedding.pairs))
