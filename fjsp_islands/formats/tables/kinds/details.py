"""What the tables say of an order only for people to read, such as its customer."""

from collections.abc import Sequence
from typing import Any

from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.catalogue import SCHEDULE
from fjsp_islands.formats.tables.schema.headings import meaning
from fjsp_islands.model.units import name_key

MOST_DETAILS = 12  # Columns of one table.

Details = dict[str, dict[int, Any]]  # By heading and owner.


def details_in(table: Table, owners: Sequence[int]) -> Details:
    """The product, and the unused columns in which the rows of each owner agree."""
    columns = dict(list(table.unused_cells.items())[:MOST_DETAILS])
    if "product" in table.columns:
        columns = {"product": table.cells(table.columns["product"])} | columns
    details = {}
    for heading, cells in columns.items():
        pairs = {pair for pair in set(zip(owners, cells, strict=True)) if pair[1].strip()}
        if pairs and len(by_owner := dict(pairs)) == len(pairs):
            details[_label(heading)] = {at: table.as_text(cell) for at, cell in by_owner.items()}
    return details


def _label(heading: str) -> str:
    """In a schedule it must not be taken for one of that table's own columns."""
    if heading != "product" and meaning(heading, SCHEDULE):
        return f"{name_key(heading)} of order"
    return name_key(heading)
