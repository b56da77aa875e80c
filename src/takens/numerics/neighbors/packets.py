"""The k-d tree search kernel, in which a packet of sixteen nearby queries shares one traversal.

Each query occupies one SIMD lane. The search has two stages, which together make it exact:

1. The traversal works on the *sketch*, a float32 copy of the data. It tracks each lane's ``k``
   smallest distances, and shortlists every point that could be a neighbour given the rounding error
   of float32. The squared distance beyond which no point can qualify is called the *reach*.
2. The shortlisted points that are still within reach at the end, usually just ``k`` of them, are
   measured again in float64. Of equally distant points, the earlier is chosen.
"""

from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np

from takens.core.arrays import Floats, Integers, Singles, Times
from takens.numerics.jit.decorators import inline, kernel
from takens.numerics.jit.lanes import (
    WIDTH,
    Lanes,
    aligned_rows,
    bitcast,
    bits,
    filled,
    gather,
    load,
    lowest_bit,
    multiply_add,
    prefetch,
    square_root,
    store,
    where,
)
from takens.numerics.jit.records import by_reference
from takens.numerics.neighbors.tree import LEAF, Tree

# The largest shortlist, which must be a power of two. It is enough for 16 queries with 50 different
# neighbours each.
_SHORTLIST = 2048
_SHORTEST_LIST = 256  # This is enough for a few neighbours in a few dimensions.
# Queries that are farther apart in the tree share too little of their traversals.
_PACKET_SPAN = 32 * LEAF
# The data of the point this many positions ahead is prefetched.
_FETCHED_AHEAD = 8 * LEAF
_ROUNDING = 2.0**-24  # The relative error of one float32 operation.
# The relative error of a distance whose lowest bits hold a shortlist entry.
_TAG_ERROR = 2 * _SHORTLIST * _ROUNDING
_ALL_LANES = (1 << WIDTH) - 1
_INFINITY = 0x7F800000  # The bits of infinity as a float32.
# The smallest distance whose square float32 can safely hold.
_UNDERFLOW = 1e-15
_EXCLUDE_ALL = 2**31 - 1  # A Theiler window that excludes every point.


@by_reference
class Pool(NamedTuple):
    """The exact vectors, ``values[offsets + t]``, and the rules for which may be neighbours."""

    values: Floats
    offsets: Integers
    until_gap: Times  # Only the times with ``until_gap[t] >= span`` belong to the pool.
    span: int
    clock: Times  # Neighbours must be more than `theiler` apart on this clock.
    theiler: int


@by_reference
class Queries(NamedTuple):
    """Query vectors that need not be in the tree.

    The tree's sketch must then be the values rounded to float32, with no shift or scaling.
    """

    vectors: Floats  # One vector per row.
    clocks: Times
    order: Integers  # The rows, sorted by their position in the tree.


OWN_POINTS = Queries(np.empty((0, 0)), np.empty(0, np.int32), np.empty(0, np.int64))


