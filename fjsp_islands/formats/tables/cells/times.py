"""Units, lengths of time and dates, as people write them."""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import Answer, Question
from fjsp_islands.model.clock import SECONDS, Unit

_UNIT_WORDS: dict[Unit, str] = {
    "seconds": "s sec secs second seconds sek sekunde sekunden seg segundos secondes 秒",
    "minutes": "m min mins minute minutes minuten minutos mn 分 分钟",
    "hours": "h hr hrs hour hours hur std stunde stunden heure heures hora horas 時間 小时",
    "days": "d day days tag tage jour jours dia dias 天",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MONTHS = (
    "jan january januar janvier janv enero ene, feb february februar fevrier fevr febrero, "
    "mar march marz mrz mars marzo, apr april avril avr abril abr, may mai mayo, "
    "jun june juni juin junio, jul july juli juillet juil julio, aug august aout agosto ago, "
    "sep sept september septembre septiembre, oct october oktober okt octobre octubre, "
    "nov november novembre noviembre, dec december dezember dez decembre diciembre dic"
)
_PART = re.compile(r"(\d[\d.,]*|\.\d+)\s*([^\W\d_]+)\.?[\s,]*")
_CLOCK = re.compile(r"(?:(\d+)(?: ?d| days?,?)? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_NUMERIC_DATE = re.compile(
    r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})(?!\d)\.?[\sT,]*(.*)", re.I
)
_TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:[:.h](\d\d)?(?:[:.](\d\d)(?:\.\d+)?)?|(\d\d))? ?([ap]\.?m\.?|uhr|h)? ?(?:z|utc|"
    r"[+-]\d\d(?::?\d\d)?)?",
    re.I,
)


class Span(NamedTuple):
    """A length of time, or a moment as the time since the plan's start."""

    value: Decimal
    unit: Unit | None = None
    is_clock: bool = False  # Written as 1:30, which may also be a time of day.


class Stamp(NamedTuple):
    """A date, read day first and read month first. A reading that is no date is None."""

    dmy: datetime | None
    mdy: datetime | None
    has_time: bool
    text: str


def unit_named(word: str) -> Unit | None:
    return UNITS.get(
        unicodedata.normalize("NFKC", word).strip(" ()[].").casefold().removeprefix("in ")
    )


def unit_of(heading: str) -> Unit | None:
    """From "Time (min)", "Run (s/pc)", "duration_h" or "Hours"."""
    text = unicodedata.normalize("NFKC", heading)
    for inside in re.findall(r"[(\[](.*?)[)\]]", text):
        if unit := unit_named(re.split(r"/| per | pro ", inside)[0]):
            return unit
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    found = [
        unit_named(word)
        for at, word in enumerate(words)
        if len(word) > 1 or at == len(words) - 1 > 0
    ]
    return next(filter(None, reversed(found)), None)


def parse_span(
    text: str, number: Callable[[str], Decimal], clock_is_minutes: bool = False
) -> Span | None:
    """From 1:30, 2 h, 1h 30min or PT1H30M. None if the text is nothing of the kind."""
    if found := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (Decimal(each or 0) for each in found.groups())
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        total = total / 60 if clock_is_minutes and found[4] is None else total
        return Span(total, "seconds", True) if total % 60 else Span(total / 60, "minutes", True)
    if re.fullmatch(r"P(\d+D)?(T([\d.]+[HMS])+)?", text):
        text = text[1:].replace("T", "")
    text = re.sub(r"(?i)^(\d+ ?h) ?(\d\d)$", r"\1 \2 min", text)
    parts = [(value, unit) for value, word in _PART.findall(text) if (unit := unit_named(word))]
    if not parts or len(parts) < len(_PART.findall(text)) or _PART.sub("", text):
        return None
    least = min((unit for _, unit in parts), key=SECONDS.__getitem__)
    return Span(
        sum((number(value) * SECONDS[unit] for value, unit in parts), Decimal(0)) / SECONDS[least],
        least,
    )


