"""Continuing a recording's times or dates, with the calendar rules of pandas' offsets."""

import zoneinfo
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MONTH = 30.436875  # Days.
# A day has 23 hours when daylight saving time begins.
_SHORTEST_DAY = np.timedelta64(23, "h")
# This many of the latest timestamps are examined, which covers a year of days.
_RECENT = 400


def continued(
    times: NDArray[Any], steps: int, dt: float | None, zone: str | None, learned: NDArray[Any]
) -> NDArray[Any]:
    """Return the next `steps` times.

    Dates are in UTC, and were recorded in the time zone `zone`. The times of the training data,
    `learned`, help to identify the calendar rule.
    """
    ahead = np.arange(1, steps + 1)
    if times.dtype.kind in "iuf":
        step = dt or (np.median(np.diff(times)) if len(times) > 1 else 1)
        is_whole = times.dtype.kind in "iu" and step == round(step)
        return np.asarray(times[-1] + ahead * (round(step) if is_whole else step))
    runs = [n[-_RECENT:] for n in (times, learned) if n.dtype.kind == times.dtype.kind]
    if not (runs := [each for each in runs if len(each) > 1]):
        return np.full(steps, "NaT", times.dtype)
    if times.dtype.kind == "M" and np.median(np.diff(runs[0])) >= _SHORTEST_DAY:
        dates = _by_calendar([times[-1:], *runs], steps, zone)
        if dates is not None:
            return dates.astype(np.promote_types(times.dtype, "M8[D]"))
    span = (runs[0][-1] - runs[0][0]).astype((times - times).dtype).astype(np.int64)
    return np.asarray(times[-1] + np.round(ahead * span / (len(runs[0]) - 1)).astype(np.int64))


def _by_calendar(runs: list[NDArray[Any]], steps: int, zone: str | None) -> NDArray[Any] | None:
    """Continue from the only date of the first run, by the rule that best fits the other runs."""
    import pandas as pd

    stamps = [pd.DatetimeIndex(each.astype("M8[us]"), tz="UTC") for each in runs]
    zone = _zone_of(stamps[0].append(stamps[1:]), zone or "UTC")
    (last,), *local = (each.tz_convert(zone).tz_localize(None) for each in stamps)
    pairs = {pair for run in local for pair in zip(run.date[:-1], run.date[1:], strict=True)}
    starts, ends = (list(map(pd.Timestamp, each)) for each in zip(*pairs, strict=True))

    def share(offset: Any) -> float:
        return float(np.mean([n + offset == end for n, end in zip(starts, ends, strict=True)]))

    gaps = np.array([(end - start).days for start, end in zip(starts, ends, strict=True)])
    offsets = _offsets(int(np.median(gaps)), [*starts, *ends], last)
    shares = []
    for offset in offsets:
        shares.append(share(offset))
        if shares[-1] == 1:  # No later rule can fit better.
            break
    best = offsets[int(np.argmax(shares))]
    times_of_day = local[0] - local[0].normalize()
    # The middles of months vary by a day or by hours, so monthly rules need no exact match.
    is_monthly = "months" in best.kwds
    if not is_monthly and (max(shares) < 0.7 or np.mean(times_of_day == times_of_day[-1]) < 0.4):
        return None
    dates = pd.DatetimeIndex([last + step * best for step in range(1, steps + 1)])
    dates = dates.tz_localize(zone, ambiguous=np.ones(steps, bool), nonexistent="shift_forward")
    return np.asarray(dates.tz_convert(None))


def _offsets(gap: int, dates: Sequence[Any], last: Any) -> list[Any]:
    """Return the calendar rules for dates that are about `gap` days apart, the simplest first."""
    from pandas import offsets

    months = round(gap / _MONTH)
    weekdays = {each.weekday() for each in dates}
    days = [offsets.DateOffset(days=gap)]
    if months and abs(gap - months * _MONTH) < 4:
        kinds = offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd
        week = {"week": min((last.day - 1) // 7, 3), "weekday": last.weekday()}
        return [
            *(kind(months) for kind in kinds),
            offsets.DateOffset(months=months),
            *days,
            offsets.WeekOfMonth(months, **week),
            offsets.LastWeekOfMonth(months, weekday=last.weekday()),
        ]
    working = offsets.CustomBusinessDay(weekmask=[day in weekdays for day in range(7)])
    return [*days, working, offsets.SemiMonthBegin(), offsets.SemiMonthEnd()]


def _zone_of(stamps: Any, zone: str) -> str:
    """Return a time zone for these timestamps.

    Text gives only a UTC offset. If the offset changes, this finds a zone in which the time of day
    stays constant.
    """

    def times_of_day(name: str) -> set[Any]:
        return set(stamps.tz_convert(name).time)

    try:
        stamps.tz_convert(zone)
    except (KeyError, ValueError):  # The zone has no name by which it can be looked up.
        return "UTC"
    if zone[0] not in "+-" or len(times_of_day(zone)) != 2:
        return zone
    time = stamps[0].tz_convert(zone).timetz()
    alike = (
        name
        for name in sorted(zoneinfo.available_timezones())
        if stamps[0].tz_convert(name).utcoffset() == time.utcoffset()
    )
    return next((name for name in alike if len(times_of_day(name)) == 1), zone)
