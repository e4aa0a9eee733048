"""The columns that say what is done and what is running."""

import re
from typing import Any

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.doubts import Answer, Doubt
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import Vocabulary, simplified
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.extras import STATUSES

WORDS = Vocabulary(
    "status",
    done="finished completed complete closed cancelled canceled cancel cnf teco clsd dlfl "
    "erledigt fertig termine terminado",
    running="inprogress workinprogress progress started wip pcnf inarbeit encours",
    open="pending ready todo waiting blocked planned released new notstarted draft queued "
    "scheduled crtd rel offen",
)
ACTUAL = "actual_start", "actual_end"
MOST_DOUBTED = 8  # Words.


def statuses(table: Table) -> list[str | None]:
    """A word that is not known counts as open, and is a doubt."""
    reading, unknown = table.reading, list[str]()

    def status(cell: str) -> str | None:
        if cell.strip() == "-":
            return None
        if not (found := reading.meaning_of("status", cell) or _usual(cell)):
            unknown.append(cell.strip())
        elif found not in STATUSES:
            raise InputError(f"there is no status {found!r}{suggestion(found, STATUSES)}")
        else:
            reading.meanings.append(Answer("status", found, cell.strip()))
        return found

    found = table.parsed("status", status)
    reading.has_progress |= any(found)
    for word in unknown[:MOST_DOUBTED]:
        text = f"the status {word!r} under {table.heading('status')!r} is not known"
        answers = [Answer("status", each, word) for each in STATUSES]
        # Beside finished work, the file plainly reports progress, and this may be some too.
        reading.doubts.append(
            Doubt(text + ", and counts as open" * ("done" not in found), answers, "done" in found)
        )
    return found


def _usual(cell: str) -> str | None:
    """SAP lists all the codes that hold, such as CNF PRT REL."""
    codes = (
        cell.split()
        if re.fullmatch(r"\s*[A-Z]{2,4}(\s+[A-Z]{2,4})+\s*", cell) and "NOT" not in cell
        else [cell]
    )
    found = {WORDS.get(simplified(code)) for code in codes}
    return next((each for each in STATUSES[::-1] if each in found), None)


def progress_facts(routings: Routings, times: Timebase) -> dict[str, list[Any]]:
    """By keyword of the builder, a value for each operation of the routings."""
    table, facts = routings.table, {}
    if "status" in table.columns:
        facts["status"] = routings.facts("status", statuses(table))
    if "remaining" in table.columns:
        facts["remaining"] = routings.facts("remaining", times.times(table, "remaining"))
    actual = {key: routings.facts(key, times.times(table, key)) for key in ACTUAL}
    if None not in actual["actual_end"] and "status" not in facts:
        table.reading.caution("Every operation has an actual end, so those are only a record.")
        return facts
    return facts | {key: values for key, values in actual.items() if key in table.columns}
