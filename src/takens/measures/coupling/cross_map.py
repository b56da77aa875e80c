"""The public function that finds links between channels, `takens.cross_map`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from takens.core.arguments import integers, numbers
from takens.core.errors import InputError, TooShortError, check_integer, listing
from takens.core.notes import NoteKind, without
from takens.core.recording import Recording, coverage, scale_of
from takens.measures.coupling.links import CrossMap
from takens.measures.coupling.mapping import CrossMapping, Options
from takens.measures.coupling.network import find_network, untested
from takens.measures.coupling.replicates import Replicates
from takens.measures.coupling.responses import Tests
from takens.measures.coupling.roles import Pairs, Roles
from takens.measures.coupling.synchrony import Synchrony
from takens.measures.declaration import Delay, Theiler, measure
from takens.numerics.signal.correlation import decay_lag
from takens.numerics.signal.moments import means_and_stds, standardised
from takens.numerics.signal.time_scale import typical_stretch
from takens.study.roles import Channels, with_inputs
from takens.study.study import Study

# A channel drifts if its decorrelation time fits into the data fewer times than this.
_DRIFTING = 10
# This leaves a few samples for each term of the smallest model.
_FEWEST_SAMPLES = 30
_OF_NETWORK = ("p_value", "gain", "links", "direct", "coupled")
# Channels are synchronised if both skills exceed this.
_IN_STEP = 0.97
# They also are if their correlation exceeds this.
_A_COPY = 0.9

# The mean of this many libraries is known to a hundredth of their standard deviation.
_MOST_LIBRARIES = 10_000


def _checked_sizes(name: str, sizes: Iterable[int]) -> list[int]:
    if not (sizes := list(sizes)):
        raise InputError(f"{name} must be a list of numbers, such as [100, 300, 1000].")
    return sorted({check_integer("Each library size", size, 1) for size in sizes})


@measure(question="What drives what?", short_name="coupling", command="couple", pairs=True)
def cross_map(
    study: Study,
    *,
    inputs: Channels = None,
    forbidden: Pairs = None,
    targets: Channels = None,
    dimension: Annotated[int | None, integers(1, 64)] = None,
    delay: Delay = None,
    library_sizes: Annotated[Iterable[int] | None, _checked_sizes] = None,
    libraries: Annotated[int | None, integers(1, _MOST_LIBRARIES)] = None,
    theiler: Theiler = None,
    test: bool = True,
    alpha: Annotated[float, numbers("(0, 1)")] = 0.05,
) -> CrossMap:
    """Find which channel drives which, directly or through others.

    For a link from i to j, the past of i must improve forecasts of j. That is tested by a Granger
    regression whose terms are selected for all of j's drivers together, or, if j is a smooth
    nonlinear flow, by state space forecasts. The skills of convergent cross mapping are reported
    too.

    If both `dimension` and `delay` are given, the skills are those of the classical algorithm: of
    the unaltered data, at lag 0, and by default without a Theiler window.

    Parameters
    ----------
    data : array_like, Recording or Reconstruction
        Two or more channels, in any form that `reconstruct` takes.
    inputs : str, int or list of them, optional
        Channels that were applied to the system. Nothing drives them, and they may act within one
        sample.
    forbidden : list of pairs, optional
        Links that are known not to exist, each as a pair of the driver and the response, or as
        text such as ``y:z``.
    targets : str, int or list of them, optional
        Channels whose drivers are sought. By default all channels.
    dimension : int, optional
        Embedding dimension of every channel. By default 5.
    delay : int, optional
        Embedding delay of every channel, in samples. By default half the channel's time scale.
    library_sizes : sequence of int, optional
        Numbers of states among which neighbours are sought. The reported skill is that of the
        largest.
    libraries : int, optional
        Number of random libraries of each size. By default 100 if the sizes are given, and
        otherwise 10, or 2 for more than eight channels. If neither option is given, all but the
        largest library are evaluated at no more than 1,000 states.
    theiler : int, optional
        Theiler window: neighbours must be more than this many samples apart. By default two time
        scales.
    test : bool, default True
        Test the links. Without the test, only the skills are measured, which is far faster.
    alpha : float, default 0.05
        Significance level: the probability of any finding if there is no link, and otherwise the
        false discovery rate.

    Returns
    -------
    CrossMap
        The links, with their lags, effects, p-values and cross-mapping skills.

    References
    ----------
    .. [1] Sugihara, G., et al. (2012). Detecting causality in complex ecosystems. Science 338, 496.
    .. [2] Granger, C. W. J. (1969). Investigating causal relations by econometric models and
           cross-spectral methods. Econometrica 37, 424.
    .. [3] Benjamini, Y., and Y. Hochberg (1995). Controlling the false discovery rate: a practical
           and powerful approach to multiple testing. J. R. Stat. Soc. B 57, 289.

    Examples
    --------
    >>> import takens
    >>> result = takens.cross_map(takens.systems.coupled_logistic(1000, forward=0.1))
    >>> result.links.tolist()
    [[False, True], [False, False]]
    """
    options = Options(
        dimension=dimension,
        delay=delay,
        theiler=theiler,
        sizes=None if library_sizes is None else list(library_sizes),
        libraries=libraries,
        test=test,
        seed=study.seed,
    )
    study, given = with_inputs(study, inputs)
    roles = Roles.of(study.recording, given, forbidden, targets)
    raw = study.recording.values
    whole = study if options.is_classical else study.rescaled()
    study = whole if options.is_classical else whole.derived(_without_drift)
    setup = study.setup()
    recording = study.recording
    if len(active := coverage(setup.recording).active) < 2:
        raise InputError(
            "A cross map takes two channels that vary, and the data has only "
            f"{recording.names[active[0]]}. Give more, as with `read(columns=...)`."
        )
    if options.test and (count := len(whole.setup().series.start_times(0))) < _FEWEST_SAMPLES:
        raise TooShortError(
            f"The data is too short: it has {count} samples of all channels at once, and a "
            f"test takes {_FEWEST_SAMPLES}. Record for longer."
        )
    mapping = CrossMapping(study, options)
    columns = setup.workers.map(mapping.from_channel, active, "Mapping each channel")

    def gathered(name: str, blank: float = np.nan) -> Any:
        """Stack one attribute of all responses, with the response as the last axis."""
        parts = np.stack([getattr(column, name) for column in columns], axis=-1)
        whole = np.full((*parts.shape[:-1], setup.series.width), blank, parts.dtype)
        whole[..., mapping.channels] = parts
        return whole

    skill = gathered("skill")
    drifting = _drifting(whole.recording)
    network = untested(skill.shape)
    together = Synchrony.of(whole.recording, drifting, study.seed)
    if options.test:
        tests = Tests(whole, mapping, set(drifting), roles)
        p_of_phases = together.p_of_phases + (np.nan if tests.layout.is_common.any() else 0)
        in_step = np.minimum(skill, skill.T) > _IN_STEP
        in_step |= np.abs(together.correlations) > _A_COPY
        network = find_network(
            tests, p_of_phases, np.fmax(skill, np.abs(together.correlations)), in_step, alpha
        )
        setup.notes += _notes(tests.layout, setup.recording.names) + roles.notes(recording.names)
    units = means_and_stds(whole.scaling()[0])[1]
    effect = np.where(np.isnan(skill), np.nan, 0)
    lag = np.zeros(skill.shape, np.int64)
    effects = {}
    findings = network.findings
    for (i, j), found in findings.items():
        lag[i, j] = found.lag
        if found.slopes is not None:
            effects[i, j] = found.slopes[network.rows] * units[j] / units[i]
            # The chain rule converts the effect on transformed channels to the data's units.
            if scale := scale_of(whole.recording, i):
                effects[i, j] *= scale.slopes(raw[(network.rows - found.lag).clip(0), i])
            if scale := scale_of(whole.recording, j):
                effects[i, j] /= scale.slopes(raw[network.rows, j])
            effect[i, j] = np.nanmean(effects[i, j])
    shapes = [mapping.shapes.get(channel) for channel in range(setup.series.width)]
    return CrossMap(
        skill=skill,
        skill_lag=gathered("lag", 0),
        **{name: getattr(network, name) for name in _OF_NETWORK},
        effect=effect,
        effects=effects,
        effect_rows=network.rows,
        lag=lag,
        evidence={pair: "linear" if n.is_linear else "nonlinear" for pair, n in findings.items()},
        phase_locking=np.where(np.isnan(skill), np.nan, together.locking),
        _together=together,
        dt=recording.dt,
        time_unit=recording.time_unit,
        library_sizes=np.array(mapping.sizes),
        convergence=gathered("convergence"),
        lags=gathered("lags", 0),
        by_lag=gathered("by_lag"),
        dimensions=tuple(shape.dimension if shape else 0 for shape in shapes),
        delays=tuple(shape.delay if shape else 0 for shape in shapes),
        tested=options.test,
        names=setup.recording.names,
        notes=tuple(without(setup.notes, NoteKind.duplicates)),  # Duplicates are mapped too.
    )


def _drifting(recording: Recording) -> list[int]:
    """Return the channels whose autocorrelation does not decay within a tenth of a stretch."""
    covered = coverage(recording)
    longest = typical_stretch(recording) // _DRIFTING if len(covered.stretches) else 0
    centred = standardised(recording.values).T
    return [
        channel
        for channel in (covered.active if longest >= 3 else ())
        if np.nanmin(centred[channel]) < np.nanmax(centred[channel])
        if decay_lag(centred[channel], covered.until_gap, longest) == longest
    ]


def _without_drift(study: Study) -> Recording:
    """Replace drifting channels by their differences, since any two trends cross-map well."""
    recording = study.recording
    if not (drifting := _drifting(recording)):
        return recording
    values = np.array(recording.values, order="F")
    values[1:, drifting] = np.diff(values[:, drifting], axis=0)
    values[coverage(recording).since_gap == 0] = np.nan
    names = listing([recording.names[channel] for channel in drifting])
    note = f"For the skills, these drifting channels were replaced by their differences: {names}."
    return replace(recording, values=values, notes=(*recording.notes, note))


def _notes(replicates: Replicates, names: tuple[str, ...]) -> list[str]:
    notes = []
    if replicates.is_common.any():
        common = listing([names[n] for n in np.flatnonzero(replicates.is_common)])
        notes.append(
            f"The trials share fluctuations of {common}, so they are not independent replicates. "
            "They were shifted together, and what they share was not taken for a link."
        )
    return notes
