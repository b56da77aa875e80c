"""From the evidence on each pair to the links, and to those of them that are direct."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from takens.coupling.granger import Finding
from takens.coupling.lagged import LaggedTests
from takens.coupling.shifts import significant
from takens.model.arrays import Flags, Floats, Integers

Pair = tuple[int, int]

# Shares of the error rate: for lags, for the same sample, for forecasts from states, for skills.
# The rest is kept back, as the p-values are approximate.
_BY_LAGS, _AT_ONCE, _BY_FORECASTS, _BY_SKILL = 0.3, 0.1, 0.25, 0.02
_IN_STEP, _A_COPY, _DECISIVE = 0.97, 0.9, 0.5
_CLEAR = 0.3  # a gain from states, beyond what a second look at a noisy response gives
_DIRECT = 0.01  # a p-value; the link itself has passed already


class StateEvidence(NamedTuple):
    """What the state spaces show. NaN where they were not asked."""

    skill: Floats
    p_of_skill: Floats
    p_of_gain: Floats
    gain: Floats  # in log error
    is_flow: Flags  # for each response: whether it is smooth and nonlinear, and so beyond lags
    reach: Integers  # in a flow, the longest lag that the skill by lag allows; else 0
    correlations: Floats
    is_direct: Callable[[int, int, int], bool]  # of a driver and a response, beside another driver


class Network(NamedTuple):
    p_value: Floats
    gain: Floats
    links: Flags
    direct: Flags
    coupled: Flags
    lag: Integers
    evidence: dict[Pair, str]
    slopes: dict[Pair, Floats]  # at the tested rows, in standard deviations


def untested(shape: tuple[int, ...]) -> Network:
    unknown, none = np.full(shape, np.nan), np.zeros(shape, bool)
    return Network(unknown, unknown, none, none, none, np.zeros(shape, np.int64), {}, {})


def find_network(tests: LaggedTests, states: StateEvidence, alpha: float) -> Network:
    workers, shape = tests.workers, states.skill.shape
    columns = workers.map(
        lambda n: tests.of_response(n, states.reach[:, n]),
        tests.channels,
        "Testing each channel's lags",
    )
    findings: dict[Pair, Finding] = {}
    by_lags, at_once, gain = np.ones(shape), np.ones(shape), np.zeros(shape)
    for response, column in zip(tests.channels, columns, strict=True):
        for driver, found in column.findings.items():
            findings[pair := (driver, response)] = found
            if not states.is_flow[response]:
                by_lags[pair] = found.p_value / _BY_LAGS
                at_once[pair] = column.at_once[driver] / _AT_ONCE
    by_states = np.fmin(
        states.p_of_gain / _BY_FORECASTS,
        states.p_of_skill / np.where(states.gain > 0, _BY_FORECASTS, _BY_SKILL),
    )
    p_value = np.fmin(np.minimum(by_lags, at_once), by_states).clip(max=1) + 0 * states.skill
    passed = significant(p_value, alpha)
    limit = max(p_value[passed].max(initial=0), alpha / np.isfinite(p_value).sum())
    tried = [
        (int(i), int(j)) for i, j in np.argwhere(passed & ((by_lags <= limit) | (states.gain > 0)))
    ]

    def is_link(pair: Pair) -> bool:
        if states.is_flow[pair[1]] or pair not in findings or by_lags[pair] > alpha:
            return bool(states.gain[pair] > 0)
        is_clear = states.gain[pair] > _CLEAR
        return is_clear or tests.is_more_than_a_look(*pair, findings[pair], alpha)

    links = np.zeros(shape, bool)
    for pair, stands in zip(tried, workers.map(is_link, tried, "Checking each link"), strict=True):
        links[pair] = stands
        gain[pair] = stands * np.fmax(
            states.gain[pair], findings[pair].gain if by_lags[pair] <= alpha else 0
        )
    links &= ~_in_synchrony(links, states, np.nan_to_num(states.gain))
    pairs = [pair for pair in tried if links[pair]]

    def if_direct(pair: Pair) -> Finding | None:
        (driver, response), found = pair, findings.get(pair, Finding())
        others = [n for n, each in pairs if each == response and n != driver]
        if not others:
            return found
        if by_lags[pair] > alpha:
            strongest = max(others, key=gain[:, response].__getitem__)
            return found if states.is_direct(driver, response, strongest) else None
        known = {n: findings[n, response] for n in others if (n, response) in findings}
        return tests.given_others(driver, response, known, found, _DIRECT)

    direct, lag, evidence, slopes = np.zeros(shape, bool), np.zeros(shape, np.int64), {}, {}
    for pair, left in zip(
        pairs, workers.map(if_direct, pairs, "Telling direct links"), strict=True
    ):
        found = left or findings.get(pair, Finding())
        direct[pair], lag[pair] = left is not None, found.lag
        evidence[pair] = "linear" if found.is_linear and by_lags[pair] <= alpha else "nonlinear"
        if found.slopes is not None:
            slopes[pair] = found.slopes
    _keep_the_strongest(links, direct, gain)
    gain = -np.expm1(-gain * links) + 0 * states.skill
    return Network(p_value, gain, links, direct, passed | passed.T, lag, evidence, slopes)


def _keep_the_strongest(links: Flags, direct: Flags, gain: Floats) -> None:
    """Drivers that are nearly the same each make the other needless, but one of them acts."""
    for response in np.flatnonzero(links.any(axis=0) & ~direct.any(axis=0)):
        direct[np.argmax(gain[:, response] * links[:, response]), response] = True


def _in_synchrony(links: Flags, states: StateEvidence, gain: Floats) -> Flags:
    """Where one channel is a function of the other, each is a second look at the same state.

    That helps forecasts a little in both directions, and tells nothing of which one leads.
    """
    skill = states.skill
    is_weaker = links & links.T & (gain <= gain.T) & (-np.expm1(-gain) < _DECISIVE)
    is_copy = (
        (np.abs(states.correlations) > _A_COPY * skill) & (states.gain > 0) & (states.gain.T > 0)
    )
    hidden = is_weaker & ((skill > _IN_STEP) | is_copy)
    return np.asarray(hidden | hidden.T)
