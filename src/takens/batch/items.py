"""From files, patterns and windows to the items of a batch."""

import glob
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from takens.batch.job import Item
from takens.intake.objects import Data, as_recording
from takens.intake.table import Key
from takens.io.reading import read, read_each
from takens.model.errors import InputError, check_integer
from takens.model.recording import Recording, coverage, excerpt


class Sliding(NamedTuple):
    window: int
    step: int

    @classmethod
    def checked(cls, window: int | None, step: int | None) -> "Sliding | None":
        if window is None:
            if step is not None:
                raise InputError("A step needs a window. Give its length too.")
            return None
        window = check_integer("window", window, 2)
        return cls(window, window if step is None else check_integer("step", step, 1))


def find_items(
    inputs: Data,
    reading: Mapping[str, Any],
    sliding: Sliding | None,
    by: Key | None,
    is_output: Callable[[Path], bool],
) -> list[Item]:
    """The items, in the order given. A file that is named twice counts once."""
    if isinstance(inputs, str | PathLike):
        inputs = [inputs]
    elif isinstance(inputs, Iterator | set):
        inputs = sorted(inputs)
    if not isinstance(inputs, list | tuple) or not all(
        isinstance(n, str | PathLike) for n in inputs
    ):
        if by is not None:
            return _of_table(Item("data", None), inputs, by, reading, sliding)
        if reading:
            raise InputError("The options of reading are for files. Leave them out.")
        recording = as_recording(inputs)
        whole = Item("data", recording, _digest(recording))
        return list(_windows(whole, recording, sliding)) if sliding else [whole]
    files: dict[Path, str] = {}
    for name in _expanded(map(fspath, inputs)):
        if not is_output(path := Path(name).resolve()):
            files.setdefault(path, name)
    if not files:
        raise InputError("There is no file to work on. Name some, or a folder that holds some.")
    found = (_of_file(name, path, reading, sliding, by) for path, name in files.items())
    return [item for items in found for item in items]


def _expanded(names: Iterable[str]) -> Iterator[str]:
    """A folder stands for its files. A pattern without a match stays, and fails as an item."""
    for name in names:
        if name == "-":
            raise InputError("A batch cannot read standard input. Save the data as a file.")
        path = Path(name).expanduser()
        if path.is_dir():
            found = [str(each) for each in path.iterdir() if not each.name.startswith(".")]
            yield from sorted(each for each in found if Path(each).is_file())
        elif path.exists():
            yield str(path)
        else:
            found = glob.glob(str(path), recursive=True)  # noqa: PTH207 (it may be absolute)
            yield from sorted(each for each in found if Path(each).is_file()) or [name]


def _of_file(
    name: str, path: Path, reading: Mapping[str, Any], sliding: Sliding | None, by: Key | None
) -> list[Item]:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is no regular file. Save its data as one.")
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        whole = Item(name, path, digest, file_digest=digest)
        if by is not None:
            return _of_table(whole, path, by, reading, sliding)
        return list(_windows(whole, read(path, **reading), sliding)) if sliding else [whole]
    except OSError as error:
        return [Item(name, path, error=f"{name}: {error.strerror}. Check the path.")]
    except InputError as error:
        return [Item(name, path, error=str(error))]


def _of_table(
    whole: Item, source: Data, by: Key, reading: Mapping[str, Any], sliding: Sliding | None
) -> list[Item]:
    """A series that cannot be read fails alone."""
    items = []
    for label, found in read_each(source, by, reading):
        try:
            if isinstance(found, InputError):
                raise found
            item = replace(whole, series=label, part=found, digest=_digest(found))
            items += list(_windows(item, found, sliding)) if sliding else [item]
        except InputError as error:
            items.append(replace(whole, series=label, error=str(error)))
    return items


def _windows(whole: Item, recording: Recording, sliding: Sliding) -> Iterator[Item]:
    """Each has a digest of its own, so a recording that has grown costs only its new windows."""
    if len(recording) < sliding.window:
        raise InputError(
            f"The window of {sliding.window:,} samples is longer than the data, which has "
            f"{len(recording):,}. Shorten it."
        )
    for start in range(0, len(recording) - sliding.window + 1, sliding.step):
        part = excerpt(recording, start, start + sliding.window)
        yield replace(
            whole,
            source=whole.source if isinstance(whole.source, Path) else part,
            part=None if whole.part is None else part,
            digest=_digest(part),
            window=(start, start + sliding.window),
            start_time=_time_of(recording, start),
        )


def _time_of(recording: Recording, sample: int) -> float | str | None:
    if recording.times is None:
        return sample * recording.dt if recording.dt else None
    time = recording.times[sample]
    return str(time) if recording.times.dtype.kind in "mM" else float(time)


def _digest(recording: Recording) -> str:
    step = recording.dt and f"{recording.dt:.6g}"  # its estimate moves a little as a file grows
    digest = hashlib.sha256(repr((recording.names, step, recording.time_unit)).encode())
    for array in (recording.values, coverage(recording).stretches):
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
