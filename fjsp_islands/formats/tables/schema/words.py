"""The words that cells may hold."""

import re

from fjsp_islands.formats.tables.schema.headings import Vocabulary

ANY = "*", "all", "any"
LIST = re.compile(r"\s*(?:[,;|\n，；、]| / |\sor\s|\soder\s)\s*", re.IGNORECASE)

STATUS_WORDS = Vocabulary(
    "status",
    done="finished completed complete closed cancelled canceled cancel cnf teco clsd dlfl "
    "erledigt fertig termine terminado",
    running="inprogress workinprogress progress started wip pcnf inarbeit encours",
    open="pending ready todo waiting blocked planned released new notstarted draft queued "
    "scheduled crtd rel offen",
)

_RANKS = (
    "urgent critical rush highest veryhigh dringend",
    "high hoch haute alta",
    "medium normal standard mittel moyenne media",
    "low niedrig basse baja",
    "lowest verylow",
)
RANKS = {word: rank for rank, words in enumerate(_RANKS, 1) for word in words.split()}

_DAYS = (
    "mo mon monday montag lun lundi lunes 1",
    "tu tue tues tuesday di dienstag mar mardi martes 2",
    "we wed wednesday mi mittwoch mer mercredi mie miercoles 3",
    "th thu thur thurs thursday do donnerstag jeu jeudi jue jueves 4",
    "fr fri friday freitag ven vendredi vie viernes 5",
    "sa sat saturday samstag sam samedi sab sabado 6",
    "su sun sunday so sonntag dim dimanche dom domingo 7",
)
DAYS = {word: day for day, words in enumerate(_DAYS) for word in words.split()}
SPANS_OF_DAYS = {
    **dict.fromkeys(("*", "all", "daily", "every day", "everyday", "taglich"), "mon-sun"),
    **dict.fromkeys(("weekdays", "workdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
}
