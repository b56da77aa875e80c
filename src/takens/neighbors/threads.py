"""The thread pool on which kernels run.

Work is cut into chunks whose size does not depend on the number of threads, and results come back
in order, so any thread count gives the same bits. A pool lives for one call: that makes it safe
under fork and from users' own threads.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Self, TypeVar, cast

from takens.kernels.lanes import WIDTH
from takens.model.errors import check_integer
from takens.neighbors.cores import available_cores
from takens.neighbors.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Points in a chunk: enough to hide Python's overhead, few enough to share out and let Ctrl-C in.
_CHUNK = 4096


class Workers:
    """Threads that share out tasks. A task may share out its own, and idle threads join in."""

    def __init__(self, threads: int | None = None, progress: bool = False) -> None:
        self.count = available_cores() if threads is None else check_integer("threads", threads, 1)
        self._owner = threading.get_ident()
        self._executor = ThreadPoolExecutor(self.count, thread_name_prefix="takens")
        self._closed, self.progress = False, Progress(progress)

    def __enter__(self) -> Self:
        self.progress.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._executor.shutdown(cancel_futures=True)
        self.progress.__exit__()

    def map(
        self, task: Callable[[Item], Result], items: Sequence[Item], stage: str = ""
    ) -> list[Result]:
        """The task's result for each item, in order. A named stage fills the progress bar."""
        if stage:
            self.progress.stage(stage)
        count, results = len(items), dict[int, Result]()
        # A helper that is not needed may wait in the queue for long, and must then hold no data.
        unclaimed = [(index, task, items[index]) for index in reversed(range(count))]

        def work() -> None:
            while True:
                if self._closed:
                    raise CancelledError
                try:
                    index, own_task, item = unclaimed.pop()
                except IndexError:
                    return
                results[index] = own_task(item)
                if stage:
                    self.progress.advance(1 / count)

        hands = min(self.count, count)
        if hands > 1 and threading.get_ident() == self._owner:
            # The owner only waits, so that every pool thread is free to help with inner tasks.
            for helper in [self._executor.submit(work) for _ in range(hands)]:
                helper.result()
        else:
            helpers = [self._executor.submit(work) for _ in range(hands - 1)]
            work()
            for helper in [helper for helper in helpers if not helper.cancel()]:
                helper.result()
        return [results.pop(index) for index in range(count)]

    def map_chunks(
        self, task: Callable[[slice], Result], length: int, longest: int = _CHUNK
    ) -> list[Result]:
        """The task's result for each chunk of ``range(length)``, in order."""
        # A power of two of equal chunks leaves no thread idle on the usual core counts.
        count = 1 << (max(length - 1, 0) // longest).bit_length()
        size = WIDTH * (length // (count * WIDTH) + 1)
        return self.map(task, [slice(start, start + size) for start in range(0, length, size)])

    def both(self, first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
        """Run two tasks side by side."""
        one, other = self.map(lambda task: task(), [first, second])
        return cast(Item, one), cast(Result, other)
