"""Cross mapping from each channel: choosing embeddings, lags and libraries, and the skills."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.errors import InputError, TooShortError
from takens.core.recording import coverage
from takens.measures.coupling.cross_skill import ChannelBlocks
from takens.measures.coupling.forecast_gain import ForecastGain, StateTest
from takens.measures.coupling.manifold import EmbeddingShape, Manifold
from takens.measures.coupling.regression import RegressionTest
from takens.numerics.signal.history import History, subsample
from takens.study.predictability import THEILER_SCALES
from takens.study.study import Study

_DIMENSION = 5  # Five coordinates unfold two coupled flows.
_SHORT_DIMENSION = 2  # Two coordinates unfold two coupled maps.
# Fewer samples than this are too few for the state space tests.
_SHORT = 150
# With more channels, only promising pairs are tested, as each costs many searches.
_ALL_PAIRS = 8
_RECOVERED = 0.3  # A pair is promising above this skill.
# More states would not change a skill's second digit.
_MOST_STATES = 20_000
_TESTED_STATES = 3000  # The lag is chosen on this many states.
_SIZES = 6  # The default number of library sizes.
# The default number of libraries, which is enough for a plot.
_LIBRARIES = 10
# The skills of those default libraries are computed at this many states.
_PLOTTED_STATES = 1000
# The number if the user gives sizes, which is enough for a publication.
_LIBRARIES_OF_GIVEN_SIZES = 100
# The skill is computed from this many delays before the vector.
_LAGS_BEFORE = 16
# It is computed up to this many delays after it.
_LAGS_AFTER = 4
# A correlation of fewer states is mostly chance.
_FEWEST_STATES = 20


class Options(NamedTuple):
    """The options that the user gave to `takens.cross_map`."""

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
    """The skills from one channel's states, which are one column of a `CrossMap`'s matrices."""

    skill: Floats
    lag: Integers
    convergence: Floats
    lags: Integers
    by_lag: Floats


class CrossMapping:
    """The cross maps of one recording, with the embedding of each channel."""

    def __init__(self, study: Study, options: Options) -> None:
        self._study = study
        setup = study.setup()
        self._setup = setup
        self._options = options
        self._covered = coverage(setup.recording)
        series = setup.series
        present = self._covered.start_times(0)
        self.channels = self._covered.active
        # With its gaps removed, the data can be shifted without meeting one.
        values = series.positions.reshape(series.width, -1).take(present, axis=1).T
        self.past = History(values, self._covered.since_gap[present], np.ones(len(values), int))
        self.present = present
        self._table = ChannelBlocks.of(values)
        self._recovered: dict[int, tuple[Integers, Floats]] = {}
        self._is_short = len(present) < _SHORT or np.median(self.past.since_gap) < _SHORT / 20
        self.scales = self._time_scales() if options.test or not options.is_classical else {}
        self.shapes = {channel: self._shape(channel) for channel in self.channels}
        longest = max(shape.delay for shape in self.shapes.values())
        self._lags_before = min(_LAGS_BEFORE, len(present) // (10 * longest))
        self.sizes = self._library_sizes()

    def from_channel(self, channel: int) -> Response:
        """Return the skills with which this channel's states recover all others."""
        options = self._options
        shape = self.shapes[channel]
        width = self._table.channels
        manifold = self._manifold(channel, self._places(shape))
        others = self._others(channel)
        lags, by_lag = self._by_lag(channel)
        lag = np.zeros(width, np.int64)
        if not options.is_classical:
            lag = lags[by_lag[lags <= 0].argmax(axis=0)]
        usual = _LIBRARIES if len(self.channels) <= _ALL_PAIRS else 2
        libraries = options.libraries or (_LIBRARIES_OF_GIVEN_SIZES if options.sizes else usual)
        sizes = self.sizes if options.sizes else [*self.sizes[:-1], len(manifold)]
        table = self._table
        if lag.any():  # Shift each channel by its own best lag.
            table = ChannelBlocks.of(np.column_stack(list(map(np.roll, self.past.values.T, -lag))))
        seed = [options.seed, channel]
        queries = None if options.sizes or options.libraries else _PLOTTED_STATES
        convergence = manifold.convergence(table, sizes, libraries, seed, queries) * others
        self._recovered[channel] = lag, convergence[-1]
        return Response(convergence[-1], lag, convergence, lags, by_lag * others)

    def flow(self, channel: int) -> ForecastGain | None:
        """Return the forecast test if the channel is a smooth nonlinear flow, and otherwise None.

        A regression with a few terms cannot follow such a flow.
        """
        if self._is_short or self.scales[channel] <= 2:
            return None
        gain = ForecastGain(self.past, channel, self.scales, self._setup.workers)
        return gain if gain.is_flow else None

    def state_test(
        self, channel: int, gain: ForecastGain, regression: RegressionTest, allowed: list[int]
    ) -> StateTest:
        """Return the test of a flow's drivers.

        One that is recovered long before the state acts late.
        """
        lags, skill = self._recovered[channel]
        drivers = sorted(allowed, key=lambda n: -skill[n])
        if len(self.channels) > _ALL_PAIRS:
            drivers = [n for n in drivers if skill[n] > _RECOVERED][: _ALL_PAIRS // 2]
        waits = np.maximum(-lags - self.shapes[channel].span, 0)
        return StateTest(gain, regression, {n: int(waits[n]) for n in drivers})

    def _by_lag(self, channel: int) -> tuple[Integers, Floats]:
        """Return the lags, and the skill at each of them."""
        if self._options.is_classical and not self._options.test:
            return np.zeros(0, np.int64), np.zeros((0, self._table.channels))
        shape = self.shapes[channel]
        lags = shape.delay * np.arange(1 - shape.dimension - self._lags_before, _LAGS_AFTER + 1)
        places = self.past.origins(shape.span + 1, 0)
        places = places[(places >= -lags[0]) & (places < len(self.present) - lags[-1])]
        manifold = self._manifold(channel, subsample(places, _TESTED_STATES))
        return lags, manifold.skills(self._table, lags)

    def _others(self, channel: int) -> Floats:
        """Return 1 for the channels that may drive this one, and NaN for the rest."""
        others = np.full(self._table.channels, np.nan)
        others[self.channels] = 1
        others[channel] = np.nan
        return others

    def _places(self, shape: EmbeddingShape) -> Integers:
        """Return the rows at which vectors end, leaving space for the earlier lags."""
        places = self.past.origins(shape.span + 1, 0)
        if not self._options.is_classical:
            places = places[places >= shape.span + self._lags_before * shape.delay]
        takes_all = self._options.is_classical or self._options.sizes
        return places if takes_all else subsample(places, _MOST_STATES)

    def _manifold(self, channel: int, places: Integers) -> Manifold:
        shape = self.shapes[channel]
        setup = self._setup
        latest = self.present[places]
        manifold = Manifold(setup.series, channel, shape, latest, places, setup.workers)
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

    def _shape(self, channel: int) -> EmbeddingShape:
        options = self._options
        scale = self.scales.get(channel, 1)
        theiler = 0 if options.is_classical else THEILER_SCALES * scale
        return EmbeddingShape(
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
