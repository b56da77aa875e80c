"""``takens couple``"""

from typing import Annotated

from typer import Option

import takens
from takens.cli.options import File, Json, Plot, Reading, Running, whole_numbers
from takens.cli.outputs import check_outputs, draw, print_json
from takens.cli.terminal import Terminal

_FEWEST_ROWS = 6
_CLASSICAL = "The classical algorithm (all chosen for you if not given)"
_FACTS = """names skill lag p_value gain links coupled library_sizes convergence lags by_lag
dimensions delays coordinates explanation notes"""


def couple(
    file: File,
    reading: Reading,
    running: Running,
    dimension: Annotated[int | None, Option(help="E.", rich_help_panel=_CLASSICAL)] = None,
    delay: Annotated[int | None, Option(help="τ, in samples.", rich_help_panel=_CLASSICAL)] = None,
    library_sizes: Annotated[
        str | None, Option(help="Such as 100,300,1000.", rich_help_panel=_CLASSICAL)
    ] = None,
    libraries: Annotated[
        int | None, Option(help="Of each size.", rich_help_panel=_CLASSICAL)
    ] = None,
    theiler: Annotated[
        int | None,
        Option(help="Neighbours lie more than so many samples apart.", rich_help_panel=_CLASSICAL),
    ] = None,
    test: Annotated[bool, Option(help="Without it, only the skills are measured.")] = True,
    alpha: Annotated[float, Option(help="The chance of any false finding.")] = 0.05,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """What drives what? Cross maps between all channels, with a test."""
    check_outputs([file], None, as_json, figure=plot)
    sizes = (
        whole_numbers(library_sizes, ",", "--library-sizes", "100,300") if library_sizes else None
    )
    found = takens.cross_map(
        reading.read(file),
        dimension=dimension,
        delay=delay,
        library_sizes=sizes,
        libraries=libraries,
        theiler=theiler,
        test=test,
        alpha=alpha,
        **running.given(),
    )
    if as_json:
        print_json(found, _FACTS)
    else:
        _show(found)
    draw(found.plot, plot)


def _show(found: "takens.CrossMap") -> None:
    """Every coupled pair, and a few of the others."""

    shown = found._pairs[: max(int(found.coupled.sum()) // 2, _FEWEST_ROWS)]
    rows = []
    for i, j in (each for pair in shown for each in (pair, pair[::-1])):
        is_unknown = found.coupled[i, j] and not found.links[j, i]
        word = "coupled, direction unknown" if is_unknown else "no link"
        word = "drives" if found.links[i, j] else word
        p_value = f"{found.p_value[i, j]:.2g}" if found.p_value[i, j] >= 1e-4 else "< 0.0001"
        test = [p_value, f"{found.gain[i, j]:.0%}"] if found.tested else ["", ""]
        pair = f"{found.names[i]} → {found.names[j]}"
        rows.append([pair, word * found.tested, f"{found.skill[i, j]:.2f}", *test])
    terminal = Terminal()
    terminal.say(found.explanation)
    terminal.table(["pair", "finding", "skill", "p", "forecast gain"], rows, left=2)
    if rest := len(found._pairs) - len(shown):
        terminal.say(f"--json also lists the other {rest:,} pairs.")
    terminal.notes(found.notes)
