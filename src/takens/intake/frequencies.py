"""The units of a recording's clock, and those of its frequencies."""

from takens.model.recording import Recording

DAY, YEAR = 86400, 365.25 * 86400  # in seconds
_SECONDS = {
    **dict.fromkeys(("ns", "nanosecond"), 1e-9),
    **dict.fromkeys(("us", "µs", "microsecond"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e-3),
    **dict.fromkeys(("s", "sec", "second"), 1),
    **dict.fromkeys(("min", "minute"), 60),
    **dict.fromkeys(("h", "hr", "hour"), 3600),
    **dict.fromkeys(("d", "day"), DAY),
    **dict.fromkeys(("yr", "year"), YEAR),
    "week": 7 * DAY,
    "month": YEAR / 12,
}
_SLOW = 60  # seconds between samples, from which nobody speaks of hertz


def seconds_in(unit: str | None) -> float:
    """0 if the unit is not known."""
    name = (unit or "").lower()
    return _SECONDS.get(name, _SECONDS.get(name.removesuffix("s"), 0))


def sample_rate(recording: Recording) -> float:
    """In the `frequency_unit`."""
    return _rate_and_unit(recording)[0]


def frequency_unit(recording: Recording) -> str:
    return _rate_and_unit(recording)[1]


def _rate_and_unit(recording: Recording) -> tuple[float, str]:
    """A step of a hundredth or less with no unit is taken to be in seconds."""
    dt, unit = recording.dt, recording.time_unit
    if not dt:
        return 1, "cycles a sample"
    if unit is None:
        return 1 / dt, "Hz" if dt <= 0.01 else "cycles a unit of time"
    if not 0 < (seconds := seconds_in(unit)) <= 1:
        return 1 / dt, f"cycles a {unit.removesuffix('s')}"
    return (
        (1 / (dt * seconds), "Hz")
        if dt * seconds < _SLOW
        else (DAY / (dt * seconds), "cycles a day")
    )
