"""A nonlinear Granger causality test (Granger, 1969) by stepwise regression.

It asks whether a channel's past predicts the response's next sample beyond what is already known.
The response's own past, its season and any common factor are always in the model. Terms are added
by forward selection, and each p-value is corrected for the search that found the term.
A driver whose lags help only jointly is passed on to a `BlockTest`.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import fdtrc

from takens.core.arrays import Floats
from takens.core.caching import cached_property
from takens.measures.coupling.blocks import BlockTest
from takens.measures.coupling.finding import Finding
from takens.measures.coupling.replicates import Replicates
from takens.models.comparison import EXACT
from takens.models.errors_in_variables import is_noise_proxy
from takens.models.stepwise import Regression, Term, products
from takens.models.term_pool import TermPool

_OWN_LAGS = 30  # This many lags cover a month of daily data.
# Nonlinear terms use this many lags, which is enough for common maps.
_NONLINEAR_LAGS = 3
_DEGREE = 3  # The degree of the nonlinear terms.
# Higher powers of the last sample approximate a map that is not a polynomial.
_POWERS = (4, 5, 6)
# Each further term of a driver must have a p-value that is lower by this factor.
_FURTHER = 3
_MOST_TERMS = 8
# The search for a season's frequency gains by chance as much as the penalties of this many terms.
_SEARCH = 2
# An own term has a lower penalty than a driver's, since the test must condition on all useful own
# past.
_OWN_PENALTY = 3
# Only a noisy rhythm needs several lags beyond this many samples.
_FAR = 8
# This extra penalty offsets what the best term of several drivers gains by chance.
_BY_CHANCE = 1
# A link is linear if linear terms give this fraction of its gain.
_LINEAR_FRACTION = 0.8
# Between two random walks, or two rhythms, the statistics are overdispersed by this factor.
_OVERDISPERSION = 2
# A response is a nonlinear map if products of its lags give this fraction of the linear error.
_MAP = 0.5
_ALTERNATING = 0.95  # A regressor alternates if this fraction of its steps change its sign.
_CERTAIN = 1e-6  # A stepwise test with this p-value needs no other.
# With more channels than this, the drivers are screened first.
_MOST_DRIVERS = 12
_SCREENING_SCORE = 4.5  # A driver must then reach this z-score.


class RegressionTest:
    """The test of one response's drivers.

    `factor` is the common factor of all channels, if any. `inputs` are the channels that the user
    has declared to be inputs.
    """

    def __init__(
        self,
        pool: TermPool,
        response: int,
        channels: list[int],
        layout: Replicates,
        drifting: set[int],
        factor: Floats | None = None,
        inputs: Collection[int] = (),
    ) -> None:
        self._inputs = inputs
        self._pool = pool
        self._response = response
        self._layout = layout
        self._drifting = drifting if response in drifting else set()
        self.rows = pool.rows(response)
        # The number of rows that count as one, since trials are correlated.
        self._redundancy = layout.redundancy(pool.signals[response])
        self._block_test = BlockTest(pool, response, inputs, self._redundancy)
        self._base, self._own_penalties = self._start(factor)
        self._models: dict[frozenset[int], Regression] = {}
        self.candidates = self._screened([n for n in channels if n != response])

    def chosen(self) -> list[int]:
        """Return the drivers that get a term when all of them compete."""
        terms = self.model(self.candidates).terms
        return [
            n for n in self.candidates if any(n in self._pool.channels_of(term) for term in terms)
        ]

    def model(self, drivers: Sequence[int]) -> Regression:
        """Return the regression on the own and drivers' terms that exceed their penalties."""
        model = self._stepwise_model(drivers)
        blocks = [n for n in drivers if n in self._blocks]
        return self._block_test.including(model, blocks) if blocks else model

    def _stepwise_model(self, drivers: Sequence[int]) -> Regression:
        """Return the `model` without any blocks of lags."""
        if (key := frozenset(drivers)) not in self._models:
            penalties = dict(self._own_penalties)
            for each in drivers:
                shares = self._pool.of_driver(
                    each, self._response, [n for n in drivers if n > each]
                )
                penalties |= {
                    term: _BY_CHANCE - 2 * math.log(share) for term, share in shares.items()
                }
            terms = list(penalties)
            scaled_penalties = self._redundancy * np.array(list(penalties.values()))
            model = self._base.select_forward(terms, scaled_penalties, robust=True)
            # A term that was chosen early may be redundant beside later ones.
            if needless := model.redundant_terms(
                {
                    n: self._redundancy * penalties[n]
                    for n in model.terms
                    if n in penalties and n not in self._base.terms
                }
            ):
                kept = [n for n in model.terms if n not in needless and n not in self._base.terms]
                model = self._base.including(kept).select_forward(
                    terms, scaled_penalties, robust=True
                )
            self._models[key] = model
        return self._models[key]

    def of(self, driver: int, given: Sequence[int]) -> Finding:
        """Test a driver, conditional on the response's own past and on the `given` channels."""
        found = self._stepwise(driver, given)
        if driver in self._blocks and found.p_value > _CERTAIN:
            block = self._block_test.of(driver, self.model(given))
            return min(found, block, key=lambda each: each.p_value)
        return found

    def rough(self, driver: int) -> Finding:
        """Return only a driver's lag and effect, without selecting the own terms again."""
        base = self.model([])
        model, _ = self._with_driver(base, self._pool.of_driver(driver, self._response, []))
        if model is base:
            return Finding()
        lag = self._pool.lag_of(model.terms[len(base.terms)][0])
        return Finding(lag=lag, slopes=self._slopes(model, driver, lag))

    @cached_property
    def _blocks(self) -> list[int]:
        """The drivers whose lags help much more as a block than one by one."""
        stepwise = self._stepwise_model(self.candidates)
        return self._block_test.needed(self._base, stepwise.error, self.candidates)

    def _stepwise(self, driver: int, given: Sequence[int]) -> Finding:
        """Test a driver by the terms that forward selection finds."""
        base = self.model(given)
        shares = self._pool.of_driver(driver, self._response, given)
        model, p_value = self._with_driver(base, shares)
        if not (added := model.terms[len(base.terms) :]):
            return Finding()
        lag = self._pool.lag_of(added[0][0])
        gain = math.log(base.error / model.error)
        if p_value > 0.2:
            return Finding(p_value, 0, lag)
        linear_terms = [term for term in shares if len(term) == 1]
        linear = base.select_forward(linear_terms, -np.inf, 1).select_forward(
            linear_terms, 2 * math.log(len(self.rows)), _MOST_TERMS
        )
        is_linear = math.log(base.error / linear.error) > _LINEAR_FRACTION * gain
        # The response's own terms were chosen without the driver, and may have substituted for it.
        joint = self._stepwise_model([*given, driver]).including(added[:1])
        return Finding(p_value, gain, lag, is_linear, self._slopes(joint, driver, lag))

    def _with_driver(self, base: Regression, shares: dict[Term, float]) -> tuple[Regression, float]:
        """Add a driver's best term and its further significant ones; also return their p-value."""
        # With this offset the best term is always offered, and its p-value decides.
        penalties = -2 * np.log(list(shares.values())) - 1e3
        model = base
        p_value = 1.0
        for grown in base.forward_steps(list(shares), penalties, _MOST_TERMS, robust=True):
            own = self._p_value(model, grown) / shares[grown.terms[-1]]
            if model is not base and (own := own * _FURTHER) >= 1:
                break
            model = grown
            p_value *= min(own, 1)
        return model, p_value

    def _slopes(self, model: Regression, driver: int, lag: int) -> Floats:
        """Return the driver's effect at each sample, with NaN outside the fitted rows."""
        slopes = np.full(len(model.channels[0]), np.nan)
        slopes[self.rows] = self._pool.slopes(model, driver, lag)
        return slopes

    def is_noise_proxy(self, driver: int, given: Sequence[int]) -> bool:
        """Return whether the driver only helps to cancel the response's measurement noise."""
        if driver in self._inputs or driver in self._blocks:
            return False
        terms = self.model([*given, driver]).terms
        added = [term for term in terms if driver in self._pool.channels_of(term)]
        return is_noise_proxy(
            self.model(given), driver, added or [((driver, 1),)], self._pool.first
        )

    def _p_value(self, model: Regression, grown: Regression) -> float:
        """Return the p-value of the last term, corrected for the largest overdispersion."""
        orthogonal = model.orthogonalised(grown.terms[-1:])
        dof = len(self.rows)
        size = float(orthogonal[0] @ orthogonal[0])
        by_shifts, shifts = self._layout.variance_by_shifts(
            orthogonal[0], model.residuals, self.rows, self._pool.longest
        )
        by_shifts /= size * np.mean(model.residuals**2) + 1e-300
        if by_shifts > 1 + 2 * math.sqrt(2 / shifts):
            dof = shifts
        width = self._pool.width
        walks = self._drifting - {self._response}
        levels = {signal % width for signal, _ in grown.terms[-1] if signal // width != 1}
        is_alike = self.is_rhythm or levels & walks
        dispersion = max(model.heteroscedasticity_factor(orthogonal)[0], by_shifts) * (
            _OVERDISPERSION if is_alike else 1
        )
        (gain,) = model.likelihood_ratios(orthogonal @ model.residuals, np.array([size]))
        return float(fdtrc(1, dof, gain / dispersion))

    def _start(self, factor: Floats | None) -> tuple[Regression, dict[Term, float]]:
        """Return the model that is always given, and the further own terms with their penalties."""
        response = self._response
        rows = self.rows
        signals = self._pool.signals
        lags = range(1, min(self._pool.longest, _OWN_LAGS) + 1)
        penalty = math.log(len(rows))
        own: dict[Term, float] = {
            ((response, lag),): _OWN_PENALTY + 2 * math.log(lag) for lag in lags
        }
        base = Regression(signals, response, rows).including([((response, 1),)])
        if factor is not None:
            base.channels.append(factor)
            base = base.including([((len(signals), lag),) for lag in (0, *lags[:2])])
        # A season that stayed in the residuals would be predicted by any channel that shares it.
        linear = base.select_forward(list(own), scaled_penalty := self._redundancy * penalty)
        harmonics = self._layout.seasonal_regressors(
            [signals[response][rows], linear.residuals], rows
        )
        timed: list[Term] = [((len(base.channels) + n, 0),) for n in range(len(harmonics))]
        base.channels += harmonics
        seasonal = base.select_forward(timed, 2 * scaled_penalty).select_forward(
            [*own, *timed], scaled_penalty
        )
        gain = 2 * len(rows) * math.log(linear.error / seasonal.error)
        near = [(response, lag) for lag in lags[:_NONLINEAR_LAGS]]
        nonlinear = [*products(near, _DEGREE), *((near[0],) * power for power in _POWERS)]
        if gain > (len(seasonal.terms) - len(linear.terms) + _SEARCH) * scaled_penalty:
            season = [term for term in seasonal.terms if term in timed]
            # In a nonlinear map, an alternation from sample to sample is period doubling, of the
            # map itself or of its driver.
            if base.select_forward(nonlinear, scaled_penalty).error < _MAP * seasonal.error:
                season = [n for n in season if not _alternates(base.columns([n])[0])]
            base = base.including(season)
        far = sum(term[0][1] > _FAR for term in linear.terms)
        self.is_rhythm = far >= _NONLINEAR_LAGS and len(rows) > _FAR * self._pool.longest
        # Many lags average out a rhythm's noise, as any similar rhythm would otherwise do.
        if self.is_rhythm:
            dense = range(1, min(self._pool.longest, 2 * _OWN_LAGS) + 1)
            base = base.including([((response, lag),) for lag in dense])
        return base, own | dict.fromkeys(nonlinear, penalty + _OWN_PENALTY)

    def _screened(self, drivers: list[int]) -> list[int]:
        """Screen many channels, and return those whose terms correlate with the residuals."""
        if len(drivers) <= _MOST_DRIVERS:
            return drivers
        kept: list[int] = []
        for _ in range(2):  # A weak driver shows only once the strong ones are in the model.
            if (model := self._stepwise_model(kept)).error ** 2 < EXACT:
                break
            scores = self._pool.screening_scores(model)
            ranked = sorted(set(drivers) - set(kept), key=lambda n: -scores[n])
            kept += [n for n in ranked if scores[n] > _SCREENING_SCORE][
                : (_MOST_DRIVERS - len(kept)) * 2 // 3
            ]
        return sorted(kept)


def _alternates(values: Floats) -> bool:
    """Return whether nearly every value has the opposite sign of the one before it."""
    return bool(np.mean(values[1:] * values[:-1] < 0) > _ALTERNATING)
