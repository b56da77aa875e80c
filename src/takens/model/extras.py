"""Libraries that only some users install."""

import importlib
from typing import Any

from takens.model.errors import InputError


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """The module; if it is missing, an error that gives the install command."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}. Install it with: "
            f'pip install "takens[{extra}]" (in a clone of takens: pip install ".[{extra}]")'
        ) from None
