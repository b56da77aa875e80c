"""All that one channel's states tell of the other channels."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takens.coupling.forecast_gain import ForecastGain
from takens.coupling.manifold import Manifold, Shape
from takens.coupling.shifts import Shifts
from takens.model.arrays import Floats, Integers
from takens.model.errors import InputError, TooShortError
from takens.model.recording import coverage
from takens.predictors.predictability import THEILER_SCALES, Predictability
from takens.preparation.history import History, spread
from takens.preparation.setup import Setup
from takens.statistics.cross_skill import Table

_DIMENSION = 5
_MOST_STATES, _TESTED_STATES = 20_000, 3000
_SIZES, _LIBRARIES, _LIBRARIES_OF_GIVEN_SIZES = 6, 10, 100
_LAGS_BEFORE, _LAGS_AFTER = 16, 4  # in delays, beyond the vector
_SHIFTS = 48
_FEWEST_STATES = 20


class Options(NamedTuple):
    """What the user set."""

    dimension: int | None
    delay: int | None
    theiler: int | None
    sizes: list[int] | None
    libraries: int | None
    test: bool
    seed: int

    @property
    def is_classical(self) -> bool:
        return self.dimension is not None and self.delay is not None


@dataclass(frozen=True)
class Response:
    """One column of the matrices of a `CrossMap`. Drivers are the last axis."""

    skill: Floats
    lag: Integers
    convergence: Floats
    lags: Integers
    by_lag: Floats
    p_value: Floats
    gain: Floats


class CrossMapping:
    def __init__(self, setup: Setup, options: Options) -> None:
        self._setup, self._options, self._covered = setup, options, coverage(setup.recording)
        series, present = setup.series, self._covered.start_times(0)
        self.channels = self._covered.active
        # Without its gaps, the data can be shifted without meeting one.
        values = series.positions.reshape(series.width, -1).take(present, axis=1).T
        self._past, self._present = (
            History(values, self._covered.age[present], np.ones(len(values), int)),
            present,
        )
        self._table = Table.of(values)
        self._scales = self._time_scales() if options.test or not options.is_classical else {}
        self.shapes = {channel: self._shape(channel) for channel in self.channels}
        longest = max(shape.delay for shape in self.shapes.values())
        self._lags_before = min(_LAGS_BEFORE, len(present) // (10 * longest))
        self.sizes = self._library_sizes()

    def from_channel(self, channel: int) -> Response:
        options, shape, width = self._options, self.shapes[channel], self._table.channels
        manifold, others = self._manifold(channel, self._places(shape)), self._others(channel)
        lags, by_lag = self._by_lag(channel)
        lag = np.zeros(width, np.int64)
        if not options.is_classical:
            lag = lags[by_lag[lags <= 0].argmax(axis=0)]
        libraries = options.libraries or (
            _LIBRARIES_OF_GIVEN_SIZES if options.sizes else _LIBRARIES
        )
        sizes = self.sizes if options.sizes else [*self.sizes[:-1], len(manifold)]
        used, which = np.unique(lag, return_inverse=True)
        curves = manifold.convergence(self._table, used, sizes, libraries, [options.seed, channel])
        convergence = curves[:, which, np.arange(width)] * others
        p_value, gain = self._test(channel, lag) if options.test else np.full((2, width), np.nan)
        return Response(convergence[-1], lag, convergence, lags, by_lag * others, p_value, gain)

    def correlations(self) -> Floats:
        values = self._past.values
        return np.asarray(np.einsum("ti,tj->ij", values, values) / len(values))

    def _by_lag(self, channel: int) -> tuple[Integers, Floats]:
        if self._options.is_classical and not self._options.test:
            return np.zeros(0, np.int64), np.zeros((0, self._table.channels))
        shape = self.shapes[channel]
        lags = shape.delay * np.arange(1 - shape.dimension - self._lags_before, _LAGS_AFTER + 1)
        places = self._past.origins(shape.span + 1, 0)
        places = places[(places >= -lags[0]) & (places < len(self._present) - lags[-1])]
        return lags, self._manifold(channel, spread(places, _TESTED_STATES)).skills(
            self._table, lags
        )

    def _test(self, channel: int, lags: Integers) -> tuple[Floats, Floats]:
        """The p-values and gains. A driver that is recovered best before the vector acts late."""
        gain = ForecastGain(self._past, channel, self._scales, self._trial, self._setup.workers)
        drivers = [each for each in self.channels if each != channel]
        waits = np.maximum(-lags - self.shapes[channel].span, 0).tolist()
        helps = self._setup.workers.map(lambda driver: gain.of(driver, waits[driver]), drivers)
        gains, of_forecasts = np.full((2, len(lags)), np.nan)
        gains[drivers], of_forecasts[drivers] = np.array(helps).T
        # A driver that keeps its rhythm is recovered at any shift, so the forecasts are tested too.
        p_values = np.minimum(2 * np.minimum(self._shift_test(channel), of_forecasts), 1)
        return p_values, -np.expm1(-gains)

    def _shift_test(self, channel: int) -> Floats:
        shape, length = self.shapes[channel], len(self._present)
        shifts = Shifts.within(length, _SHIFTS, 3 * shape.span + shape.theiler, self._trial)
        places, lags = self._places(shape), -shape.delay * np.arange(shape.dimension)
        places = places[(places >= shifts.margin + shape.span) & (places < length - shifts.margin)]
        manifold = self._manifold(channel, spread(places, _TESTED_STATES))
        skills = manifold.skills(self._table, (shifts.offsets[:, np.newaxis] + lags).ravel())
        merits = (
            np.arctanh(0.9999 * skills).reshape(len(shifts.offsets), len(lags), -1).mean(axis=1)
        )
        scales = np.array([self._scales.get(each, 1) for each in range(self._table.channels)])
        return shifts.p_values(merits, 2 * (scales + self._scales[channel]))

    def _others(self, channel: int) -> Floats:
        """1 for the channels that may drive this one, and else NaN."""
        others = np.full(self._table.channels, np.nan)
        others[self.channels], others[channel] = 1, np.nan
        return others

    def _places(self, shape: Shape) -> Integers:
        """Where the vectors end. Unless the lag is 0, earlier lags need room."""
        places = self._past.origins(shape.span + 1, 0)
        if not self._options.is_classical:
            places = places[places >= shape.span + self._lags_before * shape.delay]
        return (
            places
            if self._options.is_classical or self._options.sizes
            else spread(places, _MOST_STATES)
        )

    def _manifold(self, channel: int, places: Integers) -> Manifold:
        shape, setup = self.shapes[channel], self._setup
        manifold = Manifold(
            setup.series, channel, shape, self._present[places], places, setup.workers
        )
        if len(manifold) < max(manifold.smallest_library, _FEWEST_STATES):
            raise TooShortError(
                f"The data is too short to map {setup.recording.names[channel]} in "
                f"{shape.dimension} dimensions with delay {shape.delay} and theiler {shape.theiler}"
                f"{', and to test that' * self._options.test}. Record for longer, or lower those."
            )
        return manifold

    def _time_scales(self) -> dict[int, int]:
        predictability = Predictability.of(self._setup)
        return {channel: predictability.scale_of(channel) for channel in self.channels}

    def _shape(self, channel: int) -> Shape:
        options, scale = self._options, self._scales.get(channel, 1)
        theiler = 0 if options.is_classical else THEILER_SCALES * scale
        return Shape(
            options.dimension or _DIMENSION,
            options.delay or (scale + 1) // 2,
            theiler if options.theiler is None else options.theiler,
        )

    def _library_sizes(self) -> list[int]:
        smallest = max(each.dimension + 2 + 2 * each.theiler for each in self.shapes.values())
        states = min(len(self._places(each)) for each in set(self.shapes.values()))
        if given := self._options.sizes:
            if given[0] < smallest:
                raise InputError(f"A library of {given[0]} is too small. Give {smallest} or more.")
            if given[-1] > states:
                self._setup.notes.append(f"A library holds at most all {states:,} states.")
            return given
        if not self._options.test or states <= 2 * smallest:
            return [states]
        return sorted(set(np.geomspace(2 * smallest, states, _SIZES).round().astype(int).tolist()))

    @cached_property
    def _trial(self) -> int:
        """The length of the trials, if they are whole and alike; else 0."""
        lengths = set(np.diff(self._covered.stretches).ravel().tolist())
        return (
            lengths.pop() if self._setup.recording.trials is not None and len(lengths) == 1 else 0
        )
