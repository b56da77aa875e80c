"""BrainVision, EEGLAB, FIF and the other formats of EEG and MEG that MNE reads."""

import re
from pathlib import Path
from typing import Any

from takens.intake.objects import as_table
from takens.intake.table import Table
from takens.io.formats.contents import Request, Source, choose, on_disk, warnings_as_notes
from takens.model import limits
from takens.model.errors import InputError
from takens.model.extras import import_extra

HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}  # of the files that go with them
_DAMAGE = re.compile(
    r"invalid tag|truncat|incomplete|corrupt|too few|unexpected end", re.IGNORECASE
)


def read(source: Source, request: Request) -> Table:
    mne = import_extra("mne", "mne", "Reading a recording of EEG or MEG")
    file, notes = on_disk(source), list[str]()
    if (header := file.with_suffix(HEADERS.get(file.suffix.lower(), file.suffix))).exists():
        file = header
    with warnings_as_notes(notes), mne.use_log_level("warning"):
        data = _opened(mne, file, request)
        size = 8 * len(data.ch_names) * len(data.times)
        limits.check_bytes(size, limits.MAX_UNPACKED_BYTES, "Unpacked, it")
        if file.suffix.lower() == ".vhdr":
            _check_length(file, data)
        table = as_table(data)
    if damage := next(filter(_DAMAGE.search, notes), None):
        raise ValueError(damage)
    table.notes += [note for note in notes if "naming conventions" not in note]
    return table


def _opened(mne: Any, file: Path, request: Request) -> Any:
    """A continuous recording, epochs or an average."""
    kind = mne.what(file) if ".fif" in file.name.lower() else "raw"
    if kind == "evoked":
        averages = {each.comment: each for each in mne.read_evokeds(file)}
        sizes = {name: f"{len(each.times):,} samples" for name, each in averages.items()}
        return averages[choose(sizes, request.array, "average")[0]]
    request.refuse_array()
    if kind == "epochs":
        return mne.read_epochs(file)
    if kind not in ("raw", "unknown"):
        raise InputError(f"It holds no time series, but MNE's {kind}. Give the recording.")
    try:
        return mne.io.read_raw(file)
    except TypeError:  # so EEGLAB's reader says that it holds epochs
        if file.suffix.lower() != ".set":
            raise
        return mne.read_epochs_eeglab(file)


def _check_length(header: Path, raw: Any) -> None:
    """MNE takes the length from the data file's size, and so would not notice a cut."""
    text, sizes = header.read_text("latin-1"), {"16": 2, "32": 4}
    stated = re.search(r"^DataPoints=(\d+)", text, re.MULTILINE)
    binary = re.search(r"^BinaryFormat=\D*(16|32)", text, re.MULTILINE)
    count = re.search(r"^NumberOfChannels=(\d+)", text, re.MULTILINE)
    rest = (
        binary
        and count
        and Path(raw.filenames[0]).stat().st_size % (sizes[binary[1]] * int(count[1]))
    )
    if rest or (stated and int(stated[1]) > raw.n_times):
        raise ValueError("its data file ends early")
