"""Calls a user's own term from compiled code, by its address.

A term that numba has compiled is called directly. Any other is called through ctypes, which takes
the GIL for it. Either answers NaN if it fails.
"""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, is_jitted

# The addresses of the starts, the ends and the machines, and their number.
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 4)


class Callback(NamedTuple):
    address: int
    is_compiled: bool
    owner: Any  # The address is valid for as long as this lives.


def python_callback(value: Callable[[], float]) -> Callback:
    pointer = _SIGNATURE(lambda *addresses: value())
    return Callback(ctypes.cast(pointer, ctypes.c_void_p).value or 0, False, pointer)


def compiled_callback(function: Any) -> Callback | None:
    """None unless numba has compiled the function."""
    if not is_jitted(function):
        return None

    def call(start: Any, end: Any, machine: Any, size: int) -> Any:
        starts, ends = numba.carray(start, size).copy(), numba.carray(end, size).copy()
        try:
            return function(starts, ends, numba.carray(machine, size).copy())
        except Exception:
            return np.nan

    times, numbers = types.CPointer(types.float64), types.CPointer(types.int64)
    compiled = numba.cfunc(types.float64(times, times, numbers, types.int64))(call)
    return Callback(compiled.address, True, compiled)


def _by_llvm(typing: Any, address: Any, start: Any, end: Any, machine: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 4)
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.float64(*[types.int64] * 5), generate


def _by_ctypes(address: int, *arguments: int) -> float:
    return float(_SIGNATURE(int(address))(*map(int, arguments)))


call_back = _by_ctypes if numba.config.DISABLE_JIT else intrinsic(_by_llvm)
