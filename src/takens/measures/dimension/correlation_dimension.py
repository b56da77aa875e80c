"""The correlation dimension (Grassberger and Procaccia, 1983), with checks against artefacts.

The dimension D is the exponent of the power law ``C(r) ∝ r**D`` in the scaling region of the
correlation sum. It is measured in four state spaces of increasing size, and is reported only if it
stays the same in them, and if the data has enough cycles to support it.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

import numpy as np

from takens.core.arrays import Floats, Integers
from takens.core.embedding import Embedding
from takens.core.errors import InputError, check_number
from takens.core.parameters import Options
from takens.core.recording import Recording
from takens.measures.chaos.exponent import Motion
from takens.measures.chaos.flow import Flow
from takens.measures.chaos.motion import judge_motion
from takens.measures.cycles.cycle_to_cycle import Cycles
from takens.measures.declaration import Delay, Dimension, Theiler, measure
from takens.measures.dimension.correlation_sum import RADII_PER_OCTAVE, CorrelationSum, radii_up_to
from takens.measures.dimension.result import CorrelationDimension, Scaling
from takens.measures.dimension.scaling import noise_level, region_between, scaling_region
from takens.measures.observation import Observation, Trajectory, observe
from takens.measures.pilot import Pilot, choose_embedding_of_several_rows
from takens.models.comparison import Z_90
from takens.numerics.neighbors.pairs import count_pairs
from takens.study.study import Study

RadiusRange = tuple[float, float]

# The windows in time scales, each with its number of coordinates.
_SPACES = ((4, 8), (6, 10), (8, 12), (12, 14))
# The states are limited, since the number of pairs grows with their square.
_MOST_STATES = 30_000
_PILOT_STATES = 3000  # This many states show whether there is anything but noise.
# The largest values of the correlation sum to count. The second costs far more, and is used only if
# needed.
_LARGEST_SUMS = (0.03, 0.15)
# From this time scale on, in samples, states can be interpolated.
_SMOOTH = 4
# A polynomial through this many samples errs by less than the smallest radius.
_STENCIL = 6
# The slope may change by this much when the window doubles.
_GROWTH = 0.35
# With less curvature than this, no larger radii are needed.
_STRAIGHT = 0.025
# With more than this, the curve is not a power law.
_BENT = 0.1
_SCALES_PER_CYCLE = 4  # A time scale is about a quarter period.
# The highest slope that a plain cycle can explain.
_CYCLE_SLOPE = 1.5
# On a torus, the log distance of neighbours stays this far below that of unrelated states. The
# noise about a cycle moves them further apart.
_ON_A_TORUS = 1.8
# The total noise may be this many times stronger than its white part.
_COLOURED = 3
_NO_REGION = (
    "No scaling region lies between the noise and the size of the attractor. The data may be "
    "noise; or less noise, or a longer recording, would show one."
)


def _checked_range(name: str, ends: tuple[float, float]) -> tuple[float, float]:
    low = check_number(f"The start of {name}", ends[0], "[1e-4, 50]")
    return low, check_number(f"The end of {name}", ends[1], f"[{2 * low:g}, 100]")


def _choose(pilot: Pilot, given: Options) -> Options:
    """Choose the embedding, and the median of the scaling ranges that single windows show in it.

    The pooled windows would not serve: with their many pairs, they scale down to smaller radii.
    """
    chosen: Options = choose_embedding_of_several_rows(pilot, given) | {"scaling_range": None}
    if pilot.is_only_row or "scaling_range" in given:
        return chosen

    def range_in(window: Recording) -> tuple[float, float] | None:
        with suppress(InputError):
            options: Options = chosen | given
            found = correlation_dimension(pilot.context.of(window), **options)
            if found.scalings and not math.isnan(found.scalings[0].slope):
                return found.scalings[0].region
        return None

    if found := list(filter(None, pilot.context.workers.map(range_in, pilot.windows))):
        ends = np.exp(np.median(np.log(found), axis=0))
        chosen["scaling_range"] = tuple(float(f"{end:.3g}") for end in ends)
    return chosen


@measure(
    question="Of how many dimensions?", short_name="dimension", command="dimension", choose=_choose
)
def correlation_dimension(
    study: Study,
    *,
    dimension: Dimension = None,
    delay: Delay = None,
    theiler: Theiler = None,
    scaling_range: Annotated[RadiusRange | None, _checked_range] = None,
) -> CorrelationDimension:
    """Estimate the correlation dimension and the noise level.

    The dimension is the slope of the correlation sum in its scaling region, corrected for noise. It
    is measured in four state spaces of increasing size, and must not grow with them. In a
    prescribed embedding it is measured there alone, and must not grow when the coordinates are
    doubled.

    Parameters
    ----------
    dimension : int, optional
        Number of delayed copies of each channel, to prescribe the embedding. With 1, the channels
        themselves are the state. By default the coordinates are principal components.
    delay : int, optional
        Delay between successive copies in samples, to prescribe the embedding.
    theiler : int, optional
        Theiler window: pairs must be more than this many samples apart. By default a few time
        scales, or one in a prescribed embedding.
    scaling_range : (float, float), optional
        Smallest and largest radius of the fit, in standard deviations. The smallest is rounded to a
        quarter of an octave. By default the straightest part of the curve is used.

    Returns
    -------
    CorrelationDimension
        The dimension with its 90% interval, or the reason why there is none.

    See Also
    --------
    correlation_sum : The exact correlation sum of given vectors.

    References
    ----------
    .. [1] Grassberger, P., and I. Procaccia (1983). Characterization of strange attractors. Phys.
           Rev. Lett. 50, 346.
    .. [2] Oltmans, H., and P. J. T. Verheijen (1997). Influence of noise on power-law scaling
           functions and an algorithm for dimension estimations. Phys. Rev. E 56, 1160.
    .. [3] Eckmann, J.-P., and D. Ruelle (1992). Fundamental limitations for estimating dimensions
           and Lyapunov exponents in dynamical systems. Physica D 56, 185.

    Examples
    --------
    >>> import takens
    >>> x = takens.systems.lorenz(10_000, dt=0.02)[:, 0]
    >>> round(takens.correlation_dimension(x).dimension)
    2
    """
    return _measured(observe(study, dimension, delay, theiler), scaling_range)


def _measured(observed: Observation, fixed: RadiusRange | None) -> CorrelationDimension:
    """Fit the correlation sums of all state spaces, and judge whether they give a dimension."""
    setup = observed.setup
    spaces = _spaces(observed)
    # The doubled embedding is only a check, and its distances scale over another range.
    fits = [(each, None if observed.prescribed and n else fixed) for n, each in enumerate(spaces)]
    found = [] if observed.prescribed or fixed else _if_only_noise(observed, spaces)
    found = found or setup.workers.map(lambda n: _scaling(observed, *n), fits, "Counting pairs")
    uneven = _uneven_cycles(observed)
    if len(found) < 2:
        return CorrelationDimension(explanation=observed.too_short(), notes=tuple(setup.notes))
    cycles = observed.samples / _cycle_length(observed)
    judged = _judged_alone(*found, cycles=cycles) if observed.prescribed else _judged(found, cycles)
    if fixed and judged.explanation == _NO_REGION and not found[0].bend <= _BENT:
        judged = CorrelationDimension(
            explanation=f"The correlation sum is not straight from the radius {fixed[0]:g} to "
            f"{fixed[1]:g}, or noise or a lack of pairs hides its slope there."
        )
    elif uneven and judged.dimension > _CYCLE_SLOPE:
        judged = CorrelationDimension(
            explanation=f"{uneven.description} The slope of {judged.dimension:.1f} is that of its "
            "random variation, as one cycle predicts the next no better than a linear "
            "model does."
        )
    elif judged.dimension > _CYCLE_SLOPE and observed.envelope:
        judged = CorrelationDimension(
            explanation="The oscillation decays or grows, so its states form a spiral and not an "
            f"attractor. The slope of {judged.dimension:.1f} is not a dimension."
        )
    elif judged.dimension > _CYCLE_SLOPE and _is_noisy_cycle(observed):
        judged = CorrelationDimension(
            explanation=f"A cycle dominates the data. The slope of {judged.dimension:.1f} is that "
            "of the noise about the cycle, and is not a dimension."
        )
    shown = slice(1 if observed.prescribed else None)
    return replace(
        judged,
        noise=float(np.median([each.noise for each in found[shown]])),
        scalings=tuple(found[shown]),
        _channels=observed.names,
        coordinates=tuple(name for each in spaces[shown] for name in each.coordinates),
        notes=(*setup.notes, observed.coordinates_note(spaces[shown])),
    )


def _cycle_length(observed: Observation) -> float:
    """Return the period of the main cycle, or without one an estimate from the time scale."""
    return observed.cycle.period if observed.cycle else _SCALES_PER_CYCLE * observed.scale


def _is_noisy_cycle(observed: Observation) -> bool:
    """Return whether a dominant cycle with noise explains the data. A torus does not count."""
    if not (observed.cycle and observed.cycle.is_dominant):
        return False
    flow = Flow(observed)
    is_torus = flow.curves and flow.curves.saturation - flow.curves.mean[-1] > _ON_A_TORUS
    # Only a season makes clearly nonlinear data a noisy cycle, which saves the time of a verdict.
    if not observed.cycle.is_expected and (is_torus or flow.is_nonlinear):
        return False
    return judge_motion(observed).verdict == Motion.regular


def _uneven_cycles(observed: Observation) -> Cycles | None:
    """Return the cycles if they vary at random.

    Those of a torus are excluded.
    """
    cycles = observed.cycles
    is_uneven = cycles and cycles.vary_by_chance and not Flow(observed).if_regular()
    return cycles if is_uneven else None


def _spaces(observed: Observation) -> list[Trajectory]:
    """Return the state spaces that the data can fill.

    A prescribed one is followed by its double.
    """
    spaces: list[Trajectory | None]
    if embedding := observed.prescribed:
        shift = embedding.span + min(filter(None, embedding.delays), default=observed.scale)
        double = Embedding((*embedding.pairs, *((n, shift + lag) for n, lag in embedding.pairs)))
        spaces = [observed.delayed(embedding), observed.delayed(double)]
    else:
        spaces = observed.setup.workers.map(
            lambda n: observed.principal(*n, theiler=(2 + n[0] // 2) * observed.scale), _SPACES
        )
    return [each for each in spaces if each and each.fits(_STENCIL, 10)]


def _if_only_noise(observed: Observation, spaces: list[Trajectory]) -> list[Scaling]:
    """Return the curves of a few states if noise hides all their radii, and otherwise none.

    Further states would only add smaller radii, which the noise hides too. They would also cost the
    most, since a tree cannot skip any pairs of noise.
    """
    found = []
    for space in spaces if observed.samples > 2 * _PILOT_STATES else ():
        found.append(_scaling(observed, space, None, _PILOT_STATES))
        if not math.isnan(found[-1].slope):
            return []
    return found


def _scaling(
    observed: Observation,
    trajectory: Trajectory,
    fixed: RadiusRange | None,
    most: int = _MOST_STATES,
) -> Scaling:
    """Count the pairs of at most `most` states in one state space, and fit the scaling region."""
    random = np.random.default_rng([observed.study.seed, 2])
    vectors = trajectory.vectors
    clock = trajectory.clock.astype(np.int64)
    if not observed.prescribed:
        vectors, clock = _sample(trajectory, observed.scale >= _SMOOTH, most, random)
    one, other = vectors[random.integers(len(vectors), size=(2, 4000))]
    limits = np.quantile(np.linalg.norm(one - other, axis=1), _LARGEST_SUMS)
    if fixed:
        # The radii include the end of the range, and extend as far as the noise estimate needs.
        further = math.ceil(RADII_PER_OCTAVE * math.log2(max(limits[0] / fixed[1], 1)))
        radii = radii_up_to(fixed[1] * 2 ** (further / RADII_PER_OCTAVE))
        return _fitted(trajectory, vectors, clock, radii, observed, fixed)
    for largest in limits:
        found = _fitted(trajectory, vectors, clock, radii_up_to(largest or 1), observed, None)
        if found.bend <= _STRAIGHT:
            break
    return found


def _fitted(
    trajectory: Trajectory,
    vectors: Floats,
    clock: Integers,
    radii: Floats,
    observed: Observation,
    fixed: RadiusRange | None,
) -> Scaling:
    counts, pairs = count_pairs(
        vectors, clock, trajectory.theiler, radii, False, observed.setup.workers
    )
    curve = CorrelationSum(
        radii=radii,
        counts=counts,
        pairs=pairs,
        coordinates=vectors.shape[1],
        theiler=trajectory.theiler,
    )
    # White noise is equally strong in every component, so the weakest one bounds it.
    weakest = np.linalg.eigvalsh(np.atleast_2d(np.cov(vectors.T))).clip(0).min()
    gain = trajectory.noise_gain
    white = observed.study.white_noise(observed.channels, observed.stride)
    noise = noise_level(curve, at_most=min(1.1 * math.sqrt(weakest), _COLOURED * gain * white))
    found = Scaling(curve=curve, window=trajectory.window, noise=noise / gain, noise_radius=noise)
    if fixed:
        region = region_between(curve, *fixed, noise)
    else:
        region = scaling_region(curve, len(vectors), noise)
    if region:
        ends = float(radii[region.first]), float(radii[region.last])
        return replace(found, slope=region.slope, bend=region.bend, region=ends)
    return found


def _sample(
    trajectory: Trajectory, is_smooth: bool, most: int, random: np.random.Generator
) -> tuple[Floats, Integers]:
    """Return states at random times between the samples.

    The samples of a periodic signal would otherwise lie on a lattice.
    """
    rows = trajectory.rows(_STENCIL - 1 if is_smooth else 0)
    if len(rows) > most:
        rows = np.sort(random.choice(rows, most, replace=False))
    clock = trajectory.clock[rows].astype(np.int64)
    if not is_smooth:
        return trajectory.vectors[rows], clock
    places = _STENCIL // 2 - random.random(len(rows))
    nodes = range(_STENCIL)
    vectors = np.zeros((len(rows), trajectory.vectors.shape[1]))
    for node in nodes:  # This is Lagrange interpolation.
        weights = np.prod([(places - n) / (node - n) for n in nodes if n != node], axis=0)
        vectors += weights[:, np.newaxis] * trajectory.vectors[rows + node]
    return vectors, clock


def _judged(scalings: list[Scaling], cycles: float) -> CorrelationDimension:
    straight = [each for each in scalings if each.bend <= _BENT]
    # Longer windows have less noise, so a region that only the shortest ones show is chance.
    if len(straight) < (2 if scalings[-1] in straight else 3):
        return CorrelationDimension(explanation=_NO_REGION)
    windows = np.log2([_SPACES[scalings.index(each)][0] for each in straight])
    slopes = [each.slope for each in straight]
    return _if_steady(straight, float(np.mean(slopes)), np.polyfit(windows, slopes, 1)[0], cycles)


def _judged_alone(own: Scaling, double: Scaling, *, cycles: float) -> CorrelationDimension:
    if not own.bend <= _BENT or math.isnan(double.slope):
        return CorrelationDimension(explanation=_NO_REGION)
    return _if_steady([own, double], own.slope, double.slope - own.slope, cycles)


def _if_steady(
    straight: list[Scaling], dimension: float, growth: float, cycles: float
) -> CorrelationDimension:
    """Return the dimension if the slope is stable.

    `growth` is its change as the window doubles.
    """
    slopes = np.array([n.slope for n in straight])
    bend = np.median([n.bend for n in straight])
    if growth < -_GROWTH:
        return CorrelationDimension(
            explanation=f"The slope falls with the coordinates, from {slopes[0]:.1f} to "
            f"{slopes[-1]:.1f}, so its scaling regions are chance. Less noise, or a more "
            "stationary recording, may show one that holds."
        )
    if growth > _GROWTH:
        return CorrelationDimension(
            explanation=f"The slope grows with the coordinates, from {slopes[0]:.1f} to "
            f"{slopes[-1]:.1f}, as with noise, or with more dimensions than the data can show."
        )
    if dimension > 2 * math.log10(cycles):  # This is the limit of Eckmann and Ruelle (1992).
        return CorrelationDimension(
            explanation=f"The slope is {dimension:.1f}, but about {cycles:,.0f} cycles of data "
            f"are too few to show that. It takes {10 ** (dimension / 2):,.0f} or more."
        )
    margin = math.hypot(Z_90 * slopes.std(ddof=1), dimension * math.hypot(0.08, 1.5 * bend))
    return CorrelationDimension(
        dimension=dimension,
        interval=(dimension - margin, dimension + margin),
        explanation="The correlation sum has a scaling region, whose slope stays between "
        f"{slopes.min():.2f} and {slopes.max():.2f} from {straight[0].curve.coordinates} to "
        f"{straight[-1].curve.coordinates} coordinates.",
    )
