"""Joins the workers who can do an operation into groups, and makes sure of whole crews.

An option's workers take the same time, at the same rate. In a crew they are the slowest, or else
the dearest, and the helpers are any who come no later in that order.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, counted
from fjsp_islands.model.resources import NONE, Groups, each_member
from fjsp_islands.model.units import Integers

OPERATION, MACHINE, DURATION, WORKERS, SETUP, RATE = range(6)  # The columns of a table of options.
GROUP_COLUMNS = (
    "option_workers",
    "option_helpers",
    "option_also",
    "tools",
    "more_tools",
    "setter",
    "machine_setter",
    "proxy_group",
)

Place = Callable[[int, int], str]  # Names an operation on a machine.


def grouped(
    options: Integers, fields: dict[str, Any], place: Place
) -> tuple[Integers, dict[str, Any]]:
    """The options with those joined that differ only in the worker, and the shop's fields that
    name groups. Only the groups in use are kept, in sorted order."""
    groups, crew = Groups(fields["groups"]), fields["crew"]
    options = _joined(options, groups)
    if crew.max() > 1:
        options = _joined(_at_crews_pace(options, groups, crew, place), groups)
    if fields["rate"].any():
        options = _by_rate(options, groups, crew, fields["rate"])
    helpers = np.full(len(options), NONE)
    for run in _runs(options, crew):
        helpers[run] = _cumulative(options[run, WORKERS], groups)
    named = fields | {"option_workers": options[:, WORKERS], "option_helpers": helpers}
    setups = fields.get("setups")
    by_rule = [] if setups is None or setups.setters is None else [setups.setters]
    columns = [name for name in GROUP_COLUMNS if name in named]
    arrays = [*map(named.__getitem__, columns), *by_rule]
    in_use = {group for each in arrays for group in np.unique(each).tolist()} - {NONE}
    used, number = sorted(in_use, key=groups.__getitem__), np.full(len(groups) + 1, NONE)
    number[used] = np.arange(len(used))
    changes: dict[str, Any] = {name: number[named[name]] for name in columns}
    if setups and by_rule:
        changes["setups"] = setups._replace(setters=number[setups.setters])
    return options, changes | {"groups": [groups[each] for each in used]}


def _joined(options: Integers, groups: Groups) -> Integers:
    keys = np.column_stack([options[:, :WORKERS], options[:, WORKERS] != NONE, options[:, SETUP:]])
    order = np.lexsort(keys.T[::-1])
    first = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
    joined = options[order[first]]
    joined[:, WORKERS] = groups.unions(options[order, WORKERS], first)
    return joined


def _by_rate(options: Integers, groups: Groups, crew: Integers, rate: Integers) -> Integers:
    """An option for each rate among its workers. Those too few for a crew join the next rate."""
    index, member = each_member(groups, options[:, WORKERS])
    alone = np.array([*(groups.number((each,)) for each in range(len(rate))), NONE])
    singly = np.column_stack([options[index], np.append(rate, 0)[member]])
    singly[:, WORKERS] = alone[member]
    options = _joined(singly, groups)
    for run in _runs(options, crew):
        sizes = [len(groups[each]) for each in _cumulative(options[run, WORKERS], groups)]
        too_few = int(np.searchsorted(sizes, crew[options[run[0], OPERATION]]))
        options[run[:too_few], RATE] = options[run[too_few], RATE]
    return _joined(options, groups)[:, :RATE]


def _runs(options: Integers, crew: Integers) -> Iterator[Integers]:
    """For each operation with a crew, on each machine: its options, the quickest first."""
    rows = np.flatnonzero((crew[options[:, OPERATION]] > 1) & (options[:, WORKERS] != NONE))
    first = np.flatnonzero(np.diff(options[rows, :DURATION], axis=0, prepend=-1).any(axis=1))
    return (rows[start:stop] for start, stop in pairwise([*first.tolist(), len(rows)]))


def _cumulative(numbers: Integers, groups: Groups) -> list[int]:
    def union(one: int, other: int) -> int:
        return groups.number(tuple(sorted({*groups[one], *groups[other]})))

    return list(accumulate(numbers.tolist(), union))


def _at_crews_pace(options: Integers, groups: Groups, crew: Integers, place: Place) -> Integers:
    """Those who are too few for a crew of their own take as long as the quickest crew."""
    for run in _runs(options, crew):
        op, machine = options[run[0], :DURATION].tolist()
        sizes = [len(groups[each]) for each in _cumulative(options[run, WORKERS], groups)]
        if sizes[-1] < crew[op]:
            raise InputError(
                f"{place(op, machine)} needs a crew of {crew[op]}, but allows only "
                f"{counted(sizes[-1], 'worker')}; name more, or give their pool a count"
            )
        if len(set(options[run, SETUP].tolist())) > 1:
            raise InputError(f"{place(op, machine)} has a crew, and several setup times")
        too_few = int(np.searchsorted(sizes, crew[op]))
        options[run[:too_few], DURATION] = options[run[too_few], DURATION]
    return options
