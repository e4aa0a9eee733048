"""Three ways to compile a function, by how it is called."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numpy.typing import NDArray

from fjsp_islands.cache import kernel_folder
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
    return np.dtype(list(fields.items()), align=True)


def kernel(function: Function) -> Function:
    """Called from Python: cached on disk, and run without the GIL."""
    settings: Any = numba.config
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
    link(function, lambda *arguments: function, is_inline=False)
    return function


def inline(function: Function) -> Function:
    """Called from compiled code only, and merged into its caller."""
    link(function, lambda *arguments: function, is_inline=True)
    return function


@inline
def copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(target: Array, value: int) -> None:
    for index in range(len(target)):
        target[index] = value
