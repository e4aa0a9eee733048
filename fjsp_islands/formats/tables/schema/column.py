"""How a table and its columns are declared. Reading, advice, the manual and the blank workbook
all come from these declarations."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from fjsp_islands.formats.tables.schema.headings import Vocabulary


class Type(Enum):
    NAME = "name"
    NAMES = "names"  # Commas separate alternatives, and + joins what is needed at once.
    TEXT = "text"
    FLAG = "yes or no"
    STATUS = "status"
    DAYS = "weekdays"
    TIME_OF_DAY = "time of day"
    NUMBER = "number"
    SHARE = "number or %"
    PERCENT = "percent"
    RANK = "number or word"
    PRICE = "money per hour"
    PACE = "pieces per hour"  # It is read as the time for one piece.
    WORK = "working time"  # A column `unit` may give each row's unit.
    PIECE = "working time for one"  # The same, but not rounded until it is multiplied.
    WAIT = "length of time"
    BEGINNING = "moment"
    END = "last moment"  # A date alone means the end of that day.
    DEADLINE = "deadline"  # So does a workbook's date at midnight.


LENGTHS = frozenset({Type.WORK, Type.PIECE, Type.WAIT})
MOMENTS = frozenset({Type.BEGINNING, Type.END, Type.DEADLINE})
AMOUNTS = frozenset({Type.NUMBER, Type.SHARE, Type.PERCENT, Type.RANK, Type.PRICE, Type.PACE})
TIMES = LENGTHS | MOMENTS | {Type.PACE}


class Column(NamedTuple):
    key: str
    type: Type
    help: str
    synonyms: str = ""  # Simplified headings.
    keyword: str = ""  # Of the builder, if that takes the values as they are.
    means: str = ""  # What a cell would say of its row, with {} for the cell.
    names: str = ""  # The kind of resource that its cells name.
    is_signed: bool = False
    is_rare: bool = False  # Then advice and the blank workbook leave it out.

    @property
    def heading(self) -> str:
        return self.key.replace("_", " ")


class Schema(Vocabulary):
    """One kind of table."""

    def __init__(self, kind: str, help: str, synonyms: str, columns: Sequence[Column]) -> None:
        """The `synonyms` are simplified names of sheets."""
        super().__init__(kind, **{each.key: each.synonyms for each in columns})
        self.help = help
        self.synonyms = synonyms
        self.columns = {each.key: each for each in columns}


def declared(words: Vocabulary, key: str) -> Column:
    """A plain vocabulary's columns count as names."""
    if isinstance(words, Schema) and key in words.columns:
        return words.columns[key]
    return Column(key, Type.NAME, "")
