"""How PECUZAL's result on Lorenz x depends on its four fixed parameters."""

from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

import takens
from paper.lab import Lab, listed, markdown
from takens.plots.saving import blank_figure
from takens.plots.style import BLUE, axes

FIXED = {"max_delay": 100, "theiler": 17, "continuity_neighbors": 14}  # K as in its figure
PARAMETERS = {
    "l_neighbors": ("k", range(1, 16)),
    "continuity_neighbors": ("K", range(8, 21)),
    "alpha": ("α", (0.001, 0.005, 0.01, 0.05, 0.1)),
    "p": ("p", (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
}


def run(lab: Lab) -> str:
    path = lab.settings.lorenz
    states = takens.read(path).values if path else takens.systems.lorenz(start=(1, 1, 50))
    series = states[: lab.scaled(5000), 0]
    trials = [
        {"series": series, "name": name, "value": value}
        for name, (_, values) in PARAMETERS.items()
        for value in values
    ]
    found = lab.map(varied, trials)
    lab.save("parameters", _draw(found))
    rows = []
    for (name, delays), group in groupby(found, lambda each: (each["name"], each["delays"])):
        first, *rest = (each["value"] for each in group)
        rows.append(
            [PARAMETERS[name][0], f"{first} to {rest[-1]}" if rest else first, listed(delays)]
        )
    return markdown(["parameter", "values", "delays"], rows)


def varied(series: np.ndarray, name: str, value: float, threads: int) -> dict:
    result = takens.pecuzal(series, threads=threads, **FIXED | {name: value})
    return {"name": name, "value": value, "delays": result.delays, "total": sum(result.delta_l)}


def _draw(found: list[dict]) -> Figure:
    figure = blank_figure((11, 4.6))
    panels = figure.subplots(2, len(PARAMETERS), sharex="col", sharey="row")
    for (name, (symbol, _)), column in zip(PARAMETERS.items(), panels.T, strict=True):
        upper, lower = map(axes, column)
        runs = [each for each in found if each["name"] == name]
        upper.plot([n["value"] for n in runs], [n["total"] for n in runs], "o-", color=BLUE, ms=4)
        points = [(each["value"], delay) for each in runs for delay in each["delays"]]
        lower.plot(*zip(*points, strict=True), "o", color=BLUE, ms=4)
        lower.set(xlabel=symbol, xscale="log" if name == "alpha" else "linear")
        if name.endswith("neighbors"):
            lower.locator_params("x", integer=True)
    panels[0, 0].set_ylabel("total ΔL")
    panels[1, 0].set_ylabel("delays (samples)")
    return figure
