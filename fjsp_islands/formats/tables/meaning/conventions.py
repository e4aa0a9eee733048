"""What a column means beside certain others. After this, no column changes its meaning."""

import re
from collections.abc import Mapping
from itertools import count, repeat

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.tables.cells.contents import content_of
from fjsp_islands.formats.tables.meaning.advice import PRIORITY, missing, require
from fjsp_islands.formats.tables.meaning.columns import ALL_TIMES, CONSTANTS, MADE_UP
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import meaning, simplified
from fjsp_islands.formats.tables.schema.words import RANKS
from fjsp_islands.model.units import name_key

WITHOUT_JOBS = (
    Answer("rows", "machines", when="if the rows are machines and the columns jobs"),
    Answer("column", "job", "#row", "if every row is a job of its own"),
)
Tables = Mapping[str, Table]


def fill_in(table: Table) -> None:
    """Adds the columns that the user has made up, and finds the jobs under a blank corner."""
    for said in table.reading.said("column"):
        heading, column = name_key(said.name), meaning(said.value, table.words)
        if heading == ALL_TIMES:
            table.reading.names_met.add(heading)
        elif heading in MADE_UP and column:
            table.reading.names_met.add(heading)
            cells = repeat(CONSTANTS[heading]) if heading in CONSTANTS else map(str, count(1))
            table.add_column(column, heading, cells)
    is_matrix = not table.columns.keys() & {"job", "product", "machine", "duration"}
    if (
        is_matrix
        and 0 in table.unused
        and re.fullmatch(r"(unnamed0)?", simplified(table.headings[0]))
    ):
        table.columns["job"] = 0


def drop_blank_columns(table: Table) -> None:
    """As a template has them. One that another column could stand in for says nothing then."""
    if table.words.kind not in ("operations", "jobs", "shifts", "holidays"):
        return
    for key, at in list(table.columns.items()):
        if not any(table.cells(at)):
            table.found.ignored.append(table.columns.pop(key))


def settle_orders(operations: Table, jobs: Table | None) -> None:
    """Whether the operations describe jobs or products, and what says how many and how urgent."""
    has_products = bool(jobs and "product" in jobs.columns)
    if not operations.columns.keys() & {"job", "product"}:
        raise missing(operations, "product" if has_products else "job", *WITHOUT_JOBS)
    if "job" not in operations.columns and not has_products:
        operations.rename("product", "job")
    if jobs and "job" in operations.columns:
        if "job" not in jobs.columns and has_products:
            jobs.rename("product", "job")
        require(jobs, "job")
    both = [operations, jobs] if jobs else [operations]
    for table in both:
        if "lot_size" in table.columns and not any("quantity" in each.columns for each in both):
            table.rename("lot_size", "quantity")
        _settle_priorities(table)


def _settle_priorities(table: Table) -> None:
    if not table.columns.keys().isdisjoint({"weight", "rank"}):
        return
    for at in table.unused:
        if PRIORITY.search(simplified(table.headings[at])):
            words = {simplified(cell) for cell in set(table.cells(at))} - {""}
            if words and words <= RANKS.keys():
                table.columns["rank"] = at
                table.reading.tell(
                    f"The words under {table.headings[at]!r} are weights: the lowest counts 1, and "
                    "each higher one more."
                )
                return


def settle_steps(table: Table) -> None:
    columns = table.columns
    if "operation" not in columns and "step" in columns:
        table.rename("step", "operation")
    elif "step" in columns and len(set(table.cells(columns["step"]))) == 1 < len(table):
        table.found.ignored.append(columns.pop("step"))  # It orders nothing.


def settle_people(table: Table, tables: Tables) -> None:
    """Tells a setter from the one who does the work, and a count of people from a name."""
    columns = table.columns
    if {"setup_time", "setup_before"} <= columns.keys():
        raise table.header_error("give a 'setup time' or a 'setup before', not both")
    if "worker" in columns:
        return
    has_setups = "setups" in tables or columns.keys() & {"setup_time", "setup_before"}
    if "setter" in columns and not has_setups and "setter" not in table.found.stated:
        table.rename("setter", "worker")
    elif "crew" in columns:
        at, listed = (
            columns["crew"],
            tables["workers"].names("worker") if "workers" in tables else [],
        )
        named = {name_key(cell) for cell in table.cells(at) if cell.strip()}
        if not named <= {name_key(name) for name in listed if name is not None}:
            raise table.question(
                f"{table.heading('crew')!r} seems to count people, but no column 'worker' names "
                "their pool",
                table.answer(IGNORE, at, "if people are no limit"),
                table.answer("worker", at, "if these are names"),
                *(table.answer("worker", other) for other in table.others[:10]),
            )
        table.rename("crew", "worker")


def settle_precedences(table: Table) -> None:
    columns = table.columns
    for side in ("before", "after"):
        if "job" in columns:
            columns.setdefault(f"{side}_job", columns["job"])
    if not columns.keys() & {"before_job", "after_job"}:
        for side in ("before", "after"):
            if f"{side}_operation" in columns:
                table.rename(f"{side}_operation", f"{side}_job")
    require(table, "before_job", "after_job")


def settle_shifts(table: Table) -> None:
    columns = table.columns
    if (
        "days" in columns
        and "date" not in columns
        and content_of(table.cells(columns["days"])) == "dates"
    ):
        table.rename("days", "date")
    if "date" not in columns:
        require(table, "days")
    require(table, "start", "end")


def settle_downtime(table: Table) -> None:
    require(table, "start", "end")
    if not table.columns.keys() & {"machine", "worker", "tool"}:
        require(table, "machine")


def settle_rates(table: Table) -> None:
    """A column of anything but numbers is some other rate."""
    try:
        table.numbers("rate", "rate")
    except InputError:
        table.leave_unused("rate")


def settle_speeds(table: Table) -> None:
    """A speed may be a factor, a percentage, or some other number such as metres a minute."""
    if "speed" not in table.columns or "speed" in table.found.stated:
        return
    at, heading = table.columns["speed"], table.heading("speed")
    if re.search("%|percent", heading):
        table.rename("speed", "efficiency")
        return
    plain = (cell for cell in set(table.cells(at)) if cell.strip(" -") and "%" not in cell)
    if "(" in heading or not all(re.fullmatch(r"\s*[0-5]?([.,]\d+)?\s*", cell) for cell in plain):
        answers = [table.answer(IGNORE, at, "if the times hold it already")]
        if content_of(table.cells(at)) == "numbers":
            answers.insert(0, table.answer("efficiency", at))
        raise table.question(f"{table.described(at)} is no factor such as 0.8 or 80%", *answers)
