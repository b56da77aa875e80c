"""`takens.correlation_dimension`"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from takens.dynamics.correlation_sum import CorrelationSum, radii_up_to
from takens.dynamics.observation import Observation, Trajectory, observe
from takens.dynamics.scaling import noise_level, scaling_region
from takens.intake import Data
from takens.model.arrays import Floats, Integers
from takens.model.summary import labelled
from takens.neighbors.pairs import count_pairs
from takens.neighbors.threads import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPACES = ((4, 8), (6, 10), (8, 12), (12, 14))  # windows in time scales, and their coordinates
_MOST_STATES = 30_000
_LARGEST_SUMS = (0.03, 0.15)  # the second costs far more, and is counted only if need be
_SMOOTH = 4  # the time scale from which states can be interpolated
_STENCIL = 6
_GROWTH = 0.35  # by so much may the slope grow as the window doubles
_STRAIGHT, _BENT = 0.025, 0.1
_SCALES_PER_CYCLE = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Scaling:
    """The correlation sum in one state space, and its straight part.

    Attributes
    ----------
    curve, window
        The sum, and how many samples make a state. Radii are in standard deviations.
    slope, region, bend
        The slope, between which radii it holds, and the relative scatter of the local slopes
        there. All are NaN if there is no such part.
    noise, noise_radius
        The noise that the curve implies: as a share of the data's deviation, and in a coordinate.
    """

    curve: CorrelationSum
    window: int
    slope: float = math.nan
    region: tuple[float, float] = (math.nan, math.nan)
    bend: float = math.nan
    noise: float
    noise_radius: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CorrelationDimension:
    """What `takens.correlation_dimension` found.

    Attributes
    ----------
    dimension, interval
        With a 90% interval. NaN if there is no scaling region that holds in further coordinates.
    noise
        The measurement noise that the curves imply, as a share of the data's deviation.
    scalings
        The curve and its fit in each state space, from the smallest on.
    explanation, notes
        As in `Reconstruction`.
    """

    dimension: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)
    noise: float = math.nan
    explanation: str
    scalings: tuple[Scaling, ...] = ()
    notes: tuple[str, ...] = ()

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The correlation sums with their fitted ranges, and their local slopes."""
        from takens.plots.dynamics import dimension_figure

        return dimension_figure(self, figure)

    @property
    def _figures(self) -> dict[str, str]:
        if math.isnan(self.dimension):
            return {}
        low, high = self.interval
        return {
            "value": f"{self.dimension:.2f} (90%: {low:.2f} to {high:.2f})",
            "noise": f"{self.noise:.1%} of the deviation" if self.noise > 5e-4 else "none shows",
        }

    def __repr__(self) -> str:
        rows = {**self._figures, "finding": self.explanation}
        return labelled("Correlation dimension", rows, self.notes)


def correlation_dimension(
    data: Data, *, seed: int = 0, threads: int | None = None, progress: bool = False
) -> CorrelationDimension:
    """The correlation dimension, or why the data shows none. No parameter is needed.

    It is the slope of the correlation sum's straight part, with the noise taken off, in four state
    spaces of growing size. It must not grow with them.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes, or its result.
    seed, threads, progress
        As in `takens.reconstruct`.
    """
    with observe(data, seed, threads, progress) as observed:
        setup = observed.setup
        found = setup.workers.map(lambda n: _scaling(observed, *n, seed), _SPACES, "Counting pairs")
    scalings = tuple(filter(None, found))
    if len(scalings) < 2:
        return CorrelationDimension(explanation=observed.too_short(), notes=tuple(setup.notes))
    cycles = len(setup.series.start_times(0)) / (_SCALES_PER_CYCLE * observed.scale)
    return replace(
        _judged(scalings, cycles),
        noise=float(np.median([each.noise for each in scalings])),
        scalings=scalings,
        notes=(*setup.notes, observed.coordinates_note([each.window for each in scalings])),
    )


