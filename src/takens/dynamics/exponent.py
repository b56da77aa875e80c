"""`takens.lyapunov`"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from takens.dynamics.divergence import Curves, Divergence
from takens.dynamics.nonlinearity import shares_of_linear_error
from takens.dynamics.observation import Observation, Trajectory, observe
from takens.dynamics.rosenstein import rosenstein
from takens.dynamics.tangents import SETTINGS, Estimate, tangent_estimates
from takens.intake import Data
from takens.intake.trajectory import trajectory_of
from takens.kernels.lanes import WIDTH
from takens.methods.auto import search
from takens.model.errors import InputError, check_integer, listing
from takens.model.reconstruction import Reconstruction
from takens.model.summary import labelled
from takens.preparation.projection import cut_note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NINETY = 1.645  # standard errors
_FOLLOWED = 100  # time scales
_PAIRS = 2000
_FLAT, _FAR_BELOW = 0.25, 1.0  # a regular curve rises less, and ends further below saturation
_LEAST_RISE = math.log(2)
_NONLINEAR = 0.95  # of a linear model's error
_AGREEMENT = 2  # the factor by which the two estimates may differ
_UNKNOWN = (math.nan, math.nan)


class Motion(StrEnum):
    """What `takens.lyapunov` came to."""

    chaotic = "chaotic"
    regular = "regular"
    undecided = "undecided"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LyapunovExponent:
    """What `takens.lyapunov` found.

    Attributes
    ----------
    exponent, interval
        In nats for each unit of `dt`, or for each sample without one; a 90% interval. NaN if
        unknown.
    verdict, explanation
        As a word, and in sentences.
    divergence
        The divergence curve with its fit; None if the data is too short for one.
    estimates
        From the Jacobians of each setting of the local models. `exponent` is their median, unless
        the motion is regular or the fit was set.
    coordinates
        In which the exponent was measured.
    dt, time_unit, notes
        As in `Reconstruction`.
    """

    exponent: float = math.nan
    interval: tuple[float, float] = _UNKNOWN
    verdict: Motion = Motion.undecided
    explanation: str
    divergence: Divergence | None = None
    estimates: tuple[float, ...] = ()
    coordinates: tuple[str, ...] = ()
    dt: float | None = None
    time_unit: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def doubling_time(self) -> float:
        """In which small errors double; infinite if they do not grow."""
        if self.verdict == Motion.regular or self.exponent <= 0:
            return math.inf
        return math.log(2) / self.exponent

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The divergence curve with its fit, and its local slopes."""
        from takens.plots.dynamics import exponent_figure

        return exponent_figure(self, figure)

    @property
    def _unit(self) -> str:
        return self.time_unit or ("time unit" if self.dt else "sample")

    @property
    def _figures(self) -> dict[str, str]:
        if math.isnan(self.exponent):
            return {}
        low, high = self.interval
        rows = {"exponent": f"{self.exponent:.3g} per {self._unit} (90%: {low:.3g} to {high:.3g})"}
        if math.isfinite(self.doubling_time):
            plural = "s" * (self.time_unit is None)
            rows["doubling"] = f"{self.doubling_time:.3g} {self._unit}{plural}"
        return rows

    def __repr__(self) -> str:
        rows = {**self._figures, "verdict": f"{self.verdict}: {self.explanation}"}
        return labelled("Largest Lyapunov exponent", rows, self.notes)


