"""Which rows belong to which trial."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from takens.intake.cells import is_missing
from takens.intake.clocks import find_clocks, find_trials
from takens.intake.table import Column, Table
from takens.model.arrays import Integers
from takens.model.errors import InputError


def rows_by_trial(table: Table) -> list[Integers]:
    """The rows of each trial, however few there are and however they are spaced."""
    rows = np.arange(len(table))
    if trials := find_trials(table, None):
        rows = group_trials(table, trials, rows)
        return np.split(rows, trial_borders(trials.values[rows], len(rows))[1:-1])
    clocks = find_clocks(table, None, None)
    steps = np.diff(clocks[0].times.astype(float)) if clocks else np.zeros(0)
    backward = steps < 0 if (steps > 0).sum() >= (steps < 0).sum() else steps > 0
    return np.split(rows, np.flatnonzero(backward) + 1)


def group_trials(table: Table, trials: Column, rows: Integers) -> Integers:
    """The rows, trial after trial, in the order in which the trials first appear."""
    labels = trials.values[rows]
    changes = trial_borders(labels, len(rows))[:-1]
    table.check(trials)
    if blank := [row for row in changes if is_missing(labels[row])]:
        raise InputError(
            f"{table.place(rows[blank[0]]).capitalize()} has no trial in {table.label(trials)}. "
            "Give every row its trial."
        )
    keys = labels if trials.is_numeric else labels.astype(str)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return rows[np.argsort(first[which], kind="stable")]


def trial_borders(labels: NDArray[Any] | None, length: int) -> Integers:
    """Where each trial starts, and where the last one stops."""
    inner: Any = [] if labels is None else np.flatnonzero(labels[1:] != labels[:-1]) + 1
    return np.array([0, *inner, length], np.int64)
