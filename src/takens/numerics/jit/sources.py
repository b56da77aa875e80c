"""A hash of all the source code on which a module's kernels can depend."""

import functools
import hashlib
import re
import sys
from pathlib import Path

# Parsing would slow every start, so a pattern is used. Imports inside functions cannot affect
# kernels. A literal newline is found several times as fast as the start of a line.
_IMPORT = re.compile(r"\n(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


@functools.cache
def source_digest(module: str) -> str | None:
    """Return the hash of a module and its imports from takens or its own package.

    Returns None if a source file cannot be read.
    """
    packages = {"takens", module.partition(".")[0]}
    seen = set()
    waiting = [module]
    try:
        while waiting:
            name = waiting.pop()
            if name not in seen and name in sys.modules and name.partition(".")[0] in packages:
                seen.add(name)
                waiting += _imported(name)
    except (OSError, UnicodeError):
        return None
    return hashlib.sha256("".join(map(_source, sorted(seen))).encode()).hexdigest()


@functools.cache
def _source(module: str) -> str:
    return Path(getattr(sys.modules[module], "__file__", None) or "").read_text("utf-8")


@functools.cache
def _imported(module: str) -> list[str]:
    """Return every name in the module's import statements that may be a module."""
    found = []
    for origin, names in _IMPORT.findall("\n" + _source(module)):
        prefix = f"{origin}." if origin else ""
        found += [origin, *(prefix + name for name in re.findall(r"[\w.]+", names))]
    return found