def lyapunov(
    data: Data,
    *,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    fit: tuple[int, int] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> LyapunovExponent:
    """The largest Lyapunov exponent, and whether the data is chaotic. No parameter is needed.

    The exponent comes from the Jacobians of local linear models. The verdict ``chaotic`` also takes
    neighbours that drift apart at that rate, and forecasts that beat a linear model's.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes, or its result.
    dimension, delay
        Prescribe the embedding, as in `takens.reconstruct`. It is then used exactly, as is that of
        a reconstruction which was prescribed. By default the coordinates are principal components.
    theiler
        Neighbours lie more than this many samples apart. By default a few time scales; in a
        prescribed embedding, one.
    fit
        The first and the last step, in samples, of a fit to the divergence curve. The exponent is
        then Rosenstein's: that line's slope, in the prescribed coordinates, or else in those of
        the reconstruction.
    seed, threads, progress
        As in `takens.reconstruct`.
    """
    fit = None if fit is None else _checked(fit)
    with observe(data, dimension, delay, theiler, seed, threads, progress) as observed:
        observed.setup.workers.progress.stage("Following small errors")
        found = _measure(observed)
        if fit:
            found = _with_set_fit(found, observed, data, fit)
    recording = observed.setup.recording
    step = recording.dt or recording.every
    return replace(
        found,
        exponent=found.exponent / step,
        interval=(found.interval[0] / step, found.interval[1] / step),
        estimates=tuple(each / step for each in found.estimates),
        dt=recording.dt or (recording.every if recording.every > 1 else None),
        time_unit=recording.time_unit,
        notes=(*observed.setup.notes, *found.notes),
    )


def _checked(fit: tuple[int, int]) -> tuple[int, int]:
    if np.shape(fit) != (2,):
        raise InputError(f"fit must be two steps, such as (0, 50), not {fit!r}.")
    first = check_integer("The fit's first step", fit[0], 0)
    return first, check_integer("The fit's last step", fit[1], first + 1)


def _measure(observed: Observation) -> LyapunovExponent:
    """In nats a sample."""
    if embedding := observed.prescribed:
        observed.setup.notes += cut_note(embedding)
        built: list[Trajectory | None] = [observed.delayed(embedding.latest(WIDTH))] * 2
    else:
        shapes = [(4, 6), *SETTINGS]
        built = observed.setup.workers.map(lambda shape: observed.principal(*shape), shapes)
    trajectory, trajectories = built[0], list(filter(None, built[1:]))
    curves = trajectory and _curves(observed, trajectory)
    estimates = tangent_estimates(observed, trajectories)
    if not (trajectory and curves and estimates):
        return LyapunovExponent(explanation=observed.too_short())
    line = curves.fitted(*curves.straight_part(trajectory.window // 2))
    rise = curves.rise(trajectory.window)
    known = LyapunovExponent(
        explanation="",
        divergence=line,
        estimates=tuple(each.exponent for each in estimates),
        coordinates=tuple(name for each in trajectories for name in each.coordinates),
        notes=(observed.coordinates_note(trajectories),),
    )
    if rise < _FLAT and curves.saturation - curves.mean[-1] > _FAR_BELOW:
        return _regular(known, curves, trajectory.window)
    return _irregular(known, line, estimates, rise, shares_of_linear_error(observed, trajectory))


def _curves(observed: Observation, trajectory: Trajectory) -> Curves | None:
    last = min(_FOLLOWED * observed.scale, observed.stretch // 4) // trajectory.stride
    if last * trajectory.stride < 2 * trajectory.window or not trajectory.fits(last, 10):
        return None
    early = 2 * trajectory.window // trajectory.stride
    strides = np.union1d(np.linspace(0, early, 33).round(), np.geomspace(early, last, 64).round())
    pairs = len(trajectory.vectors) if observed.prescribed else _PAIRS
    return Curves.of(trajectory, strides.astype(np.int64), pairs, observed.setup.workers)


def _regular(known: LyapunovExponent, curves: Curves, window: int) -> LyapunovExponent:
    last = int(curves.steps[-1])
    line = curves.fitted(int(curves.steps[curves.steps >= window][0]), last)
    margin = max(_NINETY * line.slope_error, abs(line.slope) + _FLAT / last / 2)
    return replace(
        known,
        exponent=line.slope,
        interval=(line.slope - margin, line.slope + margin),
        verdict=Motion.regular,
        explanation=f"Neighbours stay close for {last:,} samples, as on a cycle or a torus.",
        divergence=line,
    )


def _irregular(
    known: LyapunovExponent,
    line: Divergence,
    estimates: list[Estimate],
    rise: float,
    shares: tuple[float, float],
) -> LyapunovExponent:
    if min(shares) > _NONLINEAR:
        return replace(
            known,
            explanation="Local models forecast no better than a linear one, as with noise, so an "
            "exponent would mean nothing. Less noise, more data or more channels may help.",
        )
    exponents, errors = np.array(estimates).T
    exponent = float(np.median(exponents))
    scatter, gap = float(np.median(np.abs(exponents - exponent))), abs(exponent - line.slope)
    margin = math.hypot(_NINETY * np.median(errors), 1.5 * scatter, gap / 2, 0.08 * exponent)
    # A window too short to unfold the attractor overestimates, so the longest ones count alone.
    low = min(exponent - margin, 0.95 * float(exponents[-2:].min()))
    known = replace(known, exponent=exponent, interval=(low, exponent + margin))
    doubts = {
        "it may be 0": low <= 0,
        "neighbours hardly drift apart once their noise is forgotten": rise < _LEAST_RISE,
        "neighbours drift apart at another rate": not (
            exponent / _AGREEMENT < line.slope < exponent * _AGREEMENT
        ),
        "linear noise through a nonlinear sensor could look the same": max(shares) > _NONLINEAR,
        "neighbours never get far apart, as near a cycle": (
            line.saturation - line.log_distances.max() > 3
        ),
    }
    if doubt := next((words for words, applies in doubts.items() if applies), None):
        return replace(
            known,
            explanation=f"The data is nonlinear and gives an exponent, but {doubt}. Less noise or "
            "a longer recording may tell.",
        )
    return replace(
        known,
        verdict=Motion.chaotic,
        explanation=f"Small errors grow, and neighbours drift apart at {line.slope / exponent:.0%} "
        f"of that rate. Local models have at most {max(shares[0], 0.01):.0%} of a linear one's "
        "forecast error.",
    )


def _with_set_fit(
    found: LyapunovExponent, observed: Observation, data: Data, fit: tuple[int, int]
) -> LyapunovExponent:
    setup, embedding, theiler = observed.setup, observed.prescribed, observed.theiler
    if not embedding and isinstance(data, Reconstruction):
        embedding, theiler = data._embedding, data.theiler if theiler is None else theiler
    elif not embedding:
        ranges = None, theiler
        embedding = search(replace(setup, notes=[]), observed.predictability, ranges).path.embedding
    theiler = setup.theiler if theiler is None else theiler
    trajectory = trajectory_of(setup.recording, embedding, own_units=bool(observed.prescribed))
    line = rosenstein(trajectory, theiler, fit, setup.workers)
    note = (
        f"The exponent is the slope from step {fit[0]} to {fit[1]} in {listing(trajectory.names)}, "
        f"with theiler {theiler}. Noise has such a slope too, so the verdict does not depend on it."
    )
    margin = _NINETY * line.slope_error
    return replace(
        found,
        exponent=line.slope,
        interval=(line.slope - margin, line.slope + margin),
        divergence=line,
        coordinates=trajectory.names,
        notes=(note,),
    )
