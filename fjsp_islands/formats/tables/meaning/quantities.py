"""Numbers that would multiply or divide a time. While one is unexplained, no plan is made."""

import re
from collections.abc import Mapping
from enum import Enum, auto

from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.tables.cells.contents import SAMPLE, content_of
from fjsp_islands.formats.tables.cells.numbers import tidy
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import RECORD, per_time, simplified, spaced


class Sign(Enum):
    """What the words of a heading say of its numbers."""

    PACE = auto()
    PER_CYCLE = auto()
    PER_PIECE = auto()
    COUNT = auto()


_WORDS = {
    Sign.PACE: r"throughput|output|(run|production|line) rate|rate$|leistung|cadence|speed",
    Sign.PER_CYCLE: r"cav|cavit\w+|nests?|impressions|(pieces|parts|pcs|units) (per )?(cycle|shot)",
    Sign.PER_PIECE: r"cycle|ct|takt\w*|each|(per|pro|je) (piece|part|unit|pc|item)|unit time",
    Sign.COUNT: r"qty|quantit\w+|pieces|pcs|units|parts|items|amount|volume|off|reqd|count|"
    r"stk|st[uü]ck|anzahl|\w*menge|aantal|antal|adet|miktar|ilość",
}
_PATTERNS = {sign: re.compile(rf"\b({words})\b") for sign, words in _WORDS.items()}
# Such numbers only name or place their row.
_LABEL = re.compile(
    r"\b(id|no|nr|number|code|ref|index|key|year|week|month|rev|revision|version|bay|hall|line|"
    r"area|floor|building|cell|group|dept|department|zone|site|plant|location|stage|level|class|"
    r"customer|centre|center|x|y|age|grade|value|colou?r|type)\b"
)
_TOTAL = ("expectedduration", "totaltime", "totalduration", "timerequired")
MOST_ALIKE = 50  # Machines, workers or tools. Larger numbers are hardly counts of them.
MOST_PER_CYCLE = 128
SHORTEST_CODE = 4  # Digits.


def sign_of(table: Table, at: int) -> Sign | None:
    heading, words = table.headings[at], spaced(table.headings[at])
    if re.search(
        r"\b(cost|price|wage|labou?r|hourly|scrap|eur|usd|gbp)\b|[$€£%]", f"{words} {heading}"
    ):
        return None
    if per_time(heading):
        return Sign.PACE
    found = next((sign for sign, pattern in _PATTERNS.items() if pattern.search(words)), None)
    if table.units[at] and found:  # It is a time, whatever else its heading says.
        return None if found is Sign.COUNT and "/" not in heading else Sign.PER_PIECE
    return found


def settle_piece_times(table: Table, has_quantities: bool) -> None:
    """Beside quantities, a plain duration may be the whole order's or one piece's."""
    columns = table.columns
    has_quantities |= {"quantity", "base_quantity"} <= columns.keys()
    if "duration" in columns and columns.keys().isdisjoint({"time_per_piece", "pieces_per_hour"}):
        at, heading = columns["duration"], table.heading("duration")
        is_total = "duration" in table.found.stated or simplified(heading).startswith(_TOTAL)
        is_cycle = simplified(heading).startswith("cycletime")
        if not is_total and (has_quantities or "pieces_per_cycle" in columns):
            if not (is_cycle or "base_quantity" in columns):
                raise table.question(
                    f"there are quantities, and {heading!r} could be the time for one piece or "
                    "for all",
                    table.answer("time_per_piece", at),
                    table.answer("duration", at),
                )
            table.rename("duration", "time_per_piece")
    if "pieces_per_cycle" in columns and "time_per_piece" not in columns:
        table.leave_unused("pieces_per_cycle")


