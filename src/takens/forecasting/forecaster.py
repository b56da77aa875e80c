"""`takens.Forecaster` and `takens.forecast`"""

from collections import Counter
from os import PathLike
from typing import Self

import numpy as np

from takens.forecasting import storage
from takens.forecasting.baselines import BASELINES
from takens.forecasting.channel import ChannelModel
from takens.forecasting.ending import ending
from takens.forecasting.fitted import Fitted, fit
from takens.forecasting.results import Forecast, Hindcast
from takens.forecasting.times import continued, times_of
from takens.intake import Data
from takens.intake.matching import matched
from takens.methods.prescribed import Prescription
from takens.model.arrays import Floats
from takens.model.errors import InputError, check_integer
from takens.model.limits import check_memory
from takens.model.reconstruction import Reconstruction
from takens.model.recording import Recording, coverage
from takens.neighbors.threads import Workers
from takens.preparation.setup import prepare

_BEATS = 0.95  # of the mean's error
_MOST_STEPS = 10_000
_SHOWN = 100  # recent samples, at least
_EXPLAINED = 3  # channels
_WORDS = {
    "local": "Local linear models forecast",
    "linear": "A linear autoregression is as good as any model, and forecasts",
    "persistence": "No model beats the latest sample, so that is the forecast of",
    "mean": "No model beats the mean, so that is the forecast of",
}


