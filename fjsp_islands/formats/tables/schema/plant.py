"""The tables of the machines, people and tools, and of their working time."""

from fjsp_islands.formats.tables.schema.column import Column, Schema, Type
from fjsp_islands.formats.tables.schema.common import (
    DURATION,
    MACHINE,
    PERSON,
    SETTER,
    TOOL,
    UNIT,
    WORKER,
    with_synonyms,
)

COUNT = Column(
    "count",
    Type.NUMBER,
    "So many alike, named `Mill 1`, `Mill 2`.",
    "number quantity qty units anzahl numberofmachines noofmachines headcount copies installed "
    "nooff machinecount",
    keyword="count",
    means="there are {} of {row}",
)
READY = Column(
    "ready",
    Type.BEGINNING,
    "When it is first free.",
    "readytime freefrom availablefrom available",
    keyword="ready",
)
OF_MACHINES_AND_WORKERS = (
    COUNT,
    Column(
        "speed",
        Type.SHARE,
        "`0.8` or `80%`. The time to run is divided by it, and setups stay.",
        "speedfactor relativespeed pace",
        means="{row} runs at {} times the usual speed",
    ),
    Column(
        "efficiency",
        Type.PERCENT,
        "The same, where 80 means 80%.",
        "timeefficiency efficiencyfactor performance leistungsgrad",
        means="{row} runs at {}% of the usual speed",
        is_rare=True,
    ),
    READY,
    Column(
        "rate",
        Type.PRICE,
        "What its working time costs.",
        "hourlyrate hourrate rateperhour costperhour hourlycost stundensatz",
        keyword="rate",
    ),
    Column("group", Type.TEXT, "A further name for several, such as a work centre.", is_rare=True),
)

MACHINES = Schema(
    "machines",
    "A machine that only the operations name counts as one, at the usual speed.",
    "resources workcentres workcenters workstations maschinen arbeitsplatze",
    [
        with_synonyms(MACHINE, "name")._replace(help="Its name."),
        Column(
            "type",
            Type.TEXT,
            "Other tables may name this, for all machines that have it.",
            "machinetype resourcetype equipmenttype typ maschinentyp",
        ),
        with_synonyms(COUNT, "maximum"),
        *OF_MACHINES_AND_WORKERS[1:],
        Column(
            "family",
            Type.NAME,
            "What it starts out set up for.",
            "setupfor setupfamily initialfamily currentfamily",
            keyword="family",
        ),
        SETTER,
        Column(
            "batch_capacity",
            Type.NUMBER,
            "It runs batches up to this size, as an oven does.",
            "batchsize ovencapacity maxbatchsize loadcapacity",
            keyword="capacity",
            means="{row} takes {} at once, which start and end together",
        ),
    ],
)
WORKERS = Schema(
    "workers",
    "The people, or pools of them.",
    "operators staff employees mitarbeiter",
    [
        with_synonyms(PERSON, "name")._replace(help="Their name."),
        Column(
            "skills",
            Type.TEXT,
            "Other tables may name one of these, for all who have it.",
            "skill qualification qualifications qualifikation",
        ),
        *OF_MACHINES_AND_WORKERS,
    ],
)
TOOLS = Schema(
    "tools",
    "Moulds, fixtures and the like.",
    "moulds molds fixtures werkzeuge",
    [with_synonyms(TOOL, "name")._replace(help="Its name."), COUNT, READY],
)
SETUPS = Schema(
    "setups",
    "Changeovers between families; or a matrix with a row per `from` and a column per `to`. A "
    "blank or `*` is any machine or any other family, and the more specific row holds.",
    "setup setuptimes changeovers setupmatrix changeovermatrix rustzeiten rustmatrix",
    [
        MACHINE,
        Column("from", Type.NAME, "The family before.", "before fromfamily previous von"),
        Column("to", Type.NAME, "The family after.", "after tofamily next nach"),
        Column(
            "time",
            Type.WORK,
            "How long it takes.",
            f"{DURATION.synonyms} duration setup setuptime changeover changeovertime rustzeit",
        ),
        Column("attended", Type.FLAG, "Whether it needs the machine's working time."),
        with_synonyms(SETTER, f"{WORKER.synonyms} worker"),
        UNIT._replace(synonyms=""),
    ],
)
TRANSPORT = Schema(
    "transport",
    "Trips between machines, each one way; or a matrix.",
    "transports transporttimes travel traveltimes trips",
    [
        Column("from", Type.NAME, "A machine or type.", "before frommachine origin source von"),
        Column("to", Type.NAME, "Another.", "after tomachine destination target nach"),
        Column(
            "time",
            Type.WORK,
            "How long it takes.",
            f"{DURATION.synonyms} duration traveltime transporttime triptime",
        ),
        UNIT._replace(synonyms=""),
    ],
)
SHIFTS = Schema(
    "shifts",
    "Working hours. Without a machine or worker, or with `*`, they are for all. Whoever has weekly "
    "rows of their own does not work the weekly ones for all.",
    "shift workinghours workingtimes schichten horaires turnos",
    [
        MACHINE,
        PERSON,
        Column(
            "days",
            Type.DAYS,
            "Such as `Mon-Fri`.",
            "day weekday weekdays dayofweek tage wochentag jours dias",
        ),
        Column(
            "date",
            Type.BEGINNING,
            "In place of days: a shift on that day alone, besides the usual ones.",
            "shiftdate datum fecha",
        ),
        Column(
            "start", Type.TIME_OF_DAY, "Or `from`.", "from starttime begin workfrom hourfrom von"
        ),
        Column(
            "end",
            Type.TIME_OF_DAY,
            "Or `to`. It may pass midnight.",
            "to until endtime workto hourto bis",
        ),
        Column("shift", Type.NAME, "Its name.", "name schicht", is_rare=True),
        Column(
            "period", Type.NAME, "A row that says `break` is no shift.", "dayperiod", is_rare=True
        ),
    ],
)
HOLIDAYS = Schema(
    "holidays",
    "Whole days off.",
    "holiday holidaylist feiertage joursferies festivos",
    [
        Column(
            "date",
            Type.BEGINNING,
            "The first day.",
            "day from start startdate holidaydate datum von fecha",
        ),
        Column("until", Type.DEADLINE, "The last day, if it is another.", "to end enddate bis"),
        MACHINE,
        PERSON,
        Column("holiday", Type.TEXT, "Its name.", "name feiertag", is_rare=True),
    ],
)
DOWNTIME = Schema(
    "downtime",
    "When a machine, worker or tool is not there; `*` is all of them.",
    "downtimes breaks maintenance absences",
    [
        MACHINE,
        Column("start", Type.BEGINNING, "When it goes.", "from begin starttime startdate von"),
        Column(
            "end", Type.END, "When it is back; blank for never.", "to until endtime enddate bis"
        ),
        Column("every", Type.WAIT, "Its period, if it repeats.", "repeat repeatevery period"),
        PERSON,
        TOOL,
    ],
)
PLAN = Schema(
    "plan",
    "One row, which `convert` writes.",
    "planstart",
    [
        Column("start", Type.TEXT, "The date of time 0.", is_rare=True),
        Column("unit", Type.TEXT, "The unit of plain numbers.", is_rare=True),
        Column("zeros", Type.TEXT, "`instant` says that a 0 is a duration.", is_rare=True),
    ],
)
