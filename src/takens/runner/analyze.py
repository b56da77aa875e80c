"""The public function that runs the main measures together, `takens.analyze`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from takens.core.arguments import checked_arguments
from takens.core.errors import InputError, check_integer
from takens.core.recording import coverage
from takens.embedding.methods.auto import state_space
from takens.forecasting.outlook import outlook
from takens.io.objects import Data
from takens.numerics.parallel.progress import Progress
from takens.runner.analysis import PARTS, QUESTIONS, Analysis
from takens.runner.catalog import catalog
from takens.runner.episodes import reconciled
from takens.runner.overview import Overview
from takens.runner.segments import Segment, major_segments
from takens.study.roles import Channels, with_inputs
from takens.study.study import Study, only_channels, open_study
from takens.study.transient import transient

# These parts are run in a particular order. Any other part is independent of the rest.
_SCHEDULED = ("forecast", "changes", "anomalies", "lyapunov", "dimension")


@checked_arguments
def analyze(
    data: Data,
    *,
    inputs: Channels = None,
    steps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Analysis:
    """Analyse a recording: its structure, cycle, chaos, forecast, changes, anomalies and links.

    A part that has no answer gives the reason, and does not stop the others.

    Parameters
    ----------
    data : array_like or Recording
        A series, several channels with shape ``(samples, channels)``, a list of trials, or the
        result of `takens.read`.
    inputs : str, int or list of them, optional
        Channels that were applied to the system. The answers are then about the other channels.
        Nothing drives an input, and the response to one is not a change.
    steps : int, optional
        Number of samples to forecast. By default five time scales, and at least 12 if the data
        allows.
    seed : int, default 0
        Seed of the random numbers. The same seed gives the same result.
    threads : int, optional
        Number of threads. By default all cores are used. The result does not depend on it.
    progress : bool, default False
        Show a progress bar on standard error.

    Returns
    -------
    Analysis
        The result of each part, and the findings in plain sentences.

    References
    ----------
    .. [1] Box, G. E. P., and D. R. Cox (1964). An analysis of transformations. J. R. Stat. Soc. B
       26, 211.
    .. [2] de Cheveigné, A., and H. Kawahara (2002). YIN, a fundamental frequency estimator for
       speech and music. J. Acoust. Soc. Am. 111, 1917.

    Examples
    --------
    >>> import takens
    >>> result = takens.analyze(takens.systems.henon(1000)[:, 0])
    >>> print(result.reconstruction.verdict, result.lyapunov.verdict)
    embedded chaotic
    """
    steps = None if steps is None else check_integer("steps", steps, 1)
    tasks: dict[str, Callable[[], Any]] = {}
    asked = [entry for entry in catalog().values() if entry.question]
    refusals: dict[str, str] = {}
    parts: dict[str, Any] = {}

    def attempt(name: str) -> None:
        try:
            parts[name] = tasks[name]()
        except InputError as error:
            parts[name] = None
            refusals[name] = str(error)
        finally:
            bar.advance(1 / len(tasks))

    def chaos() -> None:
        """Estimate the exponent, and then the dimension unless there is none to report."""
        attempt("lyapunov")
        if _may_have_attractor(study, parts["lyapunov"]):
            attempt("dimension")

    def episodes() -> tuple[Overview, list[Segment]]:
        """Find the changes and the anomalies, and then judge the segments between the changes."""
        study.workers.map(attempt, ["changes", "anomalies"])
        if parts["changes"] and parts["anomalies"]:
            parts["changes"], parts["anomalies"] = reconciled(parts["changes"], parts["anomalies"])
        overview = Overview.of(study)
        # The pieces of one smooth curve have no dynamics of their own.
        has_segments = parts["changes"] and not overview.transient
        return overview, major_segments(study, parts["changes"]) if has_segments else []

    with Progress(progress) as bar, open_study(data, seed, threads, False) as opened:
        bar.stage("Analysing")
        whole, given = with_inputs(opened, inputs)
        outputs = frozenset(coverage(whole.recording).active) - set(given)
        study = whole.derived(only_channels, outputs)
        study.predictability()  # If this fails, no part can use the data.
        has_pairs = len(coverage(whole.setup().recording).active) > 1
        tasks["reconstruction"] = partial(state_space, study)
        tasks["forecast"] = partial(outlook, study, steps, whole)
        for entry in (each for each in asked if has_pairs or not each.pairs):
            if given and "inputs" in entry.measure.options:
                tasks[entry.short_name] = partial(entry.function, whole, inputs=given)
            else:
                tasks[entry.short_name] = partial(entry.function, study)
        # The forecast takes longest, and the changes need not wait for a state space.
        jobs: list[Callable[[], Any]] = [partial(attempt, "forecast"), episodes, chaos]
        jobs += [partial(attempt, name) for name in tasks if name not in _SCHEDULED]
        _, (overview, segments), *_ = study.workers.map(lambda job: job(), jobs)
    own = {name: parts.pop(name, None) for name in PARTS}
    return Analysis(
        **own,
        seed=seed,
        _others={name: parts[name] for name in QUESTIONS if name in parts},
        inputs=tuple(whole.recording.names[channel] for channel in given),
        _recording=whole.recording,
        _refusals=refusals,
        _overview=overview,
        _segments=tuple(segments),
    )


def _may_have_attractor(study: Study, exponent: Any) -> bool:
    """Return False for a smooth transient, and if another part has found only noise."""
    if (exponent and exponent.verdict == "stochastic") or transient(study.narrowed().on_circles()):
        return False
    with suppress(InputError):
        return state_space(study).verdict != "no_structure"
    return True
