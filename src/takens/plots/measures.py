"""Changes over time, the Lyapunov spectrum and multiscale entropy."""

from itertools import cycle, pairwise

import numpy as np
from matplotlib.figure import Figure

from takens.dynamics.changes.changes import Changes
from takens.dynamics.chaos.spectrum import LyapunovSpectrum
from takens.dynamics.indices.multiscale import MultiscaleEntropy
from takens.model.errors import counted
from takens.model.recording import coverage
from takens.model.result import picture
from takens.plots import style
from takens.plots.style import BLUE, COLOURS, GREY, INK, LEGEND, axes, literal
from takens.preparation.correlation import decay_lag
from takens.preparation.moments import standardised

_MOST_SAMPLES, _MOST_STATES = 20_000, 1500  # more add ink, and no detail


@picture.register
def changes_figure(found: Changes, figure: Figure | None) -> Figure:
    count, recording = len(found.rows), found._recording
    title = counted(count, "change") if count else "No change found"
    figure, ((left, right),) = style.panels(figure, 1, 2, title, widths=(2, 1))
    covered = coverage(recording)
    values = recording.values[:, covered.active[0]]
    name = literal(recording.names[covered.active[0]])
    centred = np.nan_to_num(standardised(values[:, np.newaxis])[:, 0])
    delay = (decay_lag(centred, covered.room, max(len(values) // 20, 1)) + 1) // 2
    borders = pairwise([0, *found.rows, len(values)])
    for (start, stop), colour in zip(borders, cycle(COLOURS), strict=False):
        rows = np.arange(start, stop, len(values) // _MOST_SAMPLES + 1)
        axes(left).plot(rows, values[rows], color=colour, linewidth=0.5)
        rows = rows[rows + delay < stop][:: len(rows) // _MOST_STATES + 1]
        axes(right).plot(values[rows], values[rows + delay], ".", color=colour, ms=2, alpha=0.5)
    for row in found.rows:
        left.axvline(row, color=INK, linestyle="--", linewidth=1)
    left.set(xlabel="sample", ylabel=name)
    right.set(xlabel=f"{name}(t)", ylabel=f"{name}(t+{delay})")
    style.name_panel(left, "(a) The data")
    style.name_panel(right, "(b) The states of each part")
    return figure


@picture.register
def spectrum_figure(found: LyapunovSpectrum, figure: Figure | None) -> Figure:
    figure, ((ax,),) = style.panels(figure, 1, 1, "Lyapunov spectrum")
    if not len(found.exponents):
        style.say_instead(axes(ax), "No exponent is resolved.")
        return figure
    numbers, estimates = np.arange(1, len(found.exponents) + 1), found.estimates
    if estimates.size:
        places = np.tile(np.arange(estimates.shape[1]) + 1.1, len(estimates))
        ax.plot(places, estimates.ravel(), ".", color=GREY, alpha=0.5, label="each setting")
    margins = np.abs(found.intervals.T - found.exponents)
    ax.errorbar(numbers, found.exponents, margins, fmt="o", color=BLUE, label="resolved, 90%")
    axes(ax).axhline(0, color=GREY, linewidth=0.6)
    ax.set(xlabel="exponent", ylabel=f"nats per {found._unit}")
    style.whole_ticks(ax)
    ax.legend(loc="best", **LEGEND)
    return figure


@picture.register
def multiscale_figure(found: MultiscaleEntropy, figure: Figure | None) -> Figure:
    figure, ((ax,),) = style.panels(figure, 1, 1, "Multiscale entropy")
    labels = ["joint"] if found.is_joint else map(literal, found.names)
    curves = found.values.reshape(len(found.scales), -1).T
    for values, label, colour in zip(curves, labels, COLOURS, strict=False):
        axes(ax).plot(found.scales, values, ".-", color=colour, label=label)
    ax.set(xlabel="scale (samples)", ylabel="sample entropy", ylim=(0, None))
    style.whole_ticks(ax)
    ax.legend(loc="best", **LEGEND)
    return figure
