"""How often cross_map claims links, true and false; and its speed against kEDM, if installed."""

import argparse
import importlib.util
from functools import partial

import numpy as np
from measure import best_times, peak_megabytes, roessler_y, show, yardstick
from trust import Source, autoregressive, drawn, heading, mapped, over, row, simulated, walk

import takens
from takens import systems


def independent(source: Source, channels: int = 2) -> Source:
    return lambda seed: np.column_stack([source(seed * channels + n) for n in range(channels)])


def on_a_season(noise: np.ndarray) -> np.ndarray:
    return noise + 2 * np.sin(np.arange(len(noise)) * np.pi / 6)


UNLINKED = {
    "white noise": independent(drawn("normal", 1000)),
    "AR(1) of 0.9": independent(autoregressive(0.9, samples=1000)),
    "AR(2) of one frequency": independent(autoregressive(1.9, -0.96, samples=1000)),
    "Rössler x at step 0.25": independent(simulated(systems.roessler, 0, samples=1000, dt=0.25)),
    "random walks": independent(walk(1000)),
    "noise on one season": independent(mapped(on_a_season, drawn("normal", 1000))),
    "10 channels of AR(1)": independent(autoregressive(0.9, samples=1000), 10),
}
LINKED = {
    "logistic maps, 1,000": partial(simulated, systems.coupled_logistic),
    "Hénon maps, 2,000": partial(simulated, systems.coupled_henon, [0, 2]),
    "Rössler x drives Lorenz u, 5,000": partial(simulated, systems.roessler_lorenz, [0, 3]),
    "logistic maps, both ways by 0.1": partial(simulated, systems.coupled_logistic, backward=0.1),
    "logistic maps, back by 0.02": partial(simulated, systems.coupled_logistic, backward=0.02),
    "Hénon maps, both ways by 0.1": partial(
        simulated, systems.coupled_henon, [0, 2], forward=0.1, backward=0.1
    ),
    "Hénon maps in synchrony": partial(simulated, systems.coupled_henon, [0, 2], forward=0.85),
}


def findings(source: Source, seed: int) -> list[bool]:
    found = takens.cross_map(source(seed), threads=1)
    unknown = found.coupled & ~(found.links | found.links.T)
    return [found.links.any(), found.links[0, 1], found.links[1, 0], unknown.any()]


def rates(seeds: range) -> None:
    def shares(source: Source) -> list[str]:
        return [f"{each:.0%}" for each in np.mean(over(seeds, partial(findings, source)), axis=0)]

    heading("independent, 1,000 samples", "any link", "coupled, direction unknown")
    for name, source in UNLINKED.items():
        row(name, *shares(source)[::3])
    heading("coupled, samples", "noise", "forward link", "backward link", "direction unknown")
    for name, source in LINKED.items():
        for noise in (0, 0.05):
            row(name, f"{noise:.0%}", *shares(source(relative_noise=noise))[1:])


def many_channels() -> None:
    print()
    pairs = "np.hstack([takens.systems.coupled_logistic(5000, seed=seed) for seed in range(50)])"
    many = np.hstack([systems.coupled_logistic(5000, seed=seed) for seed in range(50)])
    unit = best_times(yardstick(roessler_y(5000)))[0]
    (time,) = best_times(partial(takens.cross_map, many), rounds=1)
    show("all pairs of 100 channels of 5,000 samples, tested", f"{time / unit:,.0f} yardsticks")
    peak = peak_megabytes(f"import numpy as np, takens; takens.cross_map({pairs})")
    show("  peak memory", f"{peak:.0f} MB")
    if importlib.util.find_spec("tigramite"):
        from tigramite.data_processing import DataFrame
        from tigramite.independence_tests.parcorr import ParCorr
        from tigramite.pcmci import PCMCI

        few = many[:, :20].copy()
        peer = partial(PCMCI(DataFrame(few), ParCorr()).run_pcmci, tau_max=5, pc_alpha=0.05)
        fast, slow = best_times(partial(takens.cross_map, few), peer, rounds=1)
        show("20 of them, against PCMCI with 5 lags", f"{slow / fast:.1f} times as fast")


def against_kedm() -> None:
    import kedm

    def compare(label: str, ours, theirs) -> None:
        gap, (fast, slow) = np.nanmax(np.abs(ours() - theirs())), best_times(ours, theirs, rounds=2)
        show(label, f"{slow / fast:.1f} times as fast ({fast:.2f} s); skills within {gap:.4f}")

    print()
    classical = partial(takens.cross_map, dimension=3, delay=1, test=False)
    pair = systems.coupled_logistic(10_000, backward=0.02)
    for sizes in ([100, 300, 1000, 3000, 9000], [1000, 3000, 5000, 7000, 9000]):
        peer = partial(kedm.ccm, lib_sizes=sizes, sample=100, E=3, tau=1, seed=1)
        compare(
            f"10,000 samples, 100 libraries of {sizes[0]:,} to {sizes[-1]:,}",
            lambda sizes=sizes: (
                classical(pair, library_sizes=sizes).convergence[:, [0, 1], [1, 0]].T
            ),
            lambda peer=peer: np.array([peer(*pair.T[::-1]), peer(*pair.T)]),
        )
    many = np.hstack([systems.coupled_logistic(5000, seed=seed) for seed in range(50)])
    compare(
        "all pairs of 100 channels of 5,000 samples",
        lambda: classical(many).skill,
        lambda: kedm.xmap(many, [3] * 100).T,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="0 for the speed alone")
    parser.add_argument("--first-seed", type=int, default=1000, help="the rules were set on 0-99")
    arguments = parser.parse_args()
    if arguments.seeds:
        rates(range(arguments.first_seed, arguments.first_seed + arguments.seeds))
    many_channels()
    if importlib.util.find_spec("kedm"):
        against_kedm()


if __name__ == "__main__":
    main()
