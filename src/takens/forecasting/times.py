"""Times and dates that continue a recording's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MONTH = 30.436875  # days


def continued(times: NDArray[Any], steps: int, dt: float | None) -> NDArray[Any]:
    ahead = np.arange(1, steps + 1)
    if times.dtype.kind in "iuf":
        step = dt or (np.median(np.diff(times)) if len(times) > 1 else 1)
        is_whole = times.dtype.kind in "iu" and step == round(step)
        return np.asarray(times[-1] + ahead * (round(step) if is_whole else step))
    if len(times) < 2:
        return np.full(steps, "NaT", times.dtype)
    if times.dtype.kind == "M" and (dates := _by_calendar(times, steps)) is not None:
        return dates.astype(np.promote_types(times.dtype, "M8[D]"))
    span = (times[-1] - times[0]).astype(np.int64)  # in the type's own unit
    offsets = np.round(ahead * span / (len(times) - 1)).astype(np.int64)
    return np.asarray(times[-1] + offsets)


def _by_calendar(dates: NDArray[Any], steps: int) -> NDArray[Any] | None:
    """Months, years and business days have no fixed length."""
    days = dates.astype("M8[D]")
    gaps, ahead = np.diff(days).astype(int), np.arange(1, steps + 1)
    if np.median(gaps) == 1 and gaps.max() > 2 and np.is_busday(days).all():
        return np.asarray(np.busday_offset(days[-1], ahead) + (dates[-1] - days[-1]))
    months = dates.astype("M8[M]")
    step = np.unique(np.diff(months).astype(int))
    if len(step) > 1 or step[0] < 1 or abs(gaps.mean() / step[0] - _MONTH) > 2:
        return None
    later = months[-1] + ahead * step[0]
    ends = (later + 1).astype("M8[D]") - 1
    if ((days + 1).astype("M8[M]") > months).all():
        return np.asarray(ends)
    return np.asarray(np.minimum(later.astype("M8[D]") + (days[-1] - months[-1]), ends))
