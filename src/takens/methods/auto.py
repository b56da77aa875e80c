"""The default method: PECUZAL, guided and checked by forecasts."""

from takens.intake import Data
from takens.methods.growth import MAX_DIMENSION, Outcome, grow, own_options, summarise
from takens.methods.guided import Guided, Rules
from takens.model.errors import check_integer, check_number
from takens.model.limits import MAX_SAMPLES
from takens.model.reconstruction import Reconstruction
from takens.neighbors.series import Series
from takens.predictors.predictability import Predictability
from takens.preparation.setup import Setup, prepare
from takens.preparation.time_scale import longest_affordable_delay
from takens.statistics.continuity import NEIGHBORS

_DELAYS_PER_SCALE = 10
_POINTS_PER_SCALE = 8
_FEWEST_POINTS, _MOST_POINTS, _MOST_FIDUCIALS = 2500, 20_000, 2500
_USUAL = Rules()


def reconstruct(
    data: Data,
    *,
    max_delay: int | None = None,
    theiler: int | None = None,
    min_gain: float = _USUAL.min_gain,
    horizon_step: int = 1,
    max_dimension: int = MAX_DIMENSION,
    beam_width: int = 1,
    fiducial_fraction: float = 1.0,
    exhaustive: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Reconstruction:
    """Reconstruct a state space, or say that there is none. No parameter is needed.

    This is `takens.pecuzal`, guided by forecasts from neighbours: they help to choose the time
    scale and each coordinate, say when to stop, and must beat what noise allows. The verdict
    ``embedded`` claims no chaos: see `takens.surrogate_test`.

    Parameters
    ----------
    data
        A series, several shaped ``(samples, channels)``, a list of trials, or a `Recording`.
    max_delay
        The longest delay to try. By default ten time scales, but at most a fifth of the data.
    theiler
        Neighbours lie more than this many samples apart. By default one time scale.
    min_gain
        A coordinate must lower L by this much, or the log forecast error by 0.8 of it.
    exhaustive
        Score every candidate at every point. That is far slower on long data, and rarely better.
    horizon_step, max_dimension, beam_width, fiducial_fraction, seed, threads, progress
        As in `takens.pecuzal`.

    Raises
    ------
    InputError
        If the data or a parameter cannot be used. Noise is no error.
    """
    options = own_options(locals())
    gain = check_number("min_gain", min_gain, "[0, inf)")
    rules = Rules(gain, horizon_step, exhaustive, max_dimension, beam_width)
    with prepare(data, None, seed, threads, progress, fiducial_fraction) as setup:
        outcome = search(setup, Predictability.of(setup), (max_delay, theiler), rules)
    return summarise("auto", setup, outcome, options)


def search(
    setup: Setup,
    predictability: Predictability,
    ranges: tuple[int | None, int | None] = (None, None),
    rules: Rules = _USUAL,
) -> Outcome:
    """The default method, on data that is prepared already."""
    _set_ranges(setup, predictability, *ranges)
    series = _search_points(setup, predictability, rules.exhaustive)
    method = Guided(setup, series, predictability, rules)
    outcome = grow(method, rules.max_dimension, rules.beam_width)
    setup.notes += method.doubts.get(outcome.path.embedding, ())
    return outcome


def _set_ranges(
    setup: Setup, predictability: Predictability, max_delay: int | None, theiler: int | None
) -> None:
    setup.theiler = (
        predictability.scale if theiler is None else check_integer("theiler", theiler, 0)
    )
    if max_delay is None:
        longest = longest_affordable_delay(setup.recording)
        setup.max_delay = min(_DELAYS_PER_SCALE * predictability.scale, longest)
    else:
        setup.max_delay = check_integer("max_delay", max_delay, 2, MAX_SAMPLES)
    if predictability.is_cut:
        setup.notes.append(
            f"The data is short for its time scale, or drifts: it is still correlated after "
            f"{predictability.scale:,} samples, the longest scale that fits."
        )
    setup.series = setup.series.with_window(setup.theiler)
    setup.require(setup.max_delay + predictability.horizon, NEIGHBORS)


def _search_points(setup: Setup, predictability: Predictability, exhaustive: bool) -> Series:
    """The points among which to search. No neighbour's future overlaps a point's own, if it fits.

    Of finely sampled data, successive points are alike; and past some thousands, more points no
    longer change a decision.
    """
    span = setup.max_delay + predictability.horizon
    usable = len(setup.series.start_times(span))
    window = max(setup.theiler, min(predictability.horizon, (usable - NEIGHBORS - 1) // 4))
    series = setup.series.with_window(window)
    if exhaustive:
        return series
    fine = min(predictability.scale // _POINTS_PER_SCALE, usable // _FEWEST_POINTS)
    few = series.thinned(max(fine, -(-usable // _MOST_POINTS)), _MOST_FIDUCIALS, setup.random)
    return few if few.fits(span, NEIGHBORS) else series
