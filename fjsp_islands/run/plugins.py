"""A run's plug-ins: functions that the user hands over, or names in a config.

Only a config that the user names is ever followed to its code. A stored one merely records it.
"""

import importlib
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fjsp_islands.config import Config, ConfigSource, PluginNames, Variation
from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.model.goals.terms import TERMS, Term, of_plugin
from fjsp_islands.model.goals.wording import NAME, spelling
from fjsp_islands.model.plugins import Plugin, failure_of

Function = Callable[..., Any]
_IMPORTING = threading.Lock()


class Plugins(NamedTuple):
    operators: tuple[Plugin, ...] = ()
    terms: tuple[Term, ...] = ()
    names: PluginNames = PluginNames()  # Those that came from a config,
    folder: Path | None = None  # its folder,
    files: tuple[Path, ...] = ()  # and the modules that came from there.

    def joined(self, operators: Iterable[Function], terms: Mapping[str, Function]) -> "Plugins":
        """With functions that are handed over."""
        if callable(operators) or isinstance(operators, str) or not isinstance(operators, Iterable):
            raise InputError("operators must be a list of functions, as in operators=[shuffle]")
        if not isinstance(terms, Mapping):
            raise InputError('terms must be a dict of functions, as in terms={"peak": peak}')
        joined = self
        for function in operators:
            joined = joined._replace(operators=(*joined.operators, joined._operator(function)))
        for name, function in terms.items():
            joined = joined._replace(terms=(*joined.terms, joined._term(name, function)))
        return joined

    def recorded_in(self, config: Config) -> Config:
        """So that a checkpoint knows what it needs."""
        if not (self.operators or self.terms):
            return config
        named = config.plugins or PluginNames()
        terms = {
            term.name: _reference(term.plugin) for term in self.terms if term.plugin
        } | named.terms
        operators = [*named.operators, *map(_reference, self.operators[len(named.operators) :])]
        return config.updated(plugins={"operators": operators, "terms": terms})

    def _operator(self, function: Function) -> Plugin:
        if not callable(function):
            raise InputError(f"an operator must be a function, not {repr(function)[:60]}")
        taken = {*Variation.__struct_fields__, *(each.name for each in self.operators)}
        name = stem = _name_of(function)
        for copy in range(2, len(taken) + 2):
            if name in taken:
                name = f"{stem} ({copy})"
        return Plugin("operator", name, function)

    def _term(self, name: str, function: Function) -> Term:
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            raise InputError(f"a term cannot be named {name!r}; use letters, digits and hyphens")
        taken = [term.name for term in (*TERMS.values(), *self.terms)]
        if spelling(name) in map(spelling, [*taken, "seconds", "island", "goal", "weighted"]):
            raise InputError(f"the name {name!r} is taken; give the term another")
        if not callable(function):
            raise InputError(f"the term {name} must be a function, not {repr(function)[:60]}")
        return of_plugin(Plugin("term", name, function))


def _name_of(function: Function) -> str:
    function = getattr(function, "func", function)  # Of a partial.
    return str(getattr(function, "__name__", type(function).__name__))


def _reference(plugin: Plugin) -> str:
    return f"{getattr(plugin.function, '__module__', '')}:{_name_of(plugin.function)}"


def plugins_of(source: ConfigSource, config: Config, home: Path | None = None) -> Plugins:
    """Those that a config names: beside its file, or else in `home` or the working folder."""
    if not config.plugins:
        return Plugins()
    is_file = isinstance(source, str | PathLike)
    folder = Path(str(source)).parent if is_file else home or Path()
    with located(f"{source if is_file else 'config'}: plugins"):
        return imported(config.plugins, folder.resolve())


def imported(names: PluginNames, folder: Path) -> Plugins:
    with _modules_from(folder) as files:
        operators = [_function(each, folder) for each in names.operators]
        terms = {name: _function(each, folder) for name, each in names.terms.items()}
    return Plugins(names=names, folder=folder, files=tuple(files)).joined(operators, terms)


@contextmanager
def _modules_from(folder: Path) -> Iterator[list[Path]]:
    """They are forgotten afterwards. So another config may have modules of the same names, and
    their functions are sent to Ray's workers whole, and not by name."""
    files: list[Path] = []
    with _IMPORTING:
        known = set(sys.modules)
        sys.path.insert(0, str(folder))
        importlib.invalidate_caches()
        try:
            yield files
        finally:
            sys.path.remove(str(folder))
            for name in [name for name in sys.modules if name not in known]:
                top = folder / name.partition(".")[0]
                file = Path(getattr(sys.modules[name], "__file__", None) or "")
                is_own = file.is_relative_to(top) or file == top.with_suffix(".py")
                if is_own and top.name != __name__.partition(".")[0]:
                    files.append(file)
                    del sys.modules[name]


def _function(reference: str, folder: Path) -> Function:
    if not re.fullmatch(r"\w+(\.\w+)*:\w+", reference):
        raise InputError(f"{reference!r} is not of the form 'module:function'")
    module_name, _, name = reference.partition(":")
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module_name:
            raise InputError(f"{reference}: there is no {module_name}.py in {folder}") from None
        raise InputError(f"{reference}: importing it failed{failure_of(error)}") from None
    if not hasattr(module, name):
        functions = (key for key, value in vars(module).items() if callable(value))
        raise InputError(f"{reference}: {module_name} has no {name}{suggestion(name, functions)}")
    function: Function = getattr(module, name)
    return function


def require_plugins(folder: Path, needed: Config, given: Plugins) -> None:
    """Of a stored run."""
    if not needed.plugins:
        return
    operators = {_name_of(each.function) for each in given.operators}
    operators |= {each.rpartition(":")[2] for each in given.names.operators}
    terms = {term.name for term in given.terms}
    lacking = [
        each for each in needed.plugins.operators if each.rpartition(":")[2] not in operators
    ]
    lacking += [each for name, each in needed.plugins.terms.items() if name not in terms]
    if lacking:
        raise InputError(
            f"{folder}: this run needs plug-ins ({', '.join(lacking)}), and a checkpoint never "
            "imports code; give --config with a file that names them under [plugins]"
        )