def _scaling(observed: Observation, scales: int, dimension: int, seed: int) -> Scaling | None:
    trajectory = observed.principal(scales, dimension, theiler=(2 + scales // 2) * observed.scale)
    if trajectory is None or not trajectory.fits(_STENCIL, 10):
        return None
    random = np.random.default_rng([seed, 2])
    vectors, clock = _sample(trajectory, observed.scale >= _SMOOTH, random)
    one, other = vectors[random.integers(len(vectors), size=(2, 4000))]
    for largest in np.quantile(np.linalg.norm(one - other, axis=1), _LARGEST_SUMS):
        found = _fitted(
            trajectory, vectors, clock, radii_up_to(largest or 1), observed.setup.workers
        )
        if found.bend <= _STRAIGHT:
            break
    return found


def _fitted(
    trajectory: Trajectory, vectors: Floats, clock: Integers, radii: Floats, workers: Workers
) -> Scaling:
    counts, pairs = count_pairs(vectors, clock, trajectory.theiler, radii, False, workers)
    curve = CorrelationSum(
        radii=radii,
        counts=counts,
        pairs=pairs,
        coordinates=vectors.shape[1],
        theiler=trajectory.theiler,
    )
    # White noise is as strong in every component, so the weakest sets a limit.
    noise = noise_level(curve, at_most=1.1 * float(vectors[:, -1].std()))
    gain = float(np.linalg.norm(trajectory.projection.basis[:, 0]))
    found = Scaling(
        curve=curve, window=trajectory.projection.length, noise=noise / gain, noise_radius=noise
    )
    if region := scaling_region(curve, len(vectors), noise):
        ends = float(radii[region.first]), float(radii[region.last])
        return replace(found, slope=region.slope, bend=region.bend, region=ends)
    return found


def _sample(
    trajectory: Trajectory, is_smooth: bool, random: np.random.Generator
) -> tuple[Floats, Integers]:
    """States at random times between the samples, which would lie on a lattice if in a cycle."""
    rows = trajectory.rows(_STENCIL - 1 if is_smooth else 0)
    if len(rows) > _MOST_STATES:
        rows = np.sort(random.choice(rows, _MOST_STATES, replace=False))
    clock = trajectory.clock[rows].astype(np.int64)
    if not is_smooth:
        return trajectory.vectors[rows], clock
    places, nodes = _STENCIL // 2 - random.random(len(rows)), range(_STENCIL)
    vectors = np.zeros((len(rows), trajectory.projection.dimension))
    for node in nodes:  # Lagrange's polynomial
        weights = np.prod([(places - n) / (node - n) for n in nodes if n != node], axis=0)
        vectors += weights[:, np.newaxis] * trajectory.vectors[rows + node]
    return vectors, clock


def _judged(scalings: tuple[Scaling, ...], cycles: float) -> CorrelationDimension:
    straight = [each for each in scalings if each.bend <= _BENT]
    slopes = np.array([each.slope for each in straight])
    # Longer windows have less noise, so a region that only the shortest show is chance.
    if len(straight) < (2 if scalings[-1] in straight else 3):
        return CorrelationDimension(
            explanation="No straight part lies between the noise and the size of the attractor. "
            "The data may be noise; or less noise, or a longer recording, would show one."
        )
    windows = np.log2([_SPACES[scalings.index(each)][0] for each in straight])
    growth, bend = np.polyfit(windows, slopes, 1)[0], np.median([n.bend for n in straight])
    dimension = float(slopes.mean())
    if growth > _GROWTH:
        return CorrelationDimension(
            explanation=f"The slope grows with the coordinates, from {slopes[0]:.1f} to "
            f"{slopes[-1]:.1f}, as with noise, or with more dimensions than the data can show."
        )
    if dimension > 2 * math.log10(cycles):  # Eckmann and Ruelle, Physica D 56, 185, 1992
        return CorrelationDimension(
            explanation=f"The slope is {dimension:.1f}, but about {cycles:,.0f} cycles of data "
            f"are too few to show that. It takes {10 ** (dimension / 2):,.0f} or more."
        )
    margin = math.hypot(1.645 * slopes.std(ddof=1), dimension * math.hypot(0.08, 1.5 * bend))
    return CorrelationDimension(
        dimension=dimension,
        interval=(dimension - margin, dimension + margin),
        explanation=f"The correlation sum has a straight part, whose slope stays between "
        f"{slopes.min():.2f} and {slopes.max():.2f} from {straight[0].curve.coordinates} to "
        f"{straight[-1].curve.coordinates} coordinates.",
    )
