"""Binary formats, a module each. A file's first bytes tell which one reads it."""

import importlib
import re
from typing import BinaryIO

from takens.intake.table import Table
from takens.io.formats.contents import Request, Source
from takens.model.errors import InputError

_SIGNATURES = {  # the first match wins
    "npy": rb"\x93NUMPY",
    "hdf5": rb"\x89HDF|MATLAB 7\.3",
    "netcdf": rb"CDF[\x01\x02\x05]",
    # Version 4 has no signature, only a typical header.
    "matlab": rb"MATLAB |..\x00\x00.{8}[\x00\x01]\x00{3}[\x02-\x40]\x00{3}[A-Za-z]",
    "wav": rb"(RIFF|RIFX|RF64).{4}WAVE",
    "parquet": rb"PAR1[\x00-\x1f]",
    "edf": rb"(0 {7}|\xffBIOSEMI).{160}[\d ]{2}\D[\d ]{2}\D",
    "archive": rb"PK(\x03\x04|\x05\x06)",
    "spreadsheet": rb"\xd0\xcf\x11\xe0",
}
_UNSUPPORTED = {
    "sound, but no WAV file": rb"fLaC[\x00\x80]|OggS\x00|ID3[\x02-\x04]|FORM.{4}AIF|.{4}ftyp",
    "an Arrow or Feather file": rb"ARROW1\x00",
    "a TDMS file": rb"TDSm.\x00",
    "a GRIB file": rb"GRIB.{3}[\x01\x02]",
    "a FITS file": rb"SIMPLE  = {20}T",
    "an SQLite database": rb"SQLite format 3\x00",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a document or picture": rb"%PDF-|\x89PNG|\xff\xd8\xff",
    "packed with Zstandard, 7-Zip or RAR": rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
}
_HEAD = 256  # bytes, which hold the signature of every format


def format_of(stream: BinaryIO) -> str | None:
    """The binary format of a file; None if it may be text."""
    head = stream.read(_HEAD)
    for name, magic in _SIGNATURES.items():
        if re.match(magic, head, re.DOTALL):
            return name
    for power in range(9, 25):  # HDF5 may follow a block of the user's own
        stream.seek(2**power)
        if stream.read(8) == b"\x89HDF\r\n\x1a\n":
            return "hdf5"
    for kind, magic in _UNSUPPORTED.items():
        if re.match(magic, head, re.DOTALL):
            raise InputError(f"It is {kind}, which is not supported. Save it as CSV or .npy.")
    return None


def read_binary(name: str, source: Source, request: Request) -> Table:
    reader = importlib.import_module(f"{__name__}.{name}")
    try:
        table: Table = reader.read(source, request)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        cause = str(error) or type(error).__name__
        if isinstance(error, NotImplementedError) or re.search(
            "(?i)support|plugin|filter.*regis", cause
        ):
            raise InputError(
                f"It uses a feature that is not supported ({cause}). Save it as CSV or .npy."
            ) from None
        raise InputError(f"It is damaged or cut short ({cause}). Copy or save it again.") from None
    return table
