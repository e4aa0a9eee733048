"""All of a shop's tables, and the columns of a schedule."""

from fjsp_islands.formats.tables.schema import common, plant, work
from fjsp_islands.formats.tables.schema.headings import Vocabulary

OPERATIONS = work.OPERATIONS
SHEETS = {
    each.kind: each
    for each in (
        work.JOBS,
        plant.MACHINES,
        work.PRECEDENCES,
        plant.SETUPS,
        plant.DOWNTIME,
        plant.WORKERS,
        plant.TOOLS,
        plant.SHIFTS,
        plant.HOLIDAYS,
        work.OPTIONS,
        plant.TRANSPORT,
        plant.PLAN,
    )
}
TABLES = {OPERATIONS.kind: OPERATIONS} | SHEETS
SHEET_NAMES = Vocabulary("sheets", **{kind: each.synonyms for kind, each in TABLES.items()})

SCHEDULE = Vocabulary(
    "schedule",
    job=f"{common.JOB.synonyms} part product item",
    operation=f"{common.OPERATION.synonyms} step",
    machine=common.MACHINE.synonyms,
    start="starttime begin from",
    end="endtime finish finishtime completion completiontime stop to",
    start_at="startdate",
    end_at="enddate",
    duration=common.DURATION.synonyms,
    also="",
    worker=common.WORKER.synonyms,
    tool=common.TOOL.synonyms,
    setter=common.SETTER.synonyms,
    setup_start="",
    setup_end="",
    setup_start_at="",
    setup_end_at="",
    parts="",
    leave="",
    family="",
    family_before="",
    arrives="",
    arrives_at="",
    locked="lock pinned fixed firm gesperrt fixiert",
)
