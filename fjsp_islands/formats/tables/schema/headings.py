"""What people and their ERP systems call the columns and sheets of a shop."""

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
    r"stück|pièce|pieza)\b"
)


def simplified(heading: object) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKD", str(heading)[:200])
    return "".join(filter(str.isalnum, re.sub(r"\(.*?\)|\[.*?\]", "", text).casefold()))


def spaced(heading: str) -> str:
    """A heading as lower-case words, however they were joined."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))).casefold()


def meaning(heading: object, words: Vocabulary) -> str | None:
    word = simplified(heading)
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
    return any(words.get(word.removesuffix("s")) == column for word in spaced(heading).split())


_JOB = (
    "order workorder productionorder wo lot auftrag manufacturingorder mo salesorder shoporder "
    "aufnr fertigungsauftrag demand commande ordre orden pedido"
)
_PRODUCT = (
    "part item article material matnr sku productionitem itemtomanufacture finishedproduct "
    "artikel produkt teil produit producto"
)
_OPERATION = "op oper task activity process vorgang arbeitsgang vornr operationactivity operacion"
_MACHINE = (
    "resource workcenter workcentre station workstation equipment maschine mach arbpl arbeitsplatz "
    "eligiblemachines eligiblemachine alternativemachines allowedmachines possiblemachines "
    "machineoptions workstationtype postedecharge maquina centrodetrabajo"
)
_WORKER = "operator employee person staff mitarbeiter werker bediener operateur operario"
_SETTER = (
    "technician setuptechnician setupworker setupoperator setupperson setupby setupcrew "
    "changeoverby einrichter regleur"
)
_PERSON = f"{_WORKER} setter technician"
_TOOL = "mould mold fixture die werkzeug outil"
_DURATION = (
    "time processingtime processtime proctime processing runtime run cycletime pt minutes hours "
    "seconds dauer duree duracion tiempo zeit bearbeitungszeit machinetime maschinenzeit "
    "operationtime expectedduration totaltime totalduration timerequired"
)
_READY = "readytime freefrom availablefrom available"
_COUNT = "number quantity qty units anzahl numberofmachines noofmachines headcount copies"
_RATE = "hourlyrate hourrate rateperhour costperhour hourlycost stundensatz"
_JOB_FACTS = {
    "product": _PRODUCT,
    "quantity": "qty pieces pcs orderquantity orderqty lotsize quantitytoproduce qtytomanufacture "
    "forquantity productquantity targetquantity totalorderquantity operationquantity gamng menge "
    "stuckzahl auftragsmenge quantite cantidad",
    "release": "releasedate releasetime arrival arrivaldate materialavailable basicstartdate gstrp "
    "freigabe eckstarttermin",
    "due": "duedate duetime deadline deliverydate expecteddeliverydate requesteddate requireddate "
    "needby needbydate datedeadline basicfinishdate gltrp liefertermin termin fallig falligkeit "
    "eckendtermin echeance datedelivraison fechadeentrega",
    "weight": "tardinessweight",
    "earliness_weight": "earlinesspenalty",
    "rank": "",
    "ordered": "sequential",
    "status": "state systemstatus operationstatus orderstatus statut estado",
    "predecessors": "predecessor prerequisite prerequisites dependson dependencies "
    "blockedby precededby vorganger",
    "latest_end": "latestfinish latestcompletion mustendby mustfinishby harddeadline",
}

OPERATIONS = Vocabulary(
    "operations",
    job=_JOB,
    operation=_OPERATION,
    step="sequence seq position pos opseq operationsequence operationorder routingstep schritt",
    machine=_MACHINE,
    duration=_DURATION,
    setup_time="setup setupduration rustzeit preparationtime",
    time_per_piece="runperpiece unittime piecetime perpiece perunit durationper defaultduration "
    "manualduration timecyclemanual stuckzeit te",
    base_quantity="baseqty bmsch basismenge",
    unit="timeunit einheit zeiteinheit unite unidad uom",
    family="setupfamily productfamily setupgroup",
    pauses="pause canpause maypause resumable interruptible",
    delay="delayafter waitafter lag minlag",
    worker=_WORKER,
    crew="crewsize headcount labourratio laborratio manning teamsize people persons "
    "numberofworkers numberofoperators numberofpeople numberofemployees noofworkers "
    "noofoperators workersrequired operatorsrequired workersneeded operatorsneeded "
    "operatorcount workercount operatorratio personenzahl anzahlmitarbeiter effectif",
    handover="handoff mayhandover canhandover ubergabe",
    setter=_SETTER,
    setup_before="",
    tool=_TOOL,
    earliest_start="notbefore",
    fixed_start="pinnedstart",
    remaining="remainingtime remainingduration timeleft timeremaining restzeit",
    actual_start="actualstartdate actualstarttime startedat iststart",
    actual_end="actualenddate actualendtime actualfinish actualfinishdate finishedat istende",
    successors="successor",
    transfer_quantity="transferbatch transferlot transferqty transfersize sendahead "
    "sendaheadquantity overlapquantity",
    transfer_share="",
    max_delay="maxwait maximumwait maxlag maximumdelay maxqueuetime maxqtime maxwaitingtime",
    no_wait="",
    blocks="blocking",
    size="loadsize",
    route="routewithtimes",
    **_JOB_FACTS,
)
SCHEDULE = Vocabulary(
    "schedule",
    job=f"{_JOB} part product item",
    operation=f"{_OPERATION} step",
    machine=_MACHINE,
    start="starttime begin from",
    end="endtime finish finishtime completion completiontime stop to",
    start_at="startdate",
    end_at="enddate",
    duration=_DURATION,
    worker=_WORKER,
    tool=_TOOL,
    setter=_SETTER,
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
SHEETS = {
    "jobs": Vocabulary(
        "jobs",
        job=f"{_JOB} name reference",
        family="setupfamily setupgroup",
        **_JOB_FACTS | {"release": f"{_JOB_FACTS['release']} earlieststart"},
    ),
    "machines": Vocabulary(
        "machines",
        machine=f"{_MACHINE} name",
        ready=_READY,
        family="setupfor setupfamily initialfamily currentfamily",
        count=f"{_COUNT} maximum",
        batch_capacity="batchsize ovencapacity maxbatchsize loadcapacity",
        setter=_SETTER,
        rate=_RATE,
    ),
    "precedences": Vocabulary(
        "precedences",
        before_job="fromjob predecessorjob",
        before_operation="before fromoperation predecessor predecessoroperation",
        after_job="tojob successorjob",
        after_operation="after tooperation successor successoroperation",
        job="",
        delay="lag minlag mindelay wait",
        max_delay="maxwait maxlag maximumdelay",
    ),
    "setups": Vocabulary(
        "setups",
        machine=_MACHINE,
        before="from fromfamily previous von",
        after="to tofamily next nach",
        time=f"{_DURATION} duration setup setuptime changeover changeovertime rustzeit",
        attended="",
        setter=f"{_SETTER} {_WORKER} worker",
        unit="",
    ),
    "downtime": Vocabulary(
        "downtime",
        machine=_MACHINE,
        start="from begin starttime startdate von",
        end="to until endtime enddate bis",
        every="repeat repeatevery period",
        worker=_PERSON,
        tool=_TOOL,
    ),
    "workers": Vocabulary(
        "workers", worker=f"{_PERSON} name", count=_COUNT, ready=_READY, rate=_RATE
    ),
    "tools": Vocabulary("tools", tool=f"{_TOOL} name", count=_COUNT, ready=_READY),
    "shifts": Vocabulary(
        "shifts",
        machine=_MACHINE,
        worker=_PERSON,
        days="day weekday weekdays dayofweek tage wochentag jours dias",
        start="from starttime begin workfrom hourfrom von",
        end="to until endtime workto hourto bis",
        shift="name schicht",
        period="dayperiod",
    ),
    "holidays": Vocabulary(
        "holidays",
        date="day from start startdate holidaydate datum von fecha",
        until="to end enddate bis",
        machine=_MACHINE,
        worker=_PERSON,
        holiday="name feiertag",
    ),
    "options": Vocabulary(
        "options",
        job=_JOB,
        product=_PRODUCT,
        operation=_OPERATION,
        machine=_MACHINE,
        worker=_WORKER,
        duration=_DURATION,
    ),
    "transport": Vocabulary(
        "transport",
        before="from frommachine origin source von",
        after="to tomachine destination target nach",
        time=f"{_DURATION} duration traveltime transporttime triptime",
        unit="",
    ),
    "plan": Vocabulary("plan", start="", unit=""),
}
SHEET_NAMES = Vocabulary(
    "sheets",
    operations="routings routing routes arbeitsplan arbeitsplane gammes",
    jobs="orders duedates demand demands workorders productionorders manufacturingorders "
    "salesorders auftrage commandes pedidos",
    machines="resources workcentres workcenters workstations maschinen arbeitsplatze",
    precedences="precedence assemblies assembly dependencies",
    setups="setup setuptimes changeovers setupmatrix changeovermatrix rustzeiten rustmatrix",
    downtime="downtimes breaks maintenance absences",
    workers="operators staff employees mitarbeiter",
    tools="moulds molds fixtures werkzeuge",
    shifts="shift workinghours workingtimes schichten horaires turnos",
    holidays="holiday holidaylist feiertage joursferies festivos",
    options="alternatives operationmachines operationresources eligibility",
    transport="transports transporttimes travel traveltimes trips",
    plan="planstart",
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
# The same by whole words, unless another word shows that the column only keeps a record.
TIMING = re.compile(
    r"\b(due|deadline|deliver\w*|promised?|ship(ping)? (by|date)|latest|earliest|release|ready|"
    r"start|fixed|pinned|duration|time|hours|hrs|minutes|mins?|pieces|pcs|efficiency|overlap|queue|"
    r"wait\w*|speed|prio|urgen\w+|rush|alternat\w+|skills?|\w*termin|\w*zeit|\w*menge|prioritat)\b"
)
# Such a column tells apart several routings of one job, or several shops in one table.
VARIANT = re.compile(
    r"\b(rout(e|ing)|variant|version|alternative|plan|instance|scenario|dataset)\b"
)
RECORD = re.compile(
    r"\b(actual|real|created|creation|modified|updated|cost|price|rate|address|method|status|"
    r"labou?r|planned|scheduled|text|description|note)\b"
)
