"""The search kernel: sixteen nearby queries walk the tree together, one in each lane.

Float32 prunes: the walk keeps each lane's ``k`` smallest distances in the sketch, and shortlists
every point that could be a neighbour, given the sketch's rounding. Float64 decides: the shortlist
is measured again on the data itself, and equal distances go to the earlier time.
"""

from typing import NamedTuple

import numpy as np

from takens.kernels.jit import inline, kernel
from takens.kernels.lanes import (
    WIDTH,
    Lanes,
    aligned_rows,
    bits,
    filled,
    gather,
    load,
    lowest_bit,
    multiply_add,
    square_root,
    store,
    where,
)
from takens.kernels.records import by_reference
from takens.model.arrays import Floats, Integers, Singles, Times
from takens.neighbors.tree import LEAF, Tree

_SHORTLIST = 256
_PACKET_SPAN = 16 * LEAF  # queries farther apart in the tree share too little of their walks
_ROUNDING = 2.0**-24  # the relative error of one float32 operation
_UNDERFLOW = 1e-15  # a distance whose square float32 still holds
_EVERYONE = 2**31 - 1  # a Theiler window that lets nobody through


@by_reference
class Pool(NamedTuple):
    """The exact vectors, ``values[offsets + t]``, and which of them may be neighbours."""

    values: Floats
    offsets: Integers
    room: Times  # only times with ``room[t] >= span`` belong to the pool
    span: int
    clock: Times  # neighbours lie more than `theiler` apart on this clock
    theiler: int


@by_reference
class Queries(NamedTuple):
    """Queries that need not be in the tree, whose sketch must then be the plain rounded values."""

    vectors: Floats  # as rows
    clocks: Times
    order: Integers  # of the rows, along the tree


OWN_POINTS = Queries(np.empty((0, 0)), np.empty(0, np.int32), np.empty(0, np.int64))


@by_reference
class Packet(NamedTuple):
    """The working memory of one search. Each row has `WIDTH` lanes; distances are squared."""

    clocks: Times
    queries: Floats  # a row for each coordinate
    points: Singles  # the same in the sketch
    slack: Singles  # how far the sketch may have misplaced each query
    smallest: Singles  # k rows of distances in the sketch, ascending
    shortlist: Singles  # a row of distances in the sketch for each entry
    entries: Times  # the entries' positions in the tree; once admitted, their times
    finalists: Times  # for each lane, a column of times to measure exactly
    counts: Times  # the lengths of those columns
    exact: Floats  # k rows of true distances, ascending
    neighbors: Times  # and whose they are
    stack: Times

    @classmethod
    def allocate(cls, dimension: int, k: int) -> "Packet":
        return cls(
            clocks=np.empty(WIDTH, np.int32),
            queries=aligned_rows(dimension, np.float64),
            points=aligned_rows(dimension, np.float32),
            slack=np.empty(WIDTH, np.float32),
            smallest=aligned_rows(k, np.float32),
            shortlist=aligned_rows(_SHORTLIST + 3, np.float32),
            entries=np.empty(_SHORTLIST, np.int32),
            finalists=np.empty((_SHORTLIST, WIDTH), np.int32),
            counts=np.empty(WIDTH, np.int32),
            exact=aligned_rows(k, np.float64),
            neighbors=aligned_rows(k, np.int32),
            stack=np.empty(64, np.int32),
        )


