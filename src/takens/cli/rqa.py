"""``takens rqa``"""

from dataclasses import asdict

from takens.cli.options import File, Json, Plot, Reading, Recurrence, Search
from takens.cli.outputs import check_outputs

_LABELS = {
    "rr": "recurrence rate (RR)",
    "det": "determinism (DET)",
    "mean_diagonal": "mean diagonal line",
    "longest_diagonal": "longest diagonal line",
    "entr": "entropy of diagonal lines (ENTR)",
    "lam": "laminarity (LAM)",
    "trapping_time": "trapping time",
    "rte": "recurrence time entropy (RTE)",
    "rte_white": "RTE of white gaps",
    "transitivity": "transitivity",
    "threshold": "threshold",
}


def rqa(
    file: File,
    recurrence: Recurrence,
    reading: Reading,
    search: Search,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Embed a recording, and quantify its recurrences."""
    import takens
    from takens.cli.summary import show_reconstruction
    from takens.cli.terminal import Terminal
    from takens.io import models
    from takens.model.summary import facts

    check_outputs([file], None, as_json, figure=plot)
    result = search.run(reading.read(file))
    found = takens.rqa(result, threads=search.threads, **recurrence.given())
    measures = asdict(found)
    if as_json:
        print(models.as_json(facts(result) | measures))
    else:
        terminal = Terminal()
        show_reconstruction(terminal, result)
        known = [name for name in _LABELS if measures[name] is not None]
        terminal.table(["measure", "value"], [(_LABELS[n], f"{measures[n]:.5g}") for n in known])
    if plot:
        from takens.plots.saving import blank_figure, save_figure
        from takens.plots.style import SQUARE

        figure = blank_figure(SQUARE)
        takens.plots.recurrence(
            result,
            threshold=found.threshold,
            norm=recurrence.norm,
            skeleton=recurrence.skeleton,
            ax=figure.add_subplot(),
        )
        save_figure(figure, plot)
