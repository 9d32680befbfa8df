"""Dropout of a half and pooling of 2 after a convolution of width 3, and the way back through all.

Only the quarter or so of the convolution's outputs that won their pool have a gradient. Skipping
the rest saves most of the work of training a convolutional network.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from psysignal.runtime.compiled import compiler

FILTERS = 64  # of this convolution, and of the one before
_TAPS = 3
_DROPPED = 2

_kernel = compiler()
_intrinsic: Any = intrinsic


@_kernel
def drop_and_pool(
    outputs: np.ndarray, kept: np.ndarray, pooled: np.ndarray, winners: np.ndarray
) -> None:
    """Write the larger of each pair of outputs, a dropped one counting as 0, and which it was.

    `outputs` is series x samples x filters. Bits 0 and 1 of `kept` are for the two of a pair.
    """
    for frame in range(kept.shape[0]):
        for pool in range(kept.shape[1]):
            for f in range(FILTERS):
                bits = kept[frame, pool, f]
                first = outputs[frame, 2 * pool, f] * np.float32(bits & 1)
                second = outputs[frame, 2 * pool + 1, f] * np.float32(bits >> 1 & 1)
                later = second > first
                pooled[frame, pool, f] = second if later else first
                winners[frame, pool, f] = later if bits & (2 if later else 1) else _DROPPED


@_intrinsic
def _add_rows(_: Any, target: Any, at: Any, source: Any, start: Any, sizes: Any, row: Any) -> Any:
    """`target[at] += sizes[row] @ source[start : start + FILTERS]`, skipping the sizes that are 0.

    Each array is taken as rows of `FILTERS`. As an LLVM vector, the sum stays in registers.
    """
    vector, bits = ir.VectorType(ir.FloatType(), FILTERS), ir.IntType(FILTERS)
    zero, everywhere = vector(None), ir.VectorType(ir.IntType(32), FILTERS)(None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def row_of(argument: int, index: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, args[argument])
            return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [index])

        place, factors = row_of(0, args[1]), row_of(4, args[5])
        used = builder.bitcast(
            builder.fcmp_unordered("!=", builder.load(factors, align=4), zero), bits
        )
        left = cgutils.alloca_once_value(builder, used)
        total = cgutils.alloca_once_value(builder, builder.load(place, align=4))
        with cgutils.for_range(builder, builder.ctpop(used)):
            mask = builder.load(left)
            index = builder.cttz(mask, cgutils.true_bit)
            builder.store(builder.and_(mask, builder.sub(mask, bits(1))), left)
            scalars = builder.bitcast(factors, ir.FloatType().as_pointer())
            size = builder.insert_element(
                zero, builder.load(builder.gep(scalars, [index])), bits(0)
            )
            term = builder.fmul(
                builder.load(row_of(2, builder.add(args[3], index)), align=4),
                builder.shuffle_vector(size, zero, everywhere),
                flags=["contract"],
            )
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), place, align=4)

    return types.void(target, types.int64, source, types.int64, sizes, types.int64), generate


@_kernel
def gradients(
    series: np.ndarray,
    kernel: np.ndarray,
    winners: np.ndarray,
    upstream: np.ndarray,
    of_series: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradients of `kernel` and the bias, and write those of `series`.

    `kernel` is taps x filters x inputs. Squares of outputs by filters stay in the first cache.
    """
    of_kernel = np.zeros_like(kernel)
    of_bias = np.zeros(FILTERS, np.float32)
    square = np.empty((FILTERS, FILTERS), np.float32)
    turned = np.empty_like(square)
    for frame in range(len(series)):
        of_series[frame] = 0
        for first in range(0, winners.shape[1], FILTERS // 2):
            rows = min(FILTERS, 2 * (winners.shape[1] - first))
            square[rows:] = 0
            for row in range(rows):
                won, sizes = winners[frame, first + row // 2], upstream[frame, first + row // 2]
                for f in range(FILTERS):
                    square[row, f] = sizes[f] * np.float32(won[f] == row % 2)
                for f in range(FILTERS):
                    of_bias[f] += square[row, f]
            for f in range(FILTERS):
                for row in range(FILTERS):
                    turned[f, row] = square[row, f]
            for tap in range(_TAPS):
                origin = frame * series.shape[1] + 2 * first + tap
                for row in range(rows):
                    _add_rows(of_series, origin + row, kernel, tap * FILTERS, square, row)
                for f in range(FILTERS):
                    _add_rows(of_kernel, tap * FILTERS + f, series, origin, turned, f)
    return of_kernel, of_bias
