"""Saved forecasters: a NumPy archive of plain arrays, one of which holds a header in JSON."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from takens import __version__
from takens.forecasting.bands import Band
from takens.forecasting.baselines import BASELINES
from takens.forecasting.channel import ChannelModel
from takens.forecasting.fitted import Fitted, Target
from takens.forecasting.local_models import Member, Setting, Space
from takens.io.atomic import writing
from takens.io.models import as_json, check_version
from takens.kernels.lanes import WIDTH
from takens.model import limits
from takens.model.errors import InputError, check_integer, check_number
from takens.model.recording import FACTS, Recording, coverage
from takens.neighbors.threads import Workers
from takens.predictors.autoregression import Autoregression
from takens.preparation.history import History
from takens.preparation.projection import Projection

_FORMAT = "takens forecaster"
_VERSION = 1


def save(fitted: Fitted, path: str | PathLike[str]) -> None:
    recording, covered = fitted.recording, coverage(fitted.recording)
    arrays: dict[str, Any] = {
        "values": recording.values,
        "centres": fitted.centres,
        "units": fitted.units,
    }
    if recording.times is not None and recording.times.dtype != object:
        arrays["times"] = recording.times
    if covered.ticks is not None:
        arrays["ticks"] = covered.ticks
    if recording.trials is not None:
        arrays["trials"] = np.append(0, covered.new_trial.cumsum())
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": f"takens {__version__}",
        **{name: getattr(recording, name) for name in FACTS},
        "idle": sorted(covered.idle),
        "columns": fitted.columns,
        "notes": fitted.notes,
        "targets": [_described(each, arrays) for each in fitted.targets.values()],
    }
    with writing(path) as stream:
        np.savez_compressed(stream, header=np.array(as_json(header)), **arrays)


def load(path: str | PathLike[str], threads: int | None) -> Fitted:
    try:
        with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            limits.check_bytes(size, limits.MAX_UNPACKED_BYTES, f"Unpacked, {path}")
            arrays = dict(archive)
        header = json.loads(str(arrays["header"]))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, MemoryError):
        header = None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if not isinstance(header, dict) or header.get("format") != _FORMAT:
        raise InputError(
            f"{path} is no saved forecaster, or is cut short. Make one with takens forecast --save."
        )
    check_version(path, header.get("version"), _VERSION)
    with Workers(threads) as workers:
        try:
            return _fitted(header, arrays, workers)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged ({error}). Save the model again.") from None


def _described(target: Target, arrays: dict[str, Any]) -> dict[str, Any]:
    inputs, model = target
    members = []
    for number, (space, setting) in enumerate(model.members):
        arrays[f"basis-{inputs[0]}-{number}"] = space.projection.basis
        shape = {"length": space.projection.length, "dimension": space.projection.dimension}
        members.append({**shape, "ahead": space.ahead, **setting._asdict()})
    return {
        "inputs": inputs,
        "members": members,
        **model.baseline._asdict(),
        **model.band._asdict(),
        **{name: getattr(model, name) for name in ("choices", "blend", "errors")},
    }


def _fitted(header: dict[str, Any], arrays: Mapping[str, Any], workers: Workers) -> Fitted:
    recording = Recording(
        values=np.asarray(arrays["values"], np.float64),
        names=tuple(map(str, header["names"])),
        **{name: header[name] for name in FACTS[1:]},
        times=arrays.get("times"),
        trials=arrays.get("trials"),
        _ticks=arrays.get("ticks"),
        _idle=frozenset(header["idle"]),
    )
    columns, notes = list(map(int, header["columns"])), tuple(map(str, header["notes"]))
    _check_shapes(recording, arrays, columns)
    fitted = Fitted(recording, arrays["centres"], arrays["units"], columns, {}, notes)
    past = fitted.past(recording)
    for stored in header["targets"]:
        inputs = list(map(int, stored["inputs"]))
        members = [
            _member(each, arrays[f"basis-{inputs[0]}-{number}"], past.only(inputs), workers)
            for number, each in enumerate(stored["members"])
        ]
        fitted.targets[inputs[0]] = Target(inputs, _model(stored, members))
    if not fitted.targets or not set(fitted.targets) <= set(columns):
        raise ValueError("it forecasts none of its channels")
    return fitted


def _check_shapes(recording: Recording, arrays: Mapping[str, Any], columns: list[int]) -> None:
    samples, channels = recording.values.shape
    lengths = dict.fromkeys(("times", "ticks", "trials"), samples)
    for name, length in (lengths | {"centres": channels, "units": channels}).items():
        if name in arrays and arrays[name].shape != (length,):
            raise ValueError(f"its {name} do not fit its data")
    numbers = {*columns, *coverage(recording).idle}
    if len(recording.names) != channels or not numbers <= set(range(channels)):
        raise ValueError("its channels do not fit its data")
    if not (np.isfinite(arrays["centres"]).all() and (arrays["units"] > 0).all()):
        raise ValueError("its centres or units are out of range")


def _model(stored: dict[str, Any], members: list[Member]) -> ChannelModel:
    steps, taps = len(stored["blend"]), np.array(stored["taps"], np.int64).reshape(-1, 2)

    def by_step(name: str, *rows: int) -> Any:
        return np.array(stored[name], np.float64).reshape(*rows, steps)

    return ChannelModel(
        baseline=Autoregression(taps, by_step("weights", 1 + len(taps))),
        choices=by_step("choices").astype(np.int64),
        members=members,
        blend=by_step("blend"),
        band=Band(by_step("factor"), by_step("floor")),
        errors=by_step("errors", 1 + len(BASELINES)),
    )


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
