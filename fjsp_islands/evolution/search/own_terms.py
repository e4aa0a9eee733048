"""Lets a compiled search call the user's own terms."""

import math
from functools import partial

import numpy as np

from fjsp_islands.errors import PluginError
from fjsp_islands.kernels.callbacks import Callback, compiled_callback, python_callback
from fjsp_islands.kernels.search.prices import CALL, Calls
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.plugins import Plugin
from fjsp_islands.model.shop import Shop

PYTHON_WORK = 5000  # Of a call, in units of one operation's update.
WORK_PER_OPERATION = 5


class OwnTerms:
    def __init__(self, shop: Shop, goal: Goal) -> None:
        self.terms = [term for term in goal.own_terms if term.plugin]
        self._plugins = [term.plugin for term in self.terms if term.plugin]
        self._failure: PluginError | None = None
        ticks, size = float(10**shop.decimals), shop.size if self.terms else 0
        start, end, machine, place = (
            np.zeros(size),
            np.zeros(size),
            np.zeros(size, np.int64),
            np.arange(size),
        )
        if goal.backdrop and self.terms:
            begun, place = goal.backdrop.begun, goal.backdrop.ops.copy()
            start, end, machine = (
                begun.start / ticks,
                begun.end / ticks,
                begun.machine.astype(np.int64),
            )
        self._callbacks = [self._callback(plugin) for plugin in self._plugins]
        work = WORK_PER_OPERATION * len(start)
        calls = [
            (each.address, work if each.is_compiled else work + PYTHON_WORK, False)
            for each in self._callbacks
        ]
        addresses = np.array([each.ctypes.data for each in (start, end, machine)], np.int64)
        self.calls = Calls(np.array(calls, CALL), addresses, start, end, machine, place, ticks)

    def raise_failure(self) -> None:
        """A compiled term loses its error, so it is called again from here."""
        for plugin, call in zip(self._plugins, self.calls.call, strict=True):
            if call["has_failed"]:
                if not self._failure:
                    self._value(plugin)
                raise self._failure or PluginError(f"{plugin} failed in a compiled call")

    def _callback(self, plugin: Plugin) -> Callback:
        with plugin.blamed():
            compiled = compiled_callback(plugin.function)
        return compiled or python_callback(partial(self._value, plugin))

    def _value(self, plugin: Plugin) -> float:
        calls = self.calls
        try:
            return plugin.value(calls.start.copy(), calls.end.copy(), calls.machine.copy())
        except PluginError as error:
            self._failure = error
            return math.nan
