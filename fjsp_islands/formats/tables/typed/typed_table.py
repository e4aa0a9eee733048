"""Tables whose cells have become values. They are plain data: nothing changes them afterwards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.meaning.groups import Listing
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.column import declared
from fjsp_islands.formats.tables.typed.timebase import Timescale
from fjsp_islands.model.units import Name, name_key


@dataclass(frozen=True)
class TypedTable:
    values: Mapping[str, list[Any]]  # By column and row. A blank cell is None.
    across: Sequence[tuple[Name, list[Decimal | None]]]  # A matrix's headings, with their times.
    source: Table  # For the places and the advice in messages, and for the unused columns.

    def __len__(self) -> int:
        return len(self.source)

    def __contains__(self, column: str) -> bool:
        return column in self.values

    def __getitem__(self, column: str) -> list[Any]:
        """A column that is not there is blank."""
        return self.values[column] if column in self.values else [None] * len(self)

    @property
    def reading(self) -> Reading:
        return self.source.reading

    def place(self, row: int, column: str | None = None) -> str:
        return self.source.place(row, column)

    def keywords(self) -> Iterator[tuple[str, str]]:
        """Its columns that the builder takes as they are, each with its keyword there."""
        for column in self.values:
            if keyword := declared(self.source.words, column).keyword:
                yield column, keyword

    def filled_down(self, column: str) -> list[Any]:
        """A blank repeats the cell above."""
        values = list(self[column])
        if None not in values:
            return values
        for row in range(1, len(values)):
            if values[row] is None:
                values[row] = values[row - 1]
        return values

    def filled(self, column: str, fill_down: bool = False) -> list[Any]:
        """A column in which no cell may be blank."""
        return self.source.filled(column, self.filled_down(column) if fill_down else self[column])

    def agreed(
        self, column: str, owners: Sequence[int], known: Mapping[int, Any] | None = None
    ) -> dict[int, Any]:
        """By owner, a fact that any of its rows may state, if they agree with what is `known`."""
        facts = dict(known or {})
        claims = list(zip(owners, self[column], strict=True)) if column in self else []
        for owner, value in dict.fromkeys(claims):
            if value is None or facts.setdefault(owner, value) == value:
                continue
            if name_key(facts[owner]) != name_key(value):
                place = self.place(claims.index((owner, value)), column)
                raise InputError(
                    f"{place}: an earlier row gives another {column.replace('_', ' ')}"
                )
        return facts


class TypedShop(NamedTuple):
    tables: Mapping[str, TypedTable]  # By kind. The operations are long or wide.
    listings: Mapping[str, Listing]  # By kind of resource.
    scale: Timescale
