"""``takens batch``"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import takens
from takens.cli.options import Fit, Reading, Recurrence, Search, steps_of_fit
from takens.cli.terminal import Terminal
from takens.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_MEASURE = "--correlation-dimension"
_SOME_FAILED = 1
_ERRORS_SHOWN = 10
_engine = partial(Option, rich_help_panel="Where it runs")


def batch(
    files: Annotated[list[str], Argument(metavar="FILES..", help="Files, folders or patterns.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder for the results.")],
    reading: Reading,
    search: Search,
    recurrence: Recurrence,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Make an item of each series of a long table.")
    ] = None,
    window: Annotated[int | None, Option(help="Embed windows of so many samples.")] = None,
    step: Annotated[int | None, Option(help="From one window's start to the next.")] = None,
    rqa: Annotated[bool, Option("--rqa", help="Add the recurrence measures.")] = False,
    lyapunov: Annotated[bool, Option("--lyapunov", help="Add the largest exponent.")] = False,
    fit: Fit = None,
    correlation_dimension: Annotated[
        bool, Option(_MEASURE, help="Add that. So does --dimension without a number.")
    ] = False,
    entropy: Annotated[bool, Option("--entropy", help="Add the sample entropy.")] = False,
    multiscale: Annotated[bool, Option("--multiscale", help="Add that entropy.")] = False,
    permutation: Annotated[bool, Option("--permutation", help="Add that entropy.")] = False,
    spectrum: Annotated[bool, Option("--spectrum", help="Add the Lyapunov spectrum.")] = False,
    changes: Annotated[bool, Option("--changes", help="Add where the dynamics change.")] = False,
    workers: Annotated[int | None, _engine(help="Processes; one a core if not given.")] = None,
    scheduler: Annotated[
        str | None, _engine(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Embed many recordings, or windows of one. Run again, it does only what is missing."""
    from takens.batch.engines import connected

    if scheduler and (workers or search.threads):
        raise InputError("A cluster has its own workers. Leave out --workers and --threads.")
    measures = {"lyapunov": lyapunov, "dimension": correlation_dimension, "entropy": entropy}
    measures |= {"multiscale": multiscale, "permutation": permutation}
    measures |= {"spectrum": spectrum, "changes": changes}
    with connected(scheduler) as client:
        table = takens.run_batch(
            files,
            output,
            method=search.method,
            options=replace(search, threads=None).given(),
            fit=steps_of_fit(fit),
            reading=reading.given(),
            by=by,
            window=window,
            step=step,
            rqa=recurrence.given() or rqa,
            measures=[name for name, wanted in measures.items() if wanted],
            workers=search.threads if workers is None else workers,
            client=client,
            progress=sys.stderr.isatty(),
        )
    _report(table, output, by is not None)
    if (table["error"] != "").any():
        raise Exit(_SOME_FAILED)


def spelled_out(words: list[str]) -> Iterator[str]:
    """--dimension asks for the measure, unless a number follows it that names no file."""
    for word, after in zip_longest(words, words[1:], fillvalue=""):
        if word == "--dimension" and after.isdecimal() and Path(after).exists():
            print(
                f"takens: {after} was taken as an input. To prescribe, write --dimension={after}.",
                file=sys.stderr,
            )
            yield _MEASURE
        else:
            yield _MEASURE if word == "--dimension" and not after.isdecimal() else word


def _report(table: "pd.DataFrame", output: Path, has_series: bool) -> None:
    failed, reused = table[table["error"] != ""], table.attrs["reused"]
    done = len(table) - len(failed) - reused
    terminal, errors = Terminal(), Terminal(stderr=True)
    terminal.say(
        f"{done:,} done now, {reused:,} before, {len(failed):,} failed.",
        lead=f"{len(table):,} item{'s' * (len(table) > 1)}:",
    )
    if len(failed) < len(table):
        shown = ["verdict", "motion" if has_series and "motion" in table else "dimension"]
        counts = table[table["error"] == ""].groupby(shown, dropna=False).size().items()
        terminal.table([*shown, "items"], [(*map(str, kind), f"{n:,}") for kind, n in counts])
    terminal.say(f"The summary is in {output / 'summary.csv'}.")
    for row in failed.head(_ERRORS_SHOWN).to_dict("records"):
        place = (
            row["file"]
            + f", {row[table.columns[1]]}" * has_series
            + (f" from sample {row['start']}" if row.get("start") is not None else "")
        )
        errors.say(
            f"{place}: {row['error'].removeprefix(f'{place}: ')}", lead="Failed:", style="red"
        )
    if len(failed) > _ERRORS_SHOWN:
        errors.say(f"The summary lists {len(failed) - _ERRORS_SHOWN:,} more failures.")
