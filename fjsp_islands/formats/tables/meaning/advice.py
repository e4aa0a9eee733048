"""The answers that are offered for a column. Each is a promise, so only those are made that its
cells could bear, and a number is offered for every part that it could play in a duration."""

import re
from collections.abc import Sequence
from itertools import groupby

from fjsp_islands.errors import some_of
from fjsp_islands.formats.doubts import IGNORE, Answer, Question
from fjsp_islands.formats.tables.cells.contents import SAMPLE, are_labels, content_of
from fjsp_islands.formats.tables.cells.numbers import tidy
from fjsp_islands.formats.tables.meaning.quantities import Sign, sign_of
from fjsp_islands.formats.tables.meaning.table import FLAGS, Table
from fjsp_islands.formats.tables.schema.column import (
    AMOUNTS,
    LENGTHS,
    MOMENTS,
    Column,
    Schema,
    Type,
    declared,
)
from fjsp_islands.formats.tables.schema.headings import mentions, simplified

MOST_CANDIDATES = 40  # Columns.
# Columns that may have been taken for one thing, where another is missing.
SPARE = {"machine": ("operation", "worker", "tool"), "job": ("operation", "step")}
MEANING_OF_SIGN = {
    Sign.COUNT: "quantity",
    Sign.PACE: "pieces_per_hour",
    Sign.PER_CYCLE: "pieces_per_cycle",
    Sign.PER_PIECE: "time_per_piece",
}
PRIORITY = re.compile("prio|urgen")


def likelihood(column: Column, cells: Sequence[str]) -> float:
    """How well cells would suit a column, from 0 to 1."""
    content, cells = content_of(cells), cells[:SAMPLE]
    distinct, runs = len(set(cells)), sum(1 for _ in groupby(filter(str.strip, cells)))
    if column.type is Type.FLAG:
        return float({tidy(cell).casefold() for cell in cells} - {""} <= FLAGS.keys())
    if content == "nothing" or (content == "dates" and column.type not in MOMENTS):
        return 0
    if column.type in LENGTHS | AMOUNTS:
        if content != "numbers":
            return 0
        return 0.4 if are_labels(cells) or runs == distinct > 9 else 0.9
    if column.type in MOMENTS:
        return {"dates": 1, "numbers": 0.5, "text": 0}[content]
    odds = 0.2
    if column.key in ("job", "product"):
        odds += 0.6 if runs <= distinct > 1 else 0.1
        return odds + 0.1 if content == "text" else odds
    if content == "text" or are_labels(cells):
        odds += 0.4
    return odds + 0.2 if runs > distinct else odds


def require(table: Table, *columns: str) -> None:
    for column in columns:
        if column not in table.columns:
            raise missing(table, column)


def missing(table: Table, column: str, *further: Answer) -> Question:
    """Offers the unused columns, the likeliest first, and those that may have been mistaken."""
    ranked = _candidates(table, column)
    answers = [table.answer(column, at) for at in ranked]
    stems = {re.sub(r"\d+| [A-Z]+$", "", table.headings[at]) for at in ranked}
    if column == "job" and len(stems) == 1 < len(ranked):  # It is a matrix.
        return _no_column(table, column, ranked, [*further[-1:], *answers, *further[:-1]])
    return _no_column(table, column, ranked, [*answers, *further])


def missing_time(table: Table, has_quantities: bool) -> Question:
    """A count is never offered as a time. Beside quantities, a number may be one piece's time."""
    ranked, answers = _candidates(table, "duration"), []
    signs = {at: sign_of(table, at) for at in ranked}
    for at in sorted(ranked, key=lambda at: signs[at] in (Sign.COUNT, Sign.PER_CYCLE)):
        if sign := signs[at]:
            meanings = [MEANING_OF_SIGN[sign]]
        elif not has_quantities:
            meanings = ["duration"]
        elif table.units[at]:
            meanings = ["time_per_piece", "duration"]
        else:
            meanings = ["time_per_piece", "duration", "pieces_per_hour"]
        is_free = (each in table.words.values() and each not in table.columns for each in meanings)
        answers += [
            table.answer(each, at) for each, free in zip(meanings, is_free, strict=True) if free
        ]
    if "quantity" in table.columns and not answers:  # It may have been mistaken.
        answers.append(table.answer("duration", table.columns["quantity"]))
    return _no_column(table, "duration", ranked, answers)


def offers(table: Table, at: int) -> list[Answer]:
    """What an unused column might be meant as. If its heading hints at some, those alone."""
    ignoring = table.answer(IGNORE, at, "to go on without it")
    heading, cells, words = table.headings[at], table.cells(at), table.words
    assert isinstance(words, Schema)
    free = (each for key, each in words.columns.items() if key not in table.columns)
    odds = {each.key: likelihood(each, cells) for each in free if not each.is_rare}
    fitting = sorted(filter(odds.__getitem__, odds), key=lambda key: -odds[key])
    if PRIORITY.search(simplified(heading)) and "weight" in words:
        if "weight" not in fitting:
            return [ignoring]
        higher = table.answer("weight", at, "if higher numbers are more urgent")
        return [higher, table.answer("rank", at, "if 1 is the most urgent"), ignoring]
    sign = sign_of(table, at)
    hinted = [key for key in fitting if sign and key == MEANING_OF_SIGN[sign]]
    fitting.sort(key=lambda key: not mentions(heading, key, words))
    return [*(table.answer(key, at) for key in hinted or fitting), ignoring]


def _candidates(table: Table, column: str) -> list[int]:
    spare = [at for key, at in table.columns.items() if key in SPARE.get(column, ())]
    odds = {}
    for at in (*table.unused[:MOST_CANDIDATES], *spare):
        odds[at] = likelihood(declared(table.words, column), table.cells(at))
        if mentions(table.headings[at], column, table.words):
            odds[at] *= 3
    return sorted(filter(odds.__getitem__, odds), key=lambda at: (at in spare, -odds[at]))


def _no_column(table: Table, column: str, shown: list[int], answers: list[Answer]) -> Question:
    among = some_of(map(table.described, shown), 6) or some_of(filter(None, table.headings), 12)
    text = f"no column {column.replace('_', ' ')!r} among: {among or 'nothing'}"
    return table.question(text, *answers)
