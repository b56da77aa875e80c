"""Brute-force twins of the kernels, straight from the definitions. They do not import takens."""

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.stats import binom


def standardised(data):
    data = np.reshape(data, (len(data), -1))
    return (data - data.mean(axis=0)) / data.std(axis=0, ddof=1)


def embed(data, pairs):
    rows = len(data) - max(delay for _, delay in pairs)
    return np.column_stack([data[delay : delay + rows, channel] for channel, delay in pairs])


def neighbors(vectors, k, theiler, times=None, metric="sqeuclidean"):
    """Row numbers of each vector's neighbours, nearest first; ties go to the lower index."""
    times = np.arange(len(vectors)) if times is None else times
    distances = cdist(vectors, vectors, metric)
    distances[np.abs(times[:, None] - times) <= theiler] = np.inf
    return np.argsort(distances, axis=1, kind="stable")[:, :k]


def continuity(data, pairs, max_delay, theiler, largest=13, alpha=0.05, p=0.5, metric="euclidean"):
    vectors = embed(data, pairs)[:-max_delay]
    near, own = neighbors(vectors, largest, theiler, metric=metric), np.arange(len(vectors))
    needed = {k: max(int(binom.ppf(1 - alpha, k, p)), 1) for k in range(8, largest + 1)}
    curves = np.zeros((data.shape[1], max_delay + 1))
    for channel, delay in np.ndindex(curves.shape):
        gaps = np.abs(data[near + delay, channel] - data[own + delay, channel, None])
        sizes = [np.sort(gaps[:, :k], axis=1)[:, count - 1] for k, count in needed.items()]
        curves[channel, delay] = np.min(sizes, axis=0).mean()
    return curves


def ball_terms(vectors, count, horizons, k, theiler, metric="euclidean"):
    """ε² for each of the first `count` points, and E² for each point and horizon."""
    balls = np.column_stack(
        [np.arange(count), neighbors(vectors[:count], k, theiler, None, metric)]
    )
    sizes = np.array([(pdist(vectors[ball], metric) ** 2).mean() for ball in balls])
    later = vectors[balls[:, None, :] + np.array(horizons)[:, None]]
    gaps = later - later.mean(axis=2, keepdims=True)
    lengths = np.linalg.norm(gaps, 2 if metric == "euclidean" else np.inf, axis=3)
    return sizes, (lengths**2).mean(axis=2)


def l_value(sizes, errors):
    return 0.5 * np.log10((errors.mean(axis=1) / sizes).mean() / (1 / sizes).mean())


def delta_l(data, pairs, horizons, k, theiler):
    current, grown = embed(data, pairs[:-1]), embed(data, pairs)
    count = len(grown) - horizons[-1]
    terms = [ball_terms(vectors, count, horizons, k, theiler) for vectors in (current, grown)]
    previous = np.inf
    for used in range(1, len(horizons) + 1):
        before, after = (l_value(sizes, errors[:, :used]) for sizes, errors in terms)
        if previous < 0 and after - before > previous:
            break
        previous = after - before
    return previous


def mutual_information(series, lag):
    from scipy.ndimage import gaussian_filter

    extent = [[series.min(), series.max()]] * 2
    counts, _, _ = np.histogram2d(series[: len(series) - lag], series[lag:], 128, extent)
    joint = gaussian_filter(counts / counts.sum(), 2)
    product = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return (joint[joint > 0] * np.log2(joint[joint > 0] / product[joint > 0])).sum()
