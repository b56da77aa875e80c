"""Placing the rows of a table on an even grid of time: as they are, evened, or resampled."""

import re
from itertools import pairwise

import numpy as np

from takens.intake.clocks import Clock
from takens.intake.dates import is_date
from takens.intake.pacing import business_days, steady_grid
from takens.intake.sampling import Grid, even_grid, plain_step
from takens.intake.stamps import elapsed_time, rows_with_time, without_daylight_saving
from takens.intake.table import Column, Table
from takens.intake.timeline import Timeline, later
from takens.intake.trials import group_trials, trial_borders
from takens.model.arrays import Floats, Integers
from takens.model.errors import InputError
from takens.model.limits import check_shape

_AGREES = 0.02  # a computer's clock and an instrument's differ by less
_LABEL = re.compile(r"(.*[ _])?id|station|site|subject|sensor|channel|unit|node")


def lay_out(
    table: Table, clock: Clock | None, trials: Column | None, resampling: bool, dt: float | None
) -> Timeline:
    """Group the rows by trial, and place them on an even grid of time."""
    if resampling and clock is None:
        raise InputError("--resample needs a time column. Name it with --time.")
    if clock is None and trials is None:
        return Timeline()
    for source in clock.sources if clock else ():
        table.check(source)
    if clock and trials is None and not resampling and (plain := _plain_timeline(clock)):
        return plain
    line = Timeline()
    rows = line.rows = rows_with_time(table, clock, line.notes)
    if trials is not None:
        rows = line.rows = group_trials(table, trials, rows)
        line.trials = trials.values[rows]
    starts = trial_borders(line.trials, len(rows))
    if clock is None:
        line.ticks = np.arange(len(rows)) - np.repeat(starts[:-1], np.diff(starts))
    else:
        _follow_clock(line, table, clock, rows, starts, resampling, dt)
    if line.trials is not None:
        count = len(trial_borders(line.trials, len(line.trials))) - 1
        line.notes.append(f"The data is {count} trials; no vector spans two of them.")
    return line


def take_stated_rate(line: Timeline, table: Table, clock: Clock | None) -> None:
    """The source's own `dt` holds where no clock tells the time, or where that only confirms it."""
    if table.dt is None or line.pieces:
        return
    if clock is None or (clock.counts_rows and line.dt == 1):
        line.times = None
    elif (scale := _scale_between(line.dt, table.dt)) is None or (scale != 1 and not line.evened):
        return
    elif line.times is not None and line.times.dtype.kind == "f":
        line.times = line.times / scale
    line.dt, line.unit = table.dt, table.time_unit or line.unit
    if table.stated:
        line.notes.append(f"The sampling was taken from {table.stated}; --dt overrides it.")


def _scale_between(measured: float | None, stated: float | None) -> float | None:
    """How many of a clock's units make one of the stated step's, if the two agree."""
    ratio = measured / stated if measured and stated else 0
    return next((each for each in (1, 1e3, 1e6, 1e9) if abs(ratio / each - 1) < _AGREES), None)


def _plain_timeline(clock: Clock) -> Timeline | None:
    """The rows as they stand, if no time is missing, early or late."""
    if not np.isfinite(clock.times).all():
        return None
    dated = clock.times.dtype.kind in "mM"
    elapsed, unit, _ = elapsed_time(clock.times, None) if dated else (clock.times, clock.unit, 1)
    dt = plain_step(elapsed)
    times = clock.times.copy() if dated else clock.times  # numbers have been copied already
    return None if dt is None else Timeline(times=times, dt=dt, unit=unit)


