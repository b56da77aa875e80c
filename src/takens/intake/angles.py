"""Channels that are angles. Their cosine and sine have no jump where they wrap."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from takens.model.errors import InputError, listing
from takens.model.notes import About, Note
from takens.model.recording import Recording, channel_number, coverage

_TURNS = {"radians": 2 * math.pi, "degrees": 360}
_FILLS = 0.9  # of a turn: an angle that wraps comes near both its ends
_FEWEST_WRAPS = 3  # one or two jumps may be steps
_BETWEEN = 0.1  # the most steps of about half a turn, for each that wraps; noise has many more


def wrapping(recording: Recording) -> dict[int, str]:
    """The channels whose values jump by a full turn, each with its unit."""
    found = {}
    for channel in coverage(recording).active:
        values = recording.values[:, channel] / 2
        low, high = 2 * float(np.fmin.reduce(values)), 2 * float(np.fmax.reduce(values))
        for unit, turn in _TURNS.items():
            if (
                _FILLS * turn < high - low < 1.02 * turn
                and min(abs(low), abs(low + turn / 2)) < (1 - _FILLS) * turn
            ):
                steps = np.abs(np.diff(values)) * 2 / turn
                wraps, halves = np.sum(steps > 0.7), np.sum(np.abs(steps - 0.5) < 0.2)
                if wraps >= _FEWEST_WRAPS and halves < _BETWEEN * wraps and wraps < len(steps) / 3:
                    found[channel] = unit
    return found


def named_angles(recording: Recording, angles: str | int | Iterable[str | int]) -> dict[int, str]:
    """Each with its unit: degrees if it spans more than two turns in radians."""
    names, found = recording.names, {}
    keys = angles.split(",") if isinstance(angles, str) and angles not in names else angles
    for key in [keys] if isinstance(keys, str | int) else keys:
        if (channel := channel_number(names, key)) is None:
            raise InputError(f"The angle {key!r} is no channel. Give one of {listing(names)}.")
        values = recording.values[:, channel]
        found[channel] = (
            "degrees" if np.nanmax(values) - np.nanmin(values) > 4 * math.pi else "radians"
        )
    return found


def count_of_variables(names: tuple[str, ...]) -> int:
    """The cosine and the sine of an angle tell no more than one channel does."""
    sines = {f"sin {name.removeprefix('cos ')}" for name in names if name.startswith("cos ")}
    return sum(name not in sines for name in names)


def on_circles(recording: Recording, units: dict[int, str]) -> Recording:
    """Each angle becomes its cosine, and its sine becomes a further channel."""
    if not units:
        return recording
    values, names, notes = np.array(recording.values), list(recording.names), list(recording.notes)
    turned = values[:, list(units)] * [2 * math.pi / _TURNS[unit] for unit in units.values()]
    values[:, list(units)] = np.cos(turned)
    for channel, unit in units.items():
        name = names[channel]
        names[channel] = f"cos {name}"
        names.append(f"sin {name}")
        words = f"{name} is an angle in {unit}, so its cosine and sine were measured."
        notes.append(Note(words, About.alteration))
    values = np.asfortranarray(np.hstack([values, np.sin(turned)]))
    values.flags.writeable = False
    return replace(
        recording, values=values, names=tuple(names), notes=tuple(notes), _unaltered=None
    )
