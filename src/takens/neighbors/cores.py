"""How many threads takens may run, unless it is told."""

import functools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# joblib, scikit-learn and job scripts set these, to share the cores out among processes.
_VARIABLES = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")


def available_cores() -> int:
    """The fewest that the processor affinity, a CPU quota and the environment allow."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    limits.append(cpu_quota(Path("/")))
    for name in _VARIABLES:
        outermost = os.environ.get(name, "").partition(",")[0].strip()
        limits.append(int(outermost) if outermost.isdecimal() else None)
    return min(filter(None, limits), default=1)


@functools.cache
def cpu_quota(root: Path) -> int | None:
    """In cores, from Linux's control groups. joblib reads only the outermost, and loads slowly."""
    quotas = []
    for group in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota reads "max" or -1
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                quotas += [math.ceil(quota / period)] if quota > 0 else []
    return min(quotas, default=None)


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's groups, and of all that enclose them."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                yield from (mount / each for each in (own, *own.parents))
