"""What a model of one channel is asked for, and what each kind of model can then be asked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from takens.forecasting.bands import Banded
from takens.model.arrays import Floats, Integers
from takens.neighbors.threads import Workers
from takens.preparation.history import History

_SPARSE = 0.5  # the share of zeros from which the other samples are spikes


class Task(NamedTuple):
    steps: int
    level: float  # of the band
    scale: int  # the channel's time scale
    zero: float  # in its standard deviations
    periods: list[float]  # that its clock suggests, in samples
    workers: Workers

    def is_sparse(self, past: History) -> bool:
        return bool(np.mean(np.abs(past.values[past.age >= 0, 0] - self.zero) < 1e-9) >= _SPARSE)


class Model(Protocol):
    """Of the first channel of a `History`, in standard deviations."""

    @property
    def errors(self) -> Floats:
        """Held out, by step: a row for the forecast, and one for each baseline."""

    @property
    def summing(self) -> Floats:
        """The `summing_factors` of those errors."""

    @property
    def length(self) -> int:
        """How many samples a forecast needs."""

    @property
    def methods(self) -> list[str]: ...

    def coordinates(self, names: Sequence[str]) -> Iterator[str]: ...

    def explanation(self, name: str) -> str: ...

    def forecast(self, past: History, origins: Integers, workers: Workers) -> Banded: ...


def horizon(model: Model) -> int:
    """For how many steps the error stays 5% or more below the mean's."""
    return int(np.cumprod(model.errors[0] < 0.95 * model.errors[1]).sum())


def reach(model: Model) -> str:
    """The same, as a sentence with a space before it."""
    steps, count = model.errors.shape[1], horizon(model)
    share = f"all {steps:,}" if count == steps else f"{count:,} of {steps:,}"
    return f" It beats the mean for {share} steps." if count else ""
