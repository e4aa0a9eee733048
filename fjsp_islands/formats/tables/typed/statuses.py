"""The words for what is done and what is running."""

import re

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.doubts import Answer, Doubt
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import simplified
from fjsp_islands.formats.tables.schema.words import STATUS_WORDS
from fjsp_islands.model.building.extras import STATUSES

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
        if "done" in found:
            reading.doubts.append(Doubt(text, answers, True))
        else:
            reading.doubts.append(Doubt(f"{text}, and counts as open", answers, False))
    return found


def _usual(cell: str) -> str | None:
    """SAP lists all the codes that hold, such as CNF PRT REL."""
    codes = (
        cell.split()
        if re.fullmatch(r"\s*[A-Z]{2,4}(\s+[A-Z]{2,4})+\s*", cell) and "NOT" not in cell
        else [cell]
    )
    found = {STATUS_WORDS.get(simplified(code)) for code in codes}
    return next((each for each in STATUSES[::-1] if each in found), None)
