"""Collects setups as users state them, with "any" for a machine or family, and tabulates them."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.building.assemble import MAX_SETUP_CELLS, shared_tables, within_limit
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.building.pools import Choice, Members
from fjsp_islands.model.shop import FormerSetups, Setups, Shop
from fjsp_islands.model.units import Integers, Name, name_key


class Rule(NamedTuple):
    time: Decimal
    is_attended: bool
    setter: Choice


NO_SETUP = Rule(Decimal(0), False, ())


class SetupRules:
    def __init__(self) -> None:
        self.families = Names("family")
        self._rules: dict[tuple[int | None, str | None, str | None], Rule] = {}

    @property
    def times(self) -> set[Decimal]:
        return {rule.time for rule in self._rules.values()}

    def number(self, family: Name | None) -> int:
        return -1 if family is None else self.families.add(family)

    def add(self, machine: int | None, before: Name | None, after: Name | None, rule: Rule) -> None:
        first, second = (None if name is None else name_key(name) for name in (before, after))
        if self._rules.setdefault((machine, first, second), rule) != rule:
            raise InputError(f"the setup from {before} to {after} is given twice, with two times")

    def former(self, *arguments: Any) -> FormerSetups | None:
        """Takes what `tabulate` does. None if no setup begins at a family that is not in use."""
        used = set(map(name_key, self.families.names))
        befores = dict.fromkeys("*" if key[1] is None else key[1] for key in self._rules)
        others = [name for name in befores if name not in used]
        setups, *families = self._tabulate(others, False, *arguments) if others else [None]
        return setups and FormerSetups(setups, *families)

    def tabulate(
        self, has_batches: bool, *arguments: Any
    ) -> tuple[Setups | None, Integers, Integers]:
        """The setups, and the families of operations and machines, from 1 as they appear."""
        found = self._tabulate([], has_batches, *arguments)
        used = {None, *map(name_key, self.families.names)}
        if unknown := {str(name) for key in self._rules for name in key[1:] if name not in used}:
            note(f"Setups name families that no operation has: {some_of(sorted(unknown))}.")
        setups, of_operations, of_machines = found
        return setups, of_operations, of_machines

    def _tabulate(
        self,
        others: list[str],
        has_batches: bool,
        family: Integers,
        initial: Sequence[int],
        machines: Members,
        tick: Mapping[Any, int],
        group_of: Callable[[Choice], int],
    ) -> Any:
        used = [number for number in dict.fromkeys([*family.tolist(), *initial]) if number >= 0]
        names = [*(self.families.names[number] for number in used), *others]
        index: dict[str | None, Any] = {name_key(name): at for at, name in enumerate(names, 1)}
        index[None] = slice(1, None)
        if self._rules and family.max() < 0:
            raise InputError("there are setup times, but no operation has a family")
        entries = [key for key in self._rules if key[1] in index and key[2] in index]
        is_needed = has_batches and used  # Then families matter even without any setup.
        if not (
            is_needed or any(self._rules[key].time or self._rules[key].setter for key in entries)
        ):
            return None, 0 * family, np.zeros(len(initial), np.int64)

        named = {machine for machine, _, _ in entries if machine is not None}
        special = {member for machine in named for member in machines.of(machine)}
        within_limit((len(special) + 1) * (len(names) + 1) ** 2, MAX_SETUP_CELLS, "setup times")
        tables = {key: np.zeros((len(names) + 1,) * 2, np.int64) for key in (None, *special)}

        def specificity(key: tuple[Any, ...]) -> tuple[Any, ...]:
            return (
                key[0] is not None,
                -len(machines.of(key[0])),
                -key.count(None),
                key[2] is not None,
            )

        numbers = {NO_SETUP: 0}  # The tables hold these for now.
        for key in sorted(entries, key=specificity):
            rule = self._rules[key]
            rule = rule._replace(is_attended=rule.is_attended and rule.time > 0)
            for table in (
                tables.values() if key[0] is None else map(tables.__getitem__, machines.of(key[0]))
            ):
                same_family = table.diagonal().copy() if None in key[1:] else None
                table[index[key[1]], index[key[2]]] = numbers.setdefault(rule, len(numbers))
                if same_family is not None:
                    np.fill_diagonal(table, same_family)
        renumbered = np.zeros(len(self.families.names) + 1, np.int64)
        renumbered[used] = np.arange(1, len(used) + 1)
        per_machine = [tables.get(machine, tables[None]) for machine in machines.of(None)]
        per_machine += (per_machine or [tables[None]])[
            :1
        ] * machines.dummies  # No table of their own.
        _, table, chosen, *_ = shared_tables(names, per_machine)
        times, attended, setters = (
            np.array(column)[chosen]
            for column in zip(
                *((tick[time], flag, group_of(setter)) for time, flag, setter in numbers),
                strict=True,
            )
        )
        setups = Setups(
            names,
            table,
            times,
            attended if attended.any() else None,
            setters if setters.max() >= 0 else None,
        )
        return setups, renumbered[family], renumbered[list(initial)]


def note_blank_families(shop: Shop) -> None:
    """An operation without a family cancels the changeover between its neighbours."""
    if not shop.setups:
        return
    owner, machine = shop.option_operation, shop.option_machine
    changes_over = np.zeros(len(shop.machines), bool)
    changes_over[machine[shop.family[owner] > 0]] = True
    changes_over &= ~shop.is_dummy
    changes_over &= np.asarray(shop.setups.times.any(axis=(1, 2)))[shop.setups.table]
    is_blank = np.asarray((shop.family == 0) & ~shop.is_sign_off)
    blank = np.unique(owner[changes_over[machine] & is_blank[owner]])
    if len(blank):
        note(
            "No changeover is planned before or after an operation without a family, even between "
            f"two that differ: {some_of(map(shop.label, blank.tolist()), 3)}."
        )
