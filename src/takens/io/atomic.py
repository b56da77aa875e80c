"""Writing a file so that it is either complete or not touched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from takens.model.errors import InputError

DRAFTS = f".{'[0-9a-f]' * 16}.part"  # the pattern of their names


@contextmanager
def writing(path: str | PathLike[str]) -> Iterator[BinaryIO]:
    """A stream to a draft beside the file, which takes the file's place once it is complete."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # /dev/null or a pipe must not be replaced
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None


def write_text(path: str | PathLike[str], text: str) -> None:
    """As UTF-8, in which the undecodable bytes of a file's name become question marks."""
    with writing(path) as stream:
        stream.write(text.encode(errors="replace"))