def parse_time_of_day(text: str) -> timedelta:
    """From 8, 08:30, 8.30, 0830 or 8:30 pm, up to 24:00. A time zone is passed over."""
    if found := _TIME_OF_DAY.fullmatch(text):
        hours, minutes, seconds = int(found[1]), int(found[2] or found[4] or 0), int(found[3] or 0)
        half = (found[5] or "h")[0].lower()
        is_valid = minutes < 60 and seconds < 60 and (half not in "ap" or 1 <= hours <= 12)
        if half == "a":
            hours %= 12
        elif half == "p":
            hours = hours % 12 + 12
        moment = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if is_valid and moment <= timedelta(days=1):
            return moment
    raise InputError(f"{text[:40]!r} is not a time of day, such as 08:30")


def parse_stamp(text: str) -> Stamp | None:
    """None if the text does not look like a date. One that does must be a real one."""
    plain = re.sub(r"[年月년월]\s*", "-", text).replace("日", " ").replace("일", " ").strip()
    plain = re.sub(r"^[^\W\d_]{2,10}\.?,? +(?=\d{1,4}[-/.]\d+[-/.])", "", plain)  # A weekday.
    plain = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?=[T ]\d)", r"\1-\2-\3", plain)
    found = _NUMERIC_DATE.fullmatch(plain)
    if not found or len(found[1]) == 3 or (len(found[1]) < 4 and len(found[4]) < 2):
        return _with_month_name(text)
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    clock = parse_time_of_day(found[5]) if found[5] else timedelta()

    def moment(year: int, month: int, day: int) -> datetime | None:
        if year < 100:
            year += 2000
        try:
            return datetime(year, month, day) + clock
        except (ValueError, OverflowError):
            return None

    if len(found[1]) == 4:
        dmy = mdy = moment(first, second, third)
    else:
        dmy, mdy = moment(third, second, first), moment(third, first, second)
        mdy = dmy if found[2] == "." and mdy and dmy else mdy  # Dots mean that the day is first.
    if not (dmy or mdy):
        raise InputError(f"{text[:40]!r} is not a date that the calendar has")
    return Stamp(dmy, mdy, bool(found[5]), text)


def _with_month_name(text: str) -> Stamp | None:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    if not set(re.findall("[a-z]+", plain)) & set(re.findall("[a-z]+", _MONTHS)) or not re.search(
        r"\d", plain
    ):
        return None
    from dateutil import parser

    class Names(parser.parserinfo):
        MONTHS: list[Any] = [tuple(month.split()) for month in _MONTHS.split(",")]  # noqa: RUF012
        JUMP = [*parser.parserinfo.JUMP, "de", "um", "uhr"]  # noqa: RUF012

    try:  # Whatever the text leaves out is taken from the default, and so differs between the two.
        one, other = (
            parser.parse(
                re.sub(r"(?<=\d)\.(?= )", "", plain),
                Names(dayfirst=True),
                default=default,
                ignoretz=True,
            )
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 2, 1))
        )
    except (ValueError, OverflowError):
        return None
    if one.date() != other.date():
        raise InputError(f"the date {text[:40]!r} lacks its day or its year")
    has_time = one.hour == other.hour
    one = one if has_time else datetime.combine(one, time())
    return Stamp(one, one, has_time, text)


def settled(stamp: Stamp, order: str | None) -> datetime:
    """The date in the given order of day and month, or else in the only one that it allows."""
    readings = {getattr(stamp, order)} if order else {stamp.dmy, stamp.mdy} - {None}
    if len(readings) > 1:
        raise Question(
            f"{stamp.text} could be {stamp.dmy:%d %B} or {stamp.mdy:%d %B}",
            Answer("date_order", "dmy", when="if the day comes first"),
            Answer("date_order", "mdy"),
        )
    if (moment := readings.pop()) is None:
        first = "day" if order == "dmy" else "month"
        raise InputError(f"{stamp.text} is no date if the {first} comes first, as elsewhere")
    assert isinstance(moment, datetime)
    return moment


def moment_in(given: datetime | str, order: str | None, what: str) -> datetime:
    """A date from a flag or an argument."""
    if isinstance(given, datetime):
        return given.replace(tzinfo=None, microsecond=0)
    if not (stamp := parse_stamp(str(given).strip())):
        raise InputError(f"{what} {given!r} is not a date, such as 2031-04-10T08:00")
    return settled(stamp, order)
