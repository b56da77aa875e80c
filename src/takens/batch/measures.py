"""The measures that a batch can add to each item, as columns. Each is imported when first used."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import takens
from takens.model.errors import check_choice
from takens.model.reconstruction import Reconstruction

_SCALES = (1, 2, 3, 5, 10, 20)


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


def _multiscale(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    values = takens.multiscale_entropy(result, scales=_SCALES[-1], **options).values
    return tuple(float(values[scale - 1]) for scale in _SCALES)


def _permutation(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    return (takens.permutation_entropy(result, **options),)


def _spectrum(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    found = takens.lyapunov_spectrum(result, **options)
    return " ".join(f"{each:.6g}" for each in found.exponents), found.dimension


def _changes(result: Reconstruction, **options: Any) -> tuple[Any, ...]:
    found = takens.changes(result, **options)
    return len(found.rows), " ".join(map(str, found.rows)), found.p_value


MEASURES = {
    "lyapunov": Measure(("lyapunov", "lyapunov_low", "lyapunov_high", "motion"), _exponent),
    "dimension": Measure(
        ("correlation_dimension", "dimension_low", "dimension_high", "noise"), _dimension
    ),
    "entropy": Measure(("sample_entropy",), _entropy),
    "multiscale": Measure(tuple(f"entropy_at_scale_{n}" for n in _SCALES), _multiscale),
    "permutation": Measure(("permutation_entropy",), _permutation),
    "spectrum": Measure(("exponents", "kaplan_yorke"), _spectrum),
    "changes": Measure(("changes", "change_rows", "change_p_value"), _changes),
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
