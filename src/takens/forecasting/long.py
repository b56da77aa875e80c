"""The forecast of a long series: a linear baseline, local models where they are better, and a band.

All is chosen on the last quarter of the data, by models that learned only on what came before.
Those that were chosen then learn on all of it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from takens.forecasting.bands import LEVEL, Band, Banded, summing_factors
from takens.forecasting.baselines import (
    BASELINES,
    baselines,
    best_autoregression,
    choose,
    is_clearly_better,
    rms,
    usual_taps,
)
from takens.forecasting.local_models import Member, Space, median_forecast
from takens.forecasting.selection import ModelSelection
from takens.forecasting.structural_mix import StructuralMix, fit_structural_mix
from takens.forecasting.task import Task, horizon, reach
from takens.model.arrays import Floats, Integers
from takens.model.embedding import Embedding, coordinate_name
from takens.model.errors import TooShortError
from takens.neighbors.threads import Workers
from takens.predictors.autoregression import Autoregression, nested_fits
from takens.predictors.comparison import EXACT
from takens.preparation.history import ENOUGH, History, spread
from takens.preparation.projection import Projection

# To compare; to rank; for a band.
_FEWEST_ORIGINS, _SELECTION_ORIGINS, _MOST_ORIGINS = 20, 250, 1250
_LONG = 400  # origins
_DECISIVE, _GAIN = 0.8, 0.93  # of the baseline's error: local models below that need no other
_WORDS = {
    "linear": "A linear autoregression is as good as any model, and forecasts",
    "persistence": "No model beats the latest sample, so that is the forecast of",
    "mean": "No model beats the mean, so that is the forecast of",
}
_BESIDE = {"linear": "an autoregression", "persistence": "the latest sample", "mean": "the mean"}


@dataclass(frozen=True)
class LongModel:
    """A `Model`."""

    baseline: Autoregression
    choices: Integers  # for each step, which of `BASELINES` that is
    members: list[Member]
    blend: Floats  # for each step, the members' share in the forecast
    band: Band
    errors: Floats
    summing: Floats
    structural: StructuralMix | None = None
    share: float = 0  # which that has in the baseline

    @property
    def length(self) -> int:
        return max([self.baseline.length, *(each.space.projection.length for each in self.members)])

    @property
    def methods(self) -> list[str]:
        parts = " and ".join(self.structural.parts or ["level"]) if self.structural else ""
        plain = [parts if self.share > 0.5 else BASELINES[choice] for choice in self.choices]
        return [
            "local" if share == 1 else ("local and " if share else "") + name
            for share, name in zip(self.blend, plain, strict=True)
        ]

    def explanation(self, name: str) -> str:
        telling = slice(horizon(self) or 1)
        if self.members:
            share = (self.errors[0] / self.errors[1:].min(axis=0).clip(1e-300))[telling].mean()
            return (
                f"Local linear models forecast {name}, with {max(share, 0.01):.0%} of the best "
                f"baseline's held-out error.{reach(self)}"
            )
        kind = BASELINES[np.bincount(self.choices[telling]).argmax()]
        words = f"{_WORDS[kind]} {name}."
        if self.structural:
            beside = f", beside {_BESIDE[kind]}" if self.share < 0.9 else ""
            words = f"{name} is forecast from {self.structural.description}{beside}."
        return f"{words} Nonlinear dynamics added nothing.{reach(self)}"

    def coordinates(self, names: Sequence[str]) -> Iterator[str]:
        """Those of its local models; without any, the samples that its baseline uses."""
        for member in self.members:
            yield from member.space.projection.coordinates(names)
        for (lag, channel), weights in zip(
            *(self.baseline.taps, self.baseline.weights[1:]), strict=True
        ):
            if weights.any() and not self.members:
                yield coordinate_name(names[channel], -int(lag))

    def forecast(self, past: History, origins: Integers, workers: Workers) -> Banded:
        plain, steps = self.baseline.forecast(past, origins), len(self.blend)
        if self.structural:
            plain += self.share * (self.structural.forecast(past, origins, steps, LEVEL)[0] - plain)
        local, scatter = _local(self.members, past, origins, steps, workers)
        return self.band.about(plain + self.blend * (local - plain), scatter)


def is_long(past: History, steps: int) -> bool:
    """Whether a last quarter can tell models apart."""
    return len(past.origins(1, steps)) >= _LONG


def fit_long(past: History, task: Task, given: Embedding | None, only: bool) -> LongModel:
    """`given` are coordinates to try beside the usual windows; or with `only`, in their place."""
    steps, scale, workers = task.steps, task.scale, task.workers
    longest, width = _longest_window(past, steps), past.values.shape[1]
    taps, projections = usual_taps(width, scale, longest), []
    if given:
        projections = [Projection.of_delays(given, list(range(max(given.channels) + 1)))]
    if given and only:
        longest = given.span + 1
        taps = [np.array(sorted((given.span - delay, channel) for channel, delay in given.pairs))]
    usable = past.origins(longest, steps)
    if len(usable) < _FEWEST_ORIGINS:
        needed = (steps + _FEWEST_ORIGINS) * 3 // 2 + longest * only
        raise TooShortError(
            f"The data is too short to test forecasts of {steps:,} steps: that takes about "
            f"{needed:,} samples without a gap. Ask for fewer steps."
        )
    held_out = usable[-max(len(usable) // 4, _FEWEST_ORIGINS // 2) :]
    earlier, origins = past.until(held_out[0]), spread(held_out, _MOST_ORIGINS)
    truth = past.futures(origins, steps)

    linear, anchored = best_autoregression(
        earlier, steps, taps, lambda model: model.forecast(past, origins) - truth
    )
    rivals = baselines(earlier, linear, steps)
    forecasts = np.array([each.forecast(past, origins) for each in rivals])
    choices = choose(past, rivals, forecasts - truth, len(held_out))
    plain = forecasts[choices, :, np.arange(steps)].T

    few = spread(np.arange(len(origins)), _SELECTION_ORIGINS)

    def score(found: Floats) -> float:
        """By absolute errors, as a few large ones would decide by luck. Late steps count more."""
        logs = np.log(np.abs(found - truth[few]).mean(axis=0) + EXACT**0.5)
        return float(np.average(logs, weights=np.arange(1, steps + 1)))

    selection = ModelSelection(earlier, past, origins[few], steps, score, workers)
    members = selection.best(scale, longest, projections, only)
    local, scatter = _local(members, past, origins, steps, workers)
    structural, share = None, 0.0
    if not only and not (
        members and rms(local - truth).sum() < _DECISIVE * rms(plain - truth).sum()
    ):
        other = fit_structural_mix(earlier, task)[0].forecast(past, origins, steps, LEVEL).values
        if share := _structural_share(other - truth, plain - truth):
            structural, plain = fit_structural_mix(past, task)[0], plain + share * (other - plain)
    blend = _blend_shares(local - truth, plain - truth, len(held_out)) * bool(members)
    if not blend.any():
        members, scatter = [], scatter * 0
    values, baseline = plain + blend * (local - plain), _refitted(past, linear, anchored, choices)
    band = Band(blend, blend) if members else _band_by_level(past, baseline, task)
    return LongModel(
        baseline=baseline,
        choices=choices,
        members=_relearned(members, past, workers),
        blend=blend,
        band=band.calibrated(values, values - truth, scatter, task.level),
        errors=np.array([rms(each - truth) for each in (values, *forecasts)]),
        summing=summing_factors(values - truth),
        structural=structural,
        share=share,
    )


def _structural_share(structural: Floats, plain: Floats) -> float:
    """That which gives the least error, at all steps alike; none unless that gains enough."""
    sizes = rms(plain) + EXACT
    plain, change = plain / sizes, (structural - plain) / sizes
    share = float(np.clip(-np.mean(plain * change) / (np.mean(change**2) + EXACT), 0, 1))
    return share if np.mean((plain + share * change) ** 2) < _GAIN**2 else 0


def _band_by_level(past: History, baseline: Autoregression, task: Task) -> Band:
    """Yet to be calibrated. Its width goes with the height, if the errors of all the data do."""
    band, origins = Band(np.zeros(0), np.zeros(0)), past.origins(baseline.length, 1, ENOUGH)
    least = float(past.values[past.age >= 0, 0].min()) - task.zero
    if least <= 0:
        return band
    values = baseline.forecast(past, origins)[:, 0]
    errors = np.abs(values - past.futures(origins, 1)[:, 0])
    heights = np.maximum(values - task.zero, least)
    relative = np.mean(errors / heights) * np.exp(np.log(heights).mean())
    return band._replace(zero=task.zero, least=least) if relative < _GAIN * errors.mean() else band


def _relearned(members: list[Member], past: History, workers: Workers) -> list[Member]:
    old = list(dict.fromkeys(each.space for each in members))
    new = workers.map(lambda space: Space(past, space.projection, space.ahead, workers), old)
    return [Member(new[old.index(space)], setting) for space, setting in members]


def _longest_window(past: History, steps: int) -> int:
    """One that leaves three quarters of the origins."""
    ages = past.age[past.origins(1, steps)]
    return int(np.quantile(ages, 0.25)) + 1 if len(ages) else 1


def _blend_shares(local: Floats, plain: Floats, span: int) -> Floats:
    """The share of the local models that gives the least error; none unless that clearly helps."""
    change = local - plain
    shares = (-(plain * change).mean(axis=0) / ((change**2).mean(axis=0) + EXACT)).clip(0, 1)
    return np.asarray(shares * is_clearly_better(plain + shares * change, plain, span))


def _refitted(
    past: History, linear: Autoregression | None, anchored: bool, choices: Integers
) -> Autoregression:
    if linear and BASELINES.index("linear") in choices:
        (linear,) = nested_fits(past, linear.taps, anchored, len(choices), [len(linear.taps)])
    rivals = baselines(past, linear if BASELINES.index("linear") in choices else None, len(choices))
    weights = np.array([each.weights for each in rivals])[choices, :, np.arange(len(choices))]
    return Autoregression(rivals[0].taps, np.ascontiguousarray(weights.T))


def _local(
    members: list[Member], past: History, origins: Integers, steps: int, workers: Workers
) -> tuple[Floats, Floats]:
    if not members or not len(origins):
        return np.zeros((len(origins), steps)), np.zeros((len(origins), steps))
    chunk = min(max(len(origins) // 8, 512), 4096)  # the more queries, the more they share
    parts = workers.map_chunks(
        lambda rows: median_forecast(members, past, origins[rows], steps), len(origins), chunk
    )
    medians, scatters = zip(*parts, strict=True)
    return np.concatenate(medians), np.concatenate(scatters)
