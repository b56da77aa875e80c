"""The time that users wait, compared with an earlier version of takens.

Each version runs in a process of its own, and the two take turns at every job. The recordings are
listed in a JSON file, as objects with a ``file`` and the ``read`` options of `takens.read`.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from in_use import SOURCE, start_up
from measure import show

import takens

WORKER = """
import sys, time, numpy, takens
from measure import RANGES, roessler_y
for line in sys.stdin:
    source, call = line.split(";")
    data = eval(source)
    start = time.perf_counter()
    eval(call)
    print(time.perf_counter() - start, flush=True)
"""
SHORT = 600  # A forecast is timed on the recordings of up to this many samples.
BENCHMARK = "takens.pecuzal(data, threads={}, **RANGES)"


class Version:
    """A process that times jobs with the version of takens in the folder `source`."""

    def __init__(self, source: Path) -> None:
        path = os.pathsep.join([str(source), str(Path(__file__).parent)])
        self._process = subprocess.Popen(
            [sys.executable, "-c", WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": path},
        )

    def seconds(self, data: str, call: str) -> float:
        """Evaluate the expression `data`, and return the time that `call` then takes."""
        print(f"{data};{call}", file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())


def best_of_each(versions: list[Version], data: str, call: str, rounds: int) -> np.ndarray:
    """Return each version's best time. The first round may include compiling."""
    return np.min([[each.seconds(data, call) for each in versions] for _ in range(rounds)], axis=0)


def show_ratio(label: str, times: np.ndarray) -> None:
    show(label, f"{times[0] / times[1]:.2f} times as long ({times[0]:.2f} s, {times[1]:.2f} s)")


def on_recordings(versions: list[Version], listing: Path, folder: Path, rounds: int) -> None:
    analyses, forecasts = [], []
    for entry in json.loads(listing.read_text()):
        path = folder / entry["file"]
        data = f"takens.read({str(path)!r}, **{entry['read']!r})"
        analyses.append(best_of_each(versions, data, "takens.analyze(data)", rounds))
        show_ratio(f"analyze, {path.name}", analyses[-1])
        if len(takens.read(path, **entry["read"])) <= SHORT:
            call = "takens.forecast(data, 12, target=data.names[0])"
            forecasts.append(best_of_each(versions, data, call, rounds + 1))
            show_ratio("  forecast", forecasts[-1])
        for word, measure in (("pendulum", "cross_map"), ("quiet", "correlation_dimension")):
            if word in path.name:
                call = f"takens.{measure}(data)"
                show_ratio(f"  {measure}", best_of_each(versions, data, call, rounds))
    show_ratio("analyze, the median", np.median(analyses, axis=0))
    show_ratio("analyze, the longest", np.max(analyses, axis=0))
    show_ratio("forecast, all short recordings", np.sum(forecasts, axis=0))


def on_benchmark(versions: list[Version]) -> None:
    for samples, rounds in ((20_000, 25), (200_000, 7)):
        times = best_of_each(versions, f"roessler_y({samples})", BENCHMARK.format(2), rounds)
        show_ratio(f"pecuzal, the benchmark at {samples:,} samples", times)


def on_noise(versions: list[Version]) -> None:
    noise = "numpy.random.default_rng(0).normal(size={})"
    call = "takens.measure(data, ['fuzzy_entropy'])"
    best_of_each(versions, noise.format(1000), call, 1)  # This compiles the kernels.
    times = best_of_each(versions, noise.format(100_000), call, 1)
    show_ratio("fuzzy_entropy, 100,000 samples", times)


def second_thread(version: Version, twin: Version) -> None:
    """Compare two threads with one, and with two processes, which shows what the machine allows."""
    data = "roessler_y(50_000)"
    best = np.full(3, math.inf)
    with ThreadPoolExecutor(2) as pool:
        for _ in range(15):
            one, two = (version.seconds(data, BENCHMARK.format(n)) for n in (1, 2))
            call = f"[{BENCHMARK.format(1)} for _ in range(4)]"
            together = max(pool.map(Version.seconds, (version, twin), [data] * 2, [call] * 2)) / 8
            best = np.minimum(best, [one, two, together])
    one, two, together = best
    gains = f"{one / two:.2f} times as fast as one; two processes gain {one / together:.2f}"
    show("pecuzal on 50,000 samples, two threads", gains)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the src folder of the version to compare with")
    parser.add_argument("--listing", type=Path, help="the JSON file that lists recordings")
    parser.add_argument("--recordings", type=Path, default=Path(), help="the folder that has them")
    parser.add_argument("--ecg", type=Path, help="PhysioNet's record a103l, as a .mat file")
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    versions = [Version(SOURCE), Version(arguments.earlier)]
    if arguments.listing:
        on_recordings(versions, arguments.listing, arguments.recordings, arguments.rounds)
    if arguments.ecg:
        data = f"takens.read({str(arguments.ecg)!r}).values[30_000:50_000]"
        times = best_of_each(versions, data, "takens.pecuzal(data, threads=2)", arguments.rounds)
        show_ratio("pecuzal, rows 30,000 to 50,000 of the ECG", times)
    on_noise(versions)
    on_benchmark(versions)
    second_thread(versions[0], Version(SOURCE))
    with tempfile.TemporaryDirectory() as folder:
        start_up("analyze", [SOURCE, arguments.earlier], Path(folder, "kernels"))


if __name__ == "__main__":
    main()
