"""What only some operations of the routings say of themselves."""

from decimal import Decimal
from typing import Any

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.tables.kinds.resources import Plant, setters_of
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.schema.work import OF_ORDERS
from fjsp_islands.formats.tables.typed.lists import Teams
from fjsp_islands.model.units import Name, name_key

Facts = dict[str, list[Any]]


def step_facts(routings: Routings, plant: Plant) -> Facts:
    """By keyword of the builder, or else by column: a value for each operation."""
    table, of_orders = routings.table, {each.key for each in OF_ORDERS}
    facts = {
        keyword: routings.facts(column)
        for column, keyword in table.keywords()
        if column not in of_orders
    }
    facts |= {x: routings.facts(x) for x in ("transfer_quantity", "size_per_piece") if x in table}
    if "no_wait" in table:
        pairs = zip(routings.facts("no_wait"), routings.facts("max_delay"), strict=True)
        facts["max_delay"] = [0 if flag else most for flag, most in pairs]
    if "setter" in table:
        teams = zip(routings.rows, routings.facts("setter"), strict=True)
        facts["setter"] = [setters_of(table, row, each) for row, each in teams]
    if "same_machine_as" in table:
        facts["same_machine"] = _earlier_steps(routings)
    if "worker" in table:
        facts |= _crews(routings, plant)
    _settle_limits(routings, facts)
    _settle_actual_times(routings, facts)
    return facts | _tools(routings)


def _settle_limits(routings: Routings, facts: Facts) -> None:
    for row, time in zip(routings.rows, facts.get("fixed_start", ()), strict=False):
        if time and time < 0:
            raise InputError(
                f"{routings.table.place(row, 'fixed_start')}: the fixed start is before the "
                "plan's; give an earlier --start"
            )
    if "earliest_start" in facts:
        facts["earliest_start"] = [x if x and x > 0 else None for x in facts["earliest_start"]]


def _settle_actual_times(routings: Routings, facts: Facts) -> None:
    if None not in facts.get("actual_end", [None]) and "status" not in facts:
        routings.table.reading.caution(
            "Every operation has an actual end, so those are only a record."
        )
        facts.pop("actual_start", None)
        del facts["actual_end"]


def _tools(routings: Routings) -> Facts:
    held = [[name for [name] in teams[0]] if teams else [] for teams in routings.facts("tool")]
    facts: Facts = {"tool": [each[0] if each else None for each in held]}
    if any(each[1:] for each in held):
        facts["tools"] = [each[1:] or None for each in held]
    return facts


def _earlier_steps(routings: Routings) -> list[Name | None]:
    """They may be given by name, or by their number in a column of steps."""
    found: list[Name | None] = []
    for op, wanted in enumerate(routings.facts("same_machine_as")):
        if wanted in (None, "-"):
            found.append(None)
            continue
        earlier = range(routings.edges[routings.owner[op]], op)
        names = {name_key(str(routings.stage[at])): routings.name[at] for at in earlier}
        names |= {name_key(routings.name[at]): routings.name[at] for at in earlier}
        if name_key(wanted) not in names:
            place = routings.table.place(routings.rows[op], "same_machine_as")
            hint = suggestion(wanted, dict.fromkeys(names.values()))
            raise InputError(f"{place}: the job has no earlier operation {wanted}{hint}")
        found.append(names[name_key(wanted)])
    return found


def _crews(routings: Routings, plant: Plant) -> Facts:
    table, crews = routings.table, dict[int, Decimal]()
    for row, (teams, stated) in enumerate(zip(table["worker"], table["crew"], strict=True)):
        size = stated if teams or stated else None
        if teams and any(len(team) > 1 for team in teams):
            size = Decimal(_named_crew(teams, plant, table.place(row, "worker")))
            if stated not in (None, size):
                raise InputError(f"{table.place(row, 'crew')}: the row names {size} people")
        if size is not None and crews.setdefault(routings.operation_of_row[row], size) != size:
            raise InputError(f"{table.place(row, 'crew')}: an earlier row gives another crew")
    return {"crew": list(map(crews.get, range(len(routings.rows))))} if crews else {}


def _named_crew(teams: Teams, plant: Plant, place: str) -> int:
    """A crew is any of those allowed, so it cannot be one from each of several groups."""
    team = teams[0]
    keys = {tuple(map(name_key, choice)) for choice in team}
    if len(teams) > 1 or len(keys) not in (1, len(team)):
        raise InputError(
            f"{place}: this is more than a crew can say; list all who may do it, and say in a "
            "column 'crew' how many are needed"
        )
    if len(keys) > 1 and any(len(each) > 1 or plant.count("worker", each[0]) > 1 for each in team):
        raise InputError(
            f"{place}: a crew cannot be made of one from each pool; name the people, or make one "
            "of the pools a tool"
        )
    return len(team)
