"""The ``takens`` command.

Each subcommand imports the numerical code only when it runs, so that the help appears at once.
"""

import atexit
import errno
import gc
import inspect
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from takens.cli.batch import disambiguate_dimension
from takens.cli.commands import application, command_named
from takens.cli.spelling import as_flags
from takens.cli.terminal import printable
from takens.core.errors import InputError

# Click uses the same exit status for wrong usage.
_UNUSABLE_INPUT = 2
_OUTPUT_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and turn errors in the input into messages and exit statuses."""
    # takens runs its own threads, so starting those of BLAS would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # This skips a long and needless garbage collection at exit.
    # The imports need no full garbage collections either.
    gc.set_threshold(*gc.get_threshold()[:2], 100)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy code page cannot encode Δ.
            stream.reconfigure(errors="replace")
    words = sys.argv[1:] if arguments is None else arguments
    name = next((word for word in words if not word.startswith("-")), "")
    command = None
    try:
        with _ending_on_sigterm():
            command = command_named(name)
            words = list(disambiguate_dimension(words)) if name == "batch" else words
            _run(application(name, command), words)
    except InputError as error:
        _refuse(as_flags(str(error), inspect.signature(command).parameters if command else ()))
    except MemoryError:
        _refuse("The memory ran out. Keep less of the data, with --every or --columns.")


@contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an exception, so that finished work is kept and workers are stopped."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(app: typer.Typer, arguments: list[str]) -> None:
    """Run the application, and handle a closed pipe or a full disk on standard output."""
    try:
        try:
            app(arguments, prog_name="takens")
        finally:
            sys.stdout.flush()
    except OSError as error:
        # Windows reports a write to a closed pipe as an invalid argument.
        is_closed = error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL)
        if error.filename or not (is_closed or error.errno in _OUTPUT_ERRORS):
            raise
        # Python flushes standard output once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if is_closed:  # The reader has closed the pipe, as `head` does.
            sys.exit(1)
        raise InputError(
            f"The output cannot be written: {error.strerror}. Send it to another place."
        ) from None


def _refuse(message: str) -> None:
    print(f"takens: {printable(message)}", file=sys.stderr)
    sys.exit(_UNUSABLE_INPUT)
