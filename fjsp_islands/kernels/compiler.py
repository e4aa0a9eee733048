"""Three ways to compile a function, by how it is called.

With NUMBA_DISABLE_JIT=1 nothing is compiled, and a debugger can step through the kernels.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numpy.typing import NDArray

from fjsp_islands.cache import kernel_folder
from fjsp_islands.kernels.interpreter import interpreted, interpreted_kernel
from fjsp_islands.kernels.linking import link

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
# numba does arithmetic on two unsigned numbers unsigned; this keeps a difference from wrapping.
signed = cast(Callable[[Any], int], np.int64)

# Without numba's runtime nothing can allocate, and arrays are passed without reference counting.
_COMMON: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class SharedFolder(UserProvidedCacheLocator):  # type: ignore[misc]
    """Caches by the sources' content alone, wherever they are installed and whenever copied."""

    def get_cache_path(self) -> str:
        return str(kernel_folder())

    def get_source_stamp(self) -> str:
        return kernel_folder().name

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "SharedFolder":
        return cls(function, source)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Loads without first importing all that numba can compile, which would take half a second.

    Kernels call nothing of numba's runtime, so their machine code needs none of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, data: Any) -> None:
        """A kernel's forms share one index, which numba reads and writes without a lock."""
        with FileLock(kernel_folder() / "index.lock"):
            super().save_overload(signature, data)


def record(**fields: type) -> np.dtype[Any]:
    layout = np.dtype(list(fields.items()), align=True)
    if numba.config.DISABLE_JIT:  # Only then must numpy let fields be read as attributes.
        return np.dtype((np.record, layout))
    return layout


def kernel(function: Function) -> Function:
    """Called from Python: cached on disk, and run without the GIL."""
    settings: Any = numba.config
    if settings.DISABLE_JIT:
        return cast(Function, interpreted_kernel(function))
    users_locators = settings.CACHE_LOCATOR_CLASSES
    settings.CACHE_LOCATOR_CLASSES = f"{__name__}.{SharedFolder.__name__}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_COMMON)(function)
        compiled._cache = KernelCache(function)
        return cast(Function, compiled)
    finally:
        settings.CACHE_LOCATOR_CLASSES = users_locators


def step(function: Function) -> Function:
    """Called from compiled code only, and long enough to be worth a call."""
    return _helper(function, is_inline=False)


def inline(function: Function) -> Function:
    """Called from compiled code only, and merged into its caller."""
    return _helper(function, is_inline=True)


def _helper(function: Function, is_inline: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, interpreted(lambda *arguments: function))
    link(function, lambda *arguments: function, is_inline)
    return function


def specialised(general: Function, field: str, plain: Callable[..., Any]) -> Function:
    """Like `inline`, but `plain` runs where this field of the first argument is None."""

    def body_for_values(shop: Any, *arguments: Any) -> Callable[..., Any]:
        return plain if getattr(shop, field) is None else general

    def body_for_types(shop: Any, *arguments: Any) -> Callable[..., Any]:
        return plain if shop.fields[field] == numba.types.none else general

    if numba.config.DISABLE_JIT:
        return cast(Function, interpreted(body_for_values))
    link(general, body_for_types, is_inline=True)
    return general


@inline
def copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(target: Array, value: int) -> None:
    for index in range(len(target)):
        target[index] = value
