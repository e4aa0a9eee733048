"""What people call the columns and sheets of a shop."""

import re
import unicodedata
from collections.abc import Mapping

Vocabulary = Mapping[str, str]  # From a simplified heading to the column it means.


def vocabulary(**synonyms: str) -> dict[str, str]:
    words = {word: column for column, listed in synonyms.items() for word in listed.split()}
    return words | {column.replace("_", ""): column for column in synonyms}


def simplified(heading: object) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"\(.*?\)|\[.*?\]", "", str(heading)[:200]))
    return "".join(filter(str.isalnum, text.casefold()))


def meaning(heading: object, words: Vocabulary) -> str | None:
    word = simplified(heading)
    bare = re.sub(
        r"(id|name|number|num|nr|no|index|code|(in)?(s|min|mins|minutes|h|hours))$", "", word
    )
    return words.get(word) or words.get(bare)


def unit_of(heading: object) -> str | None:
    found = re.search(
        r"[(\[_ ](s|sec|seconds|min|mins|minutes|h|hrs?|hours|d|days)[)\]]?$",
        str(heading).strip().lower(),
    )
    return found[1][0] if found else None


_JOB = "order workorder productionorder wo lot part product item auftrag"
_OPERATION = "op oper task activity process vorgang arbeitsgang"
_MACHINE = "resource workcenter workcentre station workstation equipment maschine mach"
_WORKER = "operator employee person setter staff mitarbeiter werker bediener"
_TOOL = "mould mold fixture die werkzeug"
_LATEST_END = "latestfinish latestcompletion mustendby mustfinishby harddeadline"
_DURATION = (
    "time processingtime processtime proctime processing runtime cycletime pt minutes hours dauer"
)
_JOB_FACTS = {
    "release": "releasedate releasetime arrival",
    "due": "duedate duetime deadline",
    "weight": "tardinessweight",
    "ordered": "sequential",
}

OPERATIONS = vocabulary(
    job=_JOB,
    operation=_OPERATION,
    step="sequence seq position pos opseq",
    machine=_MACHINE,
    duration=_DURATION,
    family="setupfamily productfamily setupgroup",
    pauses="pause canpause maypause resumable interruptible",
    delay="delayafter waitafter lag minlag",
    worker=_WORKER,
    tool=_TOOL,
    earliest_start="notbefore",
    fixed_start="pinnedstart",
    latest_end=_LATEST_END,
    **_JOB_FACTS,
)
SCHEDULE = vocabulary(
    job=_JOB,
    operation=f"{_OPERATION} step",
    machine=_MACHINE,
    start="starttime begin from",
    end="endtime finish finishtime completion completiontime stop to",
    duration=_DURATION,
    worker=_WORKER,
    tool=_TOOL,
)
SHEETS = {
    "jobs": vocabulary(job=f"{_JOB} name", latest_end=_LATEST_END, **_JOB_FACTS)
    | {"earlieststart": "release"},
    "machines": vocabulary(
        machine=f"{_MACHINE} name",
        ready="readytime freefrom availablefrom available",
        family="setupfor setupfamily initialfamily",
        count="",
    ),
    "precedences": vocabulary(
        before_job="fromjob predecessorjob",
        before_operation="before fromoperation predecessor predecessoroperation",
        after_job="tojob successorjob",
        after_operation="after tooperation successor successoroperation",
        job="",
        delay="lag minlag mindelay wait",
    ),
    "setups": vocabulary(
        machine=_MACHINE,
        before="from fromfamily previous",
        after="to tofamily next",
        time=f"{_DURATION} duration setup setuptime changeover",
        attended="",
    ),
    "downtime": vocabulary(
        machine=_MACHINE,
        start="from begin starttime",
        end="to until endtime",
        every="repeat repeatevery period",
        worker=_WORKER,
        tool=_TOOL,
    ),
    "workers": vocabulary(worker=f"{_WORKER} name", count="", ready="readytime freefrom"),
    "tools": vocabulary(tool=f"{_TOOL} name", count="", ready="readytime freefrom"),
}
SHEET_NAMES = vocabulary(
    jobs="orders duedates",
    machines="resources",
    precedences="precedence assemblies assembly dependencies",
    setups="setup setuptimes changeovers",
    downtime="downtimes breaks maintenance",
    workers="operators staff",
    tools="moulds molds fixtures",
)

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
