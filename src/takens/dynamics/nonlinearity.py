"""Whether local models forecast better than one linear model, as they cannot on linear noise."""

import numpy as np

from takens.dynamics.observation import Observation, Trajectory
from takens.model.arrays import Floats, Integers
from takens.predictors.comparison import ErrorRatio, by_block
from takens.predictors.interface import Futures
from takens.predictors.linear import linear_fit
from takens.predictors.local_linear import LocalLinear
from takens.preparation.conditioning import normal_scores

_AHEAD = (1, 2, 4, 8)  # in time scales
_POINTS, _NEIGHBORS, _RIDGE = 1000, 24, 1e-2


def shares_of_linear_error(observed: Observation, trajectory: Trajectory) -> tuple[float, float]:
    """The local models' error over a linear one's, at the best horizon; an upper bound.

    The first is for the values, the second for their normal scores, which undo what a nonlinear
    sensor adds. Both are 1 if the data is too short.
    """
    steps = np.array(_AHEAD) * observed.scale
    steps = steps[steps <= max(observed.stretch // 5, observed.scale)]
    ahead = -(-int(steps[-1]) // trajectory.stride)
    apart = trajectory.window + int(steps[-1])  # so that no neighbour shares a sample
    trajectory = trajectory._replace(theiler=max(trajectory.theiler, apart))
    if not trajectory.fits(ahead, _NEIGHBORS):
        return 1, 1
    own = trajectory.rows(ahead)
    own = own[:: len(own) // _POINTS + 1]
    states, latest = trajectory.states(own, ahead, observed.setup.workers), trajectory.latest

    def share(values: Floats) -> float:
        futures = np.hstack([values[latest[trajectory.rows(ahead)] + step] for step in steps])
        local = LocalLinear(_NEIGHBORS, _RIDGE).learn(states, Futures.of(futures)).errors()
        past = _past(values, latest[own], trajectory.window)
        linear = linear_fit(past, futures[states.tested].T).errors()
        return float(ErrorRatio.of(by_block(local), by_block(linear)).upper_bound.min())

    used = observed.values[: latest[-1] + steps[-1] + 1]
    return share(used), share(np.column_stack(list(map(normal_scores, used.T))))


def _past(values: Floats, latest: Integers, length: int) -> Floats:
    """The last few samples, and more that are spread over the window, as rows."""
    count = min(16, len(latest) // (20 * values.shape[1]) + 2)
    lags = np.union1d(np.arange(min(length, count // 2)), np.linspace(0, length - 1, count).round())
    return np.hstack([values[latest - int(lag)] for lag in lags]).T
