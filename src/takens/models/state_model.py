"""Models that predict the next samples as a function of a state vector.

A measure has its own states, and calls `learn` with them. A forecaster works on a `History`
instead. There, a `Stepping` defines how states are formed, and multi-step forecasts are made by
iteration: the model is applied repeatedly to its own output.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import fields, is_dataclass
from typing import NamedTuple, Self

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.errors import check_integer
from takens.models.bands import Banded
from takens.models.model import Archive, Model, State
from takens.models.windows import Taps, Window, load_window, save_window
from takens.numerics.neighbors.states import States
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import History

# More training states cost time, and hardly bring the neighbours closer.
MOST_STATES = 50_000
# This jitter is above the rounding error of float32, and below any real noise.
_JITTER = 1e-5


class Futures(NamedTuple):
    """The targets of a model.

    State ``n`` is followed by ``values[starts[n] : starts[n] + size]``, and these ranges may
    overlap.
    """

    values: Floats
    starts: Integers
    size: int

    @classmethod
    def of(cls, rows: Floats) -> "Futures":
        return cls(rows.ravel(), np.arange(len(rows)) * rows.shape[1], rows.shape[1])

    def as_rows(self) -> Floats:
        return self.values.take(self.starts[:, np.newaxis] + np.arange(self.size))


class Stepping(NamedTuple):
    """How a model is iterated along a history.

    By default it maps one sample to the next.
    """

    window: Window = Taps(np.zeros((1, 2), np.int64))
    # The number of rows that one iteration predicts, for all channels of the window.
    stride: int = 1
    # One row of the channels' lowest allowed values, and one of their highest.
    bounds: Floats | None = None
    # Only states that are followed by this many samples are used for training. It is at least
    # `stride`.
    ahead: int = 1

    @property
    def outputs(self) -> int:
        return self.stride * self.window.width

    def save(self, archive: Archive) -> State:
        window = save_window(self.window, archive)
        return {"window": window, "hop": self.stride, "bounds": self.bounds, "ahead": self.ahead}

    @classmethod
    def load(cls, state: State, archive: Archive) -> "Stepping":
        window = load_window(state["window"], archive)
        ahead = check_integer("ahead", state["ahead"], 1, len(archive.past.values))
        bounds = state["bounds"] and archive.floats(state["bounds"], 2, window.width)
        return cls(window, check_integer("hop", state["hop"], 1, ahead), bounds, ahead)


class Examples:
    """The training states of a history and their futures.

    Several models can share its search.
    """

    def __init__(
        self, past: History, window: Window, ahead: int, workers: Workers, most: int = MOST_STATES
    ) -> None:
        self._values = np.ascontiguousarray(past.values[:, : window.width])
        self._width = window.width
        latest = past.origins(window.length, ahead, most)
        self._starts = (latest + 1) * window.width
        self.states = States(window.states(self._values, latest), workers=workers, jitter=_JITTER)

    def futures(self, stride: int) -> Futures:
        return Futures(self._values.ravel(), self._starts, stride * self._width)


class StateModel(Model):
    """A `Model` of the future of a state vector.

    A subclass implements `evaluate`, and usually `learn`. By default, only its settings are saved,
    and it is trained again when it is loaded.
    """

    stepping = Stepping()

    def learn(self, states: States, futures: Futures) -> Self:
        """Train the model in place on these states and futures, and return it."""
        self.states = states
        self.futures = futures
        return self

    @abstractmethod
    def evaluate(self, vectors: Floats) -> Floats:
        """Predict the futures of any states, with shape ``(states, futures)``."""

    def held_out(self) -> Floats:
        """Predict the tested states.

        A model that was trained on them must leave each one out.
        """
        return self.evaluate(self.states.vectors[self.states.tested])

    def jacobians(self) -> Floats:
        """Return the Jacobians at the tested states, shaped ``(states, coordinates, futures)``."""
        raise NotImplementedError

    def on(self, rows: Integers) -> Self:
        """Return a copy of the model whose tested states are these rows."""
        other = copy(self)
        other.states = self.states.testing(rows)
        return other

    def errors(self) -> Floats:
        """Return the squared held-out errors, with shape ``(futures, states)``."""
        truth = self.futures._replace(starts=self.futures.starts[self.states.tested]).as_rows()
        return (self.held_out() - truth).T ** 2

    def with_stepping(self, stepping: Stepping) -> Self:
        """Return a copy that is iterated in this way."""
        other = copy(self)
        other.stepping = stepping._replace(ahead=max(stepping.ahead, stepping.stride))
        return other

    def fit(self, past: History) -> Self:
        return self.fit_to(Examples(past, self.stepping.window, self.stepping.ahead, Workers(1)))

    def fit_to(self, examples: Examples) -> Self:
        """Return a copy that has been trained on examples with its own window."""
        return copy(self).learn(examples.states, examples.futures(self.stepping.stride))

    def iterate(self, past: History, origins: Integers, steps: int, level: float) -> Banded:
        window, stride, _, _ = self.stepping
        width = window.width
        length = window.length
        paths = np.empty((len(origins), length + steps + stride, width))
        paths[:, :length] = past.values[origins[:, np.newaxis] + np.arange(1 - length, 1), :width]
        if len(origins):
            self.extend(paths, steps)
        values = paths[:, length : length + steps, 0].copy()
        return Banded(values, values, values)

    def extend(self, paths: Floats, steps: int) -> None:
        """Fill in at least `steps` rows after the first window of each path.

        `paths` has the shape ``(paths, rows, channels)``, with room for a further stride.
        """
        window, stride, bounds, _ = self.stepping
        rows = paths.reshape(-1, window.width)
        firsts = np.arange(len(paths)) * paths.shape[1]
        for known in range(window.length, window.length + steps, stride):
            found = self.evaluate(window.states(rows, firsts + (known - 1)))
            found = found.reshape(-1, stride, window.width)
            if bounds is not None:
                found = np.minimum(np.maximum(found, bounds[0]), bounds[1])
            paths[:, known : known + stride] = found

    def settings(self) -> State:
        """Return the arguments of its constructor."""
        return {n.name: getattr(self, n.name) for n in fields(self)} if is_dataclass(self) else {}

    @classmethod
    def with_settings(cls, settings: State) -> Self:
        """Return an untrained model, from what `settings` gave."""
        return cls(**settings)

    def save(self, archive: Archive) -> State:
        return {"settings": self.settings(), "stepping": self.stepping.save(archive)}

    @classmethod
    def load(cls, state: State, archive: Archive) -> Self:
        stepping = Stepping.load(state["stepping"], archive)
        examples = Examples(archive.past, stepping.window, stepping.ahead, archive.workers)
        model = cls.with_settings(state["settings"]).with_stepping(stepping)
        model.check(examples)
        return model.fit_to(examples)

    def check(self, examples: Examples) -> None:
        """Raise a `ValueError` if loaded settings do not suit the examples."""

    @property
    def length(self) -> int:
        return self.stepping.window.length

    def coordinates(self, names: Sequence[str]) -> Iterator[str]:
        return iter(self.stepping.window.coordinates(names))
