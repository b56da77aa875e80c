"""PECUZAL's cycle, guided by forecasts.

The peaks of the continuity statistic propose coordinates, as do short steps past the latest one.
The lowest sum of ΔL and log forecast error wins. A coordinate is added on trial, and stays only if
it, or the next one, earns its place.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from takens.methods.evidence import Evidence
from takens.methods.growth import MAX_DIMENSION, Method, Outcome, Path, Survey
from takens.methods.pecuzal import peaks
from takens.methods.verdict import weigh
from takens.model.arrays import Floats, Times
from takens.model.cycle import Candidate, Cycle
from takens.model.embedding import Embedding, Pair
from takens.model.reconstruction import Verdict
from takens.neighbors.index import NeighborIndex
from takens.neighbors.series import Series
from takens.predictors.comparison import STANDARD_ERRORS
from takens.predictors.neighbor_mean import screened_errors, squared_errors
from takens.predictors.predictability import Predictability
from takens.preparation.setup import Setup
from takens.statistics import continuity, l_statistic
from takens.statistics.delta_l import change_from, horizons_up_to
from takens.statistics.spread import Weighing, WeightedBalls

_NEIGHBORS = 4
LOOKAHEAD = 2
_FORECAST_GAIN = 0.8  # of `min_gain`: by so much must the log forecast error fall
_FINE, _FINE_FACTOR = 0.07, 3  # below this error, in standard deviations, it takes so much more
_RESOLUTION = 0.01  # errors below this tell more of the sampling than of the state space
_TIE = 0.02  # of equals, such as the delays of a cycle that lie a period apart, the shortest wins
_STEPS = (0.5, 1)  # in time scales
_START_CHANNELS = 2
_FINALISTS = 6
_POINTS_PER_SCALE = 8
_FEWEST_POINTS, _MOST_POINTS, _MOST_FIDUCIALS = 2500, 20_000, 2500
_LONG_LIST, _SCREENED_POINTS = 24, 500
# Uncapped, the few tightest balls carry most of the weight, and decide by luck.
_WEIGHING = Weighing(cap_quantile=0.9, blocks=20)


@dataclass(frozen=True)
class Rules:
    min_gain: float = 0.05
    horizon_step: int = 1
    exhaustive: bool = False
    max_dimension: int = MAX_DIMENSION
    beam_width: int = 1

    def needed(self, error: float) -> float:
        """By how much one more coordinate must lower the log of this forecast error."""
        return _FORECAST_GAIN * self.min_gain * (1 if error > _FINE else _FINE_FACTOR)

    def earned(self, cycles: Sequence[Cycle]) -> int:
        """How many of the cycles' coordinates have earned their place.

        ΔL sees where the state space unfolds, but not where noise averages out. Forecasts see
        that, but also go on improving a little where the state is pinned down already.
        """
        kept = 0
        for count, cycle in enumerate(cycles, 1):
            before, best = cycles[kept].measures["error_before"], cycle.best
            gain = log_error(before) - log_error(cycle.measures["forecast_error"])
            unfolds = -best.score > max(self.min_gain, STANDARD_ERRORS * (best.error or 0))
            if gain > (0 if unfolds else self.needed(before) * (count - kept)):
                kept = count
        return kept


class Guided(Method):
    """All embeddings are measured at the same times: those of `series` that have room for any."""

    def __init__(
        self, setup: Setup, series: Series, predictability: Predictability, rules: Rules
    ) -> None:
        super().__init__(setup)
        self.series, self.predictability, self.rules = series, predictability, rules
        self.span = setup.max_delay + predictability.horizon
        self.horizons = horizons_up_to(
            min(setup.max_delay, predictability.horizon), rules.horizon_step
        )
        self.targets = predictability.targets(series)
        self.doubts: dict[Embedding, tuple[str, ...]] = {}
        self._errors: dict[Embedding, float] = {}

    def require_first_cycle(self) -> None:
        self.setup.require(self.span, continuity.NEIGHBORS)

    def start_channels(self) -> Sequence[int]:
        return sorted(list(self.predictability.weights)[:_START_CHANNELS])

    def survey(self, embedding: Embedding) -> Survey | None:
        setup, series = self.setup, self.series
        index = NeighborIndex(series, embedding, self.span, setup.workers)
        members = index.nearest(continuity.NEIGHBORS).members
        self._errors[embedding] = forecast_error(series, self.predictability, embedding, members)
        old = self._weighted(index, members)
        old_errors, curves = setup.workers.both(
            lambda: np.cumsum(old.errors(self.horizons), axis=0),
            lambda: continuity.continuity_curves(
                series, members, setup.max_delay, continuity.USUAL_TEST, setup.workers
            ),
        )

        def score(pair: Pair) -> Candidate:
            grown = embedding.grown(*pair)
            index = NeighborIndex(series, grown, self.span, setup.workers)
            members = index.nearest(_NEIGHBORS).members
            balls = self._weighted(index, members)
            change = change_from(old_errors, old.block_weights, balls, self.horizons)
            return change.candidate(
                embedding, pair, forecast_error(series, self.predictability, grown, members)
            )

        pairs = self._finalists(index, self._proposals(embedding, curves))
        return Survey(curves, setup.workers.map(score, pairs, self.stage))

    def rank(self, candidate: Candidate) -> float:
        reach = candidate.delay / self.setup.max_delay
        return candidate.score + log_error(candidate.forecast_error or 1) + _TIE * reach

    def judge(self, embedding: Embedding, cycle: Cycle, earlier: Sequence[Cycle]) -> Cycle:
        before, after = self._errors[embedding], cycle.best.forecast_error or 1
        cycle = replace(cycle, measures={"error_before": before, "forecast_error": after})
        on_trial = len(earlier) + 1 - self.rules.earned([*earlier, cycle])
        return replace(cycle, accepted=on_trial < LOOKAHEAD)

    def conclude(self, embedding: Embedding, cycles: Sequence[Cycle]) -> tuple[Verdict, str]:
        return Verdict.embedded, "More coordinates do not help."

    def review(self, outcome: Outcome) -> Outcome:
        """Drop what was only on trial, and ask whether the rest is more than noise."""
        embedding, cycles = outcome.path
        kept = self.rules.earned(cycles)
        if kept < len(embedding):
            path = Path(
                embedding.first(kept + 1), (*cycles[:kept], replace(cycles[kept], accepted=False))
            )
            outcome = Outcome(path, *self.conclude(*path))
        evidence = Evidence(self.setup, self.series, self.predictability, outcome.path.embedding)
        outcome, doubts = weigh(outcome, evidence, self.setup)
        self.doubts[outcome.path.embedding] = doubts
        return outcome

    def _proposals(self, embedding: Embedding, curves: Floats) -> list[Pair]:
        """A newer sample is no peak, yet it is all that a map needs, and it averages noise out."""
        pairs = []
        for channel, scale in sorted(self.predictability.scales.items()):
            steps = [0, *(max(round(share * scale), 1) for share in _STEPS)]
            delays = {*peaks(curves[channel]), *(embedding.span + step for step in steps)}
            pairs += [(channel, n) for n in sorted(delays) if n <= self.setup.max_delay]
        return [pair for pair in pairs if pair not in embedding.pairs] or pairs

    def _finalists(self, index: NeighborIndex, pairs: list[Pair]) -> list[Pair]:
        """Of many candidates, those few that forecast best among the present neighbours."""
        series, span = self.series, index.embedding.span
        is_short = len(pairs) <= _FINALISTS or not series.fits(self.span, _LONG_LIST)
        if self.rules.exhaustive or is_short:
            return pairs
        members = index.nearest(_LONG_LIST, _SCREENED_POINTS).members
        added = np.array([series.offset(*pair) for pair in pairs])
        targets = np.array([self.targets + max(span, delay) for _, delay in pairs])

        def screen(rows: slice) -> Floats:
            return screened_errors(
                series, members, index.offsets, added[rows], targets[rows], _NEIGHBORS
            )

        errors = np.concatenate(self.setup.workers.map_chunks(screen, len(pairs), 64))
        best = np.argsort(self.predictability.combined(errors), kind="stable")[:_FINALISTS]
        return [pairs[n] for n in sorted(best)]

    def _weighted(self, index: NeighborIndex, members: Times) -> WeightedBalls:
        nearest = np.ascontiguousarray(members[:, : 1 + l_statistic.NEIGHBORS])
        return WeightedBalls(index, nearest, _WEIGHING)


def search_points(
    setup: Setup, predictability: Predictability, span: int, exhaustive: bool = False
) -> Series:
    """The points among which to search. No neighbour's future overlaps a point's own, if it fits.

    Of finely sampled data, successive points are alike; and past some thousands, more points no
    longer change a decision.
    """
    usable = len(setup.series.start_times(span))
    window = max(
        setup.theiler, min(predictability.horizon, (usable - continuity.NEIGHBORS - 1) // 4)
    )
    series = setup.series.with_window(window)
    if exhaustive:
        return series
    fine = min(predictability.scale // _POINTS_PER_SCALE, usable // _FEWEST_POINTS)
    few = series.thinned(max(fine, -(-usable // _MOST_POINTS)), _MOST_FIDUCIALS)
    return few if few.fits(span, continuity.NEIGHBORS) else series


def forecast_error(
    series: Series, predictability: Predictability, embedding: Embedding, members: Times
) -> float:
    targets = predictability.targets(series) + embedding.span
    errors = squared_errors(series, members[:, : 1 + _NEIGHBORS], targets)
    return float(predictability.combined(errors.mean(axis=1)))


def log_error(error: float) -> float:
    return math.log(math.hypot(error, _RESOLUTION))
