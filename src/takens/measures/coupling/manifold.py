"""The shadow manifold of one channel, and the skill with which it recovers all channels.

This is the core of convergent cross mapping (Sugihara et al., 2012). The *shadow manifold* is the
set of a channel's delay vectors::

    v(t) = (y(t), y(t - delay), ..., y(t - (dimension - 1) * delay))

A *library* is a random subset of these vectors. Any channel x is estimated at time t by a weighted
mean of x at the times of the ``dimension + 1`` vectors of the library that are nearest to v(t). If
x drives y, the skill of that estimate *converges*: it rises with the size of the library.

Many libraries are drawn, and a neighbour search in each would be slow. For large libraries, each
vector's nearest neighbours in the whole manifold are therefore listed once, and the library's
members are picked from that list.
"""

from typing import NamedTuple

import numpy as np

from takens.core.arrays import Flags, Floats, Integers, Times
from takens.measures.coupling.cross_skill import ChannelBlocks, simplex_weights, skills
from takens.numerics.jit.decorators import kernel
from takens.numerics.neighbors.library import Library
from takens.numerics.neighbors.series import Series, later_in_window, pool_needed
from takens.numerics.parallel.threads import Workers
from takens.numerics.signal.history import subsample

# The list holds this many times as many neighbours as are needed.
_LIST_FACTOR = 8
# A library with this fraction of all vectors usually has enough members in the list.
_LISTED_FRACTION = 0.18


class EmbeddingShape(NamedTuple):
    """The embedding of one channel: its dimension, its delay and its Theiler window."""

    dimension: int
    delay: int
    theiler: int

    @property
    def span(self) -> int:
        """The number of samples from the earliest coordinate to the latest."""
        return (self.dimension - 1) * self.delay


class _Queries(NamedTuple):
    """The vectors at which the channels are estimated."""

    vectors: Floats
    clock: Times
    places: Integers


class Manifold:
    """The delay vectors of one channel, with a neighbour search among any subset of them.

    Parameters
    ----------
    series
        The standardised channels.
    channel
        The channel to embed.
    shape
        The dimension, delay and Theiler window.
    latest
        The sample at which each vector ends.
    places
        The row of each vector in the `ChannelBlocks` that are to be estimated.
    workers
        The thread pool.
    """

    def __init__(
        self,
        series: Series,
        channel: int,
        shape: EmbeddingShape,
        latest: Integers,
        places: Integers,
        workers: Workers,
    ) -> None:
        offsets = series.offset(channel, 0) - shape.delay * np.arange(shape.dimension)
        self.vectors = series.positions.take(latest[:, np.newaxis] + offsets)
        self.places = places
        self._workers = workers
        self._clock = series.with_window(shape.theiler).clock[latest]
        self._theiler = shape.theiler
        self._k = shape.dimension + 1
        self._all_rows = np.arange(len(latest))

    def __len__(self) -> int:
        return len(self.places)

    @property
    def smallest_library(self) -> int:
        """The size of the smallest library in which every vector can find its neighbours."""
        window = later_in_window(self._clock, self._theiler).max(initial=0)
        return pool_needed(self._k, int(window))

    def skills(self, table: ChannelBlocks, lags: Integers) -> Floats:
        """Return the skills with all vectors as the library, with shape ``(lags, channels)``."""
        queries = self._queries(self._all_rows)
        return self._skills(table, lags, queries, self._nearest(self._all_rows, queries, self._k))

    def convergence(
        self,
        table: ChannelBlocks,
        sizes: list[int],
        libraries: int,
        seed: list[int],
        most_queries: int | None,
    ) -> Floats:
        """Return the mean skill of random libraries at lag 0, with shape ``(sizes, channels)``.

        A library that lacks some vectors is evaluated at no more than `most_queries` of them.
        """
        no_lag = np.zeros(1, np.int64)
        queries = self._queries(subsample(self._all_rows, most_queries or len(self)))
        list_length = min(_LIST_FACTOR * self._k, len(self) - self.smallest_library + self._k)
        wants_list = libraries > 1 and any(_LISTED_FRACTION <= n / len(self) < 1 for n in sizes)
        listed = self._nearest(self._all_rows, queries, list_length) if wants_list else None

        def skills_of_library(job: tuple[int, int]) -> Floats:
            """Return the skills of one random library, given by its size and its number."""
            random = np.random.default_rng([*seed, *job])
            is_member = np.zeros(len(self), bool)
            is_member[random.choice(len(self), job[0], replace=False, shuffle=False)] = True
            usable_list = listed if job[0] >= _LISTED_FRACTION * len(self) else None
            neighborhoods = self._neighbors_in_library(is_member, queries, usable_list)
            return self._skills(table, no_lag, queries, neighborhoods)

        def mean_skills(size: int) -> Floats:
            if size >= len(self):
                return self.skills(table, no_lag)
            jobs = [(size, number) for number in range(libraries)]
            return np.asarray(np.mean(self._workers.map(skills_of_library, jobs), axis=0))

        return np.concatenate(list(map(mean_skills, sizes)))

    def _queries(self, rows: Integers) -> _Queries:
        return _Queries(self.vectors[rows], self._clock[rows], self.places[rows])

    def _skills(
        self, table: ChannelBlocks, lags: Integers, queries: _Queries, neighborhoods: Times
    ) -> Floats:
        weights = simplex_weights(queries.vectors, self.vectors, neighborhoods)
        return skills(table, queries.places, self.places, neighborhoods, weights, lags)

    def _neighbors_in_library(
        self, is_member: Flags, queries: _Queries, listed: Times | None
    ) -> Times:
        """Return each query's neighbours within a library, using the list where it suffices."""
        members = np.flatnonzero(is_member)
        if listed is None:
            return self._nearest(members, queries, self._k)
        neighborhoods = np.empty((len(listed), self._k), np.int32)
        incomplete = np.empty(len(listed), np.int64)
        if count := _pick_members(listed, is_member, neighborhoods, incomplete):
            rows = incomplete[:count]
            others = _Queries(queries.vectors[rows], queries.clock[rows], queries.places[rows])
            neighborhoods[rows] = self._nearest(members, others, self._k)
        return neighborhoods

    def _nearest(self, members: Integers, queries: _Queries, k: int) -> Times:
        """Return the `k` nearest of the vectors `members` to each query."""
        library = Library(self.vectors.take(members, axis=0), self._clock[members], self._workers)
        neighborhoods = library.nearest(queries.vectors, k, queries.clock, self._theiler)
        _look_up(members, neighborhoods.reshape(-1))
        return neighborhoods


@kernel
def _look_up(members: Integers, rows: Times) -> None:
    """Replace each of the `rows` by ``members[row]``, in place and without holding the GIL."""
    for place in range(len(rows)):
        rows[place] = members[np.uint64(rows[place])]


@kernel
def _pick_members(
    listed: Times, is_member: Flags, neighborhoods: Times, incomplete: Integers
) -> int:
    """Fill each neighbourhood with the first library members in its list.

    The rows whose list holds too few members are written to `incomplete`, and their number is
    returned.
    """
    count = 0
    for row in range(len(listed)):
        found = 0
        # Always writing, and advancing only for a member, avoids a branch that is hard to predict.
        for other in listed[row]:
            neighborhoods[row, np.uint64(found)] = other
            found += is_member[np.uint64(other)]
            if found == neighborhoods.shape[1]:
                break
        incomplete[count] = row
        count += found < neighborhoods.shape[1]
    return count
