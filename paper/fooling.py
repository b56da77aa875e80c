"""Two unrelated systems in one recording, and three channels of noise."""

from statistics import median_low

from paper import methods
from paper.ensembles import MAX_DELAY
from paper.lab import Lab, markdown
from takens import systems

ROESSLER_CHANNELS = {0, 1, 4}  # of the first set; the others are Lorenz's
PUBLISHED = {  # for one trajectory of each set
    "G&A": ("3, mixed", "6"),
    "MDOP": ("6, mixed", "6"),
    "PECUZAL": ("3, one system", "no embedding"),
    "reconstruct": ("", ""),
}


def run(lab: Lab) -> str:
    trials = [{"samples": lab.scaled(5000), "seed": seed} for seed in range(lab.settings.ensemble)]
    found = lab.map(both_sets, trials)
    rows = []
    for name, (first, second) in PUBLISHED.items():
        systems_, noise = ([each[name][number] for each in found] for number in (0, 1))
        pure = sum(len({n in ROESSLER_CHANNELS for n in used}) == 1 for used in systems_)
        embedded = sum(len(used) > 1 for used in noise)
        sizes = [median_low(map(len, each)) for each in (systems_, noise)]
        of = f"of {len(found)}"
        rows.append([name, f"{pure} {of}", sizes[0], first, f"{embedded} {of}", sizes[1], second])
    headers = ["median dimension", "paper"]
    return markdown(["method", "set I: one system", *headers, "set II: embedded", *headers], rows)


def both_sets(samples: int, seed: int, threads: int) -> dict[str, list[tuple[int, ...]]]:
    """The channels that each method takes from each set."""
    sets = systems.fooling_set_1(samples, seed=seed), systems.fooling_set_2(samples, seed=seed)
    windows = [(data, methods.theiler_window(data)) for data in sets]
    return {
        name: [methods.embed(name, *each, MAX_DELAY, threads).channels for each in windows]
        for name in PUBLISHED
    }
