"""All that one channel's states tell of the other channels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from takens.coupling.forecast_gain import ForecastGain
from takens.coupling.manifold import Manifold, Shape
from takens.coupling.replicates import Replicates
from takens.coupling.shifts import Shifts
from takens.model.arrays import Floats, Integers
from takens.model.errors import InputError, TooShortError
from takens.model.recording import coverage
from takens.preparation.history import History, spread
from takens.statistics.cross_skill import Table
from takens.study.predictability import THEILER_SCALES
from takens.study.study import Study

_DIMENSION, _SHORT_DIMENSION = 5, 2
_SHORT = 150  # samples; fewer are too few for the tests on states
_ALL_PAIRS, _PROMISING, _RECOVERED = 8, 0.001, 0.3  # channels; beyond, a p-value or a skill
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
    p_of_skill: Floats
    p_of_gain: Floats
    gain: Floats
    is_flow: bool
    reach: Integers


class CrossMapping:
    def __init__(self, study: Study, options: Options) -> None:
        self._study, setup = study, study.setup()
        self._setup, self._options, self._covered = setup, options, coverage(setup.recording)
        series, present = setup.series, self._covered.start_times(0)
        self.channels = self._covered.active
        # Without its gaps, the data can be shifted without meeting one.
        values = series.positions.reshape(series.width, -1).take(present, axis=1).T
        self.past = History(values, self._covered.age[present], np.ones(len(values), int))
        self.present = present
        self._table, self.replicates = Table.of(values), Replicates(setup.recording, values)
        self._is_short = len(present) < _SHORT or np.median(self.past.age) < _SHORT / 20
        self.scales = self._time_scales() if options.test or not options.is_classical else {}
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
        table = self._table
        if lag.any():  # each channel at its own lag
            table = Table.of(np.column_stack(list(map(np.roll, self.past.values.T, -lag))))
        seed = [options.seed, channel]
        convergence = manifold.convergence(table, sizes, libraries, seed) * others
        tested = self._test(channel, lag, convergence[-1])
        reach = (np.maximum(-lag - shape.span, 0) + self.scales.get(channel, 1)) * tested[-1]
        return Response(convergence[-1], lag, convergence, lags, by_lag * others, *tested, reach)

    def is_direct(self, driver: int, response: int, other: int) -> bool:
        return self._gain(response).is_direct(driver, other)

    def correlations(self) -> Floats:
        values = self.past.values
        return np.asarray(np.einsum("ti,tj->ij", values, values) / len(values))

    def _by_lag(self, channel: int) -> tuple[Integers, Floats]:
        if self._options.is_classical and not self._options.test:
            return np.zeros(0, np.int64), np.zeros((0, self._table.channels))
        shape = self.shapes[channel]
        lags = shape.delay * np.arange(1 - shape.dimension - self._lags_before, _LAGS_AFTER + 1)
        places = self.past.origins(shape.span + 1, 0)
        places = places[(places >= -lags[0]) & (places < len(self.present) - lags[-1])]
        return lags, self._manifold(channel, spread(places, _TESTED_STATES)).skills(
            self._table, lags
        )

    def _gain(self, channel: int) -> ForecastGain:
        return ForecastGain(self.past, channel, self.scales, self._setup.workers)

    def _test(
        self, channel: int, lags: Integers, skill: Floats
    ) -> tuple[Floats, Floats, Floats, bool]:
        """The last fields of a `Response`. A driver that is recovered long before acts late."""
        of_skill, of_gain, gains = np.full((3, len(lags)), np.nan)
        # Shifts of trials that are laid end to end would not keep what they share in place.
        if not self._options.test or self._is_short or self.replicates.is_common.any():
            return of_skill, of_gain, gains, False
        of_skill, drivers = self._shift_test(channel), [n for n in self.channels if n != channel]
        if len(self.channels) > _ALL_PAIRS:
            # A driver that keeps its rhythm is recovered at any shift, so a high skill counts too.
            drivers = [n for n in drivers if of_skill[n] < _PROMISING or skill[n] > _RECOVERED]
            drivers = sorted(drivers, key=lambda n: -skill[n])[: _ALL_PAIRS // 2]
        if not drivers and self.scales[channel] <= 2:
            return of_skill, of_gain, gains, False
        gain, waits = self._gain(channel), np.maximum(-lags - self.shapes[channel].span, 0).tolist()
        helps = self._setup.workers.map(lambda driver: gain.of(driver, waits[driver]), drivers)
        gains[drivers], of_gain[drivers] = np.reshape(helps, (-1, 2)).T
        return of_skill, of_gain, gains, gain.is_flow

    def _shift_test(self, channel: int) -> Floats:
        shape, length = self.shapes[channel], len(self.present)
        shifts = Shifts.within(length, _SHIFTS, 3 * shape.span + shape.theiler)
        places, lags = self._places(shape), -shape.delay * np.arange(shape.dimension)
        places = places[(places >= shifts.margin + shape.span) & (places < length - shifts.margin)]
        manifold = self._manifold(channel, spread(places, _TESTED_STATES))
        skills = manifold.skills(self._table, (shifts.offsets[:, np.newaxis] + lags).ravel())
        merits = (
            np.arctanh(0.9999 * skills).reshape(len(shifts.offsets), len(lags), -1).mean(axis=1)
        )
        scales = np.array([self.scales.get(each, 1) for each in range(self._table.channels)])
        return shifts.p_values(merits, 2 * (scales + self.scales[channel]))

    def _others(self, channel: int) -> Floats:
        """1 for the channels that may drive this one, and else NaN."""
        others = np.full(self._table.channels, np.nan)
        others[self.channels], others[channel] = 1, np.nan
        return others

    def _places(self, shape: Shape) -> Integers:
        """Where the vectors end. Unless the lag is 0, earlier lags need room."""
        places = self.past.origins(shape.span + 1, 0)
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
            setup.series, channel, shape, self.present[places], places, setup.workers
        )
        if len(manifold) < max(manifold.smallest_library, _FEWEST_STATES):
            raise TooShortError(
                f"The data is too short to map {setup.recording.names[channel]} in "
                f"{shape.dimension} dimensions with delay {shape.delay} and theiler {shape.theiler}"
                f"{', and to test that' if self._options.test else ''}. Record for longer, or "
                "lower those."
            )
        return manifold

    def _time_scales(self) -> dict[int, int]:
        predictability = self._study.predictability()
        return {channel: predictability.scale_of(channel) for channel in self.channels}

    def _shape(self, channel: int) -> Shape:
        options, scale = self._options, self.scales.get(channel, 1)
        theiler = 0 if options.is_classical else THEILER_SCALES * scale
        return Shape(
            options.dimension or (_SHORT_DIMENSION if self._is_short else _DIMENSION),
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
