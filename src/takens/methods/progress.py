"""A progress bar on standard error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from takens.neighbors.threads import Workers

if TYPE_CHECKING:
    import rich.progress

Item = TypeVar("Item")
Result = TypeVar("Result")


class Progress:
    """Shows the stage of a search and how far it is, or, without a display, nothing."""

    def __init__(self, display: "rich.progress.Progress | None" = None) -> None:
        self._display = display
        if display:
            self._bar = display.add_task("Preparing", total=None)

    def stage(self, description: str) -> None:
        if self._display:
            self._display.update(self._bar, description=description, completed=0, total=1)

    def advance(self, share: float) -> None:
        if self._display:
            self._display.advance(self._bar, share)

    def map(
        self, workers: Workers, task: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        """As `Workers.map`, while the bar fills."""

        def counted(item: Item) -> Result:
            result = task(item)
            self.advance(1 / len(items))
            return result

        return workers.map(counted, items)


@contextmanager
def show_progress(wanted: bool) -> Iterator[Progress]:
    if not wanted:
        yield Progress()
        return
    import rich.console
    import rich.progress

    columns = ("{task.description}", rich.progress.BarColumn(), rich.progress.TaskProgressColumn())
    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=False
    ) as display:
        yield Progress(display)
