"""Which station each sample of a NetCDF variable is from, where each has times of its own.

The CF conventions (chapter 9) have three such forms: contiguous ragged, indexed ragged, and
incomplete multidimensional arrays.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from takens.intake.columns.levels import label_of
from takens.intake.table import Column
from takens.model.errors import InputError


def is_bookkeeping(variable: Any) -> bool:
    return bool({"sample_dimension", "instance_dimension", "cf_role"} & set(variable.ncattrs()))


def stations_of(variable: Any, time: Any) -> Column | None:
    """A name for each value of `time`, empty where it has no station; None for another form."""
    if sorted(variable.dimensions) != sorted(time.dimensions):
        return None
    for other in variable.group().variables.values() if time.ndim == 1 else ():
        if getattr(other, "sample_dimension", None) == time.dimensions[0]:
            counts = np.ma.filled(other[...], 0).ravel()
            if counts.min() < 0 or counts.sum() > time.size:
                raise InputError(f"{other.name} counts samples that it lacks. Save the file again.")
            numbers = np.full(time.size, -1)
            numbers[: counts.sum()] = np.repeat(np.arange(len(counts)), counts)
            return _named(variable, other.dimensions[0], numbers)
        if other.dimensions == time.dimensions and hasattr(other, "instance_dimension"):
            numbers = np.ma.filled(other[...].astype(np.int64), -1)
            return _named(variable, other.instance_dimension, numbers)
    if time.ndim != 2:
        return None
    axis = int(np.argmin(time.shape))
    return _named(variable, time.dimensions[axis], np.indices(time.shape)[axis].ravel())


def _named(variable: Any, dimension: str, numbers: NDArray[Any]) -> Column:
    """By the variable that identifies the stations, or else by their numbers."""
    used, which = np.unique(numbers, return_inverse=True)
    names = {number: str(number) for number in used[used >= 0].tolist()}
    for other in variable.group().variables.values():
        is_name = hasattr(other, "cf_role") or other.name in (dimension, f"{dimension}_name")
        if is_name and other.dimensions[:1] == (dimension,):
            cells: Any = np.asarray(other[...])
            if cells.dtype.kind == "S":
                cells = [b"".join(np.atleast_1d(each)).decode(errors="replace") for each in cells]
            if len(set(labels := list(map(label_of, cells))) - {""}) == len(labels):
                names |= enumerate(labels)
    labelled = np.array([names.get(number, "") for number in used.tolist()], object)
    return Column(labelled[which], dimension, role="key")
