"""Ties a shop's times to dates. They are the shop's wall clock, without zones or summer time."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

Unit = Literal["seconds", "minutes", "hours", "days"]
SECONDS: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


class Clock(NamedTuple):
    start: datetime  # Time zero.
    unit: Unit

    def time_of(self, moment: datetime) -> Decimal:
        """Negative before the start, and rounded where the unit has no exact decimal for it."""
        seconds = round((moment - self.start).total_seconds())
        return round(Decimal(seconds) / SECONDS[self.unit], 6)

    def moment_of(self, time: float) -> datetime:
        try:
            return self.start + timedelta(seconds=round(time * SECONDS[self.unit]))
        except OverflowError:
            return datetime.max.replace(microsecond=0) if time > 0 else datetime.min

    def text(self, time: float) -> str:
        """In ISO 8601."""
        return self.moment_of(time).isoformat()


def span_text(time: float, unit: Unit | None) -> str:
    """In its largest unit and the next."""
    if not unit:
        return str(time)
    rest, parts = round(time * SECONDS[unit]), list[str]()
    for name, size in (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(rest, size)
        if count or parts:
            parts.append(f"{count} {name}" if count else "")
    return " ".join(filter(None, parts[:2])) or "under 1 s"