def question_factors(tables: Mapping[str, Table]) -> None:
    """Of unused numbers beside the operations' times."""
    work = [tables[kind] for kind in ("operations", "options", "jobs") if kind in tables]
    keys = {key for table in work for key in table.columns}
    stated = {key for table in work for key in table.found.stated}
    is_per_piece = bool(keys & {"time_per_piece", "pieces_per_hour"}) or any(
        sign_of(table, table.columns["duration"]) is Sign.PER_PIECE
        for table in work
        if "duration" in table.columns
    )
    is_unsure = is_per_piece or "duration" in stated or bool(tables["operations"].across)
    for table in work:
        for at in _numbers_in(table):
            sign, words = sign_of(table, at), table.words.values()
            if "quantity" not in keys and "quantity" in words:
                if sign is Sign.COUNT or (is_unsure and not sign and _could_be_quantity(table, at)):
                    _ask(table, at, "quantity", "may be a quantity, which the times depend on")
            elif "pieces_per_cycle" not in keys and "pieces_per_cycle" in words and is_per_piece:
                is_small = bool(_counts(table, at, MOST_PER_CYCLE))
                if sign is Sign.PER_CYCLE or ("time_per_piece" in stated and is_small):
                    _ask(table, at, "pieces_per_cycle", "may say how many pieces a time is for")


def question_counts(table: Table) -> None:
    """Of unused numbers in a table of machines, workers or tools."""
    if "count" in table.columns:
        return
    for at in _numbers_in(table):
        counts = _counts(table, at, MOST_ALIKE)
        if 1 in counts or (counts and sign_of(table, at) is Sign.COUNT):
            _ask(table, at, "count", "may say how many there are of each")


def _ask(table: Table, at: int, meaning: str, text: str) -> None:
    raise table.question(
        f"the column {table.described(at)} {text}",
        table.answer(meaning, at),
        table.answer(IGNORE, at, "to go on without it"),
    )


def _numbers_in(table: Table) -> list[int]:
    unknown = (at for at in table.unused if at in table.others)
    return [at for at in unknown if content_of(table.cells(at)) == "numbers"]


def _counts(table: Table, at: int, most: float) -> list[int]:
    """Its numbers, if they could count something: whole, not all 1, and no code or row number."""
    cells, words = table.cells(at)[:SAMPLE], spaced(table.headings[at])
    digits = [re.sub(r"[., ](?=\d{3}$)|[.,]0+$", "", tidy(cell)) for cell in cells if cell.strip()]
    if not all(each.isdecimal() and len(each) < 10 for each in digits):
        return []
    if sign_of(table, at) is not Sign.COUNT and (RECORD.search(words) or _LABEL.search(words)):
        return []
    counts = list(map(int, digits))
    is_running = len(counts) > 2 and counts == list(range(counts[0], counts[0] + len(counts)))
    is_code = all(len(each) >= SHORTEST_CODE and int(each) % 5 for each in digits)
    if is_running or is_code or min(counts) < 1 or not 1 < max(counts) <= most:
        return []
    return counts


def _could_be_quantity(table: Table, at: int) -> bool:
    """Then the rows of a job agree in it."""
    if not _counts(table, at, float("inf")):
        return False
    key = "job" if "job" in table.columns else "product"
    pairs = set(zip(table.names(key, fill_down=True), table.cells(at), strict=True))
    jobs = [job for job, cell in pairs if cell.strip()]
    return key not in table.columns or len(jobs) == len(set(jobs))


def question_batch_sizes(operations: Table, counting: Table, machines: Table | None) -> None:
    """Beside quantities, a capacity may count orders or pieces."""
    if not machines or operations.columns.keys() & {"size", "size_per_piece"}:
        return
    capacities = list(filter(None, machines.numbers("batch_capacity", "batch capacity")))
    quantities = list(filter(None, counting.numbers("quantity", "quantity")))
    if capacities and max(capacities) >= min(quantities):
        raise machines.question(
            f"there are quantities, and {machines.described(machines.columns['batch_capacity'])} "
            "could count pieces or orders",
            Answer("column", "size per piece", "#one", "if it counts pieces"),
            Answer("column", "size", "#one", "if it counts orders"),
        )
