"""The nonlinear models from which a forecaster selects.

The states are the principal components of windows of several lengths, or given coordinates. In each
state space, global (kernel ridge) and local linear models are tried, with settings that range from
those for clean data to those for noisy data.
"""

from collections.abc import Callable
from functools import cache, partial
from threading import Lock
from typing import NamedTuple

import numpy as np

from takens.forecasting.folds import Folds
from takens.forecasting.task import Task
from takens.models.kernel_ridge import KernelFit
from takens.models.local_linear import LocalLinear
from takens.models.state_model import MOST_STATES, Examples, StateModel, Stepping
from takens.numerics.signal.projection import Projection


class Shape(NamedTuple):
    """The window from which a state is formed, and its number of principal components."""

    scales: float  # The length of the window, in time scales.
    dimension: int
    fading: float
    is_joint: bool = False  # Whether the window has all channels, which need less history.


_SHORT = Shape(2, 8, 2)
_MIDDLE = Shape(4, 12, 1)
_LONG = Shape(8, 16, 2)
_LONGER = Shape(16, 16, 2)
_JOINT = Shape(0.25, 9, 2, True), Shape(1, 12, 2, True), Shape(4, 16, 3, True)
_LOCAL_SHAPES = (
    _JOINT[1], _SHORT, _LONGER, _JOINT[0], _JOINT[2], Shape(1, 5, 2), _MIDDLE, Shape(32, 16, 3),
    Shape(64, 16, 3),
)  # fmt: skip
# Each shape comes with the kernel's sharpness. For long data, only the first few are tried.
_GLOBAL_SHAPES = (
    (_JOINT[0], 1), (_SHORT, 1), (_LONG, 1), (_JOINT[1], 1), (_MIDDLE, 0.3), (_MIDDLE, 3),
    (_SHORT, 3), (_MIDDLE, 1), (_LONG, 3), (_LONGER, 1), (_SHORT, 0.3), (_SHORT, 10), (_LONG, 0.3),
)  # fmt: skip
_GIVEN_SHARPNESSES = (0.3, 1, 3, 10)
_RIDGES = (1e-14, 1e-11, 1e-8, 1e-5, 1e-3)
_FIRST_RIDGES = (3, 4)  # The indices of the ridges that suit noisy data.
_FEWEST_FITS = 4
_FITS_TIMES_SAMPLES = 12_000
_MOST_ROWS = 12_000  # The largest training set.
_FEWEST_CENTRES = 288
_MOST_CENTRES = 400
# Where this many centres gain little over a linear model, further ones gain no more.
_PREVIEW_CENTRES = 96
# The budget of a fit, whose time grows with its rows times the square of its centres.
_WORK = 4e8
# A global model may leave the training range by this fraction of it.
_MARGIN = 0.25
# The settings of local models: neighbours, ridge, and the stride in half time scales.
_SETTINGS = (16, 1e-7, 1), (16, 1e-4, 1), (16, 1e-2, 1), (24, 1e-3, 2), (48, 1e-2, 3)
# The error often has a minimum at each of these two, so a search starts from both.
_FIRST_SETTINGS = (2, 4)
# With fewer states, no neighbourhood is local, and a global model does better.
LOCAL_STATES = 400

# A function that trains a model without the block of this index, or with None on all data.
Learner = Callable[[int | None], StateModel]
# A function that does the work common to all settings, and returns a trainer for each of them. The
# list is empty if the data is too short.
Fit = Callable[[], list[Learner]]


class Family(NamedTuple):
    """The global or the local models."""

    fits: list[Fit]  # The most promising come first.
    previews: list[Fit]  # The same fits, or cheaper and less accurate versions of them.
    first_settings: tuple[int, ...]  # The indices of the settings from which a search starts.


def families_of(
    folds: Folds, task: Task, length: int, given: Projection | None, only: bool
) -> list[Family]:
    """Return the global and the local models whose windows are no longer than `length`."""
    past = folds.past
    samples = len(folds.past.origins(1, 1))

    @cache
    def window(shape: Shape) -> Projection | None:
        own = past if shape.is_joint else past.only([0])
        size = round(shape.scales * task.scale) + 1
        if only or size > length or (shape.is_joint and past.values.shape[1] == 1):
            return None
        return Projection.principal(own.values, own.origins(size, 0), size, *shape[1:3])

    kernels = [(n, sharpness) for shape, sharpness in _GLOBAL_SHAPES if (n := window(shape))]
    kernels = kernels[: max(_FEWEST_FITS, _FITS_TIMES_SAMPLES // samples)]
    if given and only:
        kernels = [(given, sharpness) for sharpness in _GIVEN_SHARPNESSES]
    windows = [given, *map(window, _LOCAL_SHAPES)] if samples >= LOCAL_STATES else []
    spaces = [each for each in windows if each and each.length <= length]
    local: list[Fit] = [partial(_local_learners, folds, task, each) for each in spaces]

    def global_fits(most_centres: int) -> list[Fit]:
        return [partial(_global_learners, folds, task, *n, most_centres) for n in kernels]

    return [
        Family(global_fits(_MOST_CENTRES), global_fits(_PREVIEW_CENTRES), _FIRST_RIDGES),
        Family(local, local, _FIRST_SETTINGS),
    ]


def _global_learners(
    folds: Folds, task: Task, window: Projection, sharpness: float, most_centres: int
) -> list[Learner]:
    """Solve one kernel's normal equations, and return a trainer for each ridge penalty."""
    values = folds.past.only(list(range(window.width))).values
    stride = max(round(task.scale / 5), 1)
    rows = folds.past.origins(window.length, stride, _MOST_ROWS)
    centres = min(max(int(np.sqrt(_WORK / max(len(rows), 1))), _FEWEST_CENTRES), most_centres)
    if len(rows) < 2 * len(folds.blocks):
        return []
    futures = values[rows[:, np.newaxis] + np.arange(1, stride + 1)]
    borders = np.searchsorted(rows, [block.start - stride for block in folds.blocks])
    fit = KernelFit(
        window.states(values, rows), futures.reshape(len(rows), -1), borders, sharpness, centres
    )
    low, high = futures.min(axis=(0, 1)), futures.max(axis=(0, 1))
    bounds = np.array([low - _MARGIN * (high - low), high + _MARGIN * (high - low)])

    def learned(ridge: float, block: int | None) -> StateModel:
        model = fit.solved(ridge, None if block is None else block + 1)
        return model.with_stepping(Stepping(window, stride, bounds))

    return [partial(learned, ridge) for ridge in _RIDGES]


def _local_learners(folds: Folds, task: Task, window: Projection) -> list[Learner]:
    """Return a trainer for each of the settings of local models in this window."""
    settings = [(k, ridge, strides * max(task.scale // 2, 1)) for k, ridge, strides in _SETTINGS]
    neighbors, _, ahead = settings[-1]
    known = dict(enumerate(map(folds.past.without, folds.blocks))) | {None: folds.past}
    if min(len(each.origins(window.length, ahead)) for each in known.values()) < 2 * neighbors:
        return []
    examples: dict[int | None, Examples] = {}
    locks = {block: Lock() for block in known}  # The settings share their examples, in any thread.

    def learned(k: int, ridge: float, stride: int, block: int | None) -> StateModel:
        model = LocalLinear(k, ridge).with_stepping(Stepping(window, stride, ahead=ahead))
        with locks[block]:
            if block not in examples:
                most = MOST_STATES if block is None else _MOST_ROWS
                examples[block] = Examples(known[block], window, ahead, task.workers, most)
            return model.fit_to(examples[block])

    return [partial(learned, *setting) for setting in settings]
