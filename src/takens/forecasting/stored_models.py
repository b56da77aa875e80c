"""The model of one channel, as JSON and back. What it learns from the data is learned again."""

from collections.abc import Mapping
from dataclasses import asdict, astuple
from typing import Any

import numpy as np

from takens.forecasting.bands import Band
from takens.forecasting.baselines import BASELINES
from takens.forecasting.fitted import Target
from takens.forecasting.local_models import Member, Setting, Space
from takens.forecasting.long import LongModel
from takens.forecasting.short import ShortModel, parameters_of, smooth_model
from takens.forecasting.structural_mix import StructuralMix
from takens.forecasting.task import Model
from takens.kernels.lanes import WIDTH
from takens.model.arrays import Floats, Integers
from takens.model.errors import check_integer, check_number
from takens.neighbors.threads import Workers
from takens.predictors.autoregression import Autoregression
from takens.predictors.structural import Structural, Structure
from takens.preparation.history import History
from takens.preparation.projection import Projection
from takens.preparation.scales import Scale

_MOST_WAVES = 64  # more than any fit has, so the file is damaged


def described(target: Target, arrays: dict[str, Any]) -> dict[str, Any]:
    """Large arrays are put among the others."""
    inputs, model = target
    assert isinstance(model, LongModel | ShortModel)
    mix = model.structural
    shared = {
        "inputs": inputs,
        "errors": model.errors,
        "summing": model.summing,
        "structural": mix and [list(map(astuple, mix.models)), mix.weights, mix.periods],
    }
    if isinstance(model, ShortModel):
        smooth = [[each.taps, each.scale, parameters_of(each)] for each in model.smooth]
        return shared | {"smooth": smooth, "shares": model.weights}
    members = []
    for number, (space, setting) in enumerate(model.members):
        arrays[f"basis-{inputs[0]}-{number}"] = space.projection.basis
        shape = {"length": space.projection.length, "dimension": space.projection.dimension}
        members.append({**shape, "ahead": space.ahead, **setting._asdict()})
    return {
        **shared,
        "members": members,
        **asdict(model.baseline),
        **model.band._asdict(),
        **{name: getattr(model, name) for name in ("choices", "blend", "share")},
    }


def rebuilt(
    stored: dict[str, Any], arrays: Mapping[str, Any], past: History, level: float, workers: Workers
) -> Model:
    errors = np.array(stored["errors"], np.float64).reshape(1 + len(BASELINES), -1)
    steps, structural = errors.shape[1], _structural(stored.get("structural"))

    def by_step(name: str, *rows: int) -> Floats:
        return np.array(stored[name], np.float64).reshape(*rows, steps)

    summing = by_step("summing") if "summing" in stored else np.ones(steps)
    if structural and "smooth" in stored:
        smooth = []
        for listed, scale, logs in stored["smooth"]:
            taps = _taps(listed, past)
            parameters = list(
                np.array(logs, np.float64).reshape(taps[:, 1].max() + 1, len(taps) + 3)
            )
            smooth.append(smooth_model(past, taps, Scale(*scale), parameters, taps[:, 0].max() + 1))
        shares = np.array(stored["shares"], np.float64).reshape(1 + len(smooth))
        return ShortModel(structural, smooth, shares, level, errors, summing)
    taps, choices = _taps(stored["taps"], past), by_step("choices").astype(np.int64)
    if not np.isin(choices, range(len(BASELINES))).all():
        raise ValueError("a baseline is unknown")
    bases = (arrays[f"basis-{stored['inputs'][0]}-{n}"] for n in range(len(stored["members"])))
    return LongModel(
        baseline=Autoregression(taps, by_step("weights", 1 + len(taps))),
        choices=choices,
        members=[
            _member(*each, past, workers) for each in zip(stored["members"], bases, strict=True)
        ],
        blend=by_step("blend"),
        band=Band(by_step("factor"), by_step("floor"), stored.get("zero"), stored.get("least", 0)),
        errors=errors,
        summing=summing,
        structural=structural,
        share=float(stored.get("share", 0)),
    )


def _taps(listed: Any, past: History) -> Integers:
    taps = np.array(listed, np.int64).reshape(-1, 2)
    if taps.min() < 0 or (taps >= past.values.shape).any():
        raise ValueError("a lag or channel is out of range")
    return taps


def _structural(stored: Any) -> StructuralMix | None:
    if stored is None:
        return None
    listed, weights, periods = stored
    models = []
    for structure, scale, variance in listed:
        *trend, (first, second), frequencies, season, noise = structure
        check_integer("waves", len(frequencies), 0, _MOST_WAVES)
        memory = check_number("memory", first, "(-1, 1)"), check_number("memory", second, "(-1, 1)")
        level, slope, slope_noise, damping = map(float, trend)
        waves = tuple(map(float, frequencies)), float(season), float(noise)
        structure = Structure(level, slope, slope_noise, damping, memory, *waves)
        models.append(Structural(structure, Scale(*scale), float(variance)))
    return StructuralMix(models, np.array(weights, float).reshape(len(models)), tuple(periods))


def _member(stored: dict[str, Any], basis: Any, past: History, workers: Workers) -> Member:
    """Kernels do not check their indices, so all that makes one is checked here."""
    length, ahead = (check_integer(name, stored[name], 1) for name in ("length", "ahead"))
    width = check_integer("width", len(basis) // length, 1, past.values.shape[1])
    basis = np.ascontiguousarray(basis, np.float64).reshape(length * width, WIDTH)
    if not np.abs(basis).max() < 1e6:
        raise ValueError("a basis is out of range")
    projection = Projection(
        basis, length, check_integer("dimension", stored["dimension"], 1, WIDTH)
    )
    states = min(len(past.origins(length, ahead)), 1000)
    setting = Setting(
        check_integer("neighbors", stored["neighbors"], 1, states),
        check_number("ridge", stored["ridge"], "(0, 1]"),
        check_integer("hop", stored["hop"], 1, ahead),
    )
    return Member(Space(past, projection, ahead, workers), setting)
