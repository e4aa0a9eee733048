"""Sends a user's functions to workers that do not have the user's files."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType

from ray import cloudpickle

from fjsp_islands.errors import PluginError
from fjsp_islands.model.plugins import Plugin

_REGISTRY = threading.Lock()


@contextmanager
def sent_whole(plugins: Sequence[Plugin]) -> Iterator[None]:
    """Ray sends a function of an imported module by its name alone. Meanwhile it sends the code."""
    if not plugins:
        yield
        return
    with _REGISTRY, ExitStack() as stack:
        for module in _own_modules(plugins):
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        for plugin in plugins:
            try:
                cloudpickle.dumps(plugin.function)
            except Exception as error:
                raise PluginError(f"{plugin} cannot be sent to Ray's workers: {error}") from None
        yield


def _own_modules(plugins: Sequence[Plugin]) -> list[ModuleType]:
    """Those that lie beside a plug-in's own, unless that is installed."""
    functions = (getattr(each.function, "func", each.function) for each in plugins)
    homes = {_folder_of(sys.modules.get(getattr(each, "__module__", ""))) for each in functions}
    modules = {
        each.__name__: each
        for each in list(sys.modules.values())
        if _folder_of(each) in homes - {None}
    }
    return [each for name, each in modules.items() if name in sys.modules and name != "__main__"]


def _folder_of(module: ModuleType | None) -> Path | None:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not isinstance(file, str) or not file.endswith(".py") or "-packages" in file:
        return None
    return None if file.startswith(sys.base_prefix + "/lib/python") else Path(file).parent
