"""The columns about people: crews, setters and handovers."""

import re
from collections.abc import Mapping, Set
from decimal import Decimal
from typing import Any

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.lists import names_in
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Name, name_key


def settle_people(table: Table, tables: Mapping[str, Table], listed: Set[str]) -> None:
    """Tells a setter from the one who does the work, and a count of people from a name."""
    columns = table.columns
    if "worker" in columns:
        return
    has_setups = "setups" in tables or columns.keys() & {"setup_time", "setup_before"}
    if "setter" in columns and not has_setups and "setter" not in table.found.stated:
        columns["worker"] = columns.pop("setter")
    elif "crew" in columns and any(cells := set(map(str.strip, table.cells(columns["crew"])))):
        heading = table.heading("crew")
        if {name_key(cell) for cell in cells if cell} <= listed:
            columns["worker"] = columns.pop("crew")
        else:
            at = columns["crew"]
            raise table.question(
                f"{heading!r} seems to count people, but no column 'worker' names their pool",
                table.answer(IGNORE, at, "if people are no limit"),
                table.answer("worker", at, "if these are names"),
                *(table.answer("worker", other) for other in table.others[:10]),
            )


def setters_in(table: Table, listed: Set[str]) -> list[tuple[Name, ...] | None]:
    """Each row's choice of setters."""
    setters = names_in(table, "setter", listed)
    for row in (row for row, each in enumerate(setters) if each and each.together > 1):
        raise InputError(f"{table.place(row, 'setter')}: a setup takes one person, not several")
    return [each and each.names for each in setters]


def people_facts(routings: Routings, listed: Set[str]) -> dict[str, list[Any]]:
    """By keyword of the builder, a value for each operation of the routings."""
    table, facts = routings.table, {}
    if table.columns.keys().isdisjoint(("crew", "worker", "handover", "setter")):
        return {}
    crews = table.parsed("crew", lambda cell: _crew(table, cell))
    for row, named in enumerate(names_in(table, "worker", listed)):
        if named and named.together > 1:
            if crews[row] not in (None, named.together):
                raise InputError(
                    f"{table.place(row, 'crew')}: the row names {named.together} people"
                )
            crews[row] = Decimal(named.together)
        elif not named and crews[row] == 0:
            crews[row] = None
    if any(crew is not None for crew in crews):
        facts["crew"] = routings.facts("crew" if "crew" in table.columns else "worker", crews)
    if "handover" in table.columns:
        facts["handover"] = routings.facts("handover", table.flags("handover"))
    if "setter" in table.columns:
        facts["setter"] = routings.facts("setter", setters_in(table, listed))
    return facts


def _crew(table: Table, cell: str) -> Decimal | None:
    """Also as 1/3 or 50%."""
    if cell.strip() == "-":
        return None
    if fraction := re.fullmatch(r"\s*(\d+)\s*/\s*([1-9]\d*)\s*", cell):
        return Decimal(fraction[1]) / Decimal(fraction[2])
    if re.fullmatch(r"\s*0[.,]\d{7,}\s*", cell):
        return Decimal(cell.replace(",", "."))
    number = table.number(cell.strip().removesuffix("%"), "crew")
    return number / 100 if "%" in cell else number


def check_named_crews(table: Table, shop: Shop, listed: Set[str]) -> None:
    """A crew is any of those allowed, so it cannot be one from each of several pools."""
    pools = {name_key(pool.name) for pool in shop.pools if pool.kind == "worker" and pool.size > 1}
    for row, named in enumerate(names_in(table, "worker", listed)) if pools else ():
        if (
            named
            and named.together > 1
            and named.names[1:]
            and pools & set(map(name_key, named.names))
        ):
            raise InputError(
                f"{table.place(row, 'worker')}: a crew cannot be made of one from each pool; name "
                "the people, or make one of the pools a tool"
            )
