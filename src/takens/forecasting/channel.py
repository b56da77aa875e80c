"""The forecast of one channel: a baseline, local models where they are better, and a band.

All is chosen on the last quarter of the data, by models that learned only on what came before.
Those that were chosen then learn on all of it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from takens.forecasting.bands import Band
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
from takens.model.arrays import Floats, Integers
from takens.model.embedding import Embedding, coordinate_name
from takens.model.errors import TooShortError
from takens.neighbors.threads import Workers
from takens.predictors.autoregression import Autoregression, nested_fits
from takens.predictors.comparison import EXACT
from takens.preparation.history import History, spread
from takens.preparation.projection import Projection

_FEWEST_ORIGINS, _SELECTION_ORIGINS, _MOST_ORIGINS = 20, 250, 1250


@dataclass(frozen=True)
class ChannelModel:
    """Of the first channel of a `History`, in standard deviations."""

    baseline: Autoregression
    choices: Integers  # for each step, which of `BASELINES` that is
    members: list[Member]
    blend: Floats  # for each step, the members' share in the forecast
    band: Band
    errors: Floats  # held out, by step: a row for the forecast, and one for each baseline

    @property
    def length(self) -> int:
        """How many samples a forecast needs."""
        return max([self.baseline.length, *(each.space.projection.length for each in self.members)])

    @property
    def methods(self) -> list[str]:
        return [
            "local" if share == 1 else "local and " * bool(share) + BASELINES[choice]
            for share, choice in zip(self.blend, self.choices, strict=True)
        ]

    def coordinates(self, names: Sequence[str]) -> Iterator[str]:
        """Those of its local models; without any, the samples that its baseline uses."""
        for member in self.members:
            yield from member.space.projection.coordinates(names)
        for (lag, channel), weights in zip(
            *(self.baseline.taps, self.baseline.weights[1:]), strict=True
        ):
            if weights.any() and not self.members:
                yield coordinate_name(names[channel], -int(lag))

    def forecast(self, past: History, origins: Integers, workers: Workers) -> tuple[Floats, Floats]:
        """The values and the band's half width, shaped ``(origins, steps)``."""
        plain = self.baseline.forecast(past, origins)
        local, scatter = _local(self.members, past, origins, len(self.blend), workers)
        return plain + self.blend * (local - plain), self.band.half_width(scatter)


def fit_channel(
    past: History, steps: int, scale: int, given: Embedding | None, only: bool, workers: Workers
) -> ChannelModel:
    """`given` are coordinates to try beside the usual windows; or with `only`, in their place."""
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
    blend = _blend_shares(local - truth, plain - truth, len(held_out)) * bool(members)
    if not blend.any():
        members, scatter = [], scatter * 0
    errors = plain + blend * (local - plain) - truth
    return ChannelModel(
        baseline=_refitted(past, linear, anchored, choices),
        choices=choices,
        members=_relearned(members, past, workers),
        blend=blend,
        band=Band.calibrated(errors, scatter),
        errors=np.array([rms(each) for each in (errors, *(forecasts - truth))]),
    )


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
