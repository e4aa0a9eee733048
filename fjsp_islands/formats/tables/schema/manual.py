"""The manual's page of columns, and a blank workbook. Run this module to print that page."""

from collections.abc import Iterator

from fjsp_islands.formats.tables.schema.catalogue import TABLES
from fjsp_islands.formats.tables.schema.column import Column, Schema
from fjsp_islands.formats.tables.schema.work import JOBS, OPERATIONS, OPTIONS

OPENING = """\
# Columns

This page lists every table of a spreadsheet, for looking things up. Only the operations are
required, with a job, a machine and a time. [formats.md](formats.md) says how files are read, and
[rules.md](rules.md) what the rules mean. `fjsp-islands example blank.xlsx --blank` writes the
tables as an empty workbook.
"""
OF_EVERY_STEP = "job", "product", "latest_end", "status", "predecessors", "family"


def own_columns(schema: Schema) -> list[Column]:
    """The operations' are without those that describe a whole order."""
    columns = schema.columns.values()
    if schema is OPERATIONS:
        return [
            each for each in columns if each.key in OF_EVERY_STEP or each.key not in JOBS.columns
        ]
    return list(columns)


def page() -> str:
    return "\n".join([OPENING, *(line for each in TABLES.values() for line in _section(each))])


def _section(schema: Schema) -> Iterator[str]:
    yield f"## {schema.kind}\n\n{schema.help}\n"
    if schema is OPTIONS:
        yield (
            "Its columns are "
            + ", ".join(f"`{each.heading}`" for each in own_columns(schema))
            + ".\n"
        )
        return
    yield "| column | holds | meaning |\n| --- | --- | --- |"
    for each in own_columns(schema):
        yield f"| `{each.heading}` | {each.type.value} | {each.help} |"
    yield ""


def blank_sheets() -> dict[str, list[list[str]]]:
    """A header for each table, and a last sheet of notes that explains them."""
    sheets, notes = {}, [["sheet", "column", "holds", "meaning"]]
    for kind, schema in TABLES.items():
        columns = [each for each in own_columns(schema) if not each.is_rare]
        if columns and schema is not OPTIONS:
            sheets[kind] = [[each.heading for each in columns]]
            notes += ([kind, x.heading, x.type.value, x.help.replace("`", "")] for x in columns)
    return sheets | {"notes": notes}


if __name__ == "__main__":
    print(page(), end="")
