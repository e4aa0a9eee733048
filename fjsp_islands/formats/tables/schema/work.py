"""The tables of the work to be done."""

from fjsp_islands.formats.tables.schema.column import Column, Schema, Type
from fjsp_islands.formats.tables.schema.common import (
    DURATION,
    JOB,
    MACHINE,
    OPERATION,
    PIECES_PER_CYCLE,
    PIECES_PER_HOUR,
    PRODUCT,
    SETTER,
    SETUP_TIME,
    TIME_PER_PIECE,
    TOOL,
    UNIT,
    WORKER,
    with_synonyms,
)

QUANTITY = Column(
    "quantity",
    Type.NUMBER,
    "How many pieces are ordered.",
    "qty pieces pcs orderquantity orderqty quantitytoproduce qtytomanufacture forquantity "
    "productquantity targetquantity totalorderquantity operationquantity nooff numberoff gamng "
    "menge stuckzahl auftragsmenge quantite cantidad",
    means="{row} is for {} pieces",
)
RELEASE = Column(
    "release",
    Type.BEGINNING,
    "When the order can begin.",
    "releasedate releasetime arrival arrivaldate arrivaltime materialavailable basicstartdate "
    "readytime readydate gstrp freigabe eckstarttermin",
    keyword="release",
    means="{row} cannot begin before {}",
)
STATUS = Column(
    "status",
    Type.STATUS,
    "Open, running or done.",
    "state systemstatus operationstatus orderstatus statut estado",
    keyword="status",
)
PREDECESSORS = Column(
    "predecessors",
    Type.TEXT,
    "The operations or jobs that must be finished first.",
    "predecessor prerequisite prerequisites dependson dependencies blockedby precededby vorganger",
    means="{row} must wait for {}",
)
LATEST_END = Column(
    "latest_end",
    Type.DEADLINE,
    "A hard limit.",
    "latestfinish latestcompletion mustendby mustfinishby harddeadline",
    keyword="latest_end",
    is_signed=True,
)
FAMILY = Column(
    "family", Type.NAME, "It decides the setups, and what shares a batch.", "setupfamily setupgroup"
)
# What holds for a whole order, whichever table says it.
OF_ORDERS = (
    RELEASE,
    Column(
        "due",
        Type.DEADLINE,
        "When the order is wanted.",
        "duedate duetime deadline deliverydate expecteddeliverydate requesteddate requireddate "
        "needby needbydate datedeadline basicfinishdate gltrp liefertermin termin fallig "
        "falligkeit eckendtermin echeance datedelivraison fechadeentrega",
        keyword="due",
        means="{row} is due at {}",
        is_signed=True,
    ),
    Column(
        "weight",
        Type.NUMBER,
        "What its lateness counts; 1 by default.",
        "tardinessweight",
        keyword="weight",
    ),
    Column(
        "rank", Type.RANK, "In place of a weight, if 1 is the most urgent; or high, medium and low."
    ),
    Column(
        "earliness_weight",
        Type.NUMBER,
        "What ending early counts; 1 by default.",
        "earlinesspenalty",
        keyword="earliness_weight",
        is_rare=True,
    ),
    Column(
        "lot_size",
        Type.NUMBER,
        "It is made in lots of at most so many pieces. Without a quantity, this is the quantity.",
        "maxlotsize maximumlotsize splitsize splitquantity losgrosse",
        means="{row} is made in lots of {}",
    ),
    Column(
        "parent",
        Type.NAME,
        "The order that this one is a part of, and must be finished for.",
        "parentorder parentjob parentwo parentworkorder parentmo parentproductionorder partof "
        "goesinto componentof superiororder",
        means="{row} is a part of order {}",
    ),
    Column(
        "parent_operation",
        Type.NAME,
        "The parent's step that needs it; by default the first.",
        "parentop parentstep",
        is_rare=True,
    ),
    Column(
        "ordered",
        Type.FLAG,
        "No, if only precedences order its operations.",
        "sequential",
        keyword="ordered",
        is_rare=True,
    ),
)

JOBS = Schema(
    "jobs",
    "A row for each order. The operations may have these columns instead.",
    "orders duedates demand demands workorders productionorders manufacturingorders salesorders "
    "auftrage commandes pedidos",
    [
        with_synonyms(JOB, "name reference"),
        PRODUCT,
        QUANTITY,
        with_synonyms(RELEASE, "earlieststart"),
        *OF_ORDERS[1:],
        LATEST_END,
        FAMILY,
        STATUS,
        PREDECESSORS,
    ],
)

