"""The columns that several tables have."""

from fjsp_islands.formats.tables.schema.column import Column, Type

JOB = Column(
    "job",
    Type.NAME,
    "The order.",
    "order workorder productionorder wo lot auftrag manufacturingorder mo salesorder shoporder "
    "aufnr fertigungsauftrag demand commande ordre orden pedido",
    means="each value, such as {}, names an order",
)
PRODUCT = Column(
    "product",
    Type.NAME,
    "What is made. Each order of a product follows that product's routing.",
    "part item article material matnr sku productionitem itemtomanufacture finishedproduct "
    "artikel produkt teil produit producto",
)
OPERATION = Column(
    "operation",
    Type.NAME,
    "The step's name or number.",
    "op oper task activity process vorgang arbeitsgang vornr avo operationactivity operacion",
)
MACHINE = Column(
    "machine",
    Type.NAME,
    "A machine, or a type of machine.",
    "resource workcenter workcentre station workstation equipment maschine mach arbpl arbeitsplatz "
    "eligiblemachines eligiblemachine alternativemachines allowedmachines possiblemachines "
    "machineoptions workstationtype postedecharge maquina centrodetrabajo betriebsmittel",
    means="{row} runs on {}",
    names="machine",
)
WORKER = Column(
    "worker",
    Type.NAME,
    "A worker, or a skill.",
    "operator employee person staff mitarbeiter werker bediener operateur operario",
    names="worker",
)
PERSON = WORKER._replace(synonyms=f"{WORKER.synonyms} setter technician")
SETTER = Column(
    "setter",
    Type.NAMES,
    "Who does the setup.",
    "technician setuptechnician setupworker setupoperator setupperson setupby setupcrew "
    "changeoverby einrichter regleur",
    names="worker",
)
TOOL = Column("tool", Type.NAME, "A tool.", "mould mold fixture die werkzeug outil", names="tool")
DURATION = Column(
    "duration",
    Type.WORK,
    "The time for the whole order.",
    "time processingtime processtime proctime processing runtime run cycletime pt minutes hours "
    "seconds dauer duree duracion tiempo zeit bearbeitungszeit machinetime maschinenzeit "
    "operationtime expectedduration totaltime totalduration timerequired",
    means="{row} takes {} in all",
)
SETUP_TIME = Column(
    "setup_time",
    Type.WORK,
    "Added once for each lot. Beside a setter or a transfer quantity, it comes before the start.",
    "setup setupduration rustzeit preparationtime",
    means="setting up for {row} takes {}",
)
TIME_PER_PIECE = Column(
    "time_per_piece",
    Type.PIECE,
    "In place of a duration. It is multiplied by the quantity, or by the cycles.",
    "runperpiece unittime piecetime perpiece perunit durationper defaultduration "
    "manualduration timecyclemanual stuckzeit te timepercycle shottime taktzeit",
    means="{row} takes {} for each piece",
)
PIECES_PER_HOUR = Column(
    "pieces_per_hour",
    Type.PACE,
    "In place of a time per piece. A heading such as `pcs/min` gives another unit.",
    "uph pph",
    means="{row} makes {} pieces an hour",
)
PIECES_PER_CYCLE = Column(
    "pieces_per_cycle",
    Type.NUMBER,
    "As a mould's cavities. The time per piece is then a cycle's, and only whole cycles count.",
    "cavities cavity cavitation numberofcavities noofcavities partspercycle unitspercycle "
    "pcspercycle pcscycle partscycle piecespershot partspershot kavitaten",
    means="{row} makes {} pieces in each cycle",
)
UNIT = Column(
    "unit",
    Type.TEXT,
    "The unit of the row's working times.",
    "timeunit einheit zeiteinheit unite unidad uom",
    is_rare=True,
)


def with_synonyms(column: Column, more: str) -> Column:
    return column._replace(synonyms=f"{column.synonyms} {more}")
