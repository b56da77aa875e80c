"""``takens analyze``"""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import takens
from takens.cli.options import File, Json, Plot, Reading, Running
from takens.cli.outputs import check_outputs, draw, print_json
from takens.cli.terminal import Terminal
from takens.model import summary
from takens.model.extras import import_extra

_FIGURES = {
    "dimension": "dimension interval noise",
    "lyapunov": "verdict exponent interval doubling_time",
    "forecast": "names values lower upper level horizon errors",
    "changes": "rows p_value p_values segments",
    "coupling": "names links direct coupled lag effect p_value skill",
}


def analyze(
    file: File,
    reading: Reading,
    running: Running,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the report, as one HTML page.")
    ] = None,
    steps: Annotated[int | None, Option(help="How many samples to forecast.")] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """What is this recording? Structure, dimension, chaos, forecast, changes and links."""
    from takens.analysis.findings import QUESTIONS

    check_outputs([file], None, as_json, output, figure=plot)
    if output:
        import_extra("jinja2", "report", "A report")
    found = takens.analyze(reading.read(file), steps=steps, **running.given())
    if as_json:
        print_json(found, "findings explanation notes", **_parts(found))
    else:
        terminal = Terminal()
        for name, words in found.findings.items():
            terminal.say(words, lead=QUESTIONS[name])
        terminal.notes(found.notes)
    if output:
        options = [
            *reading.flags(),
            *running.flags(),
            *(["--steps", str(steps)] * bool(steps)),
        ]
        command = shlex.join(["takens", "analyze", file, *options, "-o", str(output)])
        found.report(output, title=Path(file).name, command=command)
    draw(found.plot, plot)


def _parts(found: "takens.Analysis") -> dict[str, Any]:
    from takens.io.writing import portable

    parts: dict[str, Any] = {
        "reconstruction": found.reconstruction and summary.facts(found.reconstruction)
    }
    for name, figures in _FIGURES.items():
        part, names = getattr(found, name), [*figures.split(), "explanation", "notes"]
        parts[name] = part and {each: getattr(part, each) for each in names}
        if hasattr(part, "times"):
            parts[name]["times"] = portable(part.times)
    return parts