@kernel
def search(
    tree: Tree, pool: Pool, queries: Queries, positions: Times, packet: Packet, balls: Times
) -> None:
    """Fill a row of `balls` for each query with its neighbours' times, nearest first.

    `positions` in the tree ascend, and tell where the queries fall. With `OWN_POINTS`, the points
    there are the queries, and a row starts with the point's own time. Where neighbours run out, -1
    remains.
    """
    start, are_own = 0, len(queries.order) == 0
    while start < len(positions):
        stop = _end_of_packet(positions, start)
        for lane in range(WIDTH):
            query = np.uint64(min(start + lane, stop - 1))  # spare lanes repeat the last one
            if are_own:
                balls[query, 0] = _load_point(tree, pool, np.uint64(positions[query]), packet, lane)
            else:
                _load_query(queries, np.uint64(queries.order[query]), packet, lane)
        _walk(tree, pool, positions[(start + stop) // 2], packet)
        for lane in range(stop - start):
            row = np.uint64(start + lane if are_own else queries.order[start + lane])
            for rank in range(len(packet.neighbors)):
                balls[row, np.uint64(are_own + rank)] = packet.neighbors[rank, lane]
        start = stop


@inline
def _end_of_packet(positions: Times, start: int) -> int:
    stop, group = start + 1, positions[start] // _PACKET_SPAN
    while stop < min(start + WIDTH, len(positions)) and positions[stop] // _PACKET_SPAN == group:
        stop += 1
    return stop


@inline
def _load_point(tree: Tree, pool: Pool, position: np.uint64, packet: Packet, lane: int) -> int:
    """Put a point of the tree in a lane, and return its time."""
    time: int = tree.times[position]
    packet.clocks[lane] = pool.clock[np.uint64(time)]
    for axis in range(len(packet.points)):
        packet.points[axis, lane] = tree.points[position, axis]
        packet.queries[axis, lane] = pool.values[np.uint64(pool.offsets[axis] + time)]
    return time


@inline
def _load_query(queries: Queries, row: np.uint64, packet: Packet, lane: int) -> None:
    packet.clocks[lane] = queries.clocks[row]
    for axis in range(len(packet.points)):
        packet.points[axis, lane] = packet.queries[axis, lane] = queries.vectors[row, axis]


@inline
def _begin(packet: Packet) -> None:
    for rank in range(len(packet.smallest)):
        store(packet.smallest, rank, np.inf)
        store(packet.exact, rank, np.inf)
        store(packet.neighbors, rank, -1)
    magnitude = filled(np.float32(0))
    for axis in range(len(packet.points)):
        magnitude += abs(load(packet.points, axis))
    store(packet.slack, 0, magnitude * (5 * _ROUNDING) + _UNDERFLOW)


@inline
def _walk(tree: Tree, pool: Pool, position: int, packet: Packet) -> None:
    """Visit every leaf within some lane's reach, from that of a position among them outwards."""
    _begin(packet)
    home = len(tree.axes) + position // LEAF
    reach = filled(np.float32(np.inf))
    listed = measured = 0
    branch = home  # all below this node is done, or on the stack
    packet.stack[0], depth = home, 1
    while True:
        finished = depth == 0 and branch == 1
        if finished or listed > _SHORTLIST - LEAF:
            measured, listed = _decide(pool, packet, listed, reach, measured), 0
        if finished:
            return
        if depth > 0:
            depth -= 1
            node = packet.stack[depth]
        else:
            node, branch = branch ^ 1, branch >> 1
        if not bits(_distance_to_box(tree, node, packet) < reach):
            continue
        if node < len(tree.axes):
            axis = tree.axes[node]
            nearer = 2 * node + (packet.points[axis, WIDTH // 2] > tree.high[2 * node, axis])
            packet.stack[depth], packet.stack[depth + 1] = nearer ^ 1, nearer
            depth += 2
        else:
            before, listed = listed, _scan_leaf(tree, node, packet, listed, reach)
            _admit(tree, pool, packet, before, listed)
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
    for step in range(0, LEAF, 4):  # four points at a time keep the processor's pipelines full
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
def _add_square(total: Lanes, gap: Lanes) -> Lanes:
    return multiply_add(gap, gap, total)


@inline
def _offer(packet: Packet, listed: int, position: int, distance: Lanes, reach: Lanes) -> int:
    """Write a point at the shortlist's end, where it stays only if it is within reach."""
    store(packet.shortlist, listed, distance)
    packet.entries[np.uint64(listed)] = position
    stays: bool = bits(distance < reach) != 0
    return listed + stays


@inline
def _admit(tree: Tree, pool: Pool, packet: Packet, start: int, stop: int) -> None:
    """Rule out who may not be a neighbour, and sort the others into the smallest distances."""
    clocks = load(packet.clocks, 0)
    for entry in range(start, stop):
        time = np.uint64(tree.times[np.uint64(packet.entries[np.uint64(entry)])])
        packet.entries[np.uint64(entry)] = time
        window = pool.theiler if pool.room[time] >= pool.span else _EVERYONE
        allowed = abs(clocks - pool.clock[time]) > window
        distance = where(allowed, load(packet.shortlist, entry), np.inf)
        store(packet.shortlist, entry, distance)
        for rank in range(len(packet.smallest)):
            held = load(packet.smallest, rank)
            store(packet.smallest, rank, min(held, distance))
            distance = max(held, distance)


@inline
def _reach(packet: Packet) -> Lanes:
    """The distance in the sketch from which on no point can be a true neighbour."""
    kth = square_root(load(packet.smallest, len(packet.smallest) - 1))
    radius = kth * (1 + (2 * len(packet.points) + 16) * _ROUNDING) + load(packet.slack, 0)
    return radius * radius


@inline
def _decide(pool: Pool, packet: Packet, listed: int, reach: Lanes, measured: int) -> int:
    """Measure in float64 what is still within reach; count the rows measured so far."""
    counts = _deal_finalists(packet, listed, reach)
    row = 0
    while bits(counts > row):
        times = where(counts > row, load(packet.finalists, row), 0)
        distance = filled(0.0)
        for axis in range(len(pool.offsets)):
            gap = load(packet.queries, axis) - gather(pool.values, pool.offsets[axis], times)
            distance += gap * gap  # not fused, so that ties fall alike on every machine
        row += 1
        _insert(packet, where(counts > row - 1, distance, np.inf), times, measured + row)
    return measured + row


@inline
def _deal_finalists(packet: Packet, listed: int, reach: Lanes) -> Lanes:
    """Give each lane its own column of the times within its reach; return their numbers."""
    store(packet.counts, 0, 0)
    for entry in range(listed, listed + 3):
        store(packet.shortlist, entry, np.inf)
    for first in range(0, listed, 4):
        hits = 0  # four entries to a word, for fewer loops of unforeseeable length
        for entry in range(4):
            hits |= bits(load(packet.shortlist, first + entry) < reach) << (entry * WIDTH)
        while hits:
            hit = lowest_bit(hits)
            hits &= hits - 1
            lane = np.uint64(hit % WIDTH)
            time = packet.entries[np.uint64(first + hit // WIDTH)]
            packet.finalists[np.uint64(packet.counts[lane]), lane] = time
            packet.counts[lane] += 1
    return load(packet.counts, 0)


@inline
def _insert(packet: Packet, distance: Lanes, times: Lanes, ranks: int) -> None:
    """Sort a row into the first `ranks` neighbours: by distance, then by time."""
    for rank in range(min(ranks, len(packet.exact))):
        held, held_times = load(packet.exact, rank), load(packet.neighbors, rank)
        wins = (distance < held) | ((distance <= held) & (times < held_times))
        store(packet.exact, rank, min(held, distance))
        store(packet.neighbors, rank, where(wins, times, held_times))
        distance, times = max(held, distance), where(wins, held_times, times)
