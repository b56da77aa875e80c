"""A model for each channel to forecast, with the data that they learned on."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from takens.forecasting.channel import ChannelModel, fit_channel
from takens.methods.auto import search
from takens.methods.prescribed import Prescription
from takens.model.arrays import Floats, Integers
from takens.model.embedding import Embedding
from takens.model.errors import InputError, TooShortError, listing
from takens.model.recording import Recording, coverage
from takens.neighbors.threads import Workers
from takens.predictors.predictability import MOST_CHANNELS, Predictability
from takens.preparation.history import ENOUGH, History, spread
from takens.preparation.projection import cut_note
from takens.preparation.setup import Setup


class Target(NamedTuple):
    inputs: list[int]  # the channel itself, and those that may help
    model: ChannelModel


@dataclass(frozen=True)
class Fitted:
    recording: Recording
    centres: Floats
    units: Floats
    columns: list[int]  # the channels that results have
    targets: dict[int, Target]  # those of them that are forecast
    notes: tuple[str, ...]

    @property
    def inputs(self) -> set[int]:
        return {channel for target in self.targets.values() for channel in target.inputs}

    @property
    def steps(self) -> int:
        return len(next(iter(self.targets.values())).model.blend)

    @property
    def length(self) -> int:
        return max(target.model.length for target in self.targets.values())

    @property
    def coordinates(self) -> tuple[str, ...]:
        names = self.recording.names
        used = (
            model.coordinates([names[n] for n in inputs]) for inputs, model in self.targets.values()
        )
        return tuple(dict.fromkeys(chain.from_iterable(used)))

    def past(self, recording: Recording) -> History:
        return History.of(recording.values, coverage(recording).age, self.centres, self.units)

    def forecast(self, past: History, origins: Integers, workers: Workers) -> Floats:
        """Values, lower and upper ends, each shaped ``(origins, steps, columns)``."""
        found = np.full((3, len(origins), self.steps, len(self.columns)), np.nan)
        for channel, (inputs, model) in self.targets.items():
            rows = np.flatnonzero(past.age[origins] >= model.length - 1)
            values, half = model.forecast(past.only(inputs), origins[rows], workers)
            for part, each in zip(found, (values, values - half, values + half), strict=True):
                scaled = self.centres[channel] + self.units[channel] * each
                part[rows, :, self.columns.index(channel)] = scaled
        return found


def fit(
    setup: Setup,
    steps: int,
    target: int | str | None,
    embedding: Embedding | None,
    prescription: Prescription | None,
) -> Fitted:
    """Without an embedding or a prescription, the default method's embedding is found."""
    recording, active = setup.recording, coverage(setup.recording).active
    columns = _columns(recording, target)
    predictability = Predictability.of(setup)
    setup.notes = list(recording.notes)
    if prescription:
        embedding = prescription.embedding(setup, predictability)
        setup.notes += cut_note(embedding)
    embedding = embedding or _reconstructed(setup, predictability)
    idle = listing([recording.names[n] for n in columns if n not in active])
    notes = tuple(setup.notes) + (f"Not forecast, as constant or bookkeeping: {idle}.",) * bool(
        idle
    )
    fitted = Fitted(recording, *_moments(recording), columns, {}, notes)
    past, targets = fitted.past(recording), {}
    wanted = [channel for channel in columns if channel in active]
    setup.workers.progress.stage("Trying models")
    for channel in wanted:
        scale = predictability.scale_of(channel)
        inputs = _inputs(past, channel, list(setup.series.searched), scale, embedding)
        inputs = [channel, *(n for n in active if n != channel)] if prescription else inputs
        given = _renumbered(embedding, inputs)
        model = fit_channel(
            past.only(inputs), steps, scale, given, bool(prescription), setup.workers
        )
        targets[channel] = Target(inputs, model)
        setup.workers.progress.advance(1 / len(wanted))
    return replace(fitted, targets=targets)


def _columns(recording: Recording, target: int | str | None) -> list[int]:
    names, active = recording.names, coverage(recording).active
    if target is None:
        return list(range(len(names)))
    number = (
        names.index(target) if target in names else int(target) if str(target).isdecimal() else -1
    )
    if number not in active:
        raise InputError(
            f"The target {target!r} is no channel that varies. Give the name, or the number "
            f"from 0, of one of {listing([names[n] for n in active])}."
        )
    return [number]


def _reconstructed(setup: Setup, predictability: Predictability) -> Embedding | None:
    try:
        return search(replace(setup, notes=[]), predictability).path.embedding
    except TooShortError:
        return None


def _moments(recording: Recording) -> tuple[Floats, Floats]:
    covered = coverage(recording)
    centres, units = np.zeros(len(recording.names)), np.ones(len(recording.names))
    for channel in covered.active:
        values = recording.values[covered.room >= 0, channel]
        largest = np.abs(values).max()  # dividing by it first keeps the squares within range
        values = values / largest
        centres[channel], units[channel] = values.mean() * largest, values.std() * largest
    return centres, units


def _inputs(
    past: History, channel: int, searched: list[int], scale: int, embedding: Embedding | None
) -> list[int]:
    """The channel; then those of its state space; then those that tell most of how it changes."""
    others = [each for each in searched if each != channel]
    origins = spread(past.origins(1, scale), ENOUGH)
    now, later = past.values[origins], past.values[origins + scale, channel]
    news = later - now[:, channel] * (later * now[:, channel]).sum() / max(len(origins), 1)
    told = np.abs(np.einsum("t,tc->c", news, now))
    related = embedding.channels if embedding and channel in embedding.channels else ()
    others.sort(key=lambda each: (each not in related, -told[each]))
    return [channel, *others][:MOST_CHANNELS]


def _renumbered(embedding: Embedding | None, inputs: list[int]) -> Embedding | None:
    """With its channels numbered as among the inputs, if all are among them."""
    if not embedding or not set(embedding.channels) <= set(inputs):
        return None
    return Embedding(tuple((inputs.index(channel), delay) for channel, delay in embedding.pairs))
