"""The run time of each method against the length of Rössler y, on one thread."""

import time
from statistics import median

import takens
from paper import methods
from paper.lab import Lab, markdown
from paper.spiders import LOOKS
from takens.plots.saving import blank_figure
from takens.plots.style import axes

LENGTHS = (5000, 10_000, 20_000, 50_000)
THEILER, ROUNDS = 31, 3


def run(lab: Lab) -> str:
    lengths = list(map(lab.scaled, LENGTHS))
    rows = lab.map(seconds, [{"samples": samples} for samples in lengths], alone=True)
    figure = blank_figure((6.5, 3.8))
    ax = axes(figure.add_subplot())
    for name, times in zip(methods.NAMES, zip(*rows, strict=True), strict=True):
        ax.loglog(lengths, times, label=name, **LOOKS[name])
    ax.set(xlabel="samples", ylabel="time (s)")
    ax.set_xticks(lengths, [f"{samples:,}" for samples in lengths])
    ax.set_xticks([], minor=True)
    figure.legend(loc="outside right upper", frameon=False)
    lab.save("time", figure)
    cells = [[f"{n:,}", *(f"{t:.3f}" for t in row)] for n, row in zip(lengths, rows, strict=True)]
    return markdown(["samples", *methods.NAMES], cells)


def seconds(samples: int, threads: int) -> list[float]:
    series = takens.systems.roessler(samples)[:, 1]

    def timed(name: str) -> float:
        start = time.perf_counter()
        methods.embed(name, series, THEILER, 4 * THEILER, threads)
        return time.perf_counter() - start

    return [median(timed(name) for _ in range(ROUNDS)) for name in methods.NAMES]
