"""``takens forecast``"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

import takens
from takens.cli.options import File, Json, Output, Plot, Prescribed, Reading, Running
from takens.cli.outputs import check_outputs, draw, is_standard_output, print_json
from takens.cli.terminal import Terminal
from takens.model.errors import InputError, listing

_ROWS = 12  # of each channel


def forecast(
    file: File,
    reading: Reading,
    running: Running,
    prescribed: Prescribed,
    steps: Annotated[int | None, Option(help="How many samples to look ahead.")] = None,
    target: Annotated[str | None, Option(help="The one channel to forecast.")] = None,
    model: Annotated[Path | None, Option(help="Use this saved model, and fit none.")] = None,
    save: Annotated[Path | None, Option(help="Save the model, for --model.")] = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """What comes next? A forecast with a 90% band; -o writes it."""
    from takens.io.writing import Sheet, portable, write

    check_outputs([file, *([str(model)] if model else [])], output, as_json, save, figure=plot)
    if model:
        if steps is not None or target is not None or prescribed.given():
            raise InputError(
                "A saved model has its own steps, target and embedding. Leave those out."
            )
        forecaster = takens.Forecaster.load(model, threads=running.threads)
        every = reading.every or forecaster._model.recording.every
        found = forecaster.predict(replace(reading, every=every).read(file))
    elif steps is None:
        raise InputError("Say how many samples to look ahead, as with --steps 20.")
    else:
        forecaster = takens.Forecaster(
            steps, target=target, **prescribed.given(), **running.given()
        )
        found = forecaster.fit(reading.read(file)).predict()
    if as_json:
        names = "names values lower upper methods errors horizon time_unit explanation notes"
        print_json(found, f"{names} coordinates", times=portable(found.times))
    else:
        _show(found, stderr=is_standard_output(output))
    if save:
        forecaster.save(save)
    if output:
        import numpy as np

        parts = np.stack([found.values, found.lower, found.upper], axis=-1)[:, found._channels]
        headers = [
            found.names[n] + end for n in found._channels for end in ("", "_lower", "_upper")
        ]
        write(
            Sheet(parts.reshape(len(parts), -1), headers, {"time": found.times}, "forecast"), output
        )
    draw(found.plot, plot)


def _show(found: "takens.Forecast", stderr: bool) -> None:
    import numpy as np

    from takens.io.writing import portable

    terminal, count = Terminal(stderr=stderr), len(found.values)
    steps = np.unique(np.linspace(0, count - 1, max(_ROWS // len(found._channels), 2)).round())
    if found.times.dtype.kind == "M":
        times = np.datetime_as_string(found.times, "auto").tolist()
    else:
        times = [f"{each:.10g}" for each in portable(found.times)]
    rows = []
    for channel in found._channels:
        rivals = np.min([found.errors[name] for name in found.errors if name != "forecast"], axis=0)
        error = found.errors["forecast"][:, channel]
        for step in map(int, steps):
            at = step, channel
            value, low, high = (
                _rounded(n[at], error[step]) for n in (found.values, found.lower, found.upper)
            )
            errors = [_rounded(each, each) for each in (error[step], rivals[at])]
            words = found.names[channel], found.methods[at], str(step + 1), times[step]
            rows.append([*words, value, f"{low} to {high}", *errors])
    terminal.say(found.explanation)
    headers = "channel", "model", "step", "time", "forecast", "90% band", "error", "baseline"
    terminal.table(headers, rows, left=2)
    if found.coordinates:
        terminal.say(f"{listing(found.coordinates, 8)}.", lead="Forecast from")
    terminal.notes(found.notes)


def _rounded(value: float, error: float) -> str:
    """To two digits of the error."""
    decimals = 1 - math.floor(math.log10(error or 1))
    return f"{value:.{max(decimals, 0)}f}" if -9 < decimals < 9 else f"{value:.6g}"
