"""``takens lyapunov``, ``takens dimension`` and ``takens entropy``"""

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


def lyapunov(
    file: File,
    reading: Reading,
    measuring: Measuring,
    fit: Fit = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Is it chaos? The largest Lyapunov exponent, with a verdict."""
    check_outputs([file], None, as_json, figure=plot)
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


def entropy(
    file: File,
    reading: Reading,
    running: Running,
    dimension: Annotated[int, Option(help="The samples in a template.")] = 2,
    tolerance: Annotated[float, Option(help="As a share of the standard deviation.")] = 0.2,
    delay: Annotated[int, Option(help="Between the samples of a template.")] = 1,
    theiler: Annotated[int, Option(help="Templates start more than so many samples apart.")] = 0,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """How irregular is it? The sample entropy; --plot shows it against the tolerance."""

    check_outputs([file], None, as_json, figure=plot)
    recording = reading.read(file)
    options: dict[str, Any] = {"dimension": dimension, "delay": delay, "theiler": theiler}
    value = takens.sample_entropy(recording, tolerance=tolerance, **options, **running.given())
    if as_json:
        print_json(recording, "notes", sample_entropy=value, tolerance=tolerance, **options)
    else:
        terminal, within = Terminal(), f"within {tolerance:g} standard deviations"
        words = f"{value:.4g}, for templates of {dimension} samples that match {within}."
        unknown = f"unknown, as too few templates match {within}. Raise --tolerance."
        terminal.say(words if math.isfinite(value) else unknown, lead="Sample entropy:")
        terminal.notes(recording.notes)
    options["tolerance"] = tolerance
    draw(lambda figure: takens.plots.entropy(recording, ax=figure.add_subplot(), **options), plot)


def _show(found: Any, lead: str, labels: dict[str, str]) -> None:

    terminal = Terminal()
    terminal.say(found.explanation, lead=lead)
    for name, figure in found._figures.items():
        terminal.say(figure, lead=labels[name])
    terminal.notes(found.notes)
