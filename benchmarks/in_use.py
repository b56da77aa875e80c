"""Speed as users meet it: real recordings, a machine that is shared, and the first run."""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from measure import best_times, python, roessler_y, show, yardstick

import takens

EXAMPLE = Path(__file__).parents[1] / "examples" / "lorenz.csv"
SHORT_CALLS = """
import time, takens
x = takens.systems.henon(200)[:, 0]
{call}
start = time.perf_counter()
for _ in range(15):
    {call}
print(time.perf_counter() - start)
"""


def in_yardsticks(label: str, function, data, rounds: int = 2) -> None:
    jobs = yardstick(roessler_y(len(data))), partial(function, data, threads=2)
    (unit,), (time,) = best_times(jobs[0]), best_times(jobs[1], rounds=rounds)
    show(label, f"{time / unit:.0f} yardsticks ({time:.1f} s)")


def side_by_side() -> None:
    for call in ("takens.lyapunov(x)", "takens.forecast(x, 10)"):
        code = SHORT_CALLS.format(call=call)
        alone = float(python(code))
        with ThreadPoolExecutor(2) as pool:
            together = max(map(float, pool.map(python, [code, code])))
        show(f"two processes of {call}", f"{together / alone:.1f} times as long as one")


def first_runs() -> None:
    for command in ("embed", "analyze"):
        with tempfile.TemporaryDirectory() as cache:
            run = partial(
                subprocess.run,
                [sys.executable, "-m", "takens", command, EXAMPLE],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            first, later = best_times(run, run, rounds=1)
        show(f"takens {command}", f"{first:.1f} s at first, then {later:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with ecg.mat and nickel.txt")
    parser.add_argument("--whole", action="store_true", help="also pecuzal on all of the ECG")
    arguments = parser.parse_args()
    in_yardsticks("analyze, Lorenz x", takens.analyze, takens.systems.lorenz(10_000)[:, 0], 3)
    if arguments.data:
        ecg, nickel = (takens.read(arguments.data / n).values for n in ("ecg.mat", "nickel.txt"))
        in_yardsticks("analyze, nickel", takens.analyze, nickel)
        in_yardsticks("analyze, ECG", takens.analyze, ecg)
        in_yardsticks("pecuzal, nickel", takens.pecuzal, nickel)
        in_yardsticks("pecuzal, 20,000 rows of the ECG", takens.pecuzal, ecg[:20_000])
        if arguments.whole:
            in_yardsticks("pecuzal, all of the ECG", takens.pecuzal, ecg, 1)
    side_by_side()
    first_runs()


if __name__ == "__main__":
    main()
