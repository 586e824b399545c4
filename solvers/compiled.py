"""Numba settings and a random stream, shared by all compiled code."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.extending
import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats

Stream = NDArray[np.uint64]

# Kernels allocate nothing, so reference counting is off. So is fastmath: it would let
# results depend on the processor.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
kernel: Any = numba.njit(**_OPTIONS)
inlined: Any = numba.njit(forceinline=True, **_OPTIONS)
intrinsic: Any = numba.extending.intrinsic  # its annotation keeps the argument that it removes
# Of the files whose code a solver compiles in when it evaluates.
SEAM_DIGEST = hashlib.sha256(
    b"".join(
        Path(__file__).with_name(f"{n}.py").read_bytes() for n in ("compiled", "seam", "ledger")
    )
).hexdigest()[:12]
_ENTRY_POINTS: dict[object, Callable[..., Any]] = {}


def entry_point(function: Any, *example: Any) -> Callable[..., Any]:
    """The kernel compiled for the types of `example`, and cached on disk.

    It does not check its arguments, which saves a microsecond a call. The fields of a named
    tuple must always have the same types.
    """
    key = (
        function,
        *((one.dtype, one.ndim) if isinstance(one, np.ndarray) else type(one) for one in example),
    )
    if key not in _ENTRY_POINTS:  # typing the example takes as long as a thousand evaluations
        _ENTRY_POINTS[key] = _cached(function.py_func).compile(tuple(map(numba.typeof, example)))
    return _ENTRY_POINTS[key]


def cached(compiler: Callable[..., Any], function: Any, **options: Any) -> Any:
    """Compiled with numba's cache, or without it where no folder is writable."""
    try:
        return compiler(cache=True, **options)(function)
    except RuntimeError:
        return compiler(**options)(function)


@functools.cache
def c_function(function: Any, signature: str, *borrowed: Callable[..., Any]) -> Any:
    """The kernel as a C function, cached on disk. `borrowed` is what it calls in other folders."""
    marked = _marked(function.py_func, *borrowed)
    return cached(functools.partial(numba.cfunc, signature), marked, **_OPTIONS)


@functools.cache
def _cached(function: Callable[..., Any]) -> Any:
    return cached(numba.njit, _marked(function), **_OPTIONS)


def _marked(function: Callable[..., Any], *borrowed: Callable[..., Any]) -> Callable[..., Any]:
    # Numba notices changes to the kernel's own file only. Its cache is named after the
    # function, so a digest in that name makes it notice changes to the code it calls.
    digest, package = (
        hashlib.sha256(SEAM_DIGEST.encode()),
        Path(function.__code__.co_filename).parent,
    )
    neighbours = [] if package == Path(__file__).parent else sorted(package.rglob("*.py"))
    for path in [*neighbours, *(Path(one.__code__.co_filename) for one in borrowed)]:
        digest.update(path.read_bytes())
    function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    return function


@kernel
def all_within(points: Floats, limit: float) -> bool:
    """(abs(points) <= limit).all(), at a tenth of its cost on a small batch."""
    faults = 0
    for index in range(points.size):
        faults += not abs(points.flat[index]) <= limit
    return faults == 0


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(1, 2**64, size=4, dtype=np.uint64)


@inlined
def fill_uniform(stream: Stream, out: Floats, count: int) -> None:
    """Fill out[:count] from (0, 1) with xoshiro256+ (Blackman and Vigna, 2021).

    A numpy Generator costs more to pass into a kernel than a whole batch of these draws.
    """
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]
    for i in range(count):
        out[i] = (np.int64((a + d) >> np.uint64(12)) + 0.5) * 2.0**-52
        carried = b << np.uint64(17)
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= carried
        d = (d << np.uint64(45)) | (d >> np.uint64(19))
    stream[0], stream[1], stream[2], stream[3] = a, b, c, d
