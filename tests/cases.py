"""Small seeded inputs for the tests against brute force."""

import numpy as np


def random_case(seed):
    random = np.random.default_rng(seed)
    time = np.arange(random.integers(250, 400))[:, None]
    data = np.sin(time * random.uniform(0.1, 0.9, 2)) + 0.1 * random.normal(size=(len(time), 2))
    pairs = [(0, 0), *((random.integers(2), random.integers(1, 20)) for _ in range(1 + seed % 3))]
    return random, data, pairs
