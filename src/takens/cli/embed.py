"""``takens embed``"""

from pathlib import Path
from typing import Annotated

from typer import Option

from takens.cli.options import File, Json, Output, Reading, Search
from takens.cli.outputs import check_outputs, is_standard_output


def embed(
    file: File,
    reading: Reading,
    search: Search,
    as_json: Json = False,
    output: Output = None,
    save: Annotated[Path | None, Option(help="Save the model as JSON, for takens apply.")] = None,
) -> None:
    """Find the state space of a recording; -o writes its vectors."""
    from takens.cli.summary import show_reconstruction
    from takens.cli.terminal import Terminal
    from takens.io import models, writing
    from takens.model.summary import facts

    check_outputs([file], output, as_json, save)
    result = search.run(reading.read(file))
    if as_json:
        print(models.as_json(facts(result)))
    else:
        show_reconstruction(Terminal(stderr=is_standard_output(output)), result)
    if save:
        result.save(save)
    if output:
        writing.write(writing.Sheet.of(result), output)
