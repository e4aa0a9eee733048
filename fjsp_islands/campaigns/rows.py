"""What a campaign keeps of each run."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

Number = int | float
Trace = list[tuple[float, float]]  # Seconds, and the goal's best value by then.
TRACE_RATIO = 1.3  # Of two times in a trace, at least.


class Row(Struct, kw_only=True):
    instance: str
    config: str
    seed: int
    makespan: Number | None = None
    max_workload: Number | None = None
    total_workload: Number | None = None
    gap: float | None = None  # To the best known, in percent.
    seconds: float | None = None
    seconds_to_best: float | None = None
    best_known: Number | None = None
    lower_bound: Number | None = None
    tardiness: Number | None = None
    stop_reason: str | None = None
    folder: str | None = None
    error: str | None = None
    objective: str = "makespan"  # What the run minimised, and so what `gap` speaks of.
    late_jobs: Number | None = None
    max_lateness: Number | None = None
    flow_time: Number | None = None
    goal: Number | None = None  # The value of its first level.
    solver: str = "fjsp-islands"
    islands: int | None = None
    islands_worked: int | None = None
    version: str | None = None
    remark: str | None = None  # Why it is kept out of comparisons, though it has a schedule.
    terms: dict[str, Number] = {}  # Those that have no column above.
    trace: Trace = []

    def __post_init__(self) -> None:
        if self.goal is None:  # Up to format 3 the goal was one of the columns.
            self.goal = getattr(self, self.objective.replace("-", "_"), None)

    @property
    def counts(self) -> bool:
        return self.goal is not None and not (self.error or self.remark)

    @property
    def objectives(self) -> dict[str, Number]:
        columns = {key: getattr(self, key) for key in COLUMN_TERMS}
        return {key: value for key, value in columns.items() if value is not None} | self.terms

    def with_objectives(self, objectives: Mapping[str, Number]) -> "Row":
        columns = {key: value for key, value in objectives.items() if key in COLUMN_TERMS}
        others = {key: value for key, value in objectives.items() if key not in COLUMN_TERMS}
        return replace(self, **columns, terms=others)

    def against(self, known: Number | None) -> "Row":
        if self.goal is None or known is None or (not known and self.goal):
            return replace(self, best_known=known, gap=None)
        gap = round(100 * (self.goal - known) / abs(known or 1), 4)
        return replace(self, best_known=known, gap=gap)


COLUMNS = [name for name in Row.__struct_fields__ if name not in ("terms", "trace")]
COLUMN_TERMS = (
    "makespan",
    "max_workload",
    "total_workload",
    "tardiness",
    "late_jobs",
    "max_lateness",
    "flow_time",
)


def records_of(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rows of results.csv. Each further term of any row is a column of all."""
    terms = dict.fromkeys(key for row in rows for key in row.terms)
    records = []
    for row in rows:
        record = {name: getattr(row, name) for name in COLUMNS}
        for key in terms:
            record[f"term_{key}" if key in COLUMNS else key] = row.terms.get(key)
        records.append(record)
    return records


def trace_of(result: Mapping[str, Any]) -> Trace:
    """From the content of a result.json."""
    key = result["config"]["objective"]["first"].replace("-", "_")
    steps = [(each["seconds"], each.get("goal", each.get(key))) for each in result["history"]]
    return [step for step in steps if step[1] is not None]


def thinned(trace: Trace, seconds: float, final: float) -> Trace:
    """Its records alone, few enough to plot on a logarithmic axis, and ending at the `final` one.

    Schedules that broke hard limits may have been lower than that, and are left out.
    """
    kept: Trace = []
    since = 0.0
    for at, value in [*sorted(trace), (seconds, final)]:
        if value < final or (kept and value >= kept[-1][1]):
            continue
        if len(kept) > 1 and at < TRACE_RATIO * since:
            kept.pop()
        else:
            since = at
        kept.append((round(at, 3), value))
    return kept
