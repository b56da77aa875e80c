"""``takens lyapunov``, ``takens dimension`` and ``takens changes``"""

import math
from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

import takens
from takens.cli.options import (
    File,
    Fit,
    Json,
    Measuring,
    Plot,
    Reading,
    Running,
    steps_of_fit,
)
from takens.cli.outputs import check_outputs, draw, print_json
from takens.cli.terminal import Terminal
from takens.model.errors import InputError


def lyapunov(
    file: File,
    reading: Reading,
    measuring: Measuring,
    fit: Fit = None,
    spectrum: Annotated[
        bool, Option("--spectrum", help="All exponents that the data can resolve.")
    ] = False,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Is it chaos? The largest Lyapunov exponent, with a verdict."""
    check_outputs([file], None, as_json, figure=plot)
    if spectrum:
        if fit:
            raise InputError(
                "--fit is for the largest exponent alone. Leave out it, or --spectrum."
            )
        _spectrum(takens.lyapunov_spectrum(reading.read(file), **measuring.given()), as_json, plot)
        return
    found = takens.lyapunov(reading.read(file), fit=steps_of_fit(fit), **measuring.given())
    if as_json:
        names = "exponent interval verdict doubling_time explanation estimates dt time_unit notes"
        print_json(
            found, f"{names} coordinates", divergence=found.divergence and asdict(found.divergence)
        )
    else:
        labels = {"exponent": "Exponent:", "doubling": "Errors double in"}
        _show(found, f"{found.verdict.capitalize()}.", labels)
    draw(found.plot, plot)


def dimension(
    file: File, reading: Reading, measuring: Measuring, as_json: Json = False, plot: Plot = None
) -> None:
    """Of how many dimensions? The correlation dimension, and the noise level."""
    check_outputs([file], None, as_json, figure=plot)
    found = takens.correlation_dimension(reading.read(file), **measuring.given())
    if as_json:
        scalings = list(map(asdict, found.scalings))
        print_json(
            found, "dimension interval noise explanation coordinates notes", scalings=scalings
        )
    else:
        lead = "No dimension." * math.isnan(found.dimension)
        _show(found, lead, {"value": "Dimension:", "noise": "Noise:"})
    draw(found.plot, plot)


def changes(
    file: File,
    reading: Reading,
    running: Running,
    alpha: Annotated[float, Option(help="The chance of a false alarm.")] = 0.05,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """When did the dynamics change? With the measures on either side."""
    from takens.io.writing import portable

    check_outputs([file], None, as_json, figure=plot)
    found = takens.changes(reading.read(file), alpha=alpha, **running.given())
    if as_json:
        names = "rows p_value p_values segments coordinates explanation notes"
        print_json(found, names, times=portable(found.times))
    else:
        terminal = Terminal()
        terminal.say(found.explanation)
        if found.segments:
            headers = [name.replace("_", " ") for name in found.segments[0]]
            cells = (
                [
                    f"{n:.4g}".replace("nan", "") if isinstance(n, float) else str(n)
                    for n in each.values()
                ]
                for each in found.segments
            )
            terminal.table(headers, cells, left=0)
        terminal.notes(found.notes)
    draw(found.plot, plot)


def _spectrum(found: "takens.LyapunovSpectrum", as_json: bool, plot: Plot) -> None:
    if as_json:
        names = "exponents intervals dimension dimension_interval explanation dt time_unit notes"
        print_json(found, f"{names} coordinates")
    else:
        _show(found, "", {name: f"{name}:" for name in found._figures})
    draw(found.plot, plot)


def _show(found: Any, lead: str, labels: dict[str, str]) -> None:
    terminal = Terminal()
    terminal.say(found.explanation, lead=lead)
    for name, figure in found._figures.items():
        terminal.say(figure, lead=labels[name])
    terminal.notes(found.notes)
