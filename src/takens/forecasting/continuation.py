"""From fitted models and the end of a recording to a `Forecast`."""

from dataclasses import replace
from typing import Any

import numpy as np

from takens.forecasting.baselines import BASELINES
from takens.forecasting.driven import fit_driven
from takens.forecasting.ending import Ending, ending
from takens.forecasting.fitted import Fitted, Target
from takens.forecasting.helpers import planned_rows, rows_to_come
from takens.forecasting.restoring import altered, restored, summed, unaltered
from takens.forecasting.results import Forecast
from takens.forecasting.task import horizon
from takens.forecasting.times import continued
from takens.model.arrays import Floats
from takens.model.errors import InputError, listing
from takens.model.notes import About, without
from takens.model.recording import Recording, coverage, with_idle
from takens.neighbors.threads import Workers
from takens.preparation.moments import centres_and_units

_SHOWN = 100  # recent samples, at least
_AS_GOOD = 1.1  # times the error without drivers, as the two are tested at other origins


def continuation(
    fitted: Fitted,
    given: Recording,
    notes: tuple[str, ...],
    drivers: Any,
    restore: bool,
    workers: Workers,
) -> Forecast:
    wanted, columns = max(4 * fitted.steps, _SHOWN), fitted.columns
    end = ending(given, fitted.length, wanted)
    known = end.recording
    planned, said = _planned(fitted, given, end, drivers)
    if planned is not None and (driven := _driven(fitted, planned, workers, said)):
        fitted, given = driven, with_idle(given, coverage(driven.recording).idle)
        end = _driven_ending(fitted, given, end.origin, wanted)
        known = _with_rows(end.recording, planned)
    found = fitted.forecast(known, np.array([len(end.recording) - 1]), workers)
    models = [fitted.targets[n].model if n in fitted.targets else None for n in columns]
    blank = np.full((1 + len(BASELINES), fitted.steps), np.nan)
    errors = np.stack([n.errors if n else blank for n in models], axis=-1) * fitted.units[columns]
    recent = end.recording.values[-len(end.times) :, columns]
    if restore and (given.detrended or given.differenced):
        found = restored(found, given, np.array([end.origin]), columns, fitted.summing)
        errors = summed(errors, fitted.summing) if given.differenced else errors
        recent = unaltered(given).values[: end.origin + 1][-len(recent) :, columns]
        said.append("The forecast was restored to the data's own units.")
    elif given.detrended or given.differenced:
        said.append("The forecast is of that altered series; --restore gives the data's own units.")
    return Forecast(
        values=found[0, 0],
        lower=found[1, 0],
        upper=found[2, 0],
        level=fitted.level,
        times=continued(end.times, fitted.steps, given.dt),
        names=tuple(given.names[n] for n in columns),
        methods=np.array([n.methods if n else [""] * fitted.steps for n in models]).T,
        errors=dict(zip(("forecast", *BASELINES), errors, strict=True)),
        horizon=tuple(horizon(model) if model else 0 for model in models),
        recent=recent,
        recent_times=end.times[-len(recent) :],
        coordinates=fitted.coordinates,
        time_unit=given.time_unit,
        explanation=fitted.explanation,
        notes=(*notes, *end.recording.notes, *said),
    )


def _planned(
    fitted: Fitted, given: Recording, end: Ending, drivers: Any
) -> tuple[Floats | None, list[str]]:
    """The rows to come, in which all but the drivers are NaN; and notes."""
    (target, *others), steps = fitted.columns, fitted.steps
    if drivers is not None:
        if others:
            raise InputError("Drivers need a target. Name the one channel to forecast.")
        return altered(planned_rows(drivers, given, target, steps), given, end.origin), []
    if others:
        is_ragged = not np.isnan(given.values[end.origin + 1 :, list(fitted.inputs)]).all()
        return None, [
            "With --target, those rows give the future of its drivers."
        ] if is_ragged else []
    rows = rows_to_come(given, target)
    if fitted.is_first_version or np.isnan(rows).all():
        return None, []
    is_known = ~np.isnan(rows[:steps]).any(axis=0)
    if len(rows) < steps or not is_known.any():
        return None, [f"To serve as drivers, other channels must go on for all {steps:,} steps."]
    return np.where(is_known, rows[:steps], np.nan), []


def _driven(fitted: Fitted, planned: Floats, workers: Workers, notes: list[str]) -> Fitted | None:
    """With a model that knows the drivers' future, unless that does not help."""
    (target,), drivers = fitted.columns, np.flatnonzero(~np.isnan(planned[0])).tolist()
    inputs, names = [target, *drivers], listing([fitted.recording.names[n] for n in drivers])
    recording, model = with_idle(fitted.recording, set(range(planned.shape[1])) - set(inputs)), None
    if len(coverage(recording).start_times(1)):
        centres, units = centres_and_units(recording)
        other = replace(fitted, recording=recording, centres=centres, units=units)
        past = other.past(recording).only(inputs)
        model = fit_driven(past, other.task(target, fitted.steps, 1, workers))
    plain = fitted.targets[target].model.errors[0].sum() * fitted.units[target]
    if not model or model.errors[0].sum() * other.units[target] > _AS_GOOD * plain:
        notes.append(f"The future of {names} was not used: it did not help on held-out data.")
        return None
    notes.append(f"The future of {names} was taken as known.")
    return replace(other, targets={target: Target(inputs, model)})


def _driven_ending(fitted: Fitted, given: Recording, origin: int, wanted: int) -> Ending:
    end = ending(given, fitted.length, wanted)
    if end.origin != origin:
        raise InputError("A driver lacks its value beside the target's last. Fill that in.")
    notes = tuple(without(end.recording.notes, About.early_start))
    return end._replace(recording=replace(end.recording, notes=notes))


def _with_rows(recording: Recording, rows: Floats) -> Recording:
    ticks = coverage(recording).numbers
    ticks = np.append(ticks, ticks[-1] + np.arange(1, len(rows) + 1))
    return replace(recording, values=np.vstack([recording.values, rows]), _ticks=ticks)
