"""Figures of cross maps and cross recurrences."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from takens.core.arguments import checked_arguments
from takens.core.recording import coverage, excerpt
from takens.core.result import plot_result
from takens.measures.coupling.links import CrossMap
from takens.measures.recurrence.cross import CrossRecurrenceMeasures, cross_recurrence_matrix
from takens.plots import style
from takens.plots.style import BLUE, COLOURS, GREY, LEGEND, axes, literal

# A label stands this far along its arrow, since arrows cross at their middles.
_LABEL_AT = 0.35
# More pairs, labels or vectors than these could not be told apart.
_MOST_PAIRS = 3
_MOST_LABELS = 24
_MOST_VECTORS = 1000
_MOST_NODES = 12  # More names and arrows would overlap.
_MOST_TIMES = 150  # More samples would blur in a panel.


@plot_result.register
def cross_map_figure(found: CrossMap, figure: Figure | None) -> Figure:
    title = f"Direct links: {found.direct.sum()}; coupled pairs: {found.coupled.sum() // 2}"
    figure, grid = style.panels(figure, 2, 2, title if found.tested else "Skills, not tested")
    (first, second), (third, fourth) = grid
    if found.tested and len(found._channels) <= _MOST_NODES:
        style.name_panel(link_graph(found, ax=first), "(a) Direct links, with their lags")
    else:
        style.name_panel(link_matrix(found, ax=first), "(a) Skill; a dot marks a direct link")
    style.name_panel(effects(found, ax=second), "(b) Effect per unit of the driver")
    style.name_panel(convergence(found, ax=third), "(c) Convergence; solid for a link")
    style.name_panel(skill_by_lag(found, ax=fourth), "(d) Skill by lag")
    return figure


@checked_arguments
def link_graph(found: CrossMap, *, ax: Axes | None = None) -> Axes:
    """Draw the network of direct links.

    An arrow is blue for a positive effect, orange for a negative one, and thicker for a larger
    gain. A dotted line joins channels that are coupled in an unknown direction.

    Parameters
    ----------
    found : CrossMap
        The result of `takens.cross_map`.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. By default new ones are created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(500))
    >>> ax = takens.plots.link_graph(result)
    """
    ax = axes(ax)
    used = found._channels
    angles = np.pi - 2 * np.pi * np.arange(len(used)) / len(used)
    places = dict(zip(used, np.column_stack([1.5 * np.cos(angles), np.sin(angles)]), strict=True))
    box = {"boxstyle": "round", "fc": "white", "ec": GREY}
    size = "small" if len(used) < 6 else "x-small"
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    nodes = {
        n: ax.text(
            places[n][0], places[n][1], _wrapped(found.names[n]), bbox=box, size=size, **centred
        )
        for n in used
    }
    strongest = max(found.gain[found.direct], default=0) or 1
    for i, j in np.argwhere(np.triu(found.coupled & ~found.links & ~found.links.T)):
        ax.plot(*np.transpose([places[i], places[j]]), ":", color=GREY)
    for i, j in np.argwhere(found.direct):
        bend = 0.25 * found.direct[j, i]
        colour = COLOURS[int(found.effect[i, j] < 0)]
        ends = {"patchA": nodes[i].get_bbox_patch(), "patchB": nodes[j].get_bbox_patch()}
        line_style = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={bend}",
            "color": colour,
            "lw": 0.8 + 2.4 * found.gain[i, j] / strongest,
        }
        ax.annotate(
            "",
            places[j],
            places[i],
            arrowprops=line_style | ends | {"mutation_scale": 16},
            zorder=4,
        )
        across = (places[j] - places[i])[::-1] * [1, -1]
        along = places[i] + _LABEL_AT * (places[j] - places[i])
        x, y = along + 2 * _LABEL_AT * (1 - _LABEL_AT) * bend * across  # The arc is a parabola.
        lag = found._lag_in_words(i, j) if len(used) < 6 else str(found.lag[i, j])
        ax.text(
            x,
            y,
            lag,
            size="small",
            bbox={"fc": "white", "lw": 0, "pad": 0.5},
            zorder=5,
            **centred,
        )
    ax.set(xlim=(-2.1, 2.1), ylim=(-1.35, 1.35), aspect="equal")
    ax.set_axis_off()
    return ax


def _wrapped(name: str) -> str:
    return textwrap.fill(style.short(name), 14).replace("$", r"\$")


@checked_arguments
def effects(found: CrossMap, *, ax: Axes | None = None) -> Axes:
    """Plot how the effects of up to three direct links vary over time.

    The curves are comparable to S-map coefficients.

    Parameters
    ----------
    found : CrossMap
        The result of `takens.cross_map`.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. By default new ones are created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(500))
    >>> ax = takens.plots.effects(result)
    """
    ax = axes(ax)
    pairs = [each for each in found.effects if found.direct[each]]
    if not pairs:
        return style.show_message(ax, "No direct link.")
    pairs.sort(key=lambda each: found.evidence[each] == "linear")
    rows = found.effect_rows[:_MOST_TIMES]
    for (i, j), colour in zip(pairs[:_MOST_PAIRS], COLOURS[2:], strict=False):
        label = f"{literal(found.names[i])} → {literal(found.names[j])}"
        ax.plot(rows, found.effects[i, j][:_MOST_TIMES], color=colour, linewidth=1, label=label)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set(xlabel="sample", ylabel="effect")
    ax.margins(y=0.3)
    ax.legend(loc="upper right", **LEGEND | {"fontsize": "x-small"}).set_in_layout(False)
    return ax


@checked_arguments
def convergence(found: CrossMap, *, ax: Axes | None = None) -> Axes:
    """Plot the cross-mapping skill against the library size, in both directions.

    Up to three pairs are shown, those with links first.

    Parameters
    ----------
    found : CrossMap
        The result of `takens.cross_map`.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. By default new ones are created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(500))
    >>> ax = takens.plots.convergence(result)
    """
    ax = axes(ax)
    for i, j, line_style in _directions(found):
        ax.plot(found.library_sizes, found.convergence[:, i, j], marker=".", **line_style)
    ax.set(xscale="log", xlabel="states in the library", ylabel="skill", ylim=(None, 1.02))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.legend(loc="best", **LEGEND | {"fontsize": "x-small"}).set_in_layout(False)
    return ax


@checked_arguments
def skill_by_lag(found: CrossMap, *, ax: Axes | None = None) -> Axes:
    """Plot the cross-mapping skill against the lag, for up to three pairs.

    A true driver is recovered best at a negative lag.

    Parameters
    ----------
    found : CrossMap
        The result of `takens.cross_map`.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. By default new ones are created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(500))
    >>> ax = takens.plots.skill_by_lag(result)
    """
    ax = axes(ax)
    if not len(found.lags):
        return style.show_message(ax, "Lags are measured with the test.")
    for i, j, line_style in _directions(found):
        ax.plot(found.lags[:, j], found.by_lag[:, i, j], **line_style)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.set(xlabel="lag from the state's latest sample", ylabel="skill", ylim=(None, 1.02))
    return ax


@checked_arguments
def link_matrix(found: CrossMap, *, ax: Axes | None = None) -> Axes:
    """Show the cross-mapping skill of every pair as a matrix, with a dot for each direct link.

    Parameters
    ----------
    found : CrossMap
        The result of `takens.cross_map`.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. By default new ones are created.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(500))
    >>> ax = takens.plots.link_matrix(result)
    """
    ax = axes(ax)
    used = found._channels
    image = ax.imshow(found.skill[np.ix_(used, used)], cmap="Blues", vmin=0, vmax=1)
    rows, columns = np.nonzero(found.direct[np.ix_(used, used)])
    ax.scatter(columns, rows, min(60, 6000 / len(used) ** 2), COLOURS[1], edgecolors="none")
    ticks = range(0, len(used), -(-len(used) // _MOST_LABELS))
    names = [literal(found.names[used[tick]]) for tick in ticks]
    size = "small" if len(ticks) < 12 else "xx-small"
    ax.set_xticks(ticks, names, rotation=90 * (max(map(len, names)) * len(names) > 24), size=size)
    ax.set_yticks(ticks, names, size=size)
    ax.set(xlabel="response", ylabel="driver")
    ax.figure.colorbar(image, ax=ax, shrink=0.8)
    return ax


def _directions(found: CrossMap) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Yield both directions of the main pairs, each with its line style."""
    pairs = [each for i, j in found._pairs[:_MOST_PAIRS] for each in ((i, j), (j, i))]
    for (i, j), colour in zip(pairs, COLOURS, strict=False):
        label = f"{literal(found.names[i])} → {literal(found.names[j])}"
        dashes = "-" if found.links[i, j] else "--"
        yield i, j, {"color": colour, "label": label, "linestyle": dashes}


