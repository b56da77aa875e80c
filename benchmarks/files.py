"""Reading a long file against pandas, and a batch of many against a plain loop."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_times, peak_megabytes, show

import takens

FILES, SAMPLES = 200, 5000
BATCH_IN_ONE_PROCESS = "import sys, takens; takens.run_batch(sys.argv[2:], sys.argv[1], workers=1)"


def reading(states: np.ndarray, scratch: Path) -> None:
    table = pd.DataFrame(states, columns=["x", "y", "z"])
    table.insert(0, "time", np.arange(len(table)) / 100)
    for label, columns in (("time, x, y, z", list(table)), ("x alone", ["x"])):
        table[columns].to_csv(path := scratch / "long.csv", index=False, float_format="%.8g")
        ours, theirs = best_times(partial(takens.read, path), partial(pd.read_csv, path), rounds=25)
        show(f"a million rows of {label}, against pandas", f"{ours / theirs:.2f} times as long")
    table.loc[::100, "z"] = np.nan
    lines = table.to_csv(index=False, float_format="%.8g").splitlines()
    lines[1::1000] = [f"# a remark\n\n{line}" for line in lines[1::1000]]
    path.write_text("\n".join(lines))
    ours, theirs = best_times(partial(takens.read, path), partial(pd.read_csv, path, comment="#"))
    show("  of four, with comments, blank lines and gaps", f"{ours / theirs:.2f} times as long")


def tidy(states: np.ndarray, scratch: Path) -> None:
    rows, path = 5_000_000, scratch / "tidy.csv"
    for label, sites, in_blocks in (
        ("interleaved", 4, False),
        ("interleaved", 100, False),
        ("in blocks", 100, True),
    ):
        place = np.divmod(np.arange(rows), rows // sites if in_blocks else sites)
        time, site = place[::-1] if in_blocks else place
        stamps = np.datetime_as_string(np.datetime64("2000-01-01T00:00:00") + 600 * time)
        names = np.array([f"site {n}" for n in range(sites)])[site]
        table = pd.DataFrame({"time": stamps, "site": names, "value": np.resize(states, rows)})
        table.to_csv(path, index=False, float_format="%.5g")
        ours, theirs = best_times(partial(takens.read, path), partial(pd.read_csv, path), rounds=3)
        show(
            f"5 million rows of {sites} sites, {label}, against pandas",
            f"{ours / theirs:.2f} times as long",
        )


def batch(states: np.ndarray, scratch: Path) -> None:
    files = [scratch / f"run{number}.csv" for number in range(FILES)]
    for file, series in zip(files, states[:, 0].reshape(FILES, SAMPLES), strict=True):
        np.savetxt(file, series, "%.8g")
    output = scratch / "results"

    def loop() -> None:
        for file in files:
            takens.reconstruct(takens.read(file))

    def command() -> None:
        shutil.rmtree(output, ignore_errors=True)
        words = [sys.executable, "-m", "takens", "batch", *files, "-o", output]
        subprocess.run(words, check=True, capture_output=True)

    takens.reconstruct(takens.read(files[0]))
    ours, looped = best_times(command, loop, rounds=3)
    show(
        f"takens batch on {FILES} files, against a warm loop",
        f"{ours / looped:.2f} times as long ({ours:.1f} s, with its start-up)",
    )
    for count in (FILES // 10, FILES):
        peak = peak_megabytes(BATCH_IN_ONE_PROCESS, scratch / f"first{count}", *files[:count])
        show(f"  peak memory for {count} files, in one process", f"{peak:.0f} MB")


def main() -> None:
    states = takens.systems.lorenz(FILES * SAMPLES)
    with tempfile.TemporaryDirectory() as folder:
        reading(states, Path(folder))
        tidy(states, Path(folder))
        batch(states, Path(folder))


if __name__ == "__main__":
    main()