class Forecaster:
    """Forecasts with 90% bands. It picks its coordinates and models by their held-out errors.

    Parameters
    ----------
    steps
        How many samples to look ahead.
    target
        The one channel to forecast, by name or number. By default all. Others may still help.
    dimension, delay
        Prescribe the embedding, as in `takens.reconstruct`. Every model then forecasts from those
        coordinates alone, as it does when it learns on a reconstruction which was prescribed.
    seed, threads, progress
        As in `takens.reconstruct`.
    """

    def __init__(
        self,
        steps: int,
        *,
        target: int | str | None = None,
        dimension: int | None = None,
        delay: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: bool = False,
    ) -> None:
        self.steps = check_integer("steps", steps, 1, _MOST_STEPS)
        self.target, self.seed, self.threads, self.progress = target, seed, threads, progress
        self.dimension, self.delay = dimension, delay
        self._fitted: Fitted | None = None

    def fit(self, data: Data) -> Self:
        """Learn on what `takens.reconstruct` takes, or on its result."""
        space = data if isinstance(data, Reconstruction) else None
        prescription, embedding = Prescription.of(data, self.dimension, self.delay), None
        if space:
            data, embedding = space._used_data if prescription else space._data, space._embedding
        with prepare(data, None, self.seed, self.threads, self.progress) as setup:
            self._fitted = fit(setup, self.steps, self.target, embedding, prescription)
        return self

    def predict(self, data: Data = None) -> Forecast:
        """What follows the data that it learned on, or other data of the same kind."""
        fitted = self._model
        given = self._matched(fitted.recording if data is None else data)
        recording = ending(given, fitted.length, max(4 * fitted.steps, _SHOWN))
        last, columns = len(recording) - 1, fitted.columns
        with Workers(self.threads) as workers:
            found = fitted.forecast(fitted.past(recording), np.array([last]), workers)
        models = [fitted.targets[n].model if n in fitted.targets else None for n in columns]
        errors = np.stack(
            [
                model.errors * fitted.units[n] if model else np.full((4, fitted.steps), np.nan)
                for n, model in zip(columns, models, strict=True)
            ],
            axis=-1,
        )
        times = times_of(recording)
        return Forecast(
            values=found[0, 0],
            lower=found[1, 0],
            upper=found[2, 0],
            times=continued(times, fitted.steps, recording.dt),
            names=tuple(recording.names[n] for n in columns),
            methods=np.array([n.methods if n else [""] * fitted.steps for n in models]).T,
            errors=dict(zip(("forecast", *BASELINES), errors, strict=True)),
            horizon=tuple(_horizon(model) if model else 0 for model in models),
            recent=recording.values[:, columns],
            recent_times=times,
            coordinates=fitted.coordinates,
            time_unit=recording.time_unit,
            explanation=self.explanation,
            notes=(*(fitted.notes if data is None else given.notes), *recording.notes),
        )

    def hindcast(self, data: Data) -> Hindcast:
        """A forecast from every sample. That is a fair test only on data it did not learn on."""
        fitted = self._model
        if fitted.recording.detrended and not getattr(data, "detrended", False):
            raise InputError(
                "The model is of detrended data, and a line through all samples would tell the "
                "future. Detrend this data first, or fit a model without --detrend."
            )
        recording, steps = self._matched(data), fitted.steps
        check_memory(
            len(recording) * steps * (4 * len(fitted.columns) + 8) * 8, "Give a shorter part of it"
        )
        with Workers(self.threads) as workers:
            found = fitted.forecast(fitted.past(recording), np.arange(len(recording)), workers)
        return Hindcast(
            values=found[0],
            lower=found[1],
            upper=found[2],
            truth=_what_came(recording, fitted.columns, steps),
            names=tuple(recording.names[n] for n in fitted.columns),
            coordinates=fitted.coordinates,
            notes=recording.notes,
        )

    @property
    def explanation(self) -> str:
        """Which models it uses, and how they did on held-out data."""
        names, targets = self._model.recording.names, list(self._model.targets.items())
        said = [_explained(names[channel], each.model) for channel, each in targets[:_EXPLAINED]]
        more = len(targets) - _EXPLAINED
        return " ".join(said) + f" See the errors for {more} more." * (more > 0)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model, with the data that it learned on, to a file without pickle."""
        storage.save(self._model, path)

    @classmethod
    def load(cls, path: str | PathLike[str], *, threads: int | None = None) -> Self:
        """Open a model that `save` or ``takens forecast --save`` wrote."""
        fitted = storage.load(path, threads)
        loaded = cls(fitted.steps, threads=threads)
        loaded._fitted = fitted
        return loaded

    def __repr__(self) -> str:
        state = self.explanation if self._fitted else "not fitted"
        return f"<Forecaster of {self.steps} steps: {state}>"

    @property
    def _model(self) -> Fitted:
        if self._fitted is None:
            raise InputError("The forecaster has not learned yet. Call fit(data) first.")
        return self._fitted

    def _matched(self, data: Data) -> Recording:
        data = data._data if isinstance(data, Reconstruction) else data
        return matched(data, self._model.recording, self._model.inputs)


def forecast(
    data: Data,
    steps: int,
    *,
    target: int | str | None = None,
    dimension: int | None = None,
    delay: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Forecast:
    """What comes after the end of the data: a `Forecaster`, fitted and asked in one call."""
    model = Forecaster(
        steps,
        target=target,
        dimension=dimension,
        delay=delay,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    return model.fit(data).predict()


def _what_came(recording: Recording, columns: list[int], steps: int) -> Floats:
    ahead = np.arange(1, steps + 1)
    times = (np.arange(len(recording))[:, np.newaxis] + ahead).clip(max=len(recording) - 1)
    known = coverage(recording).room[:, np.newaxis] >= ahead
    return np.where(known[..., np.newaxis], recording.values[:, columns][times], np.nan)


def _horizon(model: ChannelModel) -> int:
    return int(np.cumprod(model.errors[0] < _BEATS * model.errors[1]).sum())


def _explained(name: str, model: ChannelModel) -> str:
    steps, horizon = len(model.blend), _horizon(model)
    kind = "local" if model.members else Counter(model.methods[: horizon or 1]).most_common(1)[0][0]
    words = f"{_WORDS[kind]} {name}"
    if kind == "mean":
        return f"{words}."
    if kind == "local":
        share = (model.errors[0] / model.errors[1:].min(axis=0).clip(1e-300))[: horizon or 1].mean()
        words += f", with {max(share, 0.01):.0%} of the best baseline's held-out error"
    reach = f"all {steps:,}" if horizon == steps else f"{horizon:,} of {steps:,}"
    return f"{words}. It beats the mean for {reach} steps." if horizon else f"{words}."
