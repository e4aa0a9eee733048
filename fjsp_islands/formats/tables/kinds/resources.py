"""The tables of machines, workers and tools."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.typed.lists import Choice, Teams
from fjsp_islands.formats.tables.typed.typed_table import TypedTable
from fjsp_islands.model.building.assemble import MAX_MACHINES
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.resources import Pool
from fjsp_islands.model.units import Name, name_key

ONE = Decimal(1)


class Resource(NamedTuple):
    name: Name
    place: str
    facts: dict[str, Any]  # By keyword of the builder.
    speed: Decimal | None


class Plant:
    """What the tables say of each resource. A member of a pool may have a row of its own."""

    def __init__(self, tables: Mapping[str, TypedTable]) -> None:
        self._resources = {
            kind: _resources_in(tables.get(f"{kind}s"), kind)
            for kind in ("worker", "tool", "machine")
        }
        self.has_speeds = any(
            each.speed for listed in self._resources.values() for each in listed.values()
        )

    def add_to(self, builder: ShopBuilder) -> None:
        for kind, resources in self._resources.items():
            for each in resources.values():
                with located(each.place):
                    getattr(builder, f"add_{kind}")(each.name, **each.facts)

    def speed(self, kind: str, name: Name | None) -> Decimal:
        return next((each.speed for each in self._about(kind, name) if each.speed), ONE)

    def has_setter(self, machine: Name | None) -> bool:
        return any("setter" in each.facts for each in self._about("machine", machine))

    def count(self, kind: str, name: Name) -> int:
        own = self._resources[kind].get(name_key(name))
        return min(MAX_MACHINES, int(own.facts.get("count", 1))) if own else 1

    def alike(self, kind: Any, name: Name) -> list[Name]:
        """A name, or the members of its pool if their speeds differ."""
        members = Pool(kind, name, self.count(kind, name)).members if self.has_speeds else []
        return members if len({self.speed(kind, each) for each in members}) > 1 else [name]

    def _about(self, kind: str, name: Name | None) -> list[Resource]:
        """Its own row, and then its pool's."""
        if name is None:
            return []
        pool, _, number = name_key(name).rpartition(" ")
        keys = [name_key(name)]
        if number.isdecimal() and self.count(kind, pool) > 1:
            keys.append(pool)
        return [self._resources[kind][key] for key in keys if key in self._resources[kind]]


def setters_of(table: TypedTable, row: int, teams: Teams | None) -> Choice | None:
    if teams and any(len(team) > 1 for team in teams):
        raise InputError(f"{table.place(row, 'setter')}: a setup takes one person, not several")
    return tuple(name for [choice] in teams for name in choice) if teams else None


def _resources_in(table: TypedTable | None, kind: str) -> dict[str, Resource]:
    if not table:
        return {}
    names = Names(kind)
    numbers = names.add_all(table.filled(kind))
    facts = {keyword: table.agreed(column, numbers) for column, keyword in table.keywords()}
    speeds = table.agreed("efficiency", numbers, table.agreed("speed", numbers))
    setters, resources = table.agreed("setter", numbers), {}
    for row, number in reversed(list(enumerate(numbers))):
        own = {keyword: of[number] for keyword, of in facts.items() if number in of}
        if own.get("ready", 0) < 0:
            del own["ready"]
        if number in setters:
            own["setter"] = setters_of(table, row, setters[number])
        if speeds.get(number) == 0:
            raise InputError(f"{table.place(row)}: at a speed of 0 no work ends; give it downtime")
        resources[number] = Resource(names.names[number], table.place(row), own, speeds.get(number))
    return {name_key(resources[number].name): resources[number] for number in sorted(resources)}
