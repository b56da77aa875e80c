"""Pickles of released versions look for `Reconstruction` and `Verdict` in this module."""

from typing import Any

import takens


def __getattr__(name: str) -> Any:
    if name not in ("Reconstruction", "Verdict"):
        raise AttributeError(name)
    return getattr(takens, name)
