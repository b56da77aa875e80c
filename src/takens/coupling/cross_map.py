"""`takens.cross_map`"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from takens.coupling.links import CrossMap
from takens.coupling.mapping import CrossMapping, Options
from takens.coupling.shifts import significant
from takens.intake import Data, as_recording
from takens.intake.trajectory import standardised
from takens.model.arrays import Flags, Floats
from takens.model.errors import InputError, check_integer, check_number, listing
from takens.model.reconstruction import Reconstruction
from takens.model.recording import Recording, coverage
from takens.preparation.correlation import decay_lag
from takens.preparation.setup import prepare
from takens.preparation.time_scale import typical_stretch

_DRIFTING = 10  # a channel drifts if its memory fits fewer times into the data
_IN_STEP, _A_COPY, _DECISIVE = 0.97, 0.9, 0.5


def cross_map(
    data: Data,
    *,
    dimension: int | None = None,
    delay: int | None = None,
    library_sizes: Iterable[int] | None = None,
    libraries: int | None = None,
    theiler: int | None = None,
    test: bool = True,
    alpha: float = 0.05,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> CrossMap:
    """Which channel drives which, by convergent cross mapping. No parameter is needed.

    A link from i to j must pass a test against shifts in time, and i's past must improve forecasts
    of j. With both `dimension` and `delay`, the skills are those of the classical algorithm: of the
    data as it is, at lag 0, and by default with no Theiler window.

    Parameters
    ----------
    data
        Two channels or more, in any form that `takens.reconstruct` takes.
    dimension, delay
        Of every channel's embedding. By default 5, and half the channel's time scale.
    library_sizes, libraries
        The numbers of states among which neighbours are sought, and how many random libraries of
        each size: by default 100 of given sizes, else 10. `skill` is that of the largest.
    theiler
        Neighbours lie more than this many samples apart. By default two time scales.
    test
        If False, only the skills are measured, which is far faster.
    alpha
        The chance of any false finding that the test allows.
    seed, threads, progress
        As in `takens.reconstruct`.
    """
    options = Options(
        dimension=None if dimension is None else check_integer("dimension", dimension, 1, 64),
        delay=None if delay is None else check_integer("delay", delay, 1),
        theiler=None if theiler is None else check_integer("theiler", theiler, 0),
        sizes=None if library_sizes is None else _checked_sizes(library_sizes),
        libraries=None if libraries is None else check_integer("libraries", libraries, 1),
        test=bool(test),
        seed=seed,
    )
    alpha = check_number("alpha", alpha, "(0, 1)")
    recording = data._data if isinstance(data, Reconstruction) else as_recording(data)
    recording = recording if options.is_classical else _without_drift(recording)
    with prepare(recording, None, seed, threads, progress) as setup:
        if len(active := coverage(setup.recording).active) < 2:
            raise InputError(
                "A cross map takes two channels that vary, and the data has only "
                f"{recording.names[active[0]]}. Give more, as with --columns."
            )
        mapping = CrossMapping(setup, options)
        columns = setup.workers.map(mapping.from_channel, active, "Mapping each channel")

    def gathered(name: str, blank: float = np.nan) -> Floats:
        """With the response as the last axis."""
        parts = [getattr(column, name) for column in columns]
        whole = np.full((*parts[0].shape, setup.series.width), blank)
        whole[..., mapping.channels] = np.stack(parts, axis=-1)
        return whole

    skill, p_value, gain = map(gathered, ("skill", "p_value", "gain"))
    passed = significant(p_value, alpha)
    links = passed & (gain > 0)
    if links.any():
        links &= ~_in_synchrony(links, skill, gain, mapping.correlations())
    shapes = [mapping.shapes.get(channel) for channel in range(setup.series.width)]
    return CrossMap(
        skill=skill,
        lag=gathered("lag", 0).astype(np.int64),
        p_value=p_value,
        gain=gain,
        links=links,
        coupled=passed | passed.T,
        library_sizes=np.array(mapping.sizes),
        convergence=gathered("convergence"),
        lags=gathered("lags", 0).astype(np.int64),
        by_lag=gathered("by_lag"),
        dimensions=tuple(shape.dimension if shape else 0 for shape in shapes),
        delays=tuple(shape.delay if shape else 0 for shape in shapes),
        tested=options.test,
        names=setup.recording.names,
        notes=tuple(note for note in setup.notes if "as duplicate" not in note),  # all are mapped
    )


def _checked_sizes(sizes: Iterable[int]) -> list[int]:
    if not isinstance(sizes, Iterable) or not (sizes := list(sizes)):
        raise InputError("library_sizes must be a list of numbers, such as [100, 300, 1000].")
    return sorted({check_integer("Each library size", size, 1) for size in sizes})


def _without_drift(recording: Recording) -> Recording:
    """Channels that drift become their differences, as any two trends recover each other."""
    covered = coverage(recording)
    longest = typical_stretch(recording) // _DRIFTING if len(covered.stretches) else 0
    centred = standardised(recording.values).T
    drifting = [
        channel
        for channel in (covered.active if longest >= 3 else ())
        if np.nanmin(centred[channel]) < np.nanmax(centred[channel])
        if decay_lag(centred[channel], covered.room, longest) == longest
    ]
    if not drifting:
        return recording
    values = np.array(recording.values, order="F")
    values[1:, drifting] = np.diff(values[:, drifting], axis=0)
    values[covered.age == 0] = np.nan
    names = listing([recording.names[channel] for channel in drifting])
    note = f"Replaced by their differences, as they drift: {names}."
    return replace(recording, values=values, notes=(*recording.notes, note))


def _in_synchrony(links: Flags, skill: Floats, gain: Floats, correlations: Floats) -> Flags:
    """Where one channel is a function of the other, each is a second look at the same state.

    That helps forecasts a little in both directions, and tells nothing of which one leads.
    """
    is_weaker = links & links.T & (gain <= gain.T) & (gain < _DECISIVE)
    hidden = is_weaker & ((skill > _IN_STEP) | (np.abs(correlations) > _A_COPY * skill))
    return np.asarray(hidden | hidden.T)
