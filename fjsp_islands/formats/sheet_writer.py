"""A shop as the tables that `spreadsheets` reads."""

from typing import Any

from fjsp_islands.formats.document import Document, document_of
from fjsp_islands.formats.ordering import implied_order, naturally
from fjsp_islands.model.shop import Shop

Rows = list[list[Any]]


def tables_of(shop: Shop, wide: bool) -> dict[str, Rows]:
    """The table of operations, then those of the others that have something to say."""
    document = document_of(shop)
    tables = {
        "operations": _operations(document, wide),
        "jobs": [["job", "release", "due", "weight", "ordered"]],
        "machines": [["machine", "ready"]],
        "precedences": [
            ["before job", "before operation", "after job", "after operation", "delay"]
        ],
        "setups": [["machine", "from", "to", "time"]],
        "downtime": [["machine", "start", "end", "every"]],
    }
    tables["jobs"] += [
        [job.name, job.release, job.due, job.weight, "yes" if job.ordered else "no"]
        for job in document.jobs
        if (job.release, job.due, job.weight, job.ordered) != (0, None, 1, True)
    ]
    used = [shop.machines[machine] for machine in set(shop.option_machine.tolist())]
    if shop.ready.any() or not (wide or sorted(used, key=naturally) == list(shop.machines)):
        tables["machines"] += [[machine.name, machine.ready] for machine in document.machines]
    tables["precedences"] += [[*arc.before, *arc.after, arc.delay] for arc in document.precedences]
    tables["setups"] += [
        [each.machine, each.before, each.after, each.time] for each in document.setups
    ]
    tables["downtime"] += [
        [each.machine, each.start, each.end, each.every] for each in document.downtime
    ]
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def _operations(document: Document, wide: bool) -> Rows:
    steps = [(job, at, step) for job in document.jobs for at, step in enumerate(job.operations, 1)]
    orders = (implied_order(tuple(step.name for step in job.operations)) for job in document.jobs)
    needed = {
        "step": any(order is None or order != sorted(order) for order in orders),
        "family": any(step.family is not None for _, _, step in steps),
        "pauses": any(step.pauses for _, _, step in steps),
    }
    extras = [name for name, wanted in needed.items() if wanted]
    machines = [machine.name for machine in document.machines]
    rows: Rows = [["job", "operation", *(machines if wide else ["machine", "duration"]), *extras]]
    for job, at, step in steps:
        facts = {"step": at, "family": step.family, "pauses": "yes" if step.pauses else "no"}
        durations = {option.machine: option.duration for option in step.options}
        choices = [list(map(durations.get, machines))] if wide else map(list, durations.items())
        rows += [[job.name, step.name, *choice, *map(facts.get, extras)] for choice in choices]
    return rows