@plot_result.register
def cross_recurrence_figure(found: CrossRecurrenceMeasures, figure: Figure | None) -> Figure:
    figure, ((left, right),) = style.panels(figure, 1, 2, "Cross recurrence")
    starts = [coverage(each).start_times(0)[:_MOST_VECTORS] for each in found._trajectories]
    parts = [
        excerpt(each, n[0], n[-1] + 1) for each, n in zip(found._trajectories, starts, strict=True)
    ]
    vectors = [each.values[:, coverage(each).active] for each in parts]
    cells = cross_recurrence_matrix(*vectors, threshold=found.threshold, norm=found._norm)
    left.imshow(cells, cmap="binary", vmin=0, vmax=1, origin="lower", interpolation_stage="data")
    left.set(xlabel="vector of the second", ylabel="vector of the first")
    profile = found._profile
    axes(right).plot(profile.lags, profile.rates, color=BLUE, linewidth=1)
    right.fill_between(profile.lags, *found.band, color=GREY, alpha=0.2, linewidth=0)
    right.axhline(found.rr, color=GREY, linestyle=":")
    right.set(
        xlabel="samples by which the second is later", ylabel="recurrence rate", ylim=(0, None)
    )
    style.name_panel(left, "(a) The first vectors")
    style.name_panel(right, "(b) Rate by lag, and the band of shifted data")
    return figure
