"""Recurrence analysis: its time against pyunicorn's, and its memory on a long trajectory."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import best_times, peak_megabytes, roessler_y, show, yardstick
from pyunicorn.timeseries import RecurrencePlot

import takens

LONG = 49_336
NICKEL_DELAYS = (0, 25, 16, 148, 138, 87, 65, 106)


def with_pyunicorn(vectors: np.ndarray) -> tuple[float, ...]:
    plot = RecurrencePlot(vectors, metric="euclidean", recurrence_rate=0.08, silence_level=2)
    return plot.determinism(), plot.diag_entropy(), plot.laminarity()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nickel", type=Path, help="the paper's recording; else Rössler y serves")
    nickel = parser.parse_args().nickel

    vectors = takens.delay_embed(roessler_y(10_062), (0, 31, 62))
    ours, theirs = best_times(
        lambda: takens.rqa(vectors, rate=0.08, theiler=1), lambda: with_pyunicorn(vectors), rounds=3
    )
    show(
        "rqa against pyunicorn, 10,000 vectors", f"{theirs / ours:.1f} times as fast ({ours:.2f} s)"
    )

    long = roessler_y(1_000_000)
    estimate = partial(takens.rqa, takens.delay_embed(long, (0, 31, 62)), rate=0.03, theiler=31)
    unit, time = best_times(yardstick(long), partial(estimate, sample=100_000), rounds=2)
    show("a sample of a million vectors", f"{time / unit:.1f} yardsticks")

    series = takens.read(nickel, every=2) if nickel else roessler_y(50_000)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "vectors.npy")
        np.save(path, takens.delay_embed(series, NICKEL_DELAYS)[:LONG])
        for label, option in (("line measures", False), ("transitivity", True)):
            call = f"takens.rqa(numpy.load(sys.argv[1]), theiler=43, transitivity={option})"
            peak = peak_megabytes(f"import sys, numpy, takens; {call}", path)
            show(f"{label} of {LONG:,} vectors, peak memory", f"{peak:.0f} MB")


if __name__ == "__main__":
    main()
