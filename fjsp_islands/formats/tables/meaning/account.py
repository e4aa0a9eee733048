"""Accounts for every column of a shop's tables: it is used, or harmless, or a doubt."""

from collections.abc import Sequence, Set
from itertools import chain
from operator import itemgetter

from fjsp_islands.errors import counted
from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.tables.cells.contents import SAMPLE, content_of
from fjsp_islands.formats.tables.meaning.advice import PRIORITY, offers
from fjsp_islands.formats.tables.meaning.columns import NAMING, column_name
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import (
    CONSTRAINT,
    RECORD,
    TIMING,
    simplified,
    spaced,
)
from fjsp_islands.model.units import name_key


def give_account(tables: Sequence[Table]) -> None:
    naming = (
        (table, at)
        for table in tables
        for key, at in table.columns.items()
        if key in (*NAMING, "from", "to")
    )
    has_text = any(table.unused for table in tables)
    names = set(chain.from_iterable(table.cells(at)[:SAMPLE] for table, at in naming if has_text))
    for table in tables:
        harmless = [
            at for at in table.unused if not _is_doubted(table, at, set(map(name_key, names)))
        ]
        _tell(
            table,
            sorted(
                [
                    *harmless,
                    *table.found.ignored,
                    *(set(table.found.twins) - set(table.columns.values())),
                ]
            ),
        )


def _is_doubted(table: Table, at: int, names: Set[str]) -> bool:
    cells, words = table.cells(at), spaced(table.headings[at])
    content = content_of(cells)
    if content == "nothing" or (at not in table.others and _counts_rows(cells)):
        return False
    is_unknown, is_record = at in table.others, RECORD.search(words)
    is_in_words = content == "text" and PRIORITY.search(simplified(words))  # It binds nothing.
    if (
        is_unknown
        and not is_in_words
        and (CONSTRAINT.search(simplified(words)) or (TIMING.search(words) and not is_record))
    ):
        text = f"the column {table.described(at)} looks like a constraint that cannot be read here"
        place = table.grid.place(table.header_row)
        table.reading.doubt(f"{place}: {text}", *offers(table, at), stops=True)
        return True
    own = {name_key(cell) for cell in cells[:SAMPLE] if cell.strip()}
    is_copy = any(cells == table.cells(other) for other in table.columns.values())
    if is_copy or (
        content == "text" and (is_record or not is_unknown) and 2 * len(own & names) <= len(own)
    ):
        return False
    text = f"the column {table.described(at)} of {table.grid.title} is not used"
    table.reading.doubt(text, *offers(table, at))
    return True


def _counts_rows(cells: list[str]) -> bool:
    first = int(cells[0] == "1")
    return len(cells) > 2 and cells == list(map(str, range(first, first + len(cells))))


def _tell(table: Table, passed_over: list[int]) -> None:
    kind, headings = table.words.kind, table.headings
    used = [
        (key.replace("_", " "), at) for key, at in sorted(table.columns.items(), key=itemgetter(1))
    ]
    meanings = ", ".join(f"{word} = {headings[at]!r}" for word, at in used)
    remarks = ", ".join(repr(headings[at]) for at in passed_over if headings[at])
    if remarks:
        meanings += f"; passed over {remarks}"
    table.reading.tell(
        f"{kind.capitalize()} from {table.grid.title}, {counted(len(table), 'row')}: {meanings}"
    )
    if table.across and kind != "operations":
        return
    idle = (at for at in passed_over if any(table.cells(at)))
    for word, at in (*used, *((IGNORE, at) for at in idle)):
        word = table.renamed.get(word, word).replace("_", " ")
        if at < table.width and word != "group" and at not in table.found.twins:
            table.reading.meanings.append(
                Answer("column", word, column_name(headings, at, kind, True))
            )