@by_reference
class Packet(NamedTuple):
    """The working memory of one search.

    Each row has `WIDTH` lanes, and distances are squared.
    """

    clocks: Times
    queries: Floats  # The queries, with one row per coordinate.
    points: Singles  # The same queries in the sketch.
    slack: Singles  # A bound on the rounding error of each query in the sketch.
    smallest: Times  # The bits of the k + 1 smallest sketch distances, ascending and tagged.
    shortlist: Singles  # One row of sketch distances for each shortlisted point.
    entries: Times  # The tree position of each shortlisted point, later replaced by its time.
    finalists: Times  # For each lane, a column of the times to measure exactly.
    counts: Times  # The lengths of those columns.
    exact: Floats  # The k smallest exact distances in ascending order, and a spare row.
    neighbors: Times  # The times that belong to those distances.
    stack: Times

    @staticmethod
    def of_this_thread(dimension: int, k: int) -> "Packet":
        """Return this thread's cached packet, as allocating one costs a small search."""
        return Packet._allocated(dimension, k, get_ident())

    @staticmethod
    @lru_cache(maxsize=64)
    def _allocated(dimension: int, k: int, thread: int) -> "Packet":
        # A full shortlist must be measured exactly, which is slow. The more dimensions there are,
        # the fewer neighbours the queries share.
        capacity = min(max(WIDTH * k * dimension // 2, _SHORTEST_LIST), _SHORTLIST)
        return Packet(
            clocks=np.empty(WIDTH, np.int32),
            queries=aligned_rows(dimension, np.float64),
            points=aligned_rows(dimension, np.float32),
            slack=np.empty(WIDTH, np.float32),
            smallest=aligned_rows(k + 1, np.int32),
            shortlist=aligned_rows(capacity + 3, np.float32),
            entries=np.empty(capacity, np.int32),
            finalists=np.empty((capacity, WIDTH), np.int32),
            counts=np.empty(WIDTH, np.int32),
            exact=aligned_rows(k + 1, np.float64),
            neighbors=aligned_rows(k + 1, np.int32),
            stack=np.empty(64, np.int32),
        )


@kernel
def search(
    tree: Tree, pool: Pool, queries: Queries, positions: Times, packet: Packet, neighborhoods: Times
) -> bool:
    """Fill one row of `neighborhoods` per query with its neighbours' times, nearest first.

    `positions` holds the ascending tree positions at which the queries fall. With `OWN_POINTS`, the
    points at those positions are the queries, and each row starts with the point's own time.
    Returns whether every query found enough neighbours.
    """
    start = 0
    are_own = len(queries.order) == 0
    while start < len(positions):
        stop = _end_of_packet(positions, start)
        for lane in range(WIDTH):
            query = np.uint64(min(start + lane, stop - 1))  # Spare lanes repeat the last query.
            if are_own:
                neighborhoods[query, 0] = _load_point(tree, pool, positions[query], packet, lane)
            else:
                _load_query(queries, np.uint64(queries.order[query]), packet, lane)
        _traverse(tree, pool, positions[(start + stop) // 2], packet)
        if bits(load(packet.neighbors, len(packet.neighbors) - 2) < 0):
            return False
        for lane in range(stop - start):
            row = np.uint64(start + lane if are_own else queries.order[start + lane])
            for rank in range(len(packet.neighbors) - 1):
                neighborhoods[row, np.uint64(are_own + rank)] = packet.neighbors[rank, lane]
        start = stop
    return True


@inline
def _end_of_packet(positions: Times, start: int) -> int:
    """Return the end of the run of queries from `start` that can share a packet."""
    stop = start + 1
    group = positions[start] // _PACKET_SPAN
    while stop < min(start + WIDTH, len(positions)) and positions[stop] // _PACKET_SPAN == group:
        stop += 1
    return stop


@inline
def _load_point(tree: Tree, pool: Pool, position: int, packet: Packet, lane: int) -> int:
    """Load a point of the tree into a lane, and return its time."""
    time: int = tree.times[np.uint64(position)]
    packet.clocks[lane] = pool.clock[np.uint64(time)]
    soon = tree.times[np.uint64(min(position + _FETCHED_AHEAD, len(tree.times) - 1))]
    prefetch(pool.clock, soon)  # Points that are adjacent in the tree are scattered in memory.
    prefetch(pool.until_gap, soon)
    for axis in range(len(packet.points)):
        packet.points[axis, lane] = tree.points[np.uint64(position), axis]
        packet.queries[axis, lane] = pool.values[np.uint64(pool.offsets[axis] + time)]
        prefetch(pool.values, pool.offsets[axis] + soon)
    return time


@inline
def _load_query(queries: Queries, row: np.uint64, packet: Packet, lane: int) -> None:
    packet.clocks[lane] = queries.clocks[row]
    for axis in range(len(packet.points)):
        packet.points[axis, lane] = packet.queries[axis, lane] = queries.vectors[row, axis]


@inline
def _reset(packet: Packet) -> None:
    """Reset the packet's distances, and bound the rounding error of its queries."""
    for rank in range(len(packet.smallest)):
        store(packet.smallest, rank, _INFINITY)
        store(packet.neighbors, rank, -1)
    magnitude = filled(np.float32(0))
    for axis in range(len(packet.points)):
        magnitude += abs(load(packet.points, axis))
    store(packet.slack, 0, magnitude * (5 * _ROUNDING) + _UNDERFLOW)


@inline
def _traverse(tree: Tree, pool: Pool, position: int, packet: Packet) -> None:
    """Visit every leaf within reach of some lane, starting from the leaf at `position`."""
    _reset(packet)
    home = len(tree.axes) + position // LEAF
    reach = filled(np.float32(np.inf))
    listed = measured = 0
    branch = home  # Every node below this one has been visited or is on the stack.
    packet.stack[0] = home
    depth = 1
    while True:
        finished = depth == 0 and branch == 1
        if finished or listed > len(packet.entries) - LEAF:
            counts = _choose_finalists(packet, listed, reach, finished and measured == 0)
            measured = _measure_finalists(pool, packet, counts, measured)
            listed = 0
        if finished:
            return
        if depth > 0:
            depth -= 1
            node = packet.stack[depth]
        else:
            node = branch ^ 1
            branch = branch >> 1
        if not bits(_distance_to_box(tree, node, packet) < reach):
            continue
        if node < len(tree.axes):
            axis = tree.axes[node]
            nearer = 2 * node + (packet.points[axis, WIDTH // 2] > tree.high[2 * node, axis])
            packet.stack[depth] = nearer ^ 1
            packet.stack[depth + 1] = nearer
            depth += 2
        else:
            before = listed
            listed = _scan_leaf(tree, node, packet, listed, reach)
            _admit(tree, pool, packet, before, listed, reach)
            reach = _reach(packet)


@inline
def _distance_to_box(tree: Tree, node: int, packet: Packet) -> Lanes:
    total = filled(np.float32(0))
    for axis in range(len(packet.points)):
        query = load(packet.points, axis)
        low, high = tree.low[np.uint64(node), axis], tree.high[np.uint64(node), axis]
        total = _add_square(total, query - min(max(query, low), high))
    return total


@inline
def _scan_leaf(tree: Tree, leaf: int, packet: Packet, listed: int, reach: Lanes) -> int:
    """Shortlist the leaf's points that lie within some lane's reach; return the list's length."""
    for step in range(0, LEAF, 4):  # Four independent sums keep the processor's pipelines full.
        position = (leaf - len(tree.axes)) * LEAF + step
        a = b = c = d = filled(np.float32(0))
        for axis in range(len(packet.points)):
            query = load(packet.points, axis)
            a = _add_square(a, query - tree.points[np.uint64(position), axis])
            b = _add_square(b, query - tree.points[np.uint64(position + 1), axis])
            c = _add_square(c, query - tree.points[np.uint64(position + 2), axis])
            d = _add_square(d, query - tree.points[np.uint64(position + 3), axis])
        listed = _offer(packet, listed, position, a, reach)
        listed = _offer(packet, listed, position + 1, b, reach)
        listed = _offer(packet, listed, position + 2, c, reach)
        listed = _offer(packet, listed, position + 3, d, reach)
    return listed


@inline
def _add_square(total: Lanes, difference: Lanes) -> Lanes:
    return multiply_add(difference, difference, total)


@inline
def _offer(packet: Packet, listed: int, position: int, distance: Lanes, reach: Lanes) -> int:
    """Append a point to the shortlist if it is within reach, and return the list's length."""
    store(packet.shortlist, listed, distance)
    packet.entries[np.uint64(listed)] = position
    stays: bool = bits(distance < reach) != 0
    return listed + stays


@inline
def _admit(tree: Tree, pool: Pool, packet: Packet, start: int, stop: int, reach: Lanes) -> None:
    """Discard the entries that cannot be neighbours, and merge the rest into the smallest.

    The bit pattern of a positive float sorts like its value. Its lowest bits are replaced by a tag,
    which is the index of its shortlist entry.
    """
    clocks = load(packet.clocks, 0)
    for entry in range(start, stop):
        time = np.uint64(tree.times[np.uint64(packet.entries[np.uint64(entry)])])
        packet.entries[np.uint64(entry)] = time
        window = pool.theiler if pool.until_gap[time] >= pool.span else _EXCLUDE_ALL
        distance = load(packet.shortlist, entry)
        allowed = (abs(clocks - pool.clock[time]) > window) & (distance < reach)
        tagged = where(allowed, bitcast(distance) & -_SHORTLIST | entry, _INFINITY)
        store(packet.shortlist, entry, bitcast(tagged))
        for rank in range(len(packet.smallest)):
            held = load(packet.smallest, rank)
            store(packet.smallest, rank, min(held, tagged))
            tagged = max(held, tagged)


@inline
def _reach(packet: Packet) -> Lanes:
    """Return the squared sketch distance beyond which no point can be a true neighbour."""
    kth = square_root(bitcast(load(packet.smallest, len(packet.smallest) - 2)))
    radius = kth * (1 + (2 * len(packet.points) + 16) * _ROUNDING) + load(packet.slack, 0)
    return radius * radius * (1 + 3 * _TAG_ERROR)


@inline
def _choose_finalists(packet: Packet, listed: int, reach: Lanes, is_whole: bool) -> Lanes:
    """Fill each lane's column with the times within its reach, and return their numbers.

    If the shortlist `is_whole`, it holds all of the `k` smallest. Those are taken first, because
    nearly sorted finalists are inserted fastest.
    """
    taken = filled(np.int32(-1))
    store(packet.counts, 0, 0)
    if is_whole and bits(reach < np.inf) == _ALL_LANES:
        _take_smallest_as_finalists(packet)
        taken = load(packet.smallest, len(packet.smallest) - 2)
        listed = 0 if _are_k_within(packet, reach) else listed
    _collect_finalists(packet, listed, taken, reach)
    return load(packet.counts, 0)


@inline
def _are_k_within(packet: Packet, reach: Lanes) -> bool:
    """Return whether every lane has only `k` points within reach.

    Only near ties give more.
    """
    following = bitcast(load(packet.smallest, len(packet.smallest) - 1))
    are_within: bool = bits(following > reach) == _ALL_LANES
    return are_within


@inline
def _take_smallest_as_finalists(packet: Packet) -> None:
    """Make the `k` smallest entries the finalists of each lane."""
    k = len(packet.smallest) - 1
    for rank in range(k):
        entries = load(packet.smallest, rank) & _SHORTLIST - 1
        store(packet.finalists, rank, gather(packet.entries, 0, entries))
    store(packet.counts, 0, k)


@inline
def _collect_finalists(packet: Packet, listed: int, taken: Lanes, reach: Lanes) -> None:
    """Add the entries within reach whose tagged distances exceed `taken` to the finalists."""
    for entry in range(listed, listed + 3):
        store(packet.shortlist, entry, np.inf)
    for first in range(0, listed, 4):
        hits = 0  # Four entries share one word, which gives fewer loops of unpredictable length.
        for entry in range(4):
            distance = load(packet.shortlist, first + entry)
            hits |= bits((distance < reach) & (bitcast(distance) > taken)) << (entry * WIDTH)
        while hits:
            hit = lowest_bit(hits)
            hits &= hits - 1
            lane = np.uint64(hit % WIDTH)
            time = packet.entries[np.uint64(first + hit // WIDTH)]
            packet.finalists[np.uint64(packet.counts[lane]), lane] = time
            packet.counts[lane] += 1


@inline
def _measure_finalists(pool: Pool, packet: Packet, counts: Lanes, measured: int) -> int:
    """Measure the finalists in float64, and return the number of rows measured so far."""
    row = 0
    while bits(counts > row):
        times = where(counts > row, load(packet.finalists, row), -1)
        distance = filled(0.0)
        for axis in range(len(pool.offsets)):
            coordinate = gather(pool.values, pool.offsets[axis], max(times, 0))
            difference = load(packet.queries, axis) - coordinate
            # This is not a fused multiply-add, so that ties are the same on every machine.
            distance += difference * difference
        distance = where(counts > row, distance, np.inf)
        insert_in_order(packet.exact, packet.neighbors, distance, times, measured + row)
        row += 1
    return measured + row


@inline
def insert_in_order(
    distances: Floats, neighbors: Times, distance: Lanes, times: Lanes, measured: int
) -> None:
    """Insert one candidate per lane into the sorted neighbours, by distance and then by time.

    Both arrays end in a spare row, which receives the candidate that drops out.
    """
    rank = min(measured, len(distances) - 1)
    while rank > 0:
        held, held_times = load(distances, rank - 1), load(neighbors, rank - 1)
        if not bits(distance <= held):
            break
        wins = (distance < held) | ((distance <= held) & (times < held_times))
        store(distances, rank, max(held, distance))
        store(neighbors, rank, where(wins, held_times, times))
        distance = min(held, distance)
        times = where(wins, times, held_times)
        rank = rank - 1
    store(distances, rank, distance)
    store(neighbors, rank, times)