def _follow_clock(
    line: Timeline,
    table: Table,
    clock: Clock,
    rows: Integers,
    starts: Integers,
    resampling: bool,
    dt: float | None,
) -> None:
    label = table.label(clock.sources[0])
    times = line.times = without_daylight_saving(clock.times[rows], line.notes)
    elapsed, line.unit, scale = elapsed_time(times, clock.unit)
    if 2 * (np.diff(elapsed) < 0).sum() > (np.diff(elapsed) != 0).sum():
        elapsed, scale = -elapsed, -scale
        line.notes.append(
            f"Time decreases in {label}, and the rows were used in that order. "
            "If the last row came first, turn them round with --reverse."
        )
    steps = np.diff(elapsed)
    jitter = np.ptp(elapsed) / len(elapsed) / 2
    backward = np.setdiff1d(np.flatnonzero(steps < -jitter) + 1, starts)
    if len(backward) and not resampling:
        # A trial's first stamp may be a little later than the first trial's.
        anew = elapsed[backward] <= elapsed[0] + np.median(np.abs(steps)) / 2
        if line.trials is not None or not anew.all():
            raise InputError(
                f"Time runs backward in {label} at {table.place(rows[backward[0]])}. Sort the "
                "rows, name a trial column with --trial, or put them in order with --resample."
            )
        starts = np.union1d(starts, backward)
        line.trials = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        line.notes.append(
            f"Time starts anew in {label}; each run was taken as a trial. --time none joins them."
        )
    within = np.delete(steps, starts[1:-1] - 1)
    usual = float(np.median(np.abs(within[within != 0]))) if within.any() else 1.0
    steps[starts[1:-1] - 1] = usual  # laid end to end, the trials must share one grid
    unsorted = resampling and len(backward) > 0
    grid = (
        None if unsorted or len(steps) == 0 else _find_grid(line, table, clock, steps, resampling)
    )
    firsts = np.repeat(starts[:-1], np.diff(starts))
    ticks = grid.ticks - grid.ticks[firsts] if grid else np.zeros(len(rows), np.int64)
    if grid and line.evened:
        elapsed, usual = elapsed[firsts] + ticks * grid.dt, grid.dt
        line.times = later(times[firsts], ticks * grid.dt * scale)
    if resampling:
        _plan_resampling(line, rows, elapsed, starts, dt or usual, scale)
        return
    if grid is None and len(steps):
        worst = int(np.argmax(np.abs(steps / usual - 1) > 0.1)) + 1
        repeats = " Some times repeat; if rows belong to different series, use --trial."
        raise InputError(
            f"The data is unevenly sampled: {label} steps by {steps.min():g} to {steps.max():g}, "
            f"usually {usual:g}, first differing at {table.place(rows[worst])}."
            f"{repeats * bool(steps.min() == 0)} If the rows are evenly spaced after all, use "
            "--time none; if not, interpolate with --resample."
        )
    line.ticks, line.dt = ticks, grid and grid.dt
    if jumps := int((np.diff(ticks) > 1).sum()):
        line.notes.append(f"Time jumps in {label} ({jumps:,} in all); no vector crosses a jump.")


def _find_grid(
    line: Timeline, table: Table, clock: Clock, steps: Floats, resampling: bool
) -> Grid | None:
    assert line.times is not None
    label, times = table.label(clock.sources[0]), np.append(0, np.cumsum(steps))
    if line.unit == "days" and not resampling and (grid := business_days(line.times, steps)):
        line.unit = "business days"
        line.notes.append(
            f"The dates in {label} are business days, so weekends and holidays are no gaps. "
            "--resample interpolates them."
        )
        return grid
    grid = even_grid(times)
    stated = grid and _scale_between(times[-1] / len(steps), table.dt)
    if grid and (grid.ticks[-1] == len(steps) or (grid.exact and not stated)):
        return grid
    if _is_interleaved(table, clock) or not (steady := steady_grid(times)):
        return grid
    line.evened = True
    line.notes.append(
        f"The time stamps in {label} come in packets, or jitter round a steady rate, so the rows "
        "were taken as evenly spaced. --dt sets their step."
    )
    return steady


def _is_interleaved(table: Table, clock: Clock) -> bool:
    """Whether rows that share a time are told apart by a label, as those of several sites are."""
    same = np.flatnonzero(clock.times[1:] == clock.times[:-1])[:100]
    labels = [
        column.values
        for column in table.columns
        if _LABEL.fullmatch(column.name.lower()) or not column.is_numeric
        if column not in clock.sources and not is_date(column.values[0])
    ]
    return len(same) > 0 and any(
        (each[same] != each[same + 1]).all() and each[0] in each[1:1000].tolist() for each in labels
    )


def _plan_resampling(
    line: Timeline, rows: Integers, elapsed: Floats, starts: Integers, dt: float, scale: float
) -> None:
    parts = [slice(start, stop) for start, stop in pairwise(starts)]
    lengths = [int(np.ptp(elapsed[part]) / dt * (1 + 1e-12)) + 1 for part in parts]
    check_shape(sum(lengths), 1)
    for part, length in zip(parts, lengths, strict=True):
        grid = np.minimum(elapsed[part].min() + dt * np.arange(length), elapsed[part].max())
        line.pieces.append((rows[part], elapsed[part], grid))
    assert line.times is not None
    offsets = np.concatenate([grid for _, _, grid in line.pieces]) * scale
    line.times = later(line.times[0], offsets)
    line.trials = None if line.trials is None else np.repeat(line.trials[starts[:-1]], lengths)
    line.ticks = np.concatenate([np.arange(length) for length in lengths])
    line.rows, line.dt = slice(None), dt
    line.notes.append(
        f"The {len(rows):,} rows were interpolated linearly to {sum(lengths):,} samples, "
        f"{dt:g} apart. That smooths the data, and can look like determinism."
    )
