"""The loop that all methods share: add the best coordinate, until the method refuses one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from takens.methods.progress import Progress
from takens.model.arrays import Floats
from takens.model.cycle import Candidate, Cycle
from takens.model.embedding import Embedding, Pair
from takens.model.errors import check_integer
from takens.model.reconstruction import Reconstruction, Verdict
from takens.statistics.preparation import Setup

MAX_DIMENSION = 20


class Survey(NamedTuple):
    """The statistic over channels and delays, and the candidates that it suggests."""

    curves: Floats
    candidates: Sequence[Candidate]


class Outcome(NamedTuple):
    embedding: Embedding
    cycles: Sequence[Cycle]
    verdict: Verdict
    explanation: str


class Method(ABC):
    """A way to choose the next coordinate, and to know when to stop."""

    def __init__(self, setup: Setup, progress: Progress) -> None:
        self.setup, self.progress = setup, progress

    @abstractmethod
    def require_first_cycle(self) -> None:
        """Refuse data that is too short for all of the first cycle's candidates to fit."""

    @abstractmethod
    def survey(self, embedding: Embedding) -> Survey | None:
        """Score the candidates; None if the data is too short for that."""

    @abstractmethod
    def judge(self, embedding: Embedding, cycle: Cycle, earlier: Sequence[Cycle]) -> Cycle:
        """The cycle, with the decision on its best candidate."""

    @abstractmethod
    def conclude(self, embedding: Embedding, cycles: Sequence[Cycle]) -> tuple[Verdict, str]:
        """The verdict and its explanation, once a cycle has been refused."""

    def rank(self, candidate: Candidate) -> float:
        """The lowest wins."""
        return candidate.score

    def fitting(
        self, embedding: Embedding, pairs: list[Pair], ahead: int, neighbors: int
    ) -> list[Pair]:
        """The new ones among the coordinates, but for those that leave too few vectors.

        If none is new they all stay, so that the cycle takes place and is refused.
        """
        new = [pair for pair in pairs if pair not in embedding.pairs] or pairs
        spans = {max(embedding.span, delay) for _, delay in new}
        too_long = {span for span in spans if not self.setup.series.fits(span + ahead, neighbors)}
        if too_long:
            self.setup.notes.append("The data is short, so the longest candidates were skipped.")
        return [pair for pair in new if max(embedding.span, pair[1]) not in too_long]


def grow(method: Method, max_dimension: int) -> Outcome:
    """Run cycles until one is refused or a limit is hit."""
    max_dimension = check_integer("max_dimension", max_dimension, 1)
    starts = [Embedding(((channel, 0),)) for channel in method.setup.series.searched]
    embedding = starts[0]
    cycles: list[Cycle] = []
    while found := _best_cycle(method, [embedding] if cycles else starts):
        embedding, cycle = found
        cycle = method.judge(embedding, cycle, cycles)
        if not cycle.accepted or (cycle.best.channel, cycle.best.delay) in embedding.pairs:
            cycles.append(replace(cycle, accepted=False))
            return Outcome(embedding, cycles, *method.conclude(embedding, cycles))
        if len(embedding) == max_dimension:
            why = f"A further coordinate would still help, but max_dimension is {max_dimension}."
            cycles.append(replace(cycle, accepted=False))
            return Outcome(embedding, cycles, Verdict.not_converged, why)
        cycles.append(cycle)
        embedding = embedding.grown(cycle.best.channel, cycle.best.delay)
    if not cycles:
        method.require_first_cycle()
    why = "No further coordinate could be tried: the data or the delay range is too short."
    return Outcome(embedding, cycles, Verdict.not_converged, why)


def _best_cycle(method: Method, embeddings: Sequence[Embedding]) -> tuple[Embedding, Cycle] | None:
    """Survey the embeddings; return the one that has the best candidate, and its cycle."""
    candidates: list[Candidate] = []
    best: tuple[Candidate, Embedding, Floats] | None = None
    for number, embedding in enumerate(embeddings, 1):
        start = f", start channel {number} of {len(embeddings)}" if len(embeddings) > 1 else ""
        method.progress.stage(f"Coordinate {len(embedding) + 1}{start}")
        survey = method.survey(embedding)
        if survey and survey.candidates:
            candidates += survey.candidates
            winner = min(survey.candidates, key=method.rank)
            if best is None or method.rank(winner) < method.rank(best[0]):
                best = winner, embedding, survey.curves
    if best is None:
        return None
    winner, embedding, curves = best
    return embedding, Cycle(
        curves=curves, candidates=tuple(candidates), best=winner, accepted=False
    )


def summarise(
    name: str, setup: Setup, outcome: Outcome, options: Mapping[str, float | str | None]
) -> Reconstruction:
    """The result that users see."""
    recording = setup.recording
    return Reconstruction(
        method=name,
        delays=outcome.embedding.delays,
        channels=outcome.embedding.channels,
        verdict=outcome.verdict,
        explanation=outcome.explanation,
        theiler=setup.theiler,
        max_delay=setup.max_delay,
        options={
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in options.items()
        },
        names=recording.names,
        named=recording.named,
        dt=recording.dt,
        time_unit=recording.time_unit,
        every=recording.every,
        notes=tuple(dict.fromkeys(setup.notes)),
        cycles=tuple(outcome.cycles),
        _recording=recording,
    )
