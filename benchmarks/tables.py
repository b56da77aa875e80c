"""The table of measures against antropy; DFA on fractional noise; false findings in noise."""

import argparse
from functools import partial

import numpy as np
from measure import best_times, roessler_y, show
from scipy import signal

import takens

WINDOW = 2000


def against_antropy() -> None:
    import antropy

    peers = {
        "sample_entropy": antropy.sample_entropy,
        "approximate_entropy": antropy.app_entropy,
        "permutation_entropy": partial(antropy.perm_entropy, normalize=True),
        "dfa": antropy.detrended_fluctuation,
        "higuchi": antropy.higuchi_fd,
        "lempel_ziv": lambda x: antropy.lziv_complexity(x > x.mean(), normalize=True),
        "spectral_entropy": partial(antropy.spectral_entropy, sf=1, normalize=True),
    }
    data = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(32, 100 * WINDOW)))
    found = {}

    def ours() -> None:
        found["ours"] = takens.measure(data.T, list(peers), window=WINDOW)[list(peers)].to_numpy()

    def theirs() -> None:
        found["theirs"] = [[of(x) for of in peers.values()] for x in data.reshape(-1, WINDOW)]

    own, other = best_times(ours, theirs, rounds=1)
    show("32 channels, 100 windows, 7 measures", f"{other / own:.1f} times as fast as antropy")
    show("  the largest difference", f"{np.abs(found['ours'] - found['theirs']).max():.1g}")


def long_series() -> None:
    """Time the two indices whose direct computation is slowest on a long series."""
    noise = np.random.default_rng(0).normal(size=1_000_000)
    part = noise[:100_000]
    for name, series in (("noise", noise), ("Rössler y", roessler_y(len(noise)))):
        times = best_times(*(partial(takens.lempel_ziv, series[: 10**n]) for n in (4, 5, 6)))
        ratios = f"{times[1] / times[0]:.0f} and {times[2] / times[1]:.0f} times as long"
        show(f"lempel_ziv of {name}, to 100,000 and to a million", ratios)
    fuzzy, sample = best_times(
        partial(takens.fuzzy_entropy, part), partial(takens.sample_entropy, part), rounds=2
    )
    show("fuzzy_entropy, 100,000 samples", f"{fuzzy / sample:.0f} times as long as sample_entropy")


def fractional_noise(hurst: float, count: int, seed: int) -> np.ndarray:
    """Simulate fractional Gaussian noise by the method of Davies and Harte."""
    lags, random = np.arange(count + 1.0), np.random.default_rng(seed)
    powers = [np.abs(lags + shift) ** (2 * hurst) for shift in (-1, 0, 1)]
    covariance = (powers[0] - 2 * powers[1] + powers[2]) / 2
    spectrum = np.fft.fft(np.append(covariance, covariance[-2:0:-1])).real.clip(0)
    noise = random.normal(size=2 * count) + 1j * random.normal(size=2 * count)
    return np.fft.fft(np.sqrt(spectrum / (2 * count)) * noise).real[:count]


def dfa(seeds: range) -> None:
    for hurst in (0.3, 0.5, 0.7, 0.9):
        errors = [takens.dfa(fractional_noise(hurst, 10_000, n)).alpha - hurst for n in seeds]
        sizes = np.abs(errors)
        show(
            f"DFA, H = {hurst}",
            f"errs by {sizes.mean():.3f}; over 0.05 in {np.mean(sizes > 0.05):.0%}",
        )


def false_findings(seeds: range) -> None:
    """How often noise with one exponent is said to bend, or its maxima to repeat."""
    kinds = {
        "white noise": lambda count, seed: fractional_noise(0.5, count, seed),
        "noise with H = 0.9": lambda count, seed: fractional_noise(0.9, count, seed),
        "a random walk": lambda count, seed: fractional_noise(0.5, count, seed).cumsum(),
    }
    for name, make in kinds.items():
        series = [make(count, seed) for count in (130, 300, 1000, 5000) for seed in seeds]
        bends = sum("bends" in takens.dfa(each).explanation for each in series)
        periods = sum(takens.section(each).period is not None for each in series)
        show(name, f"of {len(series)}, {bends} bend and {periods} repeat")


def filtered_noise(seeds: range) -> None:
    bands, chaotic = [(1, 40), (8, 13), (4, 8), (0.5, 4), (30, 80)], 0
    for seed in seeds:
        sections = signal.butter(4, bands[seed % 5], "bandpass", fs=250, output="sos")
        noise = np.random.default_rng(seed).normal(size=(1000, 2500, 5000)[seed % 3])
        chaotic += takens.lyapunov(signal.sosfiltfilt(sections, noise)).verdict == "chaotic"
    show("band-passed noise", f"chaotic in {chaotic} of {len(seeds)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peer", action="store_true", help="leave out antropy")
    seeds = range(1000, 1100)
    dfa(seeds)
    false_findings(seeds)
    filtered_noise(seeds)
    long_series()
    if not parser.parse_args().no_peer:
        against_antropy()


if __name__ == "__main__":
    main()
