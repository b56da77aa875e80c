"""`takens.analyze`"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

from takens.analysis.result import Analysis
from takens.coupling.cross_map import cross_map
from takens.dynamics.changes.changes import changes
from takens.dynamics.chaos.exponent import Motion
from takens.dynamics.chaos.lyapunov import lyapunov
from takens.dynamics.dimension.correlation_dimension import correlation_dimension
from takens.forecasting.forecaster import forecast
from takens.intake import Data, as_recording
from takens.methods.auto import reconstruct
from takens.model.errors import InputError, TooShortError, check_integer
from takens.model.reconstruction import Reconstruction, Verdict
from takens.model.recording import coverage, excerpt, times_of
from takens.neighbors.threads import Workers

_FEWEST_STEPS, _MOST_STEPS, _STEPS_PER_SCALE, _SAMPLES_PER_STEP = 12, 500, 5, 10
_LEARNED = 5000  # samples at least, on which the forecast learns; more cost time and tell little


def analyze(
    data: Data,
    *,
    steps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Analysis:
    """What is this recording? Its state space, chaos, dimension, forecast, changes and links.

    A part that has no answer says why, and does not stop the others.

    Parameters
    ----------
    data
        What `takens.reconstruct` takes, or its result.
    steps
        How far to forecast. By default five time scales, or 12 samples.
    seed, threads, progress
        As in `takens.reconstruct`.
    """
    recording = data._data if isinstance(data, Reconstruction) else as_recording(data)
    steps = None if steps is None else check_integer("steps", steps, 1)
    refusals: dict[str, str] = {}

    def attempt(name: str, measure: Callable[..., Any], source: Data = recording) -> Any:
        try:
            return measure(source, seed=seed, threads=threads)
        except InputError as error:
            if name == "reconstruction" and not isinstance(error, TooShortError):
                raise  # no part can use such data
            refusals[name] = str(error)
            return None

    def space_and_forecast() -> dict[str, Any]:
        space = data if isinstance(data, Reconstruction) else attempt("reconstruction", reconstruct)
        usual = max(_STEPS_PER_SCALE * space.theiler if space else 0, _FEWEST_STEPS)
        ahead = steps or min(usual, _MOST_STEPS, max(len(recording) // _SAMPLES_PER_STEP, 3))
        first = space.channels[0] if space else coverage(recording).active[0]
        measure = partial(forecast, steps=ahead, target=recording.names[first])
        source, learned = space or recording, max(_LEARNED, _SAMPLES_PER_STEP**2 * ahead)
        if is_cut := space is not None and len(recording) > learned:
            latest = excerpt(recording, len(recording) - learned, len(recording))
            times = times_of(recording)[-learned:]  # or they would count from the cut
            source = replace(space, _recording=replace(latest, times=times))
        found = attempt("forecast", measure, source)
        if found and is_cut:
            note = f"The forecast learned on the last {learned:,} samples."
            found = replace(found, notes=(*found.notes, note))
        return {"reconstruction": space, "forecast": found}

    def motion_and_dimension() -> dict[str, Any]:
        motion = attempt("lyapunov", lyapunov, data)
        is_noise = motion and motion.verdict == Motion.stochastic
        return {
            "lyapunov": motion,
            "dimension": None if is_noise else attempt("dimension", correlation_dimension, data),
        }

    def changes_and_links() -> dict[str, Any]:
        are_several = len(coverage(recording).active) > 1
        links = attempt("coupling", cross_map) if are_several else None
        return {"changes": attempt("changes", changes), "coupling": links}

    # Side by side, one part's threads work while another's wait.
    jobs, parts = (space_and_forecast, motion_and_dimension, changes_and_links), dict[str, Any]()
    with Workers(threads, progress) as workers, ThreadPoolExecutor(min(workers.count, 3)) as pool:
        workers.progress.stage("Analysing")
        for found in pool.map(lambda job: job(), jobs):
            parts |= found
            workers.progress.advance(1 / len(jobs))
    if parts["reconstruction"] and parts["reconstruction"].verdict == Verdict.no_structure:
        parts["dimension"] = None
    return Analysis(**parts, seed=seed, _recording=recording, _refusals=refusals)
