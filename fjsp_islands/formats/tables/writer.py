"""A shop as the tables that `shop_reader` reads."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from msgspec import UNSET

from fjsp_islands.formats.native.document import Document, Job
from fjsp_islands.formats.native.writer import document_of
from fjsp_islands.formats.tables.kinds.ordering import implied_order, naturally
from fjsp_islands.model.shop import Shop

Rows = list[list[Any]]


def tables_of(shop: Shop, wide: bool) -> dict[str, Rows]:
    """The table of operations, then those of the others that have something to say."""
    document = document_of(shop)
    used = [shop.machines[machine] for machine in set(shop.option_machine.tolist())]
    is_implied = wide or sorted(used, key=naturally) == list(shop.machines)
    # A name that a table of machines lists is never taken for several.
    is_implied &= wide or not any(
        re.search(r"[^\w .-]|(?i: or | oder | and )|\d [^\W\d]+\d", str(name)) for name in used
    )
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
    if document.unit:
        tables["plan"] = [["start", "unit"], [shop.clock and shop.clock.text(0), document.unit]]
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def _jobs(document: Document) -> Rows:
    rows = []
    for job in document.jobs:
        if job != Job(job.name, job.operations):
            usual = [job.name, job.release, job.due, job.weight, _yes(job.ordered)]
            early = None if job.earliness_weight == 1 else job.earliness_weight
            rows.append([*usual, job.latest_end, early])
    return _table(
        ["job", "release", "due", "weight", "ordered"], ["latest end", "earliness weight"], rows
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
    rows = []
    for job, at, step in steps:
        facts: list[Any] = [
            at if is_numbered else None,
            step.family,
            _yes(step.pauses) if may_pause else None,
        ]
        facts += [step.tool, step.earliest_start, step.fixed_start, step.latest_end]
        facts += [
            step.crew,
            step.handover and "yes",
            _choice(step.setter),
            step.status,
            step.remaining,
        ]
        facts += [
            step.transfer,
            step.max_delay,
            step.blocks and "yes",
            step.size,
            step.actual_start,
            step.actual_end,
        ]
        durations: Mapping[Any, Any] = {option.machine: option.duration for option in step.options}
        choices = [
            [option.machine, option.duration, option.worker, option.setup or None]
            for option in step.options
        ]
        rows += [
            [job.name, step.name, *choice, *facts]
            for choice in ([[*map(durations.get, machines), None, None]] if wide else choices)
        ]
    optional = [
        "worker",
        "setup before",
        "step",
        "family",
        "pauses",
        "tool",
        "not before",
        "fixed start",
        "latest end",
        "crew",
        "handover",
        "setter",
        "status",
        "remaining",
        "transfer share",
        "max delay",
        "blocks",
        "size",
        "actual start",
        "actual end",
    ]
    return _table(
        ["job", "operation", *(machines if wide else ["machine", "duration"])], optional, rows
    )
