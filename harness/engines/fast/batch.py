"""The fast engine's one compiled call per batch, as the C function that `solvers.seam` wants."""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils

from harness.engines.due import is_row_due
from harness.engines.fast.elementary import gather, maximum
from harness.engines.fast.functions import excess
from harness.engines.fast.instances import Instance, new_instance
from harness.engines.fast.lanes import WIDTH, store
from harness.engines.fast.noise import NONE, Noise, disturb, new_noise
from harness.engines.fast.transforms import penalty
from solvers.arrays import Floats
from solvers.compiled import inlined, intrinsic, kernel

# The recorder's state, while the kernel takes batches that need no row.
EVALUATIONS, BEST, LOWEST_SEEN, ROW_BY_COUNT, ROW_BY_VALUE = range(5)
SIGNATURE = "int64(int64, int64, int64, int64)"
CONTEXT_BYTES = 2048
_is_row_due = inlined(is_row_due)


class Context(NamedTuple):
    instance: Instance
    noise: Noise
    progress: Floats
    best_point: Floats
    clean: Floats  # the last batch's noise-free values


@kernel
def evaluate(context: int, points: int, count: int, values: int) -> int:
    """Fill in the values. Returns 1 if the batch needs a row; else it is noted in the progress."""
    p, noise, progress, best_point, clean = _context_at(context)[0]
    batch = _floats_at(points, (count, p.dimension))
    measured = _floats_at(values, (count,))
    _measure(p, noise, batch, measured, clean)
    best, lowest, seen = 0, math.inf, progress[LOWEST_SEEN]
    for index in range(count):
        seen = measured[index] if measured[index] < seen else seen
        if clean[index] < lowest:
            best, lowest = index, clean[index]
    progress[LOWEST_SEEN] = seen
    evaluations, before = progress[EVALUATIONS] + count, progress[BEST]
    if _is_row_due(evaluations, lowest, before, progress[ROW_BY_COUNT], progress[ROW_BY_VALUE]):
        return 1
    progress[EVALUATIONS] = evaluations
    if lowest < before:
        progress[BEST] = lowest
        for i in range(p.dimension):
            best_point[i] = batch[best, i]
    return 0


@inlined
def _measure(p: Instance, noise: Noise, points: Floats, measured: Floats, clean: Floats) -> None:
    for first in range(0, len(points), WIDTH):
        count = gather(points, first, p.x)
        value = excess(p)
        if p.penalty_factor:
            value += p.penalty_factor * penalty(p.x, p.dimension)
        noise_free = seen = value + p.fopt
        if noise.model != NONE:
            seen = disturb(noise, maximum(noise_free - p.fopt, 0.0)) + p.fopt
            seen += 100.0 * penalty(p.x, p.dimension)
        store(p.y, 0, noise_free)
        store(p.y, 1, seen)
        for lane in range(count):
            clean[first + lane], measured[first + lane] = p.y[0, lane], p.y[1, lane]


@kernel
def pack(context: Context, address: int) -> None:
    """Write the context in the machine's own layout. Its arrays must outlive that copy."""
    _context_at(address)[0] = context


@intrinsic
def _context_at(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(numba.typeof(_EXAMPLE))(types.int64), generate


@intrinsic
def _floats_at(typing_context: Any, address: Any, shape: Any) -> Any:
    """numba.carray, which kernels without reference counting cannot call."""
    kind = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, size = context.make_array(kind)(context, builder), arguments[0].type(8)
        lengths = cgutils.unpack_tuple(builder, arguments[1])
        strides = [*(builder.mul(length, size) for length in lengths[1:]), size]
        data = builder.inttoptr(arguments[0], array.data.type)
        context.populate_array(
            array, data=data, shape=lengths, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(types.int64, shape), generate


_EXAMPLE = Context(
    new_instance(1, 2, 1), new_noise(1, 2, np.random.default_rng(0)), *np.zeros((3, 1))
)
