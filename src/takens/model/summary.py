"""A reconstruction in brief, as the terminal, JSON, notebooks and reports show it."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from takens.model.reconstruction import Reconstruction

_HEADLINES = {
    "embedded": "Embedded in {} dimension{}{}.",
    "one_dimensional": "One-dimensional.",
    "no_structure": "No structure found.",
    "not_converged": "Not converged, at {} dimension{}.",
}
_FACTS = (
    *("method", "verdict", "explanation", "dimension", "dimension_range", "delays", "channels"),
    "coordinates",
    *("delta_l", "delta_l_error", "theiler", "max_delay", "names", "dt", "time_unit", "notes"),
)


def labelled(title: str, rows: dict[str, str], notes: Iterable[str]) -> str:
    """A result's repr: a title, the rows that say something, and the notes."""
    lines = [*rows.items(), *(("note", note) for note in notes)]
    return title + "".join(f"\n  {label:<9}{text}" for label, text in lines if text)


def one(unit: str) -> str:
    """One of a unit of time: a day, of "days"."""
    return unit.removesuffix("s") if len(unit) > 3 else unit


def headline(result: "Reconstruction") -> str:
    if result.verdict == "not_converged" and result._goes_by_forecasts and result.dimension == 1:
        return "Not converged."
    return _HEADLINES[result.verdict].format(
        result.dimension, "s" * (result.dimension > 1), as_well(result)
    )


def as_well(result: "Reconstruction") -> str:
    """What follows the dimension, where the data leaves it open."""
    fewest, most = result.dimension_range
    if most - fewest == 1:
        return f"; {fewest + most - result.dimension} does as well"
    return f"; {fewest} to {most} do as well" * (most > fewest)


def facts(result: "Reconstruction") -> dict[str, Any]:
    in_time = [delay * result.dt for delay in result.delays] if result.dt else None
    derived = {"delay_times": in_time, "forecast_errors": result.forecast_errors}
    return {name: getattr(result, name) for name in _FACTS} | derived


def coordinate_table(result: "Reconstruction") -> dict[str, list[str]]:
    """Columns of text, with a row for each coordinate."""
    table = {
        "coordinate": [str(number + 1) for number in range(result.dimension)],
        "channel": [result.names[channel] for channel in result.channels],
        "delay": list(map(str, result.delays)),
    }
    if result.dt:
        table[f"in {result.time_unit or 'time'}"] = [f"{n * result.dt:.4g}" for n in result.delays]
    if result.delta_l:
        table["ΔL"] = ["", *gains(result)]
    if result.forecast_errors:
        return table | {"forecast error": [f"{error:.3f}" for error in result.forecast_errors]}
    accepted = [cycle.measures for cycle in result.cycles if cycle.accepted]
    for name in accepted[0] if accepted else ():
        table[name.replace("_", " ")] = ["", *(f"{each[name]:.3f}" for each in accepted)]
    return table


def gains(result: "Reconstruction") -> list[str]:
    """Each ΔL, with its standard error where there is one."""
    errors = [f" ± {error:.3f}" for error in result.delta_l_error] or [""] * len(result.delta_l)
    return [f"{value:.3f}{error}" for value, error in zip(result.delta_l, errors, strict=True)]


def settings(result: "Reconstruction") -> str:
    if result._is_prescribed:
        return f"Prescribed embedding, Theiler window {result.theiler}."
    return (
        f"Method {result.method}, delays up to {result.max_delay}, Theiler window {result.theiler}."
    )


def notebook_text(words: str) -> str:
    """Notebooks typeset what stands between two dollar signs, unless a tag parts them."""
    return escape(words).replace("$", "<span>$</span>")


def as_html(result: "Reconstruction") -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{notebook_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    table = coordinate_table(result)
    body = "".join(row("td", cells) for cells in zip(*table.values(), strict=True))
    remarks = "<br>".join(map(notebook_text, (settings(result), *result.notes)))
    return (
        f"<div><p><strong>{headline(result)}</strong> {notebook_text(result.explanation)}</p>"
        f"<table><thead>{row('th', table)}</thead><tbody>{body}</tbody></table>"
        f"<p><small>{remarks}</small></p></div>"
    )
