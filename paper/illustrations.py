"""The figures that explain the method: its cycles, and L over the horizon."""

import numpy as np

import takens
from paper.lab import Lab, listed, markdown
from paper.methods import theiler_window
from takens import systems
from takens.plots.saving import blank_figure
from takens.plots.style import BLUE, ORANGE, PALE, axes

HORIZONS = range(1, 61)
LORENZ_START = (1, 1, 50)
LORENZ_96_START = (0.590, 0.766, 0.566, 0.460, 0.794, 0.854, 0.200, 0.298)


def run(lab: Lab) -> str:
    samples = lab.scaled(5000)
    result = takens.pecuzal(systems.lorenz(samples, rho=60, start=LORENZ_START)[:, 1])
    lab.save("algorithm", result.plot(blank_figure()))
    sources = {
        "Lorenz y": systems.lorenz(samples, start=LORENZ_START)[:, 1],
        "Lorenz 96, second node": systems.lorenz96(samples, start=LORENZ_96_START)[:, 1],
        "uniform noise": np.random.default_rng(0).random(1000),
    }
    curves = lab.map(l_over_horizons, [{"series": series} for series in sources.values()])
    figure, rows = blank_figure((11, 3.4)), []
    for name, ax, (delay, alone, paired) in zip(
        sources, figure.subplots(1, 3), curves, strict=True
    ):
        change = np.subtract(paired, alone)
        axes(ax).plot(HORIZONS, alone, color=BLUE, label="one coordinate")
        ax.plot(HORIZONS, paired, "--", color=ORANGE, label="two coordinates")
        ax.fill_between(HORIZONS, alone, paired, change < 0, color=PALE, alpha=0.5, label="ΔL < 0")
        ax.set(title=f"{name}, delay {delay}", xlabel="horizon (samples)", ylabel="L")
        rows.append([name, delay, f"{change.min():.2f}", HORIZONS[change.argmin()]])
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    lab.save("horizon", figure)
    return (
        f"Lorenz y at ρ = 60 gives the delays {listed(result.delays)}; the paper has 0, 10, 5.\n\n"
        + markdown(["series", "delay", "lowest ΔL", "at horizon"], rows)
    )


def l_over_horizons(series: np.ndarray, threads: int) -> tuple[int, list[float], list[float]]:
    """The delay; and L at each horizon, of the series alone and with that delay."""
    series, delay = (series - series.mean()) / series.std(ddof=1), theiler_window(series)
    alone, paired = (
        [takens.l_statistic(vectors, horizon=n, theiler=delay, threads=threads) for n in HORIZONS]
        for vectors in (series, takens.delay_embed(series, (0, delay)))
    )
    return delay, alone, paired
