"""What the parts of an analysis say, in plain sentences; and where they disagree."""

import math
from typing import TYPE_CHECKING

from takens.dynamics.chaos.exponent import LyapunovExponent, Motion
from takens.forecasting.results import Forecast
from takens.model import summary
from takens.model.reconstruction import Reconstruction, Verdict

if TYPE_CHECKING:
    from takens.analysis.result import Analysis

QUESTIONS = {
    "reconstruction": "Is there structure?",
    "dimension": "Of how many dimensions?",
    "lyapunov": "Is it chaos?",
    "forecast": "How far ahead can it be forecast?",
    "changes": "Did it change?",
    "coupling": "What drives what?",
    "caution": "What else matters?",
}


def findings(analysis: "Analysis") -> dict[str, str]:
    a = analysis
    found = {
        "reconstruction": a.reconstruction and _structure(a.reconstruction),
        "dimension": _dimension(a),
        "lyapunov": a.lyapunov and _motion(a.lyapunov),
        "forecast": a.forecast and _reach(a.forecast),
        "changes": a.changes and a.changes.explanation,
        "coupling": a.coupling and a.coupling.explanation,
        "caution": " ".join(_cautions(a)),
    }
    found |= {name: f"That cannot be told. {why}" for name, why in a._refusals.items()}
    return {name: words for name, words in found.items() if words}


def _structure(space: Reconstruction) -> str:
    if space.verdict == Verdict.embedded:
        return (
            f"There is structure: a state space of {space.dimension} coordinates"
            f"{summary.as_well(space).replace('; ', ' (') + ')' * bool(summary.as_well(space))} "
            "forecasts better than the latest sample or an average of the past."
        )
    return f"{summary.headline(space)} {space.explanation}"


def _dimension(analysis: "Analysis") -> str:
    if not (found := analysis.dimension):
        return "No fractal dimension is given, as no state space stands out from noise."
    if math.isnan(found.dimension):
        return f"No fractal dimension can be given. {found.explanation}"
    return f"The correlation dimension is {found._figures['value']}."


def _motion(found: LyapunovExponent) -> str:
    if found.verdict == Motion.chaotic:
        doubling = found._figures.get("doubling")
        return f"It is chaotic, with an exponent of {found._figures['exponent']}" + (
            f": small errors double in {doubling}." if doubling else "."
        )
    leads = {
        Motion.regular: "It is regular, and not chaotic.",
        Motion.stochastic: "No chaos shows.",
        Motion.undecided: "Whether it is chaos cannot be told.",
    }
    return f"{leads[found.verdict]} {found.explanation}"


def _reach(found: Forecast) -> str:
    (name,), (horizon,), steps = found.names, found.horizon, len(found.values)
    if not horizon:
        return f"No forecast of {name} is clearly better than its mean."
    reach = (
        f"all {steps:,} samples that were tried"
        if horizon == steps
        else f"{horizon:,} of {steps:,} samples"
    )
    if (found.methods[:horizon] == "persistence").all():
        return f"The latest sample of {name} is its best forecast, and beats the mean for {reach}."
    return f"Forecasts of {name} beat its mean for {reach}."


def _cautions(a: "Analysis") -> list[str]:
    verdict, motion = (
        a.reconstruction and a.reconstruction.verdict,
        a.lyapunov and a.lyapunov.verdict,
    )
    size = a.dimension.dimension if a.dimension else math.nan
    applies = {
        "The parts disagree: the search found no structure, yet the exponent's models did. They "
        "need less data, but trust neither fully.": (
            verdict == Verdict.no_structure and motion == Motion.chaotic
        ),
        "The structure may be only the memory of linear noise, as nothing nonlinear shows.": (
            verdict == Verdict.embedded and motion == Motion.stochastic
        ),
        "The search found no state space, but a cycle or a season shows.": (
            verdict in (Verdict.no_structure, Verdict.not_converged) and motion == Motion.regular
        ),
        "The parts disagree: the dimension is above the number of coordinates, which are then too "
        "few to unfold it.": bool(
            a.dimension
            and a.reconstruction
            and a.dimension.interval[0] > a.reconstruction.dimension
        ),
        "Regular motion has a whole dimension, so the fraction is the estimate's error.": (
            motion == Motion.regular and abs(size % 1 - 0.5) < 0.3
        ),
        "The other answers assume that the dynamics stay the same. Analyse each part by itself, "
        "with --rows.": bool(a.changes and len(a.changes.rows)),
    }
    return [words for words, holds in applies.items() if holds]
