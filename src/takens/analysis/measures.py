"""The table of measures, which `analyze`, its report, a batch and the command all read.

A function is named here and imported when it is first used, so that the command starts quickly.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from takens.model.errors import InputError


@dataclass(frozen=True)
class Measure:
    """What can be asked of a study.

    Attributes
    ----------
    function
        As ``module:name``. It takes a study, and its options by keyword.
    options
        For each its type, and the command's help.
    columns
        That a batch gets, each with the function that reads it off the result.
    question
        With one, `analyze` runs it.
    command
        With this help, it gets a command of its name.
    """

    name: str
    function: str
    options: Mapping[str, tuple[type, str]] = field(default_factory=dict)
    columns: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    question: str = ""
    command: str = ""

    def run(self, study: object, **options: Any) -> Any:
        return resolve_name(self.function)(study, **options)

    def option(self, name: str, value: Any) -> Any:
        """Checked, and of its type if it was given as text."""
        if name not in self.options:
            known = ", ".join(self.options) or "none"
            raise InputError(f"The measure {self.name} has no option {name!r}. It has {known}.")
        kind, _ = self.options[name]
        try:
            return kind(value) if isinstance(value, str) else value
        except ValueError:
            raise InputError(f"{self.name}.{name} takes a number, not {value!r}.") from None


_SCALES = (1, 2, 3, 5, 10, 20)  # of the usual 20, those that get a column
_EMBEDDING = {
    "dimension": (int, "Prescribe the copies of each channel; 1 takes the columns as the state."),
    "delay": (int, "Prescribe the samples between two copies."),
    "theiler": (int, "Neighbours lie more than so many samples apart."),
}
_ORDER = {"dimension": (int, "The samples in a template."), "delay": (int, "Between them.")}
_TEMPLATES = _ORDER | {"tolerance": (float, "As a share of the standard deviation.")}


def _at_scale(scale: int) -> Callable[[Any], float]:
    return lambda found: float(found.values[scale - 1]) if scale in found.scales else float("nan")


_TABLE = (
    Measure("reconstruction", "takens.methods.auto:state_space", question="Is there structure?"),
    Measure(
        "dimension",
        "takens:correlation_dimension",
        _EMBEDDING,
        {
            "correlation_dimension": lambda found: found.dimension,
            "dimension_low": lambda found: found.interval[0],
            "dimension_high": lambda found: found.interval[1],
            "noise": lambda found: found.noise,
        },
        question="Of how many dimensions?",
        command="Of how many dimensions? The correlation dimension, and the noise level.",
    ),
    Measure(
        "lyapunov",
        "takens:lyapunov",
        _EMBEDDING,
        {
            "lyapunov": lambda found: found.exponent,
            "lyapunov_low": lambda found: found.interval[0],
            "lyapunov_high": lambda found: found.interval[1],
            "motion": lambda found: found.verdict,
        },
        question="Is it chaos?",
    ),
    Measure("entropy", "takens:sample_entropy", _TEMPLATES, {"sample_entropy": float}),
    Measure(
        "multiscale",
        "takens:multiscale_entropy",
        _TEMPLATES | {"scales": (int, "The largest.")},
        {f"entropy_at_scale_{scale}": _at_scale(scale) for scale in _SCALES},
    ),
    Measure("permutation", "takens:permutation_entropy", _ORDER, {"permutation_entropy": float}),
    Measure(
        "spectrum",
        "takens:lyapunov_spectrum",
        _EMBEDDING,
        {
            "exponents": lambda found: " ".join(f"{each:.6g}" for each in found.exponents),
            "kaplan_yorke": lambda found: found.dimension,
        },
    ),
    Measure(
        "forecast",
        "takens.forecasting.outlook:outlook",
        {"steps": (int, "How many samples to forecast.")},
        question="How far ahead can it be forecast?",
    ),
    Measure(
        "changes",
        "takens:changes",
        {"alpha": (float, "The chance of a false alarm; 0.05 if not given.")},
        {
            "changes": lambda found: len(found.rows),
            "change_rows": lambda found: " ".join(map(str, found.rows)),
            "change_p_value": lambda found: found.p_value,
        },
        question="Did it change?",
        command="When did the dynamics change? With the measures on either side.",
    ),
    Measure("coupling", "takens:cross_map", question="What drives what?"),
)
MEASURES = {measure.name: measure for measure in _TABLE}
QUESTIONS = {n.name: n.question for n in _TABLE if n.question} | {"caution": "What else matters?"}
