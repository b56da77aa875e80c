"""The speed of the methods: in yardsticks, on threads, and against the peer."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import RANGES, best_times, peak_megabytes, python, roessler_y, show, yardstick

import takens
import takens.compat

EXAMPLE = Path(__file__).parent.parent / "examples" / "lorenz.csv"
PEER = """
import sys, time, numpy, pecuzal_embedding
x, longest = numpy.load(sys.argv[1]), int(sys.argv[2])
start = time.perf_counter()
found = pecuzal_embedding.pecuzal_embedding(x, taus=range(longest + 1), theiler=21, econ=True)
print(time.perf_counter() - start, *found[1])
"""


def by_length(samples: int, scratch: Path) -> None:
    series = roessler_y(samples)
    run = partial(takens.pecuzal, series, **RANGES)
    unit, two, one = best_times(
        yardstick(series),
        partial(run, threads=2),
        partial(run, threads=1),
        rounds=max(3, min(25, 2_000_000 // samples)),
    )
    results = run(threads=1), run(threads=2)
    same = len({(each.delays, each.delta_l) for each in results}) == 1
    np.save(scratch / "series.npy", series)
    code = f"import sys, numpy, takens; takens.pecuzal(numpy.load(sys.argv[1]), **{RANGES})"
    show(f"pecuzal, N = {samples:,}", f"{two / unit:.2f} yardsticks ({two:.3f} s)")
    show("  two threads against one", f"{one / two:.2f} times as fast; identical results: {same}")
    show("  peak memory", f"{peak_megabytes(code, scratch / 'series.npy'):.0f} MB")


def other_methods() -> None:
    series = roessler_y(20_000)
    for method in (takens.tde, takens.mdop, takens.garcia_almeida):
        unit, time = best_times(yardstick(series), partial(method, series, threads=2, **RANGES))
        show(f"{method.__name__}, N = 20,000", f"{time / unit:.1f} yardsticks ({time:.3f} s)")


def against_peer(executable: Path, lorenz: np.ndarray, scratch: Path) -> None:
    def native(x: np.ndarray, longest: int) -> object:
        return takens.pecuzal(x, max_delay=longest, theiler=21, horizon_step=2).delays

    def compatible(x: np.ndarray, longest: int) -> object:
        return takens.compat.pecuzal_embedding(x, range(longest + 1), theiler=21, econ=True)[1]

    for name, ours, samples, longest in [
        ("pecuzal", native, 1000, 100),
        ("compat", compatible, 500, 99),
    ]:
        np.save(scratch / "x.npy", x := lorenz[:samples])
        theirs, *delays = python(PEER, scratch / "x.npy", longest, executable=executable).split()
        (time,) = best_times(partial(ours, x, longest), rounds=50)
        show(
            f"{name} against pecuzal-embedding, N = {samples:,}",
            f"{float(theirs) / time:,.0f} times as fast ({time:.4f} s, {float(theirs):.1f} s); "
            f"delays {ours(x, longest)} and {', '.join(delays)}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lengths", type=int, nargs="*", default=[20_000, 200_000, 1_000_000])
    parser.add_argument("--peer", type=Path, help="a Python that has pecuzal-embedding 1.3.4")
    parser.add_argument("--lorenz", type=Path, default=EXAMPLE, help="the series for the peer")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for samples in arguments.lengths:
            by_length(samples, Path(folder))
        other_methods()
        if arguments.peer:
            against_peer(arguments.peer, takens.read(arguments.lorenz).values[:, 0], Path(folder))


if __name__ == "__main__":
    main()