MACHINES_OF_STEP = MACHINE._replace(
    type=Type.NAMES,
    help="`A, B` is either, `A + B` both at once, `*` any that is listed, and `none` no machine.",
)
WORKERS_OF_STEP = WORKER._replace(
    type=Type.NAMES, help="Who can do it: `Ann, Bob` is either, and `Ann + Bob` both."
)
OPERATIONS = Schema(
    "operations",
    "A row for each step of a job, or of a product's routing; or for each machine that can do it.",
    "routings routing routes arbeitsplan arbeitsplane gammes",
    [
        JOB,
        OPERATION,
        Column(
            "step",
            Type.NUMBER,
            "The order of a job's operations.",
            "sequence seq position pos opseq operationsequence operationorder routingstep schritt",
        ),
        MACHINES_OF_STEP,
        Column(
            "machine_type",
            Type.TEXT,
            "In place of a machine: any of this type.",
            "resourcetype equipmenttype maschinentyp",
            is_rare=True,
        ),
        DURATION,
        SETUP_TIME,
        TIME_PER_PIECE,
        PIECES_PER_HOUR,
        PIECES_PER_CYCLE,
        Column(
            "base_quantity",
            Type.NUMBER,
            "The time is for so many pieces.",
            "baseqty bmsch basismenge",
            is_rare=True,
        ),
        UNIT,
        PRODUCT,
        QUANTITY,
        *OF_ORDERS,
        with_synonyms(FAMILY, "productfamily"),
        Column(
            "pauses",
            Type.FLAG,
            "Whether it may span downtime.",
            "pause canpause maypause resumable interruptible",
        ),
        WORKERS_OF_STEP,
        Column(
            "skill",
            Type.TEXT,
            "In place of a worker: anyone who has it.",
            "requiredskill skillrequired skillneeded qualification qualifikation",
            is_rare=True,
        ),
        Column(
            "crew",
            Type.SHARE,
            "How many of those workers it needs; below 1, a share of one.",
            "crewsize headcount labourratio laborratio manning teamsize people persons "
            "numberofworkers numberofoperators numberofpeople numberofemployees noofworkers "
            "noofoperators workersrequired operatorsrequired workersneeded operatorsneeded "
            "operatorcount workercount operatorratio personenzahl anzahlmitarbeiter effectif",
        ),
        Column(
            "handover",
            Type.FLAG,
            "Whether another worker may take over.",
            "handoff mayhandover canhandover ubergabe",
            keyword="handover",
        ),
        SETTER,
        Column(
            "setup_before",
            Type.WORK,
            "A setup time that always comes before the start.",
            is_rare=True,
        ),
        TOOL._replace(type=Type.NAMES, help="What it holds: `Die + Gauge` is both."),
        Column(
            "same_machine_as",
            Type.NAME,
            "An earlier operation of the job, whose machine it must use.",
            "samemachine sameresourceas",
        ),
        Column(
            "delay",
            Type.WAIT,
            "The wait before the job's next step; below 0, an overlap.",
            "delayafter waitafter lag minlag",
            means="the step after {row} must wait {}",
            is_signed=True,
        ),
        Column(
            "max_delay",
            Type.WAIT,
            "The longest wait for the next step; 0 is none.",
            "maxwait maximumwait maxlag maximumdelay maxqueuetime maxqtime maxwaitingtime",
            keyword="max_delay",
        ),
        Column("no_wait", Type.FLAG, "Yes is a max delay of 0.", is_rare=True),
        Column(
            "blocks",
            Type.FLAG,
            "Whether the job stays on the machine until its next step starts.",
            "blocking",
            keyword="blocks",
        ),
        Column(
            "transfer_quantity",
            Type.NUMBER,
            "How many pieces must be done before the next step may start.",
            "transferbatch transferlot transferqty transfersize sendahead sendaheadquantity "
            "overlapquantity",
        ),
        Column(
            "transfer_share",
            Type.NUMBER,
            "The same as a share of the whole.",
            keyword="transfer",
            is_rare=True,
        ),
        Column(
            "size",
            Type.NUMBER,
            "The room that it takes of a batch capacity; 1 by default.",
            "loadsize",
            keyword="size",
        ),
        Column(
            "size_per_piece", Type.NUMBER, "The same for each piece.", "sizeperunit sizeperpart"
        ),
        Column(
            "earliest_start", Type.BEGINNING, "A hard limit.", "notbefore", keyword="earliest_start"
        ),
        Column(
            "fixed_start", Type.BEGINNING, "A hard limit.", "pinnedstart", keyword="fixed_start"
        ),
        LATEST_END,
        STATUS,
        Column(
            "remaining",
            Type.WORK,
            "The time that is left.",
            "remainingtime remainingduration timeleft timeremaining restzeit",
            keyword="remaining",
        ),
        Column(
            "actual_start",
            Type.BEGINNING,
            "When it really began.",
            "actualstartdate actualstarttime startedat iststart",
            keyword="actual_start",
            is_signed=True,
            is_rare=True,
        ),
        Column(
            "actual_end",
            Type.BEGINNING,
            "When it really ended.",
            "actualenddate actualendtime actualfinish actualfinishdate finishedat istende",
            keyword="actual_end",
            is_signed=True,
            is_rare=True,
        ),
        PREDECESSORS,
        Column("successors", Type.TEXT, "Those that must wait for it.", "successor", is_rare=True),
        Column(
            "route",
            Type.TEXT,
            "All steps in one cell: `Saw[3] -> Drill[2]`.",
            "routewithtimes",
            is_rare=True,
        ),
    ],
)

OPTIONS = Schema(
    "options",
    "The operations' machines and times, if those have a table of their own.",
    "alternatives operationmachines operationresources eligibility",
    [
        JOB,
        PRODUCT,
        OPERATION,
        MACHINES_OF_STEP,
        WORKERS_OF_STEP,
        DURATION,
        SETUP_TIME,
        TIME_PER_PIECE,
        PIECES_PER_HOUR,
        PIECES_PER_CYCLE,
    ],
)

PRECEDENCES = Schema(
    "precedences",
    "What must be finished before what. A side without an operation is a whole job.",
    "precedence assemblies assembly dependencies",
    [
        Column("before_job", Type.NAME, "What comes first.", "fromjob predecessorjob"),
        Column(
            "before_operation",
            Type.NAME,
            "Its step.",
            "before fromoperation predecessor predecessoroperation",
        ),
        Column("after_job", Type.NAME, "What must wait.", "tojob successorjob"),
        Column(
            "after_operation",
            Type.NAME,
            "Its step.",
            "after tooperation successor successoroperation",
        ),
        Column("job", Type.NAME, "The job on both sides.", is_rare=True),
        Column(
            "delay",
            Type.WAIT,
            "The least wait; below 0, an overlap.",
            "lag minlag mindelay wait",
            is_signed=True,
        ),
        Column("max_delay", Type.WAIT, "The longest wait.", "maxwait maxlag maximumdelay"),
    ],
)
