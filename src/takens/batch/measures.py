"""The measures that a batch can add to each item, as columns. Each is imported when first used."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import takens
from takens.model.errors import check_choice
from takens.model.reconstruction import Reconstruction


class Measure(NamedTuple):
    columns: tuple[str, ...]
    values: Callable[..., tuple[Any, ...]]


def _exponent(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    found = takens.lyapunov(result, **options)
    return found.exponent, *found.interval, str(found.verdict)


def _dimension(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    found = takens.correlation_dimension(result, **options)
    return found.dimension, *found.interval, found.noise


def _entropy(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    return (takens.sample_entropy(result, **options),)


MEASURES = {
    "lyapunov": Measure(("lyapunov", "lyapunov_low", "lyapunov_high", "motion"), _exponent),
    "dimension": Measure(
        ("correlation_dimension", "dimension_low", "dimension_high", "noise"), _dimension
    ),
    "entropy": Measure(("sample_entropy",), _entropy),
}


def checked(names: Iterable[str] | str) -> tuple[str, ...]:
    given = [names] if isinstance(names, str) else names
    wanted = {check_choice("Each measure", name, MEASURES) for name in given}
    return tuple(name for name in MEASURES if name in wanted)


def measured(
    result: Reconstruction, names: Iterable[str], fit: tuple[int, int] | None, threads: int
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    seed = int(result.options["seed"] or 0)
    for name in names:
        columns, values = MEASURES[name]
        own = {"fit": fit} if name == "lyapunov" else {}
        found.update(zip(columns, values(result, seed=seed, threads=threads, **own), strict=True))
    return found
