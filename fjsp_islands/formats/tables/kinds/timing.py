"""How a row's times, a quantity and a speed make a duration."""

import math
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import IGNORE, Question
from fjsp_islands.formats.tables.schema.headings import simplified
from fjsp_islands.formats.tables.typed.typed_table import TypedTable

ZERO = Decimal(0)


class Timing(NamedTuple):
    setup: Decimal
    run: Decimal  # Whatever the quantity.
    per_piece: Decimal = ZERO
    per_cycle: Decimal | None = None  # So many pieces take that time together.

    def running(self, quantity: Decimal | None, speed: Decimal) -> Decimal:
        """Without the setup."""
        pieces = quantity or ZERO
        cycles = math.ceil(pieces / self.per_cycle) if self.per_cycle else pieces
        return (self.run + self.per_piece * cycles) / speed


def setup_times(table: TypedTable) -> list[Decimal]:
    column = "setup_before" if "setup_before" in table else "setup_time"
    return [each or ZERO for each in table[column]]


def timings_of(table: TypedTable) -> list[Timing]:
    """For each row of the long layout."""
    further = "setup_time", "setup_before", "time_per_piece", "pieces_per_hour"
    if not any(column in table for column in further):
        durations = table.filled("duration")
        timings = {each: Timing(ZERO, each) for each in set(durations)}
        return list(map(timings.__getitem__, durations))
    for row, times in enumerate(
        zip(*(table[each] for each in ("duration", *further)), strict=True)
    ):
        if times.count(None) == len(times):
            raise InputError(f"{table.place(row)}: the duration is missing")
    _question_rivals(table)
    columns = "duration", "time_per_piece", "pieces_per_hour", "base_quantity", "pieces_per_cycle"
    return list(map(cache(_timing), setup_times(table), *(table[each] for each in columns)))


def _timing(
    setup: Decimal,
    duration: Decimal | None,
    per_piece: Decimal | None,
    by_pace: Decimal | None,
    base_quantity: Decimal | None,
    per_cycle: Decimal | None,
) -> Timing:
    if by_pace:
        return Timing(setup, duration or ZERO, by_pace)
    return Timing(setup, duration or ZERO, (per_piece or ZERO) / (base_quantity or 1), per_cycle)


def _question_rivals(table: TypedTable) -> None:
    source = table.source
    pairs = [("duration", "pieces_per_hour"), ("time_per_piece", "pieces_per_hour")]
    # frePPLe adds its duration and its "duration per"; elsewhere the two would be rivals.
    if "time_per_piece" in table and not simplified(source.heading("time_per_piece")).startswith(
        "durationper"
    ):
        pairs.insert(0, ("duration", "time_per_piece"))
    for one, other in pairs:
        both = (
            row for row, pair in enumerate(zip(table[one], table[other], strict=True)) if all(pair)
        )
        if one in table and other in table and (row := next(both, None)) is not None:
            first, second = source.columns[one], source.columns[other]
            answers = [
                source.answer(IGNORE, second, source.answer(one, first).when),
                source.answer(IGNORE, first, source.answer(other, second).when),
            ]
            if one == "duration":
                answers.append(source.answer("setup_time", first, "if the two add up"))
            names = (each.replace("_", " ") for each in (one, other))
            raise Question(
                "{}: there is both a {} and a {}".format(table.place(row), *names), *answers
            )
