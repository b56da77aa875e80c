"""A reconstruction on the terminal."""

from typing import TYPE_CHECKING

from takens.cli.terminal import Terminal
from takens.model import summary

if TYPE_CHECKING:
    from takens.model.reconstruction import Reconstruction


def show_reconstruction(terminal: Terminal, result: "Reconstruction") -> None:
    colour = "green" if result.verdict in ("embedded", "one_dimensional") else "yellow"
    terminal.say(result.explanation, lead=summary.headline(result), style=f"bold {colour}")
    table = summary.coordinate_table(result)
    terminal.table(list(table), zip(*table.values(), strict=True), left=2)
    terminal.say(f"{len(result.rows):,} vectors. {summary.settings(result)}")
    terminal.notes(result.notes)
