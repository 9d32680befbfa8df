"""The compiled loops of `neighbours`. They release the GIL, and numba caches them on disk."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from psysignal.runtime.compiled import compiler

EUCLIDEAN, MANHATTAN, DTW = range(3)
TILE = 64  # points that are scanned together, one for each bit of a mask
PASS = 8  # coordinates between two chances to abandon a tile
BLOCK = 48  # queries that share a tile while it is in the cache
_ROOM = 512  # candidates of a query that may wait for their float64 distance

_exact = compiler()
_ordered = compiler(fastmath={"nnan", "nsz"})  # min and max in one step
# Filters may round as they like: `_limit` leaves room for it.
_filter = compiler(fastmath={"reassoc", "contract", "nsz", "nnan"})


@_exact
def kd_sort(points: np.ndarray, order: np.ndarray, leaf: int) -> None:
    """Rearrange the indices `order` so that each run of `leaf` is one cell of a k-d tree."""
    keys = np.empty(len(order), np.float32)
    cells = [(0, len(order))]
    while cells:
        start, stop = cells.pop()
        if stop - start > leaf:
            axis = _widest_axis(points, order[start : stop : (stop - start) // 32 + 1])
            for position in range(start, stop):
                keys[position] = points[order[position], axis]
            middle = start + ((stop - start + leaf - 1) // leaf + 1) // 2 * leaf
            _select(keys, order, start, stop - 1, middle)
            cells.append((start, middle))
            cells.append((middle, stop))


@_filter
def _widest_axis(points: np.ndarray, sample: np.ndarray) -> int:
    total, squares = np.zeros(points.shape[1]), np.zeros(points.shape[1])
    for row in sample:
        for axis in range(points.shape[1]):
            total[axis] += points[row, axis]
            squares[axis] += points[row, axis] ** 2
    return int(np.argmax(squares - total**2 / len(sample)))


@_exact
def _select(keys: np.ndarray, order: np.ndarray, low: int, high: int, nth: int) -> None:
    """Quickselect, moving `order` along with `keys`. Its partition has no branch to mispredict."""
    while low < high:
        a, b, c = keys[low], keys[(low + high) // 2], keys[high]
        pivot = max(min(a, b), min(max(a, b), c))
        split = _partition(keys, order, low, high, pivot)
        if split == low:  # nothing is smaller, so set aside all that equals the pivot
            split = _partition(keys, order, low, high, np.nextafter(pivot, np.float32(np.inf)))
            if nth < split or split == low:
                return
        low, high = (low, split - 1) if nth < split else (split, high)


@_exact
def _partition(keys: np.ndarray, order: np.ndarray, low: int, high: int, pivot: np.float32) -> int:
    split = np.uint64(low)
    for position in range(np.uint64(low), np.uint64(high + 1)):
        key, index = keys[position], order[position]
        keys[position], order[position] = keys[split], order[split]
        keys[split], order[split] = key, index
        split += np.uint64(key < pivot)
    return int(np.int64(split))


@_filter
def fill_tiles(
    points: np.ndarray, order: np.ndarray, tiles: np.ndarray, low: np.ndarray, high: np.ndarray
) -> None:
    """Fill tiles x coordinates x points, and their boxes. The last point fills the last tile."""
    for tile in range(len(tiles)):
        low[tile], high[tile] = np.inf, -np.inf
        for slot in range(TILE):
            row = order[min(tile * TILE + slot, len(order) - 1)]
            for axis in range(points.shape[1]):
                tiles[tile, axis, slot] = points[row, axis]
            for axis in range(low.shape[1]):
                low[tile, axis] = min(low[tile, axis], points[row, axis])
                high[tile, axis] = max(high[tile, axis], points[row, axis])


@_filter
def _box_bounds(
    low: np.ndarray,
    high: np.ndarray,
    below: np.ndarray,
    above: np.ndarray,
    metric: int,
    bounds: np.ndarray,
    promise: np.ndarray,
) -> None:
    """A lower bound on the distance from each query to each tile, and its sum over the queries."""
    n_tiles = low.shape[1]
    out = np.empty(n_tiles, np.float32)
    promise[:] = 0
    for query in range(below.shape[1]):
        out[:] = 0
        for axis in range(len(low)):
            bottom, top = below[axis, query], above[axis, query]
            for tile in range(n_tiles):
                gap = max(max(low[axis, tile] - top, bottom - high[axis, tile]), np.float32(0))
                out[tile] += gap if metric == MANHATTAN else gap * gap
        for tile in range(n_tiles):
            bounds[tile, query] = out[tile]
            promise[tile] += out[tile]


def _scanner(metric: int) -> Any:
    """Make `scan(tiles, tile, below, above, query, limit, out)`, which returns a bit for each point
    of the tile that is within `limit`, with their sums in `out`. It stops as soon as none can be.

    It is written as LLVM vectors so that the sums stay in registers on any processor. For DTW,
    `below` and `above` are the query's envelope, and the sum is the lower bound of Keogh.
    """
    vector, bits = ir.VectorType(ir.FloatType(), TILE), ir.IntType(TILE)
    zero = ir.Constant(vector, None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tiles, below, above, out = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in (0, 2, 3, 6)
        )
        tile, query, width = args[1], args[4], builder.extract_value(tiles.shape, 1)
        rows = builder.gep(
            builder.bitcast(tiles.data, vector.as_pointer()), [builder.mul(tile, width)]
        )

        def spread(value: Any) -> Any:
            first = builder.insert_element(zero, value, ir.IntType(32)(0))
            return builder.shuffle_vector(
                first, zero, ir.Constant(ir.VectorType(ir.IntType(32), TILE), None)
            )

        def larger(a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", a, b), a, b)

        def term(axis: Any) -> Any:
            values = builder.load(builder.gep(rows, [axis]), align=4)
            place = [builder.add(builder.mul(query, width), axis)]
            gap = builder.fsub(spread(builder.load(builder.gep(below.data, place))), values)
            if metric != EUCLIDEAN:
                over = builder.fsub(values, spread(builder.load(builder.gep(above.data, place))))
                gap = larger(larger(gap, over), zero)
            return gap if metric == MANHATTAN else builder.fmul(gap, gap, flags=["contract"])

        sums = cgutils.alloca_once_value(builder, zero)
        alive = cgutils.alloca_once_value(builder, bits(0))
        with cgutils.for_range(builder, builder.udiv(width, width.type(PASS))) as loop:
            total, first = builder.load(sums), builder.mul(loop.index, width.type(PASS))
            for step in range(PASS):
                total = builder.fadd(
                    total, term(builder.add(first, width.type(step))), flags=["contract"]
                )
            builder.store(total, sums)
            builder.store(
                builder.bitcast(builder.fcmp_ordered("<=", total, spread(args[5])), bits), alive
            )
            with builder.if_then(builder.icmp_unsigned("==", builder.load(alive), bits(0))):
                loop.do_break()
        with builder.if_then(builder.icmp_unsigned("!=", builder.load(alive), bits(0))):
            builder.store(
                builder.load(sums), builder.bitcast(out.data, vector.as_pointer()), align=4
            )
        return builder.load(alive)

    @intrinsic
    def scan(
        _: Any, tiles: Any, tile: Any, below: Any, above: Any, query: Any, limit: Any, out: Any
    ) -> Any:
        return types.uint64(
            tiles, types.intp, below, above, types.intp, types.float32, out
        ), generate

    return scan


_scan_euclidean, _scan_manhattan, _scan_dtw = map(_scanner, (EUCLIDEAN, MANHATTAN, DTW))


@_exact
def _dtw(a: np.ndarray, b: np.ndarray, band: int, worst: float, rows: np.ndarray) -> float:
    """Least sum of squared differences along a path within `band`; infinite once past `worst`."""
    rows[:] = np.inf
    rows[0, 0] = 0.0
    for i in range(len(a)):
        old, new, least = i % 2, 1 - i % 2, np.inf
        first = max(0, i - band)
        rows[new, first] = np.inf
        for j in range(first, min(len(b), i + band + 1)):
            cost = (a[i] - b[j]) ** 2 + min(rows[old, j], rows[old, j + 1], rows[new, j])
            rows[new, j + 1] = cost
            least = min(least, cost)
        if least > worst:
            return np.inf
    return float(rows[len(a) % 2, len(b)])


@_exact
def _distance(
    a: np.ndarray, b: np.ndarray, metric: int, band: int, worst: float, rows: np.ndarray
) -> float:
    if metric == DTW:
        return float(_dtw(a, b, band, worst, rows))
    total = 0.0
    for axis in range(len(a)):
        gap = a[axis] - b[axis]
        total += abs(gap) if metric == MANHATTAN else gap * gap
    return total


@_exact
def _rank(distances: np.ndarray, nearest: np.ndarray, distance: float, index: int) -> None:
    """Insert into the sorted list of the best so far."""
    place = len(nearest)
    while place and (distance, index) < (distances[place - 1], nearest[place - 1]):
        if place < len(nearest):
            distances[place], nearest[place] = distances[place - 1], nearest[place - 1]
        place -= 1
    if place < len(nearest):
        distances[place], nearest[place] = distance, index


@_exact
def _limit(worst: float, slack: float, metric: int) -> np.float32:
    """The largest float32 sum that a true distance of `worst` can have been rounded to."""
    if metric == MANHATTAN:
        return np.float32(worst * 1.0001 + slack)
    return np.float32((np.sqrt(worst) * 1.0001 + slack) ** 2)


@_ordered
def search_block(
    tiles: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    order: np.ndarray,
    points: np.ndarray,
    queries: np.ndarray,
    below: np.ndarray,
    above: np.ndarray,
    slack: np.ndarray,
    metric: int,
    band: int,
    k: int,
) -> np.ndarray:
    """The `k` nearest of `points` for a few queries that lie close together.

    Float32 only filters. What passes is measured in float64 and ranked by distance and then by
    index, so the result does not depend on the order of the visit.
    """
    count = len(queries)
    nearest, distances = np.full((count, k), len(points)), np.full((count, k), np.inf)
    rough, limits = np.full((count, k), np.inf, np.float32), np.full(count, np.inf, np.float32)
    waiting, waiting_sums = np.empty((count, _ROOM), np.int32), np.empty((count, _ROOM), np.float32)
    n_waiting = np.zeros(count, np.int64)
    bounds, promise = np.empty((len(tiles), count), np.float32), np.empty(len(tiles), np.float32)
    _box_bounds(low, high, below.T.copy(), above.T.copy(), metric, bounds, promise)
    sums, rows = np.empty(TILE, np.float32), np.empty((2, points.shape[1] + 1))

    def settle(query: int) -> None:
        for slot in range(n_waiting[query]):
            if waiting_sums[query, slot] <= limits[query]:
                index = order[waiting[query, slot]]
                distance = _distance(
                    queries[query], points[index], metric, band, distances[query, -1], rows
                )
                _rank(distances[query], nearest[query], distance, index)
        n_waiting[query] = 0

    active = np.empty(count, np.int64)
    for tile in np.argsort(promise):
        n_active = 0
        for query in range(count):  # without a branch, which the processor could not predict
            active[n_active] = query
            n_active += bounds[tile, query] <= limits[query]
        for turn in range(n_active):
            query = active[turn]
            limit = limits[query]
            if metric == EUCLIDEAN:
                alive = _scan_euclidean(tiles, tile, below, above, query, limit, sums)
            elif metric == MANHATTAN:
                alive = _scan_manhattan(tiles, tile, below, above, query, limit, sums)
            else:
                alive = _scan_dtw(tiles, tile, below, above, query, limit, sums)
            if not alive:
                continue
            while alive:
                slot = np.int64(trailing_zeros(alive))  # type: ignore[call-arg]
                alive &= alive - np.uint64(1)
                if tile * TILE + slot < len(order):
                    waiting[query, n_waiting[query]] = tile * TILE + slot
                    waiting_sums[query, n_waiting[query]] = total = sums[slot]
                    n_waiting[query] += 1
                    for place in range(k - 1, 0, -1):
                        rough[query, place] = min(
                            rough[query, place], max(rough[query, place - 1], total)
                        )
                    rough[query, 0] = min(rough[query, 0], total)
            if metric == DTW or n_waiting[query] > _ROOM - TILE:
                settle(query)
            worst = distances[query, k - 1] if metric == DTW else rough[query, k - 1]
            limits[query] = _limit(worst, slack[query], metric)
    for query in range(count):
        settle(query)
    return nearest
