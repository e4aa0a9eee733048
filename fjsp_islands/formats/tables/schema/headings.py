"""How a heading is recognised, however it is written."""

import re
import unicodedata


class Vocabulary(dict[str, str]):
    """From a simplified heading to the column it means, in one kind of table."""

    def __init__(self, kind: str, /, **synonyms: str) -> None:
        super().__init__(
            {word: column for column, listed in synonyms.items() for word in listed.split()}
        )
        self.update({column.replace("_", ""): column for column in synonyms})
        self.kind = kind


_SUFFIX = re.compile(
    r"(id|name|number|num|nr|no|nummer|index|code|reference|ref"
    r"|(in)?(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days))$"
)
_PER_PIECE = re.compile(
    r"(?i)(/|\b(per|pro|je|par|por)[ _]|_per_)\s*(pcs?|pieces?|units?|parts?|items?|ea|st|stk|"
    r"stück|pièce|pieza|cycle|shot)\b"
)
# Something in a unit of time, as in pcs/h. The first group is the thing, and the second the unit.
PER_TIME = re.compile(
    r"(\w*)\.? ?(?:/|\b(?:per|pro|je|par|por|an?) ) ?"
    r"(s|sec|second|min|minute|h|hr|hour|std|stunde|heure|hora|d|day|tag)\b"
)
_PIECES = re.compile(
    r"(piece|pc|pce|unit|part|item|qty|quantity|output|st|stk|stück|pièce|pieza)s?"
)


def simplified(heading: object) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKD", str(heading)[:200])
    return "".join(filter(str.isalnum, re.sub(r"\(.*?\)|\[.*?\]", "", text).casefold()))


def spaced(heading: str) -> str:
    """A heading as lower-case words, however they were joined."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))).casefold()


def per_time(heading: str) -> re.Match[str] | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", heading[:200]))
    return PER_TIME.search(words.casefold())


def meaning(heading: object, words: Vocabulary) -> str | None:
    word = simplified(heading)
    if "piecesperhour" in words and (pace := per_time(str(heading))):
        return "pieces_per_hour" if _PIECES.fullmatch(pace[1]) else words.get(word)
    found = words.get(word) or words.get(_SUFFIX.sub("", word))
    if found in ("duration", None) and "timeperpiece" in words and _PER_PIECE.search(str(heading)):
        rest = _PER_PIECE.sub("", str(heading))
        is_time = (
            found
            or meaning(rest, words) == "duration"
            or simplified(rest) in ("min", "sec", "s", "h")
        )
        return "time_per_piece" if is_time else None
    return found


def mentions(heading: str, column: str, words: Vocabulary) -> bool:
    """Whether any one word of a heading has this meaning."""
    own = spaced(heading).split()
    return any(column in (words.get(word), words.get(word.removesuffix("s"))) for word in own)


TOTALS = ("total", "totals", "grandtotal", "sum", "summe")

REMARK = re.compile(
    r"notes?|comments?|remarks?|description|customer|reason|total|unit|id|row|index|unnamed\d*|"
)
# A column or sheet like these would change the schedule, so it cannot be passed over.
CONSTRAINT = re.compile(
    r"setup|changeover|quantit|qty|batch|lotsize|worker|operator|tool|predecessor|successor|"
    r"preced|depend|after$|capacity|maxwait|maxlag|nowait|transport|shift|calendar|priority|buffer"
)
# Where the other columns are machines, "Tool grinder" or "Batch oven" must pass.
WIDE_CONSTRAINT = re.compile(f"^({CONSTRAINT.pattern})(s|y|or|ors|ence|time|times|size)?$")
# The same by whole words, unless another word shows that the column only keeps a record.
TIMING = re.compile(
    r"\b(due|deadline|deliver\w*|promised?|ship(ping)? (by|date)|latest|earliest|release|ready|"
    r"arriv\w+|start|fixed|pinned|duration|time|hours|hrs|minutes|mins?|pieces|pcs|efficiency|"
    r"overlap|queue|wait\w*|speed|prio|urgen\w+|rush|alternat\w+|skills?|\w*termin|\w*zeit|"
    r"\w*menge|prioritat)\b"
)
# Such a column tells apart several routings of one job, or several shops in one table.
VARIANT = re.compile(
    r"\b(rout(e|ing)|variant|version|alternative|plan|instance|scenario|dataset)\b"
)
RECORD = re.compile(
    r"\b(actual|real|created|creation|modified|updated|cost|price|rate|address|method|status|"
    r"labou?r|planned|scheduled|text|description|note)\b"
)
