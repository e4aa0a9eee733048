"""Flexible job shop scheduling with an island-model hybrid genetic algorithm.

The names in `__all__` are the public interface; every module below is internal. They load on
first use, so that the command line answers `--help` without waiting for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fjsp_islands.version import __version__ as __version__

if TYPE_CHECKING:
    from fjsp_islands.api import check, decode, solve
    from fjsp_islands.campaigns.api import campaign
    from fjsp_islands.errors import InputError, RunError
    from fjsp_islands.formats.shop_writer import write
    from fjsp_islands.formats.shops import from_rows, read
    from fjsp_islands.model.building.builder import ShopBuilder
    from fjsp_islands.model.chromosome import Chromosome
    from fjsp_islands.model.shop import Shop
    from fjsp_islands.result import Result, load
    from fjsp_islands.run.driver import Progress

__all__ = [
    "Chromosome",
    "InputError",
    "Progress",
    "Result",
    "RunError",
    "Shop",
    "ShopBuilder",
    "campaign",
    "check",
    "decode",
    "from_rows",
    "load",
    "read",
    "solve",
    "write",
]

_HOMES = {
    "api": ("check", "decode", "solve"),
    "campaigns.api": ("campaign",),
    "model.chromosome": ("Chromosome",),
    "run.driver": ("Progress",),
    "errors": ("InputError", "RunError"),
    "formats.shops": ("from_rows", "read"),
    "formats.shop_writer": ("write",),
    "model.building.builder": ("ShopBuilder",),
    "model.shop": ("Shop",),
    "result": ("Result", "load"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
