"""A shop as the tables that `shop_reader` reads."""

import re
from collections.abc import Iterable
from itertools import product
from operator import attrgetter
from typing import Any

import numpy as np
from msgspec import UNSET

from fjsp_islands.errors import InputError
from fjsp_islands.formats.native.document import EXTRAS, Document, Job, Option
from fjsp_islands.formats.native.writer import document_of
from fjsp_islands.formats.tables.kinds.ordering import implied_order, naturally
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS
from fjsp_islands.formats.tables.schema.words import ANY
from fjsp_islands.model.resources import NO_MACHINE
from fjsp_islands.model.rows import TOGETHER
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import name_key

Rows = list[list[Any]]
# By key of the JSON, the headings of what an operation's row says in the same way.
PLAIN_FACTS = {
    each.keyword: each.heading for each in OPERATIONS.columns.values() if each.keyword in EXTRAS
}
PLAIN_FACTS |= {"family": "family", "crew": "crew", "same_machine": "same machine as"}
PLAIN_FACTS["earliest_start"] = "not before"  # A first step's earliest start would be a release.
_plain_facts = attrgetter(*PLAIN_FACTS)


def tables_of(shop: Shop, wide: bool) -> dict[str, Rows]:
    """The table of operations, then those of the others that have something to say."""
    document = document_of(shop)
    real = shop.machines[: len(document.machines)]
    used = [real[machine] for machine in set(shop.option_machine.tolist()) if machine < len(real)]
    is_implied = wide or (sorted(used, key=naturally) == list(real) and all(map(_is_plain, used)))
    lists_machines = not is_implied or any(
        each.ready
        or each.family is not None
        or each.setter is not None
        or each.capacity
        or each.rate
        for each in document.machines
    )
    tables = {
        "operations": _operations(document, wide),
        "jobs": _jobs(document),
        "machines": _table(
            ["machine", "ready"],
            ["family", "setter", "batch capacity", "rate"],
            (
                [each.name, each.ready, each.family, _choice(each.setter), each.capacity, each.rate]
                for each in document.machines
                if lists_machines
            ),
        ),
        "workers": _table(
            ["worker", "count", "ready"],
            ["rate"],
            ([each.name, each.count, each.ready, each.rate] for each in document.workers),
        ),
        "tools": _table(
            ["tool", "count", "ready"],
            [],
            ([each.name, each.count, each.ready] for each in document.tools),
        ),
        "precedences": _table(
            ["before job", "before operation", "after job", "after operation", "delay"],
            ["max delay"],
            ([*arc.before, *arc.after, arc.delay, arc.max_delay] for arc in document.precedences),
        ),
        "transport": _table(
            ["from", "to", "time"],
            [],
            ([each.origin, each.target, each.time] for each in document.transport),
        ),
        "setups": _table(
            ["machine", "from", "to", "time"],
            ["attended", "setter"],
            (
                [
                    each.machine,
                    each.before,
                    each.after,
                    each.time,
                    "yes" if each.attended else None,
                    _choice(each.setter),
                ]
                for each in document.setups
            ),
        ),
        "downtime": _table(
            ["machine", "start", "end", "every"],
            ["worker", "tool"],
            (
                [
                    None if each.machine is UNSET else each.machine,
                    each.start,
                    each.end,
                    each.every,
                    each.worker,
                    each.tool,
                ]
                for each in document.downtime
            ),
        ),
    }
    zeros = "instant" if _could_mean_cannot(shop) else None
    if document.unit or zeros:
        start = shop.clock and shop.clock.text(0)
        tables["plan"] = _table(["start", "unit"], ["zeros"], [[start, document.unit, zeros]])
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def _could_mean_cannot(shop: Shop) -> bool:
    """Whether an operation takes no time in one way, and some in another."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1])
    return bool(((shop.shortest == 0) & (longest > 0)).any())


def _jobs(document: Document) -> Rows:
    """A precedence within a job would otherwise leave in doubt whether it is ordered."""
    linked = {
        x.before[0] for x in document.precedences if x.before[0] == x.after[0] and not x.delay
    }
    rows = []
    for job in document.jobs:
        if job != Job(job.name, job.operations) or job.name in linked:
            usual = [job.name, job.release, job.due, job.weight, _yes(job.ordered)]
            early = None if job.earliness_weight == 1 else job.earliness_weight
            rows.append([*usual, job.latest_end, early])
    return _table(
        ["job", "release", "due", "weight", "ordered"], ["latest end", "earliness weight"], rows
    )


def _is_plain(machine: Any) -> bool:
    """Any other name is taken as it is only if a table of machines lists it."""
    is_word = name_key(machine) in (NO_MACHINE, "-", *ANY)
    return not is_word and not re.search(
        r"[^\w .-]|(?i: or | oder | and )|\d [^\W\d]+\d", str(machine)
    )


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


def _choice(names: Any) -> Any:
    return ", ".join(map(str, names)) if isinstance(names, list) else names


def _table(always: list[Any], optional: list[str], rows: Iterable[list[Any]]) -> Rows:
    """Of the `optional` columns, which come last, those that are blank throughout are left out."""
    table = [[*always, *optional], *rows]
    blank = {
        at for at in range(len(always), len(table[0])) if all(row[at] is None for row in table[1:])
    }
    return [[cell for at, cell in enumerate(row) if at not in blank] for row in table]


def _operations(document: Document, wide: bool) -> Rows:
    steps = [(job, at, step) for job in document.jobs for at, step in enumerate(job.operations, 1)]
    orders = (implied_order(tuple(step.name for step in job.operations)) for job in document.jobs)
    is_numbered = any(order is None or order != sorted(order) for order in orders)
    may_pause = any(step.pauses for _, _, step in steps)
    machines = [machine.name for machine in document.machines]
    rows: Rows = []
    for job, at, step in steps:
        choices: Rows
        facts = [
            at if is_numbered else None,
            _yes(step.pauses) if may_pause else None,
            TOGETHER.join(map(str, step.tools)) if step.tools else step.tool,
            _choice(step.setter),
            *("yes" if value is True else value for value in _plain_facts(step)),
        ]
        if wide:
            durations = {option.machine: option.duration for option in step.options}
            choices = [[*map(durations.get, machines), None, None]]
        else:
            choices = [[_machines(x), x.duration, x.worker, x.setup or None] for x in step.options]
        rows += ([job.name, step.name, *choice, *facts] for choice in choices)
    optional = ["worker", "setup before", "step", "pauses", "tool", "setter", *PLAIN_FACTS.values()]
    always = ["job", "operation", *(machines if wide else ["machine", "duration"])]
    return _table(always, optional, rows)


def _machines(option: Option) -> Any:
    """A choice among further machines is spelt out."""
    if not option.also:
        return NO_MACHINE if option.machine is None else option.machine
    choices = [each if isinstance(each, list) else [each] for each in option.also]
    if option.machine is None or (len(choices) > 1 and max(map(len, choices)) > 1):
        raise InputError("a table cannot say which further machines an operation holds; use .json")
    return ", ".join(TOGETHER.join(map(str, each)) for each in product([option.machine], *choices))
