"""The tests of `Granger` for all pairs of channels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from takens.coupling.granger import Finding, Granger
from takens.coupling.replicates import Replicates
from takens.model.arrays import Floats, Integers
from takens.neighbors.threads import Workers
from takens.preparation.history import ENOUGH, History

MOST_DRIVERS = 12  # of one response, that are tested in full
_LONGEST_LAG, _LAGS_PER_SCALE, _SAMPLES_PER_LAG = 60, 10, 8
_PROMISING = 3.5  # standard errors of a correlation
_LEAST_GAIN = 0.005
_KEPT = 0.25  # of its gain: what a link must keep when more is known


class Tested(NamedTuple):
    """A column of the matrices."""

    findings: dict[int, Finding]
    at_once: dict[int, float]


@dataclass
class LaggedTests:
    past: History
    channels: list[int]
    scale: int
    layout: Replicates
    workers: Workers

    def __post_init__(self) -> None:
        age = self.past.age
        stretch = 2 * int(np.median(age)) + 1
        wanted = np.clip(_LAGS_PER_SCALE * self.scale, _LONGEST_LAG, 5 * _LONGEST_LAG)
        self.longest = int(max(min(wanted, stretch // _SAMPLES_PER_LAG), min(2, age.max())))
        self.rows = np.flatnonzero(age >= self.longest)[: 2 * ENOUGH]
        self._apart = np.ascontiguousarray(self.layout.apart.T)
        self._whole = (
            np.ascontiguousarray(self.past.values.T) if self.layout.is_shared.any() else None
        )
        built = self.workers.map(lambda n: self._granger(self._apart, n), self.channels)
        self._tests = dict(zip(self.channels, built, strict=True))
        self._promise = self._screened() if len(self.channels) > MOST_DRIVERS else None
        self.is_crowded = False

    def of_response(self, response: int, reaches: Integers) -> Tested:
        """`reaches` has each driver's longest lag, or 0 for any."""
        drivers = [each for each in self.channels if each != response]
        if self._promise is not None:
            drivers = [n for n in drivers if self._promise[n, response] > _PROMISING]
            drivers.sort(key=(-self._promise[:, response]).__getitem__)
            untested = drivers[MOST_DRIVERS:]
            if untested and self._promise[untested[0], response] > 2 * _PROMISING:
                self.is_crowded = True
        tests = {n: self._test(n, response) for n in drivers[:MOST_DRIVERS]}
        findings = {n: test.of(n, reach=reaches[n]) for n, test in tests.items()}
        return Tested(findings, {n: test.at_once(n) for n, test in tests.items()})

    def is_more_than_a_look(self, driver: int, response: int, found: Finding, alpha: float) -> bool:
        """Whether it does more than show where a noisy response really was."""
        test = self._test(driver, response)
        base = test.with_second_look(test.own, driver, response)
        return _stands(found if base is test.own else test.of(driver, base), found, alpha)

    def given_others(
        self, driver: int, response: int, others: dict[int, Finding], found: Finding, alpha: float
    ) -> Finding | None:
        """The finding once the response's other drivers are known; None if little is left."""
        test = self._test(driver, response)
        base = test.with_drivers(test.own, [(n, each.lag) for n, each in others.items()])
        left = test.of(driver, base)
        return left if _stands(left, found, alpha) else None

    def _granger(self, values: Floats, response: int) -> Granger:
        return Granger(values, response, self.rows, self.longest, self.layout)

    def _test(self, driver: int, response: int) -> Granger:
        """Trials are compared without what they share, unless that is all the driver is."""
        if self._whole is not None and self.layout.is_shared[driver]:
            return self._granger(self._whole, response)
        return self._tests[response]

    def _screened(self) -> Floats:
        """For all pairs at once: the most that a lag of one correlates with the other's news."""
        width, rows = len(self._apart), self.rows
        misses = np.zeros((width, len(rows)), np.float32)
        news = np.zeros_like(self._apart, np.float32)
        for channel, test in self._tests.items():
            news[channel, rows] = misses[channel] = test.own.misses / test.own.error
        squares = self._apart**2 - (self._apart**2).mean(axis=1, keepdims=True)
        drivers = np.vstack(
            [self._apart, news, squares / (squares.std(axis=1, keepdims=True) + 1e-9)],
            dtype=np.float32,
        )
        scaled = misses * self._apart[:, rows - 1].astype(np.float32)
        scaled /= scaled.std(axis=1, keepdims=True) + np.float32(1e-9)

        def at(lag: int) -> Floats:
            sums = np.abs((lagged := drivers[:, rows - lag]) @ misses.T).reshape(3, width, width)
            extra = np.abs(lagged[:width] @ scaled.T) * (lag <= 3)
            return np.asarray(np.maximum(sums.max(axis=0), extra) / np.sqrt(len(rows)))

        return np.asarray(np.max(self.workers.map(at, range(self.longest + 1)), axis=0))


def _stands(left: Finding, found: Finding, alpha: float) -> bool:
    return left.p_value < alpha and left.gain > max(_KEPT * found.gain, _LEAST_GAIN)
